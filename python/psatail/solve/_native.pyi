from collections.abc import Callable, Sequence
from typing import Self, final

import numpy as np
from numpy.typing import NDArray

__all__ = [
    "VERSION",
    "Circuit",
    "CircuitBuilder",
    "Contraction",
    "Diagram",
    "Enclosure",
    "Families",
    "Family",
    "Limits",
    "Logic",
    "Stopped",
    "Tops",
    "Walk",
    "add_birnbaum",
    "below_cutoff",
    "bounds",
    "contract",
    "covered",
    "covered_cofactors",
    "diagrams",
    "dropped",
    "edited",
    "eliminate",
    "exact_probabilities",
    "fill_levels",
    "lognormals",
    "search",
    "simulate",
    "to_normals",
    "truncated_diagrams",
]

_Floats = NDArray[np.float64]
_Nodes = NDArray[np.uint32]
_Values = Sequence[float]
_Figure = tuple[float, float, float, float, int]

VERSION: str

class Stopped(Exception): ...

@final
class Limits:
    def __new__(
        cls,
        seconds: float | None,
        memory: int,
        threads: int,
        progress: Callable[[str, int, int], None] | None,
    ) -> Self: ...
    @property
    def steps(self) -> int: ...

@final
class Logic:
    def __new__(cls) -> Self: ...
    @property
    def size(self) -> int: ...
    def extend(self, nodes: Sequence[tuple[int, int, Sequence[int]]]) -> None: ...
    def tops(self, roots: Sequence[int], starts: Sequence[int]) -> Tops: ...

@final
class Tops: ...

@final
class Diagram:
    @property
    def size(self) -> int: ...

@final
class Contraction:
    def __new__(
        cls, tops: Tops, fixed: dict[int, bool], most_work: float, limits: Limits
    ) -> Self: ...
    @property
    def work(self) -> float: ...
    def probabilities(self, at: _Values, limits: Limits) -> list[float]: ...
    def cofactors(
        self, at: _Values, weights: _Values, negligible: float, limits: Limits
    ) -> tuple[list[float], list[list[float]]]: ...

@final
class Walk:
    def __iter__(self) -> Self: ...
    def __next__(self) -> list[int]: ...

@final
class Family:
    def __new__(cls, bytes: bytes, model_events: int) -> Self: ...
    def __getnewargs__(self) -> tuple[bytes, int]: ...
    @property
    def is_empty(self) -> bool: ...
    @property
    def size(self) -> int: ...
    @property
    def has_negations(self) -> bool: ...
    def walk(self) -> Walk: ...

@final
class Families:
    def __new__(cls, terms: Sequence[tuple[Family, float]], values: list[float]) -> Self: ...
    @property
    def members(self) -> list[int]: ...
    def occurrences(self, limits: Limits) -> list[float]: ...
    def totals(
        self, limits: Limits
    ) -> list[tuple[list[tuple[int, int, float]], tuple[float, float]]]: ...
    def reas(self, limits: Limits) -> list[float]: ...
    def most_probable(self, count: int, limits: Limits) -> list[tuple[int, list[int]]]: ...
    def selected(self, cutoffs: _Values, max_order: int | None, limits: Limits) -> list[Family]: ...
    def write(
        self, write: Callable[[bytes], object], layout: object, ranked: bool, limits: Limits
    ) -> None: ...

@final
class Circuit:
    def __new__(cls, bytes: bytes) -> Self: ...
    def __getnewargs__(self) -> tuple[bytes]: ...
    @property
    def inputs(self) -> int: ...
    @property
    def size(self) -> int: ...
    @property
    def width(self) -> int: ...
    def used_inputs(self) -> list[int]: ...
    def steps(self) -> list[tuple[str, list[int], float]]: ...
    def values(self, points: _Floats, limits: Limits, vectors: bool = True) -> _Floats: ...
    def gradients(
        self, points: _Floats, limits: Limits, vectors: bool = True
    ) -> tuple[_Floats, _Floats]: ...

