"""Elimination orders. The order decides how large a junction tree's tables are."""

from __future__ import annotations

import heapq
import math
import random
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from psatail.engine.limits import check_deadline, current

ADVICE = "Sampling (--method likelihood) needs no junction tree."

# A step of the search takes as long as 1,500 entries do, and a better order saves only a part.
_ENTRIES_PER_STEP = 8000
_BYTES_PER_ENTRY = 24  # at worst
_MOST_STEPS = 120_000
_MOST_TRIES = 48
# Past this size no memory holds a clique, and only its size is still of interest.
_HOPELESS = 2**44
_CROWD = 150  # so many neighbours that counting the missing edges among them is not worth it


class Elimination(NamedTuple):
    steps: list[tuple[int, set[int]]]  # each variable, and its neighbours when it goes
    entries: int  # of all the cliques
    complete: bool  # False if it was given up; `entries` is then a lower bound for this order


def best_elimination(scopes: Sequence[Sequence[int]], sizes: Sequence[int]) -> Elimination:
    """Greedy orders with seeded noise, for as long as the best one's cost makes it pay."""
    graph = interaction_graph(scopes)
    best = eliminate(graph, sizes)
    for attempt in range(1, _MOST_TRIES):
        steps = attempt * len(graph)
        fits = best.entries * _BYTES_PER_ENTRY <= current().memory
        if (fits and best.entries <= steps * _ENTRIES_PER_STEP) or steps > _MOST_STEPS:
            break
        if not best.complete and attempt > 2:
            break
        found = eliminate(graph, sizes, seed=attempt, give_up=min(best.entries, _HOPELESS))
        if found.complete:
            best = found
    return best


def interaction_graph(scopes: Iterable[Sequence[int]]) -> dict[int, set[int]]:
    graph: dict[int, set[int]] = {}
    for scope in scopes:
        for variable in scope:
            graph.setdefault(variable, set()).update(scope)
    for variable, neighbours in graph.items():
        neighbours.remove(variable)
    return graph


def eliminate(
    original: Mapping[int, set[int]],
    sizes: Sequence[int],
    *,
    seed: int = 0,
    give_up: float = _HOPELESS,
) -> Elimination:
    """Always take the variable that adds the fewest edges. Seed 0 is the plain rule."""
    graph = {variable: set(neighbours) for variable, neighbours in original.items()}
    noise = random.Random(seed).random
    # Two seeds in three count the edges per neighbour, which often does better on logic.
    per_neighbour, by_size = seed % 3 != 0, seed % 2 == 1 and max(sizes) > 2
    spread = (0.0, 0.1, 0.4)[min(seed // 3, 1 + seed // 6 % 2)]
    weights = {variable: 1 + spread * noise() for variable in graph}
    ties = {variable: noise() if seed else 0.0 for variable in graph}

    def score(variable: int) -> tuple[float, int, float, int]:
        around = graph[variable]
        degree = len(around)
        if degree > _CROWD:
            return math.inf, degree, 0.0, variable
        missing: float = degree * (degree - 1) - sum([len(around & graph[v]) for v in around])
        if missing and per_neighbour:
            missing /= degree
        if missing and by_size:
            missing *= sum([math.log2(sizes[v]) for v in around]) / degree
        return missing * weights[variable], degree, ties[variable], variable

    scores = {variable: score(variable) for variable in graph}
    queue = list(scores.values())
    heapq.heapify(queue)
    steps: list[tuple[int, set[int]]] = []
    entries = 0
    while graph:
        entry = heapq.heappop(queue)
        variable = entry[3]
        if scores.get(variable) is not entry:
            continue
        if len(steps) % 64 == 63:
            check_deadline("ordering the network's nodes", ADVICE)
        del scores[variable]
        around = graph.pop(variable)
        steps.append((variable, around))
        entries += sizes[variable] * math.prod([sizes[v] for v in around])
        if entries >= give_up:
            return Elimination(steps, entries, complete=False)
        changed = set(around)
        for neighbour in around:
            graph[neighbour].remove(variable)
        if entry[0]:
            for neighbour in around:
                added = around - graph[neighbour]
                added.remove(neighbour)
                for other in added:
                    if other < neighbour:
                        changed |= graph[neighbour] & graph[other]
                graph[neighbour] |= added
        for neighbour in changed:
            scores[neighbour] = score(neighbour)
            heapq.heappush(queue, scores[neighbour])
    return Elimination(steps, entries, complete=True)
