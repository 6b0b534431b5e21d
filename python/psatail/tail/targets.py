"""From what a user passes as the target to a subject."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from psatail.api.polynomial import Polynomial
from psatail.api.top import Top
from psatail.errors import InputError
from psatail.expressions.signatures import DEVIATES
from psatail.sampling.joint import Conditional
from psatail.solve.compiled import compile_tops, events_under, method_note, reaching
from psatail.solve.function import Function
from psatail.tail.of_function import CompiledSubject, PythonSubject
from psatail.tail.of_model import ModelSubject
from psatail.tail.subject import Subject

_Z95_ONE_SIDED = 1.6448536269514722


def subject_of(
    target: Any,
    distributions: Any,
    error_factor: float | None,
    cutoff: float | None,
    approximation: str | None,
) -> Subject:
    if not callable(target):
        return _of_top(target, distributions, error_factor, cutoff, approximation)
    if cutoff is not None or approximation is not None:
        raise InputError("a cutoff and an approximation apply only when the target is a top")
    if isinstance(target, Function):
        return _of_compiled(target, _by_name(distributions, target.variables), error_factor)
    if error_factor is not None:
        raise InputError("error_factor needs point values, which a Python function lacks")
    return PythonSubject(target, _by_name(distributions, None))


def has_deviates(top: Top) -> bool:
    """Known at once, where compiling the top can take minutes."""
    events = top.model._logic.events
    expressions = [events[index].expression for index in events_under([top])]
    expressions += [term.factor for term in top._target.terms]
    # A substitution may bring in events from outside the top.
    return bool(top._target.edits or reaching(filter(None, expressions), DEVIATES))


def _of_top(
    top: Any,
    distributions: Any,
    error_factor: float | None,
    cutoff: float | None,
    approximation: str | None,
) -> Subject:
    if not isinstance(top, Top):
        raise InputError(
            "the target must be a top, like model.top(), a polynomial or a function, "
            f"not {type(top).__name__}"
        )
    named = distributions if isinstance(distributions, Mapping) else ()
    compiled = compile_tops([top], cutoff=cutoff, approximation=approximation, named=named)
    events = zip(compiled.indices, compiled.events, strict=True)
    top.model._require_values([index for index, event in events if event.name not in named])
    subject = ModelSubject(compiled, top._identity(), error_factor, distributions)
    if cutoff is not None:
        subject.settings = {"cutoff": cutoff, "approximation": compiled.method}
        subject.notes.append(
            f"{method_note(compiled.method, cutoff)} The sets are chosen at the point values; "
            "in a far tail, others may count too."
        )
        if compiled.falls_short:
            subject.doubts.append("the cutoff hides much of the risk, so the tail is too light")
    elif len(top._target.terms) == 1 and not compiled.factors:
        subject.enclosure = (0.0, 1.0)
    return subject


def _of_compiled(function: Function, laws: dict[str, Any], error_factor: float | None) -> Subject:
    dependent = any(isinstance(law, Conditional) for law in laws.values())
    if isinstance(function, Polynomial) and function._compiled is not None and not dependent:
        return ModelSubject(function._compiled, {}, error_factor, laws)
    if error_factor is not None:
        from scipy.stats import lognorm

        if not 1 < error_factor < math.inf:
            raise InputError(f"the error factor must be above 1, not {error_factor}")
        sigma = math.log(error_factor) / _Z95_ONE_SIDED
        for name, mean in zip(function.variables, function.point, strict=True):
            if name not in laws and 0 < mean < 1:
                laws[name] = lognorm(sigma, scale=mean * math.exp(-sigma * sigma / 2))
    return CompiledSubject(function, _some(laws))


def _by_name(distributions: Any, variables: Sequence[str] | None) -> dict[str, Any]:
    if distributions is None or isinstance(distributions, Mapping):
        laws = {str(name): law for name, law in (distributions or {}).items()}
    elif isinstance(distributions, Iterable) and not isinstance(distributions, Conditional | str):
        listed = list(distributions)
        names = [f"x{i + 1}" for i in range(len(listed))] if variables is None else variables
        if len(names) != len(listed):
            raise InputError(f"there are {len(listed)} distributions for {len(names)} variables")
        laws = dict(zip(names, listed, strict=True))
    elif variables is None:
        raise InputError("a function needs a list of distributions, one for each of its inputs")
    else:
        laws = dict.fromkeys(variables, distributions)
    return _some(laws) if variables is None else laws


def _some(laws: dict[str, Any]) -> dict[str, Any]:
    if not laws:
        raise InputError(
            "no input is uncertain, so there is no tail. Pass distributions=, with a SciPy "
            "distribution for each uncertain input"
        )
    return laws
