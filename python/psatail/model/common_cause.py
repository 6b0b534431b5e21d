"""Expands a common-cause group into independent events, one for each subset of its members."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from math import comb

from psatail.errors import InputError
from psatail.expressions.expression import Expression, constant
from psatail.model.document import CCF_MODELS, CommonCause, Named

MOST_EVENTS = 2**16  # of one group: 16 members with every level, and more with fewer levels
MOST_MEMBERS = 1000
_NAMED_MEMBERS = 16


def levels(group: Named[CommonCause]) -> list[int]:
    """The level of each factor. An omitted one follows the one before."""
    model, size, factors = group.body.model, len(group.body.members), group.body.factors

    def refuse(why: str) -> InputError:
        return InputError(f"{group.title}: {why}", group.place)

    if model not in CCF_MODELS:
        raise refuse(f"the model must be one of {', '.join(CCF_MODELS)}, not {model!r}")
    if size < 2:
        raise refuse("a group needs at least 2 members; add members or define a basic event")
    if size > MOST_MEMBERS:
        raise refuse(f"{size:,} members are past the limit of {MOST_MEMBERS:,}; split the group")
    if model == "beta-factor":
        if len(factors) != 1:
            raise refuse(f"a beta-factor group takes one factor, not {len(factors)}")
        if factors[0][0] not in (None, *range(2, size + 1)):
            raise refuse(f"the level of the beta factor must be {size}, the number of members")
        return [size]
    lowest = 2 if model == "MGL" else 1
    found: list[int] = []
    for level, _ in factors:
        following = found[-1] + 1 if found else lowest
        found.append(following if level is None else level)
    if not found or sorted(found) != list(range(lowest, lowest + len(found))) or max(found) > size:
        raise refuse(
            f"the factors have the levels {found}; {model} with {size} members needs "
            f"{lowest} to {size}, each once and with no gap"
        )
    if event_count(size, found) > MOST_EVENTS:
        raise refuse(
            f"{size} members with factors up to level {max(found)} expand past the limit of "
            f"{MOST_EVENTS:,} events; split the group, drop the top levels or use a beta factor"
        )
    return found


def event_count(size: int, factor_levels: Iterable[int]) -> int:
    return sum(comb(size, order) for order in {1, *factor_levels})


def probabilities(
    model: str, size: int, total: Expression, factors: dict[int, Expression]
) -> dict[int, Expression]:
    """The probability of the event for one subset, by the subset's size."""

    def apply(op: str, *arguments: Expression) -> Expression:
        return Expression(op, arguments, place=total.place) if arguments[1:] else arguments[0]

    def rest(factor: Expression) -> Expression:
        return apply("sub", constant(1), factor)

    def per_subset(order: int, *shares: Expression) -> Expression:
        return apply("div", apply("mul", *shares, total), constant(comb(size - 1, order - 1)))

    orders = sorted(factors)
    if model == "beta-factor":
        return {
            1: apply("mul", rest(factors[size]), total),
            size: apply("mul", factors[size], total),
        }
    if model == "phi-factor":
        return {order: apply("mul", factors[order], total) for order in orders}
    if model == "alpha-factor":
        weights = {order: apply("mul", constant(order), factors[order]) for order in orders}
        whole = apply("add", *weights.values())
        return {order: per_subset(order, apply("div", weights[order], whole)) for order in orders}
    return {
        order: per_subset(
            order,
            *(factors[level] for level in range(2, order + 1)),
            *([rest(factors[order + 1])] if order + 1 in factors else []),
        )
        for order in (1, *orders)
    }


def subsets(
    members: Sequence[str], by_size: dict[int, Expression]
) -> Iterator[tuple[tuple[str, ...], Expression]]:
    for size, probability in by_size.items():
        for subset in combinations(members, size):
            yield subset, probability


def event_name(subset: Sequence[str]) -> str:
    if len(subset) > _NAMED_MEMBERS:  # only the event for all members of a beta-factor group
        return f"[{subset[0]}+...+{subset[-1]}]"
    return f"[{'+'.join(subset)}]"
