"""Reads static fault trees in the Galileo format (.dft)."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

from psatail.errors import InputError, Place
from psatail.expressions.expression import MISSION_TIME, Expression, constant
from psatail.formats.amounts import Amount, AmountNames, apply, total
from psatail.formats.reading import Reading
from psatail.model.document import ANY_EVENT, TOP_MARK, BasicEvent, Gate
from psatail.model.formulas import Connective, EventReference
from psatail.model.numbers import parse_number
from psatail.runtime.findings import listing
from psatail.runtime.limits import reading_checkpoint
from psatail.runtime.spelling import option

MOST_PHASES = 50

_TOKEN = re.compile(
    r"""(?P<skip>\s+|//[^\n]*|/\*.*?\*/)|"(?P<quoted>[^"\n]*)"|(?P<end>;)"""
    r"""|(?P<word>\w+[ \t]*=[ \t]*[^\s";/]*|(?:[^\s";/]|/(?![/*]))+)""",
    re.DOTALL,
)
_VOTE = re.compile(r"(\d{1,9})of(\d{1,9})|vot(\d{1,9})", re.ASCII)
_DYNAMIC = re.compile(
    r"(pand|por)(-incl|-excl|<=?)?|[wch]sp|spare|seq|mutex|fdep|[pr]dep(=.*)?|\d*insp\d*(=.*)?"
)
# Attributes of dynamic or repairable models, each with the value that changes nothing.
_UNSUPPORTED = {"aph": None, "interval": None, "cov": 1.0, "res": 0.0, "repl": 1.0}
_FORMS = ("prob", "lambda", "lambda phases", "lambda repair", "rate shape", "mean stddev")
_ATTRIBUTES = ("prob", "lambda", "phases", "repair", "rate", "shape", "mean", "stddev")
_TIME = Amount(1.0, Expression(MISSION_TIME))


class Statement(NamedTuple):
    words: list[str]
    quoted: list[bool]
    place: Place


def statements(text: str, file: str) -> Iterator[Statement]:
    position, line = 0, 1
    current: Statement | None = None
    while position < len(text):
        token = _TOKEN.match(text, position)
        if token is None:
            opened = "a quote" if text[position] == '"' else "a comment"
            raise InputError(f"{opened} is not closed; close it", Place(file, line))
        if token.lastgroup == "end":
            if current is not None:
                reading_checkpoint()
                yield current
            current = None
        elif token.lastgroup != "skip":
            current = current or Statement([], [], Place(file, line))
            current.quoted.append(token.lastgroup == "quoted")
            word = token["word"]
            current.words.append("".join(word.split()) if word else token["quoted"].strip())
        line += token[0].count("\n")
        position = token.end()
    if current is not None:
        raise InputError("the last statement does not end with ';'; add one", current.place)


def read_galileo(name: str, data: bytes, reading: Reading) -> None:
    """Adds the gates and events of one file to the document."""
    _Reader(reading).read(reading.text(name, data), name)


