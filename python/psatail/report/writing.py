"""The HTML report, from Python."""

from __future__ import annotations

import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from psatail.api.face import inner
from psatail.api.model import Model, Top, listed_tops
from psatail.errors import InputError, PsatailWarning
from psatail.formats.atomic import StrPath, atomic_write, check_target
from psatail.report.page import page
from psatail.report.study import ReportPlan, Study
from psatail.report.subjects import plant_total, with_groups
from psatail.runtime.arguments import check_count, check_cutoff, check_error_factor, check_samples
from psatail.runtime.findings import listing, warn
from psatail.runtime.seeds import seed_of
from psatail.runtime.workers import checked

if TYPE_CHECKING:
    from concurrent.futures import Executor


def write_report(
    subject: Model | Top | Iterable[Top],
    path: StrPath,
    /,
    *,
    cutoff: float | None = None,
    show: int = 20,
    details: int = 5,
    samples: int = 10_000,
    error_factor: float | None = None,
    rng: Any = 0,
    executor: Executor | None = None,
) -> None:
    """Write the report as one self-contained HTML page.

    Args:
        subject: A top, a total, several tops of one model, or a model. A plant with end states
            stands for their total frequency, and any other model for its tops.
        path: The file, which is replaced if it exists.
        cutoff: That of the cut sets; for a total, a frequency. By default the report chooses one.
        show: How many cut sets and events to show at first.
        details: How many of the leading tops get importance, convergence and uncertainty. In a
            total, how many of the leading sequences get their fault tree.
        samples: The draws for the distribution, and again for its tail.
        error_factor: Makes each event that has only a point value a lognormal with that mean.
        rng: The seed of the draws, or a NumPy generator.
        executor: A `concurrent.futures` executor or a Dask client that shares the work.
    """
    executor = None if executor is None else checked(executor)
    with warnings.catch_warnings(record=True) as caught:  # the page lists them too
        warnings.simplefilter("always", PsatailWarning)
        tops = _tops(subject)
        model = inner(tops[0].model)
        check_target(path, model.document.sources)
        plan = ReportPlan(
            None if cutoff is None else check_cutoff(cutoff, is_frequency=inner(tops[0]).is_total),
            check_count(show, "show", least=1),
            check_count(details, "details"),
            check_samples(samples, least=100),
            None if error_factor is None else check_error_factor(error_factor),
            seed_of(rng),
        )
        study = Study(tops, plan, lambda _task: None, executor)
    messages = list(dict.fromkeys(str(one.message) for one in caught))
    settings = {
        "written by": "write_report; values that were set in Python are not in the files",
        "failed": listing(model.failed, len(model.failed)) or None,
        "scaled by": ", ".join(f"{one.factor:g}" for one in model.scales) or None,
    }
    html = page(study, settings, [*map(str, model.warnings), *messages])
    with atomic_write(path) as file:
        file.write(html.encode())
    for message in messages:
        warn(message)


def _tops(subject: Model | Top | Iterable[Top]) -> list[Top]:
    if isinstance(subject, Model):
        total = plant_total(subject)
        return with_groups(subject, subject.tops()) if total is None else [total]
    tops = listed_tops(subject, "write_report")
    if tops[1:] and any(inner(top).is_total for top in tops):
        raise InputError("a total needs a report of its own; give it alone")
    return tops
