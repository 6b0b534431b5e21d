"""SAPHIRE's language of post-processing rules, read into data and written back. Nothing is run.

statement   NAME = condition ;                                      (a macro)
          | if condition then body {elsif condition then body} [else body] endif
body        {DeleteRoot ; | DeleteEvent = event ; | AddEvent = event ; | if ...}
condition   events, macros and init(NAME), with ~ before * before +, and brackets
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

from psatail.errors import InputError, Place
from psatail.model.cut_set_rules import (
    CONVOLUTION,
    INITIATOR,
    NEGATED,
    PRESENT,
    Action,
    Rule,
    RuleCase,
)
from psatail.model.formulas import Connective, EventReference, Formula
from psatail.runtime.findings import Findings
from psatail.runtime.spelling import option

MOST_DEPTH = 60  # of brackets, macros and rules in one another
MOST_NAMES = 1_000_000  # in the conditions of one section, with macros written out

_SIGNS = "*+~/()=;"
_TOKEN = re.compile(r"[*+~/()=;]|[^\s*+~()=;]+")
_ELSE_IF = ("elsif", "elseif")
_EDITS: dict[str, Literal["add", "remove"]] = {
    "addevent": "add",
    "recovery": "add",
    "deleteevent": "remove",
}
_KEYWORDS = {"if", "then", "else", "endif", "deleteroot", "addconvolevent", "end_rule_section"}
_KEYWORDS |= {*_ELSE_IF, *_EDITS}


class _Token(NamedTuple):
    text: str  # empty at the end
    line: int

    @property
    def word(self) -> str:
        return self.text.lower()


class _Condition(NamedTuple):
    formula: Formula
    names: int = 1
    depth: int = 0


def parse_rules(text: str, file: str, first_line: int, findings: Findings) -> tuple[Rule, ...]:
    """The rules in `text`, which starts at `first_line` of `file`. Faults go to `findings`."""
    try:
        return tuple(_Parser(text, file, first_line, findings).rules())
    except InputError as error:
        findings.absorb(error)
        return ()


def _tokens(text: str, file: str, first_line: int) -> Iterator[_Token]:
    last = first_line
    for number, line in enumerate(re.split(r"\r\n?|\n", text), first_line):
        for found in _TOKEN.findall(line.partition("|")[0]):
            if not found.isprintable():
                message = f"post-processing rules: {found[:40]!r} holds an unprintable character"
                raise InputError(f"{message}; remove it", Place(file, number))
            last = number
            yield _Token(found, number)
    yield _Token("", last)


class _Parser:
    def __init__(self, text: str, file: str, first_line: int, findings: Findings) -> None:
        self._tokens = _tokens(text, file, first_line)
        self._next = next(self._tokens)
        self._file = file
        self._findings = findings
        self._macros: dict[str, _Condition] = {}
        self._names = 0

    def rules(self) -> Iterator[Rule]:
        while self._next.text:
            if self._accept("if"):
                yield self._rule(0)
            elif not self._accept(";", "end_rule_section"):
                name = self._name("'if' or the name of a macro")
                self._expect("=", f"'=' after '{name.text[:40]}', to define a macro,")
                self._macros[name.word] = self._sum(0)
                self._expect(";", "';' to end the macro")

    def _rule(self, depth: int) -> Rule:
        self._check_depth(depth)
        cases: list[RuleCase] = []
        while not cases or self._accept(*_ELSE_IF):
            condition = self._sum(0)
            self._names += condition.names
            self._check_size(self._names)
            self._expect("then", "'then', '*' or '+'")
            cases.append(RuleCase(condition.formula, tuple(self._body(depth))))
        if self._accept("else"):
            cases.append(RuleCase(True, tuple(self._body(depth))))
        self._expect("endif", "'endif'")
        return Rule(tuple(cases), self._file)

    def _body(self, depth: int) -> Iterator[Action | Rule]:
        while self._next.word not in ("", "else", "endif", *_ELSE_IF):
            token = self._take()
            if token.word == "if":
                yield self._rule(depth + 1)
            elif token.word in _EDITS:
                self._expect("=", f"'=' after {token.text}")
                yield Action(_EDITS[token.word], self._edited_event())
            elif token.word == "deleteroot":
                yield Action("discard")
            elif token.word == "addconvolevent":
                self._findings.warn(
                    f"post-processing rules: {token.text} is left out, since convolution is not "
                    "supported; the sets that SAPHIRE would convolve lack that factor",
                    Place(self._file, token.line),
                )
                yield Action("convolve")
            elif token.text != ";":
                known = "AddEvent, DeleteEvent, DeleteRoot and Recovery"
                raise self._unsupported(f"the action '{token.text[:40]}'", known, token)

    def _edited_event(self) -> EventReference:
        kind = NEGATED if self._accept("/") else PRESENT
        name = self._name("the name of an event")
        if name.word in self._macros:
            raise self._error(f"'{name.text[:40]}' is a macro; name one event", name)
        self._expect(";", "';' after the event")
        return EventReference(kind, name.text, name.line)

    def _sum(self, depth: int) -> _Condition:
        return self._joined("+", "or", lambda: self._joined("*", "and", lambda: self._atom(depth)))

    def _joined(self, sign: str, op: str, part: Callable[[], _Condition]) -> _Condition:
        parts = [part()]
        while self._accept(sign):
            parts.append(part())
        return self._connected(op, parts) if parts[1:] else parts[0]

    def _connected(self, op: str, parts: list[_Condition]) -> _Condition:
        formulas, names, depths = zip(*parts, strict=True)
        self._check_size(sum(names))
        self._check_depth(max(depths) + 1)
        return _Condition(Connective(op, formulas), sum(names), max(depths) + 1)

    def _atom(self, depth: int) -> _Condition:
        self._check_depth(depth)
        if self._accept("~"):
            return self._connected("not", [self._atom(depth + 1)])
        if self._accept("("):
            inner = self._sum(depth + 1)
            self._expect(")", "')', '*' or '+'")
            return inner
        kind = NEGATED if self._accept("/") else PRESENT
        name = self._name("an event, a macro or init()")
        if self._accept("("):
            if name.word != "init" or kind == NEGATED:
                test = f"the test '{'/' * (kind == NEGATED)}{name.text[:40]}()'"
                raise self._unsupported(test, "events, macros and init()", name)
            kind, name = INITIATOR, self._name("the name of an initiator")
            self._expect(")", "')'")
        elif name.word in self._macros:
            if kind == NEGATED:
                raise self._error(f"'{name.text[:40]}' is a macro; negate it with '~'", name)
            return self._macros[name.word]
        elif kind == PRESENT and name.word == "always":
            return _Condition(True)
        elif kind == PRESENT and name.word == "convolve_cut_sets":
            kind = CONVOLUTION
        return _Condition(EventReference(kind, name.text, name.line))

    def _take(self) -> _Token:
        token, self._next = self._next, next(self._tokens, self._next)
        return token

    def _accept(self, *words: str) -> bool:
        return self._next.word in words and bool(self._take())

    def _expect(self, word: str, wanted: str) -> None:
        if not self._accept(word):
            raise self._unexpected(wanted)

    def _name(self, wanted: str) -> _Token:
        if self._next.text in _SIGNS or self._next.word in _KEYWORDS:
            raise self._unexpected(wanted)
        return self._take()

    def _check_depth(self, depth: int) -> None:
        if depth > MOST_DEPTH:
            raise self._error(f"nesting passes the limit of {MOST_DEPTH}; flatten it", self._next)

    def _check_size(self, names: int) -> None:
        if names > MOST_NAMES:
            message = f"with macros written out, conditions pass the limit of {MOST_NAMES:,} names"
            raise self._error(f"{message}; use fewer macros in macros", self._next)

    def _unexpected(self, wanted: str) -> InputError:
        found = f"'{self._next.text[:40]}'" if self._next.text else "the end of the rules"
        return self._error(f"expected {wanted} but found {found}", self._next)

    def _unsupported(self, what: str, known: str, token: _Token) -> InputError:
        advice = f"use {known}, or leave all rules out with {option('rules', False)}"
        return self._error(f"{what} is not supported; {advice}", token)

    def _error(self, message: str, token: _Token) -> InputError:
        return InputError(f"post-processing rules: {message}", Place(self._file, token.line))


def rule_text(rule: Rule) -> str:
    """One line that `parse_rules` reads back, with macros written out."""
    cases = (
        " ".join([_condition_text(condition), "then", *map(_step_text, body)])
        for condition, body in rule.cases
    )
    return f"if {' elsif '.join(cases)} endif"


def _step_text(step: Action | Rule) -> str:
    if isinstance(step, Rule):
        return rule_text(step)
    if step.event is None:
        return "DeleteRoot;" if step.op == "discard" else "AddConvolEvent;"
    return f"{'AddEvent' if step.op == 'add' else 'DeleteEvent'} = {_condition_text(step.event)};"


def _condition_text(formula: Formula, within: str = "") -> str:
    if isinstance(formula, bool):
        return "always" if formula else "~always"
    if isinstance(formula, EventReference):
        return {NEGATED: "/{}", INITIATOR: "init({})"}.get(formula.kind, "{}").format(formula.name)
    parts = [_condition_text(part, formula.op) for part in formula.arguments]
    if formula.op == "not":
        return f"~{parts[0]}"
    text = (" * " if formula.op == "and" else " + ").join(parts)
    return text if not within or (within, formula.op) == ("or", "and") else f"({text})"
