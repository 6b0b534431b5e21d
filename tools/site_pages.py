"""MkDocs hooks that bring the two READMEs, which live outside docs/, into the site."""

import re
from pathlib import Path

from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parent.parent
READMES = {"index.md": "README.md", "example-models.md": "open-psa-models/README.md"}


def on_files(files: Files, config) -> Files:
    for page, source in READMES.items():
        text = (ROOT / source).read_text(encoding="utf-8")
        files.append(File.generated(config, page, content=text))
    return files


def on_page_markdown(markdown: str, **_) -> str:
    """Turns links between the repository's files into links between the site's pages."""
    markdown = re.sub(r"\]\((\.\./)?open-psa-models/README\.md", "](example-models.md", markdown)
    markdown = re.sub(r"\]\((\.\./)?docs/", "](", markdown)
    return re.sub(r"\[([^]]+)\]\((LICENSE|\.github/[^)]+)\)", r"\1", markdown)