class _Reader:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._findings = reading.findings
        self._parameters = AmountNames(reading.document)
        self._dormant: dict[str, Place] = {}
        self._timed: Place | None = None

    def read(self, text: str, file: str) -> None:
        tops: list[Statement] = []
        defined: dict[str, Statement] = {}
        for one in statements(text, file):
            keyword = "" if one.quoted[0] else one.words[0].lower()
            if keyword == "toplevel":
                tops.append(one)
            elif keyword == "param":
                self._findings.error("'param' is not supported; write the number in", one.place)
            elif not all(one.words):
                self._findings.error("a name is empty; give one", one.place)
            elif (first := defined.setdefault(one.words[0], one)).words != one.words:
                message = f"'{one.words[0]}' is defined already, on line {first.place.line}"
                self._findings.error(f"{message}; keep one definition", one.place)
        if len(tops) != 1 or len(tops[0].words) != 2:
            place = tops[-1].place if tops else Place(file)
            raise InputError('a Galileo file needs one statement toplevel "NAME";', place)
        top = tops[0].words[1]
        self._check_names([top], defined, tops[0])
        for name, one in defined.items():
            marks = (TOP_MARK,) if name == top else ()
            definition: Gate | BasicEvent
            try:
                if formula := self._formula(one):
                    self._check_names(one.words[2:], defined, one)
                    definition = Gate(name, formula, one.place, None, marks)
                else:
                    definition = BasicEvent(name, self._value(one), one.place, None, marks)
            except ValueError as error:
                self._findings.error(f"'{name}': {error}", one.place)
                definition = BasicEvent(name, None, one.place)
            self._reading.document.define(definition)
        self._warn()

    def _check_names(self, names: list[str], known: dict[str, Statement], user: Statement) -> None:
        for name in names:
            if name not in known:
                advice = self._findings.hint(name, known, "define it, or look for a missing ';'")
                self._findings.error(f"'{name}' is not defined; {advice}", user.place)

    def _warn(self) -> None:
        if self._dormant:
            self._findings.warn(
                f"'dorm' is left out of {listing(self._dormant, 3)}, since only a spare gate "
                "would use it",
                next(iter(self._dormant.values())),
            )
        if self._timed and self._reading.options.mission_time is None:
            self._findings.warn(
                "a Galileo file has rates but no mission time, so it is taken as "
                f"{self._reading.document.mission_time:g}; give {option('mission_time')} in the "
                "unit of the rates",
                self._timed,
            )

    def _formula(self, one: Statement) -> Connective | None:
        """None for a basic event."""
        if len(one.words) == 1:
            raise ValueError("it has neither a gate type nor a probability; give it one")
        kind, inputs = one.words[1].lower(), one.words[2:]
        if _DYNAMIC.fullmatch(kind):
            raise ValueError(
                f"the dynamic gate '{kind}' is not supported; psatail reads static fault trees"
            )
        if "=" in kind:
            return None
        vote = _VOTE.fullmatch(kind)
        if vote is None and kind not in ("and", "or", "not", "xor"):
            raise ValueError(f"the gate type '{kind}' is unknown; use and, or, KofN, not or xor")
        if not inputs or (kind == "not" and len(inputs) > 1):
            raise ValueError(f"the gate '{kind}' cannot have {len(inputs)} inputs")
        arguments = [EventReference(ANY_EVENT, name, one.place.line) for name in inputs]
        if vote is None:
            return Connective(kind, arguments)
        least = int(vote[1] or vote[3])
        if int(vote[2] or len(inputs)) != len(inputs) or not 1 <= least <= len(inputs):
            raise ValueError(f"the gate '{kind}' cannot have {len(inputs)} inputs")
        return Connective("atleast", arguments, least, line=one.place.line)

    def _attributes(self, one: Statement) -> dict[str, float]:
        found: dict[str, float] = {}
        for word in one.words[1:]:
            key, is_pair, text = word.lower().partition("=")
            if not is_pair:
                raise ValueError(f"'{word}' is not an attribute; look for a missing ';'")
            if key not in (*_ATTRIBUTES, *_UNSUPPORTED, "dorm"):
                advice = self._findings.hint(key, _ATTRIBUTES, f"use {listing(_ATTRIBUTES)}")
                raise ValueError(f"the attribute '{key}' is unknown; {advice}")
            if key in found:
                raise ValueError(f"the attribute '{key}' comes twice; keep one")
            if key in _UNSUPPORTED and (key == "aph" or parse_number(text) != _UNSUPPORTED[key]):
                raise ValueError(f"the attribute '{word}' is not supported in a static tree")
            found[key] = parse_number(text)
            if found[key] < 0 and key != "mean":
                raise ValueError(f"'{word}' is negative; give 0 or more")
        if "dorm" in found:
            self._dormant[one.words[0]] = one.place
        return {key: value for key, value in found.items() if key in _ATTRIBUTES}

    def _value(self, one: Statement) -> Expression:
        given, place = self._attributes(one), one.place
        form = " ".join(sorted(given))
        if form not in _FORMS:
            raise ValueError(
                f"the attributes {listing(given) or 'given'} make no failure model; give prob, "
                "lambda (with phases or repair), shape and rate, or mean and stddev"
            )
        if form == "prob":
            return constant(given["prob"], place)
        self._timed = self._timed or place
        if form == "lambda":
            return _law("exponential", place, given["lambda"])
        if form == "rate shape":
            return _law("Weibull", place, given["rate"], given["shape"], 0)
        if form == "lambda repair":
            self._findings.warn(
                f"'{one.words[0]}' has 'repair', so its value is its unavailability at the mission "
                "time, and the top's is not an unreliability",
                place,
            )
            return _law("GLM", place, 0, given["lambda"], given["repair"])
        if form == "lambda phases":
            return self._erlang(given["lambda"], given["phases"], one).expression
        if given["stddev"] == 0:
            raise ValueError("'stddev' is 0; give a positive one")
        z = (apply("log", apply("max", _TIME, 1e-300)) - given["mean"]) / given["stddev"]
        return self._parameters.normal_cdf(z, one.words[0], place, degree=16).expression

    def _erlang(self, rate: float, phases: float, one: Statement) -> Amount:
        """The chance of `phases` or more Poisson arrivals, from the side that does not cancel."""
        if phases != int(phases) or not 1 <= phases <= MOST_PHASES:
            raise ValueError(f"'phases' must be a whole number from 1 to {MOST_PHASES}")
        k = int(phases)

        def chance(counts: range, at_most: float) -> Amount:
            mean = apply("min", _TIME * rate, at_most)
            mean = self._parameters.share(f"{one.words[0]}:arrivals", mean, one.place)
            terms = (apply("pow", mean, j) / float(math.factorial(j)) for j in counts)
            return total(terms) * apply("exp", mean * -1)

        early = chance(range(k, k + 20 + 9 * math.isqrt(k)), k)
        return apply("ite", apply("lt", _TIME * rate, k), early, 1 - chance(range(k), 1000))


def _law(op: str, place: Place, *numbers: float) -> Expression:
    return Expression(op, (*map(constant, numbers), _TIME.expression), place=place)
