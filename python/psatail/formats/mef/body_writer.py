"""Writes formulas and expressions in the forms that the MEF schema allows."""

from __future__ import annotations

from psatail.expressions.expression import CONSTANT, Expression, constant
from psatail.expressions.signatures import DEVIATES
from psatail.expressions.walk import reaching
from psatail.formats.xml_output import XmlOutput
from psatail.model.document import (
    ANY_EVENT,
    BASIC_EVENT,
    PARAMETER,
    TESTS,
    Document,
    Reference,
    Scope,
    xml_name,
)
from psatail.model.formulas import EventReference, Formula
from psatail.model.names import Namespaces

_Z95 = 1.6448536269514722  # the standard normal quantile at 0.95
_FOLDED = ("add", "sub", "mul", "div", "min", "max", "mean")


class BodyWriter:
    def __init__(self, document: Document) -> None:
        self.out = XmlOutput()
        self._document = document
        self._names = Namespaces(document)
        self._spellings: dict[tuple[str, str, Scope, Scope], str] = {}
        self._undeclared: dict[str, None] = {}
        self._added: dict[str, tuple[Expression, Scope]] = {}  # parameters that the schema needs
        self._histograms: set[str] = set()
        self._parameter_names = {one.name for one in document.parameters.values()}

    def _body(self, body: Formula | Expression, scope: Scope) -> None:
        if isinstance(body, Expression):
            self._expression(body, scope)
        else:
            self._formula(body, scope, scope)

    def _as_parameter(self, expression: Expression, scope: Scope, like: str) -> Expression:
        if expression.op == PARAMETER:
            return expression
        name = xml_name(like, self._parameter_names)
        self._parameter_names.add(name)
        self._added[name] = (expression, scope)
        return Reference(PARAMETER, name, None, None)

    def _define_added(self) -> None:
        done = 0
        while waiting := list(self._added.items())[done:]:  # writing one may add others
            done += len(waiting)
            for name, (expression, scope) in waiting:
                with self.out.element("define-parameter", name=name):
                    self._expression(self._spelt_from_root(expression, scope), ())

    def _spelt_from_root(self, expression: Expression, scope: Scope) -> Expression:
        if isinstance(expression, Reference):
            if expression.op != PARAMETER:
                return expression
            name = self._spelling(PARAMETER, expression.name or "", scope, ())
            return Reference(PARAMETER, name, expression.detail, None)
        arguments = tuple(self._spelt_from_root(one, scope) for one in expression.args)
        return Expression(expression.op, arguments, value=expression.value)

    def _with_error_factor(self, mu: Expression, sigma: Expression, scope: Scope) -> Expression:
        """The schema knows a lognormal only by its mean, error factor and level."""
        if reaching([sigma], DEVIATES):  # it is written three times, and must be drawn once
            sigma = self._as_parameter(sigma, scope, "sigma")
        half_variance = Expression("mul", (constant(0.5), sigma, sigma))
        mean = Expression("exp", (Expression("add", (mu, half_variance)),))
        factor = Expression("exp", (Expression("mul", (constant(_Z95), sigma)),))
        return Expression("lognormal-deviate", (mean, factor, constant(0.95)))

    def _spelling(self, kind: str, name: str, scope: Scope, written_in: Scope) -> str:
        """A way to write a reference that does not depend on climbing through containers."""
        key = (kind, name, scope, written_in)
        if key not in self._spellings:
            names = self._names.of_kind(kind)
            found = names.find(name, scope, kind)
            if found is None:
                self._spellings[key] = name
                if kind in (BASIC_EVENT, ANY_EVENT):
                    self._undeclared[name] = None
                return name
            local = found.name if found.scope == written_in else found.key
            ways = (local, found.key, ".".join((*found.scope, found.name)))
            sure = (way for way in ways if names.find(way, written_in, kind) is found)
            self._spellings[key] = next(sure, name)
        return self._spellings[key]

    def _formula(self, formula: Formula, scope: Scope, written_in: Scope) -> None:
        if isinstance(formula, bool):
            self.out.leaf("constant", value=formula)
            return
        if isinstance(formula, EventReference):
            kind, name, _ = formula
            self.out.leaf(kind, name=self._spelling(kind, name, scope, written_in))
            return
        tag, parts, least, most, _ = formula
        if tag == "atleast" and not 1 < least < len(parts):
            # Beyond the bounds it is a constant, but its arguments stay in use.
            fixed = [] if 0 < least <= len(parts) else [least == 0]
            tag, parts = "or" if least <= 1 else "and", [*parts, *fixed]
        if tag in ("and", "or", "nand", "nor"):
            parts = list({self._identity(part, scope): part for part in parts}.values())
        if len(parts) == 1 and tag in ("and", "or", "xor", "iff"):
            self._formula(parts[0], scope, written_in)
            return
        tag = "not" if len(parts) == 1 and tag in ("nand", "nor") else tag
        has_least, has_most = tag in ("atleast", "cardinality"), tag == "cardinality"
        with self.out.element(
            tag, min=least if has_least else None, max=most if has_most else None
        ):
            for part in parts:
                self._formula(part, scope, written_in)

    def _identity(self, part: Formula, scope: Scope) -> object:
        if isinstance(part, EventReference):
            return self._spelling(part.kind, part.name, scope, ())
        return part if isinstance(part, bool) else id(part)

    def _expression(self, expression: Expression, scope: Scope) -> None:
        op, arguments, out = expression.op, expression.args, self.out
        if op == CONSTANT:
            out.leaf("float", value=float(expression.value))
        elif isinstance(expression, Reference):
            name = expression.name
            name = self._spelling(op, name or "", scope, scope) if op == PARAMETER else name
            out.leaf(op, name=name, **{"state" if op in TESTS else "unit": expression.detail})
        elif len(arguments) == 1 and op in _FOLDED:
            self._expression(arguments[0], scope)
        elif op == "lognormal-deviate" and len(arguments) == 2:
            self._expression(self._with_error_factor(*arguments, scope), scope)
        elif op == "switch":
            with out.element(op):
                self._pairs("case", arguments[:-1], scope)
                self._expression(arguments[-1], scope)
        elif op.endswith("histogram"):
            self._histograms.add(op)
            with out.element("histogram"):
                self._expression(arguments[0], scope)
                self._pairs("bin", arguments[1:], scope)
        else:
            with out.element(op):
                for argument in arguments:
                    self._expression(argument, scope)

    def _pairs(self, tag: str, arguments: tuple[Expression, ...], scope: Scope) -> None:
        for start in range(0, len(arguments), 2):
            with self.out.element(tag):
                self._expression(arguments[start], scope)
                self._expression(arguments[start + 1], scope)
