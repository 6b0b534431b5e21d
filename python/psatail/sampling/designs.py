"""Random draws for sampling. Any range of them can be made alone, and comes out the same."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from psatail.errors import InputError
from psatail.runtime.limits import check_deadline
from psatail.runtime.spelling import option
from psatail.solve import _native
from psatail.solve.circuit import Floats

if TYPE_CHECKING:
    from psatail.sampling.lognormals import Lognormals

SAMPLINGS = {"plain": "plain Monte Carlo", "lhs": "Latin hypercube", "sobol": "scrambled Sobol'"}
MOST_DRAWS = 2**31
_SOBOL_BITS = 32
_SKIPPED_AT_ONCE = 2**24  # coordinates


class Design:
    """`draws` points of `inputs` independent coordinates. Blocks have a row for each input."""

    def __init__(self, sampling: str, inputs: int, draws: int, seed: int) -> None:
        self.sampling = sampling
        self.inputs = inputs
        self.draws = draws
        self._seed = seed
        self._directions = np.zeros((inputs if sampling == "sobol" else 0, _SOBOL_BITS), np.uint32)
        if self._directions.size:
            self._find_directions()

    def levels(self, start: int, stop: int) -> Floats:
        block = np.empty((self.inputs, stop - start))
        _native.fill_levels(block, self.sampling, self._seed, start, self.draws, self._directions)
        return block

    def normals(self, start: int, stop: int) -> Floats:
        block = self.levels(start, stop)
        _native.to_normals(block)
        return block

    def _find_directions(self) -> None:
        """In Gray-code order, point 2^(k+1) − 1 of the sequence is its direction number k."""
        from scipy.stats.qmc import Sobol

        if self.inputs > Sobol.MAXDIM:
            raise InputError(
                f"Sobol' sampling takes at most {Sobol.MAXDIM:,} inputs, not {self.inputs:,}; "
                f"use {option('sampling', 'lhs')}"
            )
        sequence = Sobol(self.inputs, scramble=False, bits=_SOBOL_BITS)
        sequence.random(1)
        stride = _SKIPPED_AT_ONCE // self.inputs
        for bit in range((self.draws - 1).bit_length()):
            for left in range(2**bit - 1, 0, -stride):
                check_deadline("preparing the Sobol' points", "Ask for fewer {samples}.")
                sequence.fast_forward(min(left, stride))
            self._directions[:, bit] = sequence.random(1)[0] * 2.0**_SOBOL_BITS


class LognormalOutputs(NamedTuple):
    """The commonest uncertain model, in which each output is a lognormal or a constant."""

    sources: NDArray[np.intp]
    laws: Floats

    @classmethod
    def of(cls, laws: Lognormals, ceilings: Floats) -> LognormalOutputs:
        return cls(
            laws.column.astype(np.intp), np.column_stack([laws.median, laws.sigma, ceilings])
        )

    def __call__(self, normals: Floats) -> tuple[Floats, NDArray[np.uint32]]:
        """A row for each output, and how many of each draw's values were capped."""
        values = np.empty((len(self.sources), normals.shape[1]))
        return values, _native.lognormals(normals, self.sources, self.laws, values)
