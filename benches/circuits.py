"""Time the circuit evaluator: vector against scalar, importance, and the processor's own limits.

Needs $PSATAIL_MODELS. Everything runs on one thread, and is timed in processor time.
"""

import os
import sys
import time
from functools import partial
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

import psatail
from psatail.analysis.importance.measures import as_rows, event_measures
from psatail.api.face import inner
from psatail.lowering.quantity import events_under
from psatail.solve import _native
from psatail.solve.cofactors import CofactorTable, cofactors_of
from psatail.solve.compile import diagrams
from psatail.solve.slopes import diagram_slopes

TREES = ("baobab2", "baobab1", "edfpa15b", "edfpa14b", "edf9204", "cea9601")
PLANT = Path(__file__).parent.parent / "open-psa-models" / "plant-a.xml"
VECTOR_TARGET = 4
IMPORTANCE_TARGET = 10
BATCH_STEPS = 2**25
# The multiply-adds of a step, and the numbers that it reads and writes.
COSTS = {"Dot": (2, 5), "MultiplyAdd": (1, 4), "Input": (0, 2), "Constant": (0, 1)}
OTHER_COST = (1, 3)
LANES = 32
L1_BYTES = 16 * 1024


def seconds(work, least=0.2):
    """The shortest of the runs that fit in `least` seconds, and of at least three."""
    times = []
    while len(times) < 3 or sum(times) < least:
        start = time.thread_time()
        work()
        times.append(time.thread_time() - start)
    return min(times)


def multiply_add_rate():
    """From the BLAS matrix product, which is tuned to come close to the peak."""
    a = np.random.default_rng(0).random((768, 768))
    return len(a) ** 3 / seconds(lambda: a @ a)


def cache_rate(size):
    """Numbers read each second from a block of this many bytes, by BLAS dot products."""
    a, b = np.ones((2, max(size // 16, 512)))
    again = np.broadcast_to(a, (max(2**23 // len(a), 1), len(a)))
    return 2 * again.size / seconds(lambda: np.vecdot(again, b))


def evaluator_row(name, polynomial, peak):
    circuit, limits = inner(polynomial).circuit, _native.Limits(None, 2**32, 1, None)
    rows = max(BATCH_STEPS // circuit.size // LANES, 1) * LANES
    x = np.asfortranarray(np.random.default_rng(0).random((rows, circuit.inputs)) * 0.01)
    few = np.ascontiguousarray(x[: max(rows // 8, 4)])
    vector = rows * circuit.size / seconds(lambda: circuit.values(x, limits))
    scalar = len(few) * circuit.size / seconds(lambda: circuit.values(few, limits, False))
    gradient = rows * circuit.size / seconds(lambda: circuit.gradients(x, limits))
    products, moved = np.mean([COSTS.get(step[0], OTHER_COST) for step in circuit.steps()], axis=0)
    working = 8 * LANES * circuit.width
    rates = (
        scalar,
        vector,
        gradient,
        peak / products,
        *(cache_rate(size) / moved for size in (L1_BYTES, working)),
    )
    print(f"{name:18}{circuit.size:>10,}{working / 1024:>8,.0f}", end="")
    print("".join(f"{rate / 1e9:>10.2f}" for rate in rates), f"{vector / scalar:>8.1f}")


def importance_row(name, polynomial, cofactors, _cutoff):
    point = polynomial.point
    one = seconds(lambda: polynomial(point))

    def all_measures():
        table = cofactors()
        with np.errstate(divide="ignore"):
            return event_measures(table.probability, point, table.events)

    arrays = seconds(all_measures)
    whole = seconds(lambda: as_rows(polynomial.variables, all_measures()))
    print(f"{name:18}{len(point):>8,}{one * 1e6:>14,.0f}{arrays / one:>10.1f}{whole / one:>10.1f}")


def exact_cofactors(quantity, found, indices):
    return CofactorTable(quantity, diagram_slopes(quantity, found, indices), {})


def main():
    if "PSATAIL_MODELS" not in os.environ:
        sys.exit("set PSATAIL_MODELS to the folder of public benchmark models")
    cases = []
    for name in TREES:
        top = psatail.load(Path(os.environ["PSATAIL_MODELS"]) / "aralia" / f"{name}.xml").top()
        quantity = inner(top)
        exact = partial(exact_cofactors, quantity, diagrams(quantity, {}), events_under([quantity]))
        cases.append((name, top.polynomial(), exact, None))
    plant = psatail.load(PLANT).top()
    rea = plant.cut_sets(cutoff=1e-12).polynomial("rea")
    cases.append(("plant-a REA 1e-12", rea, partial(cofactors_of, inner(plant), inner(rea)), 1e-12))

    with psatail.limits(threads=1):
        peak = multiply_add_rate()
        print(f"This core does {peak / 1e9:.1f} billion multiply-adds a second.")
        print("Billions of node evaluations a second, then what is allowed by multiply-adds, by")
        print("reads from the L1 cache, and by reads spread over the whole working set:")
        rates = "".join(
            f"{t:>10}" for t in ("scalar", "vector", "gradient", "mul-add", "L1", "own size")
        )
        print(f"{'':18}{'nodes':>10}{'KiB':>8}{rates}   vector/scalar (target {VECTOR_TARGET})")
        for name, polynomial, *_ in cases:
            evaluator_row(name, polynomial, peak)
        print(f"\nImportance of a compiled top, in evaluations (target {IMPORTANCE_TARGET}):")
        print("every measure as an array, and with the result's Python object for each event")
        print(f"{'':18}{'events':>8}{'evaluation µs':>14}{'measures':>10}{'with rows':>10}")
        for case in cases:
            importance_row(*case)


if __name__ == "__main__":
    main()
