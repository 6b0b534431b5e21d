"""Rules of the package's structure that no linter checks."""

import ast
import re
from collections import Counter
from pathlib import Path

import psatail

PACKAGE = Path(psatail.__file__).parent
MODULES = {path: ast.parse(path.read_text("utf-8")) for path in PACKAGE.rglob("*.py")}


def test_each_public_class_name_stands_once():
    names = Counter(
        node.name
        for tree in MODULES.values()
        for node in tree.body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_only_the_command_line_names_its_flags():
    def messages(tree):
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        constants = (node for node in ast.walk(tree) if isinstance(node, ast.Constant))
        return (node.value for node in constants if node not in docstrings)

    found = [
        (path.name, text)
        for path, tree in MODULES.items()
        if path.relative_to(PACKAGE).parts[0] != "cli"
        for text in messages(tree)
        if isinstance(text, str) and re.search(r"(?<![\w(-])--[a-z]{3}", text)
    ]
    assert found == []
