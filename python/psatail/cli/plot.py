"""The picture that --plot writes."""

from __future__ import annotations

import os
from functools import partial

from psatail.cli.render import Results
from psatail.errors import InputError
from psatail.extras import require
from psatail.formats.atomic import atomic_write
from psatail.result import FIGURE_INCHES, draw, has_picture
from psatail.runtime.findings import warn

# Without a date, the same run gives the same file.
_METADATA: dict[str, dict[str, None]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
_MOST_PANELS = 12


def _kind(path: str) -> str:
    return os.path.splitext(path)[1][1:].lower()


def check_plot(path: str) -> None:
    if _kind(path) not in _METADATA:
        raise InputError(f"cannot draw {path}: the name must end in .png, .svg or .pdf")
    require("matplotlib.figure", extra="plot", purpose="--plot")


def write_plot(path: str, batch: Results) -> None:
    """One panel for each result. Many tops are compared in one chart where they can be."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    drawn = [partial(draw, result) for result in batch.results if has_picture(result)]
    if batch.overview and batch.overview.headline and not 0 < len(drawn) <= _MOST_PANELS:
        drawn = [partial(batch.overview.draw)]
    if not drawn:
        raise InputError(f"cannot draw {path}: this result has no picture")
    if len(drawn) > _MOST_PANELS:
        message = f"{path} shows the first {_MOST_PANELS} of {len(drawn)} tops; choose with --top"
        warn(message)
        del drawn[_MOST_PANELS:]
    columns = 1 if len(drawn) <= 2 else 2
    rows = -(-len(drawn) // columns)
    width, height = FIGURE_INCHES
    figure = Figure(figsize=(width * columns, height * rows), layout="constrained")
    panels = [figure] if len(drawn) == 1 else figure.subfigures(rows, columns, squeeze=False).flat
    for paint, panel in zip(drawn, panels, strict=False):
        paint(panel)
    with rc_context({"svg.hashsalt": "psatail"}), atomic_write(path) as file:
        figure.savefig(file, format=_kind(path), dpi=150, metadata=_METADATA[_kind(path)])
