"""From what a user passes as the target to a function with random inputs."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Any

from psatail.api.callable import CompiledFunction
from psatail.api.face import inner
from psatail.api.model import Top
from psatail.errors import InputError
from psatail.expressions import lognormal
from psatail.lowering.quantity import Quantity
from psatail.runtime.arguments import check_error_factor
from psatail.runtime.limits import unless_out_of_reach
from psatail.sampling.joint import Conditional
from psatail.sampling.random_inputs import RandomInputs
from psatail.sampling.stand_in import first_stand_in
from psatail.solve.compile import compile_functions
from psatail.solve.function import Function, Input, Inputs
from psatail.tail.inputs import GivenInputs, ModelInputs
from psatail.tail.random_function import RandomFunction
from psatail.tail.user_function import UserEvaluator


def random_function(
    target: Any,
    distributions: Any = None,
    error_factor: float | None = None,
    cutoff: float | None = None,
    approximation: str | None = None,
) -> RandomFunction:
    if isinstance(target, Top):
        quantity, named = inner(target), distributions if isinstance(distributions, Mapping) else ()
        function = _of_top(quantity, cutoff, approximation, named)
        return _of_model(function, distributions, error_factor, quantity.is_formula)
    if not callable(target):
        raise InputError(
            "the target must be a top, like model.top(), a polynomial or a function, "
            f"not {type(target).__name__}"
        )
    if cutoff is not None or approximation is not None:
        raise InputError("a cutoff and an approximation apply only when the target is a top")
    if isinstance(target, CompiledFunction):
        return _of_compiled(inner(target), _by_name(distributions, target.variables), error_factor)
    if error_factor is not None:
        raise InputError("error_factor needs point values, which a Python function lacks")
    given = _some(_by_name(distributions, None))
    columns = Inputs(map(Input, given))
    inputs = GivenInputs(columns, given)
    return RandomFunction(Function(columns, UserEvaluator(target, inputs)), inputs)


def model_inputs(distributions: Any, error_factor: float | None, columns: Inputs) -> ModelInputs:
    random = RandomInputs(columns, error_factor=error_factor, distributions=distributions)
    return ModelInputs(columns, random)


def _of_top(
    quantity: Quantity, cutoff: float | None, approximation: str | None, named: Collection[str]
) -> Function:
    if cutoff is not None:
        return compile_functions([quantity], cutoff, approximation, named=named)[0]
    with unless_out_of_reach():
        return compile_functions([quantity], None, approximation, named=named)[0]
    return first_stand_in(quantity, named)


def _of_model(
    function: Function, distributions: Any, error_factor: float | None, is_formula: bool = False
) -> RandomFunction:
    greatest = 1.0 if is_formula and function.method == "exact" else float("inf")
    return RandomFunction(
        function, model_inputs(distributions, error_factor, function.inputs), (0.0, greatest)
    )


def _of_compiled(function: Function, given: dict[str, Any], factor: float | None) -> RandomFunction:
    dependent = any(isinstance(each, Conditional) for each in given.values())
    if not (dependent or any(column.kind == "variable" for column in function.inputs)):
        return _of_model(function, given, factor)
    function = function.of_events()
    if factor is not None and check_error_factor(factor) > 1:
        for name, mean in zip(function.inputs.names, function.inputs.point, strict=True):
            if name not in given and 0 < mean < 1:
                given[name] = lognormal.scipy_distribution(mean, factor, lognormal.USUAL_LEVEL)
    return RandomFunction(function, GivenInputs(function.inputs, _some(given)))


def _by_name(distributions: Any, variables: Sequence[str] | None) -> dict[str, Any]:
    if distributions is None or isinstance(distributions, Mapping):
        return {str(name): each for name, each in (distributions or {}).items()}
    if isinstance(distributions, Iterable) and not isinstance(distributions, Conditional | str):
        listed = list(distributions)
        names = [f"x{i + 1}" for i in range(len(listed))] if variables is None else variables
        if len(names) != len(listed):
            raise InputError(f"there are {len(listed)} distributions for {len(names)} variables")
        return dict(zip(names, listed, strict=True))
    if variables is None:
        raise InputError("a function needs a list of distributions, one for each of its inputs")
    return dict.fromkeys(variables, distributions)


def _some(given: dict[str, Any]) -> dict[str, Any]:
    if not given:
        raise InputError(
            "no input is uncertain, so there is no tail. Pass distributions=, with a SciPy "
            "distribution for each uncertain input"
        )
    return given