@final
class Enclosure:
    def __new__(cls, circuit: Circuit) -> Self: ...
    def over(self, lower: _Floats, upper: _Floats) -> tuple[float, float, _Floats, _Floats]: ...
    def strain(
        self, lower: _Floats, upper: _Floats, top: bool
    ) -> tuple[float, float, _Floats, _Floats]: ...
    def ties(self, lower: _Floats, upper: _Floats) -> list[tuple[int, bool]]: ...

@final
class CircuitBuilder:
    def __new__(cls, inputs: int) -> Self: ...
    @property
    def nodes(self) -> int: ...
    def constants(self, values: _Floats) -> _Nodes: ...
    def apply(self, operation: str, left: _Nodes, right: _Nodes) -> _Nodes: ...
    def embed(self, circuit: Circuit, arguments: _Nodes) -> int: ...
    def diagram(self, diagram: Diagram, events: _Nodes) -> int: ...
    def family(self, family: Family, events: _Nodes, upper_bound: bool) -> int: ...
    def finish(self, root: int) -> Circuit: ...

def diagrams(
    tops: Tops, fixed: dict[int, bool], effort: int | None, limits: Limits
) -> list[Diagram]: ...
def exact_probabilities(
    tops: Tops, probabilities: _Values, effort: int | None, limits: Limits
) -> list[float]: ...
def bounds(
    tops: Tops, probabilities: _Values, tolerance: float, effort: int | None, limits: Limits
) -> list[tuple[float, float]]: ...
def truncated_diagrams(
    tops: Tops,
    fixed: dict[int, bool],
    probabilities: _Values,
    tolerance: float,
    effort: int,
    limits: Limits,
) -> tuple[list[Diagram], list[tuple[float, float]]]: ...
def covered(
    top: Tops, sets: Family, probabilities: _Values, tolerance: float, seed: int, limits: Limits
) -> tuple[float, float]: ...
def covered_cofactors(
    top: Tops, sets: Family, probabilities: _Values, tolerance: float, seed: int, limits: Limits
) -> tuple[tuple[float, float], list[tuple[float, float, float]]]: ...
def contract(
    tops: Tops, probabilities: _Values, most_work: float, limits: Limits
) -> list[float]: ...
def eliminate(
    scopes: Sequence[Sequence[int]], sizes: Sequence[int], memory: int | None, limits: Limits
) -> tuple[list[tuple[int, list[int]]], bool]: ...
def search(
    logic: Tops,
    terms: Sequence[tuple[Sequence[Sequence[Sequence[int]]], float]],
    probabilities: _Values,
    max_order: int | None,
    route: str,
    limits: Limits,
) -> list[Family]: ...
def edited(
    families: Sequence[tuple[Family, int]],
    conditions: Tops,
    lists: Sequence[Sequence[object]],
    limits: Limits,
) -> list[Family]: ...
def simulate(
    top: Tops,
    probabilities: _Values,
    trials: int | None,
    tolerance: float,
    seed: int,
    limits: Limits,
) -> _Figure: ...
def dropped(
    top: Tops, kept: Family, probabilities: _Values, tolerance: float, seed: int, limits: Limits
) -> _Figure: ...
def below_cutoff(
    top: Tops, cutoff: float, probabilities: _Values, tolerance: float, seed: int, limits: Limits
) -> _Figure: ...
def add_birnbaum(
    diagram: Diagram, probabilities: _Floats, factor: float, importances: _Floats
) -> float: ...
def fill_levels(
    block: _Floats, design: str, seed: int, first: int, draws: int, directions: NDArray[np.uint32]
) -> None: ...
def to_normals(block: _Floats) -> None: ...
def lognormals(
    normals: _Floats, sources: NDArray[np.intp], laws: _Floats, values: _Floats
) -> NDArray[np.uint32]: ...
