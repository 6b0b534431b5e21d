"""Expressions compiled for arrays: values, gradients and failure intensities."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from psatail.errors import InputError, Problem
from psatail.expressions.expression import CONSTANT, Expression
from psatail.expressions.operation import Array, Operation
from psatail.expressions.plan import DRAWN, Origin, Slot, Stage, StagedExpressions, operation_of
from psatail.expressions.reliability import FULL_TEST_JUST_BEFORE

_TABLE_CELLS = 2**18
_LEAST_BATCH = 64
_LAZY = ("ite", "switch")


class Program:
    """Many expressions as one function of the mission time and of some of their nodes.

    Each of `inputs` is a node, or several nodes, whose value a column gives. `columns` has the
    shape (..., len(inputs)), and `mission_time` broadcasts against its leading axes. A fault
    travels as NaN, so that one in a branch not taken does no harm.

    `replaced` puts other nodes in the place of some. With `capping`, an argument that leaves a
    closed range (a rate below 0, say) is moved to its edge, as sampling needs. A periodic test that
    jumps at the very time has its peak value, or with `just_before` the one that it had before.
    """

    def __init__(
        self,
        expressions: Sequence[Expression],
        inputs: Sequence[Expression | Sequence[Expression]] = (),
        *,
        replaced: Mapping[Expression, Expression] | None = None,
        capping: bool = False,
        just_before: bool = True,
    ) -> None:
        groups = [[nodes] if isinstance(nodes, Expression) else nodes for nodes in inputs]
        self._plan = plan = StagedExpressions(expressions, groups, replaced or {})
        self._width = len(inputs)
        self._capping = capping
        self._just_before = just_before
        self._steps = [step for step in plan.steps if step.varies]
        self.varies = np.array([slot.varies for slot in plan.outputs], dtype=bool)
        self._rows = np.array([slot.row for slot in plan.outputs], dtype=np.intp)
        self._fixed = np.empty((plan.sizes[False], 1))
        self._fixed[: len(plan.constants), 0] = plan.constants
        self._has_fixed_fault = any(map(math.isnan, plan.constants))
        with np.errstate(all="ignore"):
            for step in plan.steps:
                if not step.varies:
                    self._has_fixed_fault |= self._apply(step, self._fixed, self._has_fixed_fault)

    def __call__(self, mission_time: ArrayLike, columns: ArrayLike | None = None) -> Array:
        """The values, of shape (..., len(expressions))."""
        return self.values_and_capped(mission_time, columns)[0]

    def values_and_capped(
        self, mission_time: ArrayLike, columns: ArrayLike | None = None
    ) -> tuple[Array, Array]:
        """The values, and for each point whether `capping` moved an argument."""
        shape, times, points = self._flatten(mission_time, columns)
        values = np.empty((len(self._rows), len(times)))
        capped = np.zeros(len(times), dtype=bool)
        for part, table in self._tables(times, points, capped):
            values[:, part] = self._outputs(table)
        return values.T.reshape(*shape, len(self._rows)), capped.reshape(shape)

    def values_and_faults(self, mission_time: float) -> tuple[list[float], dict[int, Problem]]:
        table, _ = self._forward(np.array([mission_time]), np.empty((1, 0)), None)
        values = self._outputs(table)[:, 0]
        return values.tolist(), self._faults(table, 0)

    def gradient(
        self, mission_time: ArrayLike, columns: ArrayLike | None, weights: ArrayLike
    ) -> tuple[Array, Array]:
        """The slopes of Σ weights·values by the inputs, (..., len(inputs)), and by time, (...)."""
        weights = np.asarray(weights, dtype=float)
        shape, times, points = self._flatten(mission_time, columns, weights.shape[:-1])
        count = len(self._rows)
        seeds = np.broadcast_to(weights, (*shape, count)).reshape(len(times), count).T
        slopes = np.empty((1 + self._width, len(times)))
        for part, table in self._tables(times, points):
            adjoint = np.zeros_like(table)
            _add_rows(adjoint, self._rows[self.varies], seeds[self.varies, part])
            with np.errstate(all="ignore"):
                for step in reversed(self._steps):
                    for index, slope in self._slopes(step, table):
                        share = _times(adjoint[step.rows], slope)
                        _add_rows(adjoint, step.operands[index].rows, share)
            slopes[:, part] = adjoint[: 1 + self._width]
        return slopes[1:].T.reshape(*shape, self._width), slopes[0].reshape(shape)

    def intensities(
        self, mission_time: ArrayLike, columns: ArrayLike | None = None
    ) -> tuple[Array, Array]:
        """Failures and repairs per unit of time of each expression, taken as an unavailability.

        Their difference is its slope in time. A built-in gives its own flows, and an expression
        around built-ins passes them on by the chain rule. Jumps at test instants are left out.
        """
        shape, times, points = self._flatten(mission_time, columns)
        found = np.zeros((2, len(self._rows), len(times)))
        for part, table in self._tables(times, points):
            flows = np.zeros((2, *table.shape))
            flows[0, 0] = 1.0
            with np.errstate(all="ignore"):
                for step in self._steps:
                    self._pass_flows(step, table, flows)
            outputs = flows[:, self._rows[self.varies]]
            # Where an expression falls as a built-in rises, the two flows change places.
            found[:, self.varies, part] = np.maximum(np.maximum(outputs, -outputs[::-1]), 0.0)
        failures, repairs = (flow.T.reshape(*shape, len(self._rows)) for flow in found)
        return failures, repairs

    def _pass_flows(self, step: Stage, table: Array, flows: Array) -> None:
        operation = self._operation(step)
        for index, slope in self._slopes(step, table):
            incoming = flows[:, step.operands[index].rows]
            if operation.intensity is None or index < len(step.operands) - 1:
                flows[:, step.rows] += _times(incoming, slope)
                continue
            pace = incoming[0] - incoming[1]
            failures = operation.intensity(table[step.rows], *self._arguments(step, table))
            flows[0, step.rows] += _times(pace, failures)
            flows[1, step.rows] += _times(pace, np.where(failures > slope, failures - slope, 0.0))

    def _flatten(
        self, mission_time: ArrayLike, columns: ArrayLike | None, other: tuple[int, ...] = ()
    ) -> tuple[tuple[int, ...], Array, Array]:
        times = np.asarray(mission_time, dtype=float)
        points = np.empty(0) if columns is None else np.asarray(columns, dtype=float)
        if points.shape[-1:] != (self._width,):
            raise InputError(f"expected {self._width} values a point, not the shape {points.shape}")
        try:
            shape = np.broadcast_shapes(times.shape, points.shape[:-1], other)
        except ValueError:
            raise InputError(
                f"times of shape {times.shape} do not match points of shape {points.shape}"
            ) from None
        if not (np.isfinite(times).all() and np.isfinite(points).all()):
            raise InputError("the mission time and the input values must be finite numbers")
        points = np.broadcast_to(points, (*shape, self._width))
        count = math.prod(shape)
        return shape, np.broadcast_to(times, shape).ravel(), points.reshape(count, self._width)

    def _tables(
        self, times: Array, points: Array, capped: Array | None = None
    ) -> Iterator[tuple[slice, Array]]:
        batch = max(_LEAST_BATCH, _TABLE_CELLS // self._plan.sizes[True])
        for start in range(0, len(times), batch):
            part = slice(start, start + batch)
            flags = None if capped is None else capped[part]
            table, faulty = self._forward(times[part], points[part], flags)
            if faulty and (bad := np.isnan(self._outputs(table)).any(axis=0)).any():
                raise InputError(dict.fromkeys(self._faults(table, int(bad.argmax())).values()))
            yield part, table

    def _forward(self, times: Array, points: Array, capped: Array | None) -> tuple[Array, bool]:
        table = np.empty((self._plan.sizes[True], len(times)))
        table[0] = times
        table[1 : 1 + self._width] = points.T
        faulty = self._has_fixed_fault
        with np.errstate(all="ignore"):
            for step in self._steps:
                faulty |= self._apply(step, table, faulty, capped)
        return table, faulty

    def _outputs(self, table: Array) -> Array:
        values = np.empty((len(self._rows), table.shape[1]))
        values[self.varies] = table[self._rows[self.varies]]
        values[~self.varies] = self._fixed[self._rows[~self.varies]]
        return values

    def _operation(self, step: Stage) -> Operation:
        kind = step.op, len(step.operands)
        if self._just_before and step.varies and kind == ("periodic-test", 11):
            return FULL_TEST_JUST_BEFORE
        return operation_of(*kind)

    def _arguments(self, step: Stage, table: Array) -> list[Array]:
        return [(table if varies else self._fixed)[rows] for varies, rows in step.operands]

    def _cap(self, step: Stage, operation: Operation, arguments: list[Array]) -> dict[int, Array]:
        """Caps the arguments in place, and says where each was moved."""
        moved = {}
        for index, named in enumerate(operation.ranges if self._capping else ()):
            if named and named[1].closed and step.operands[index].varies:
                allowed, x = named[1], arguments[index]
                if (outside := (x < allowed.low) | (x > allowed.high)).any():
                    moved[index] = outside
                    arguments[index] = np.clip(x, allowed.low, allowed.high)
        return moved

    def _apply(self, step: Stage, table: Array, faulty: bool, capped: Array | None = None) -> bool:
        """Fills the step's rows, and says whether any holds a fault."""
        operation = self._operation(step)
        arguments = self._arguments(step, table)
        for outside in self._cap(step, operation, arguments).values():
            if capped is not None:
                capped |= outside.any(axis=0)
        values = table[step.rows]
        values[:] = operation.value(*arguments)
        conditions = [np.isfinite(values)]
        conditions += [
            named[1].holds(x)
            for named, x in zip(operation.ranges, arguments, strict=False)
            if named
        ]
        if operation.rule:
            conditions.append(operation.rule[0](*arguments))
        if faulty and step.op not in _LAZY:
            conditions += [~np.isnan(x) for x in arguments]
        failed = [holds for holds in conditions if not holds.all()]
        for holds in failed:
            np.copyto(values, np.nan, where=~holds)
        return bool(failed)

    def _slopes(self, step: Stage, table: Array) -> Iterator[tuple[int, Any]]:
        operation = self._operation(step)
        arguments = self._arguments(step, table)
        moved = self._cap(step, operation, arguments)
        for index, operand in enumerate(step.operands):
            if operand.varies:
                slope = operation.slope(index, table[step.rows], *arguments)
                yield index, np.where(moved[index], 0.0, slope) if index in moved else slope

    def _faults(self, table: Array, point: int) -> dict[int, Problem]:
        def value(slot: Slot) -> float:
            return float(table[slot.row, point] if slot.varies else self._fixed[slot.row, 0])

        known: dict[Slot, Problem] = {}
        faults = {}
        for position in np.flatnonzero(np.isnan(self._outputs(table[:, point : point + 1]))):
            slot, place, path = self._plan.outputs[position], None, []
            while slot not in known:
                path.append(slot)
                origin = self._plan.origins[slot]
                place = origin.place or place
                values = [value(argument) for argument in origin.arguments]
                culprit = _faulty_argument(origin.op, values)
                if culprit is None:
                    known[slot] = Problem(_explain(origin, values, self._capping), place)
                else:
                    slot = origin.arguments[culprit]
            known.update(dict.fromkeys(path, known[slot]))
            faults[int(position)] = known[slot]
        return faults


