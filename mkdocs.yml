site_name: psatail
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
extra_css: [site.css]
hooks: [tools/site_pages.py]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions:
  - toc:
      permalink: true
      toc_depth: 3
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            filters: ["!^_", "^__call__$"]
            heading_level: 3
            members_order: source
            show_bases: false
            show_root_heading: true
            show_source: false
nav:
  - index.md
  - Tutorials:
      - tutorial-fault-tree.md
      - tutorial-plant.md
      - tutorial-safety-function.md
      - saphire-cafta.md
  - Using psatail: [commands.md, python.md, reports.md, formats.md]
  - Models: [mef.md, expressions.md, models.md, example-models.md]
  - Analyses:
      - totals.md
      - cut-sets.md
      - probability.md
      - importance.md
      - compare.md
      - uncertainty.md
      - tail.md
      - curves.md
      - robustness.md
      - intervals.md
      - networks.md
      - polynomials.md
  - Reference: [glossary.md, command-reference.md, python-reference.md]
  - Evidence: [verification.md, performance.md, architecture.md]
