"""The second look: draws from the tail that owe nothing to the search for design points."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from psatail.expressions.operation import Array
from psatail.tail import design, search
from psatail.tail.proposal import Family, Proposal
from psatail.tail.sample import Question, Sample
from psatail.tail.subset import climbed

_WIDE_DRAWS = (1000, 4000)
_POPULATIONS = (100, 400)
_SHARE_OF_DRAWS = 0.04
_MANY_HITS, _HEAVY_SHARE = 2000, 0.04
# The points of one subset simulation are too few and too alike to show a smaller share.
_CHAINS_RESOLUTION = 0.1


class MissedMode(NamedTuple):
    """A part of the tail that a sampler would hardly ever draw."""

    probability: float
    hits: Array
    weights: Array  # each hit's estimate of the probability, as if it were the only draw
    points: Array  # design points


def among_draws(sample: Sample, score: float) -> MissedMode:
    """The sample's own draws, if one is so heavy that it marks a missed mode; otherwise none.

    A sample may be drawn anew only if that very draw is among those that it kept in full.
    """
    mass, (hits, weights) = sample.mass_above(score), sample.points_above(score, sample.count + 1)
    heaviest = mass.largest_share * mass.probability
    is_heavy = len(hits) > _MANY_HITS and mass.largest_share > _HEAVY_SHARE
    count = len(hits) if is_heavy and np.isclose(weights, heaviest, atol=0).any() else 0
    return MissedMode(heaviest, hits[:count], weights[:count], hits[:0])


def second_look(
    question: Question,
    known: Array,
    overlooks: Callable[[Array], Array],
    samples: int,
    rng: Generator,
) -> MissedMode:
    """The part of the tail in which `overlooks` holds, by two witnesses.

    Wide draws reach modes that no slope leads to. A subset simulation reaches those that are made
    of many small terms, and so lie far from any design point.
    """
    count = int(np.clip(_SHARE_OF_DRAWS * samples, *_WIDE_DRAWS))
    wide = search.wide_hits(question, count, known, rng)
    points, _ = design.descend(question, wide)
    # The stripped hits stand even where the descent fails. Pilots have tried the known points.
    centres = np.concatenate([known, points, search.stripped(question, wide)])
    centres = centres[len(known) :][design.distinct(centres, 1.0)[len(known) :]]
    probability, hits, weights = 0.0, points[:0], np.empty(0)
    if len(centres):
        proposal = Proposal.of([Family(1.0, centres, np.sqrt(design.shares(centres)))])
        draws = min(count // 2, question.target.most_rows)
        hits = proposal.draw(draws, rng)
        hits = hits[question.scores(hits) > question.aim]
        hits = hits[overlooks(hits)]
        weights = proposal.weights(hits)
        probability = float(weights.sum()) / draws

    chains, weight = climbed(question, int(np.clip(count // 100 * 10, *_POPULATIONS)), rng)
    overlooked = chains[overlooks(chains)]
    if len(overlooked) > _CHAINS_RESOLUTION * len(chains):
        probability = max(probability, weight * len(overlooked))
        hits = np.concatenate([hits, overlooked])
        weights = np.append(weights, np.full(len(overlooked), weight * len(chains)))
    return MissedMode(probability, hits, weights, points)