def _times(weight: Array, slope: Any) -> Array:
    """A product in which 0 wins over the NaN or infinity of a branch that does not count."""
    product: Array = weight * slope
    if np.isnan(product).any():
        product[np.broadcast_to((weight == 0) | (slope == 0), product.shape)] = 0.0
    return product


def _add_rows(table: Array, rows: Array, amounts: Array) -> None:
    order = np.argsort(rows, kind="stable")
    starts = np.flatnonzero(np.diff(rows[order], prepend=-1))
    if len(starts) == len(rows):
        table[rows] += amounts
    else:
        table[rows[order[starts]]] += np.add.reduceat(amounts[order], starts, axis=0)


def _faulty_argument(op: str, values: list[float]) -> int | None:
    if op not in _LAZY:
        return next((index for index, x in enumerate(values) if math.isnan(x)), None)
    for case in range(0, len(values) - 1, 2):
        if values[case] != 0:
            return case if math.isnan(values[case]) else case + 1
    return len(values) - 1


def _explain(origin: Origin, values: list[float], sampling: bool) -> str:
    if origin.op == CONSTANT:
        return "a constant must be a finite number"
    operation = operation_of(origin.op, len(values))
    tag = origin.op.removeprefix(DRAWN)
    given = values if tag == origin.op else values[:-1]
    call = f"{tag.removeprefix('scram-')}({', '.join(f'{x:.6g}' for x in given[:12])}"
    call += ", ...)" if len(given) > 12 else ")"
    advice = " (in a random draw; use deviates that stay in range)" if sampling else ""
    for named, x in zip(operation.ranges, values, strict=False):
        if named and not (sampling and named[1].closed) and not named[1].holds(np.array(x)):
            return f"{call}: the {named[0]} must be {named[1].wording}, not {x:.6g}{advice}"
    if operation.rule and not operation.rule[0](*map(np.array, values)):
        return f"{call}: {operation.rule[1]}{advice}"
    return f"{call} has no finite real value{advice}"
