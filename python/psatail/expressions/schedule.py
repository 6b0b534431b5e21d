"""The instants at which expressions jump or bend in time."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from psatail.errors import InputError
from psatail.expressions.expression import Expression, constant
from psatail.expressions.operation import Array
from psatail.expressions.program import Program
from psatail.expressions.walk import in_order

_MOST_INSTANTS = 2_000_000
_SAME_INSTANT = 1e-14
_SCHEDULE_AT = {4: (1, 2), 5: (2, 3), 11: (3, 4, 6)}  # period, first test, test length


def instants(expressions: Sequence[Expression], until: float) -> Array:
    """The starts and ends of periodic tests, and the shifts of Weibull laws, from 0 to `until`.

    At an instant, a `Program` made with `just_before` gives the value from before any jump. For the
    value just after, add 1e-12 times `until`.
    """
    zero = constant(0.0)
    nodes, parts = [], []
    for node in in_order(expressions):
        if node.op == "periodic-test":
            timing = [node.args[index] for index in _SCHEDULE_AT[len(node.args)]]
            parts += [*timing, zero][:3]
        elif node.op == "Weibull":
            parts += [zero, node.args[2], zero]
        else:
            continue
        nodes.append(node)
        parts.append(node.args[-1])
    program = Program(parts)
    readings = [program.values_and_faults(t)[0] for t in (0.0, until * 0.37, until)]
    schedules: dict[tuple[float, ...], Expression] = {}
    for node, (start, inside, end) in zip(
        nodes, np.reshape(readings, (3, len(nodes), 4)).swapaxes(0, 1), strict=True
    ):
        # A clock that stands still has no instants, and a fault is for the evaluation to report.
        if np.isnan([start, inside, end]).any() or start[3] == inside[3] == end[3]:
            continue
        steady = np.allclose(inside, start + 0.37 * (end - start), rtol=1e-9, atol=0)
        if steady and end[3] > start[3] and (start[:3] == end[:3]).all():
            schedules[(*start, end[3])] = node
        elif node.op == "periodic-test":
            raise InputError(
                "cannot find the instants of this periodic-test: its schedule must be fixed, "
                "and its time must grow evenly with the mission time",
                node.place,
            )

    found = [np.empty(0)]
    room: float = _MOST_INSTANTS
    for (period, first, length, begin, finish), node in schedules.items():
        starts = np.array([first])
        if period > 0:
            low, high = max((begin - first) // period, 0), (finish - first) // period + 2
            room -= max(high - low, 0)
            if room < 0:
                raise InputError(
                    f"there are over {_MOST_INSTANTS:,} tests up to time {until:g}; "
                    "shorten the span or lengthen the time between tests",
                    node.place,
                )
            starts = first + period * np.arange(low, high)
        found.append((np.append(starts, starts + length) - begin) * (until / (finish - begin)))
    times = np.unique(np.concatenate(found))
    times = np.minimum(times[(times >= 0) & (times <= until * (1 + _SAME_INSTANT))], until)
    return times[np.diff(times, prepend=-np.inf) > _SAME_INSTANT * times]
