"""Trees as pictures, from Python."""

from __future__ import annotations

from psatail.api.face import inner
from psatail.api.model import Model, Top
from psatail.errors import InputError
from psatail.formats.atomic import StrPath, atomic_write
from psatail.report.event_tree import (
    EventTreeLayout,
    Outcomes,
    exact_figures,
    sequences_by_initiator,
)
from psatail.report.fault_tree import Drawing
from psatail.report.fault_tree_svg import fault_tree_svg
from psatail.runtime.arguments import check_count, positions
from psatail.runtime.findings import listing, warn
from psatail.solve.probability import warn_of_edits


class TreePicture:
    """A drawing of a tree, which a notebook shows as it is.

    Attributes:
        svg: The picture as the text of an SVG file.
    """

    def __init__(self, svg: str) -> None:
        self.svg = svg

    def write(self, path: StrPath) -> None:
        """Write the picture as an SVG file.

        Args:
            path: The file, which is replaced if it exists.
        """
        with atomic_write(path) as file:
            file.write(self.svg.encode())

    def _repr_svg_(self) -> str:
        return self.svg


def draw_fault_tree(top: Top, /, *, levels: int | None = None) -> TreePicture:
    """Draw the logic of a gate or a sequence in the standard symbols.

    Args:
        top: The gate or sequence.
        levels: How many levels of gates to open. By default, as many as fit on a wide page.

    Returns:
        The picture. A gate that is not opened, or is opened elsewhere, is a transfer triangle.
    """
    if not isinstance(top, Top) or inner(top).is_total:
        raise InputError("draw_fault_tree needs a gate or a sequence, like model.top(name)")
    levels = None if levels is None else check_count(levels, "levels", least=1)
    root, nodes = Drawing(inner(top.model)).graph(inner(top).target)
    return TreePicture(fault_tree_svg(root, nodes, top.name, levels))


def draw_event_tree(model: Model, initiator: str | None = None, /) -> TreePicture:
    """Draw an initiator's event tree, with each sequence's end state and exact frequency.

    Args:
        model: A model with event trees. With an alignment, the figures cover all its phases.
        initiator: The initiator's name or label. It may be left out if the model has only one.

    Returns:
        The picture, in which success is upward.
    """
    if not isinstance(model, Model):
        raise InputError(f"draw_event_tree needs a model, not a {type(model).__name__}")
    lowered = inner(model)
    trees = sequences_by_initiator(lowered)
    if not trees:
        raise InputError("the model has no event tree; draw_fault_tree draws a gate")
    if initiator is None and len(trees) > 1:
        raise InputError(f"the model has {len(trees):,} initiators; name one of {listing(trees)}")
    name = next(iter(trees)) if initiator is None else str(initiator)
    name = lowered.catalogue.labelled(name) or name
    sequences = list(trees.values())[positions([name], list(trees), "initiator")[0]]
    phase = lowered.only_phase(None, None)
    figures = exact_figures(lowered, sequences, phase)
    warn_of_edits(lowered.quantity(entry, *phase) for entry in sequences)
    if not figures:
        warn(f"the sequences of '{name}' lack values or are out of reach, so they have no figures")
    return TreePicture(EventTreeLayout(lowered, sequences, Outcomes(figures, "exact"), phase).svg())
