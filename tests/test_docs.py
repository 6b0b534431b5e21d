"""Runs the python and sh blocks of the README and the manual, page by page.

A text block straight after one of them is its output, or a selection of its lines.
"""

import math
import os
import re
import shutil
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import pytest

import command_reference
from psatail.cli.group import COMMANDS, group

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "open-psa-models/README.md"]
FENCE = re.compile(r"^( *)```(\w*)\n(.*?)^\1```$", re.MULTILINE | re.DOTALL)
# These build an environment or run these very tests. CI runs them itself.
SET_UP = re.compile(r"^\s*make\b.*$", re.MULTILINE)
SHELL_PRELUDE = 'set -euo pipefail\npsatail() { "$PYTHON" -m psatail "$@"; }\n'

# The blocks of a page run in order in one process, so that Python blocks share their names.
DRIVER = """
import subprocess, sys
from ast import literal_eval

for _language, _place, _code in literal_eval(sys.stdin.read()):
    print("running", _place, file=sys.stderr, flush=True)
    print("\\nrunning", _place, flush=True)
    if _language == "python":
        exec(compile(_code, _place, "exec"))
    elif subprocess.run(["bash", "-c", _code], stdin=subprocess.DEVNULL).returncode:
        sys.exit(f"{_place} failed")
"""


def examples(page):
    text = page.read_text(encoding="utf-8")
    for block in FENCE.finditer(text):
        indent, language, code = block.groups()
        code = re.sub(f"(?m)^{indent}", "", code)
        place = place_of(page, text, block)
        if language == "python":
            yield language, place, code
        elif language == "sh" and SET_UP.sub("", code).strip():
            yield language, place, SHELL_PRELUDE + SET_UP.sub("", code)


def shown_outputs(page):
    """The lines that the page shows for an example, by the example's place."""
    text = page.read_text(encoding="utf-8")
    for code, shown in pairwise(FENCE.finditer(text)):
        is_next = not text[code.end() : shown.start()].strip()
        if is_next and code[2] in ("python", "sh") and shown[2] == "text":
            lines = [line for line in shown[3].splitlines() if line.strip(" .-")]
            yield place_of(page, text, code), lines


def place_of(page, text, block):
    return f"{page.name}:{text.count(chr(10), 0, block.start()) + 1}"


def same_word(shown, printed):
    """The last digits of a sampled figure can depend on the processor."""
    try:
        return shown == printed or math.isclose(float(shown), float(printed), rel_tol=1e-4)
    except ValueError:
        return False


def same_line(shown, printed):
    shown, printed = shown.split(), printed.split()
    return len(shown) == len(printed) and all(map(same_word, shown, printed))


def name_of(page):
    return str(page.relative_to(ROOT))


@pytest.mark.parametrize("page", [page for page in PAGES if any(examples(page))], ids=name_of)
def test_the_examples_run(page, tmp_path):
    for folder in ("open-psa-models", "examples"):
        if (ROOT / folder).is_dir():
            shutil.copytree(ROOT / folder, tmp_path / folder)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        [sys.executable, "-c", DRIVER],
        input=repr(list(examples(page))),
        cwd=tmp_path,
        env=os.environ | {"PYTHON": sys.executable, "PATH": path, "MPLBACKEND": "Agg"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    outputs = dict(part.split("\n", 1) for part in done.stdout.split("\nrunning ")[1:])
    for place, lines in shown_outputs(page):
        printed = iter(outputs[place].splitlines())
        for line in lines:
            assert any(same_line(line, one) for one in printed), (place, line, outputs[place])


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere_and_no_example_escapes_the_tests(page):
    text = page.read_text(encoding="utf-8")
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)[^)]*\)", FENCE.sub("", text))
    assert [target for target in targets if not (page.parent / target).exists()] == []
    assert not {block[2] for block in FENCE.finditer(text)} & {"bash", "shell", "console", "py"}


def test_the_command_reference_is_current():
    stored = command_reference.PAGE.read_text(encoding="utf-8")
    assert stored == command_reference.reference(), "run python tools/command_reference.py"


@pytest.mark.parametrize("name", COMMANDS)
def test_the_reference_explains_every_option(name):
    sections = command_reference.PAGE.read_text(encoding="utf-8").split("\n## ")
    [section] = [part for part in sections if part.startswith(f"{name}\n")]
    documented = set(re.findall(r"(?<![\w-])--[a-z][a-z-]*", section))
    options = [p for p in group.get_command(None, name).params if p.param_type_name == "option"]
    assert [one.opts for one in options if not (one.help and documented & set(one.opts))] == []
