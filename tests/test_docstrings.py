"""Every public name is in the Python reference, with its parameters and result documented."""

import ast
import inspect
import pkgutil
import re
import textwrap
from functools import cached_property
from pathlib import Path

import pytest

import psatail

PAGE = Path(__file__).parent.parent / "docs/python-reference.md"
LISTED = re.findall(r"(?m)^::: (\S+)$", PAGE.read_text(encoding="utf-8"))
BUILT_BY_USERS = ("ModelBuilder", "NetworkBuilder")


def entries(doc, heading):
    """The names that a section of a Google-style docstring describes."""
    section = re.search(rf"(?m)^{heading}:\n((?:    .+\n?)+)", doc)
    return re.findall(r"(?m)^    \**(\w+): \S", section[1]) if section else []


def function_faults(function, doc):
    signature = inspect.signature(function)
    parameters = [name for name in signature.parameters if name != "self"]
    if not doc:
        yield "has no docstring"
    if entries(doc, "Args") != parameters:
        yield f"needs Args: with {parameters}"
    if signature.return_annotation not in (None, "None") and "\nReturns:\n    " not in doc:
        yield "needs Returns:"


def attributes(owner):
    """The public fields of a class, and what its methods store on `self`."""
    tree = ast.parse(textwrap.dedent(inspect.getsource(owner)))
    stored = [
        node.attr
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store)
        and ast.unparse(node.value) == "self"
    ]
    return {name for name in [*inspect.get_annotations(owner), *stored] if name[0] != "_"}


def class_faults(kind):
    doc = inspect.cleandoc(kind.__doc__ or "")
    if not doc:
        yield "has no docstring"
    if kind.__name__ in BUILT_BY_USERS:
        yield from function_faults(kind.__init__, doc)
    for owner in (one for one in kind.__mro__ if one.__module__.startswith("psatail")):
        described = entries(inspect.cleandoc(owner.__doc__ or ""), "Attributes")
        if missing := attributes(owner).difference(described):
            yield f"needs Attributes: with {sorted(missing)}"
        for name, member in vars(owner).items():
            if name[0] == "_" and name != "__call__":
                continue
            inherited = inspect.getdoc(getattr(owner, name)) or ""
            if inspect.isfunction(member):
                yield from (f"{name} {fault}" for fault in function_faults(member, inherited))
            elif isinstance(member, property | cached_property) and not member.__doc__:
                yield f"{name} has no docstring"


def faults(thing):
    if inspect.isclass(thing):
        return list(class_faults(thing))
    return list(function_faults(thing, inspect.getdoc(thing) or ""))


def test_the_reference_lists_every_export():
    exported = {
        f"{module.__name__}.{name}"
        for module in (psatail, psatail.tail, psatail.network)
        for name in module.__all__
        if not inspect.ismodule(getattr(module, name))
    }
    assert exported.difference(LISTED) == set()


@pytest.mark.parametrize("name", LISTED)
def test_a_public_name_is_documented(name):
    assert faults(pkgutil.resolve_name(name)) == []


def test_the_check_notices_what_is_missing():
    def scaled(factor: float, cap: float) -> float:
        """Scale it.

        Args:
            factor: The scale.
        """

    assert faults(scaled) == ["needs Args: with ['factor', 'cap']", "needs Returns:"]
