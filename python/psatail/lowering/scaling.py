"""Multiplies every basic-event probability, after common-cause expansion."""

from __future__ import annotations

from psatail.expressions.expression import CONSTANT, constant
from psatail.lowering.catalogue import Catalogue
from psatail.lowering.logic import Logic
from psatail.model.document import (
    Document,
)
from psatail.model.scaling import DocumentScaler, Steadiness
from psatail.model.scaling import Scale as Scale


def scale_logic(logic: Logic, values: list[float], scale: Scale) -> tuple[Logic, list[float], int]:
    """The same nodes with scaled events, their values, and how many were capped."""
    scaled = Logic()
    scaled.nodes = logic.nodes
    steady = Steadiness(lambda expression: expression.args)
    new_values = []
    capped = 0
    for event, value in zip(logic.events, values, strict=True):
        expression = event.expression
        if expression is not None and not (scale.keep_flags and value == 1 and steady(expression)):
            capped += value * scale.factor > 1
            value = min(1.0, value * scale.factor)
            is_constant = expression.op == CONSTANT
            expression = (
                constant(value, expression.place) if is_constant else scale.wrap(expression)
            )
            event = event._replace(expression=expression)
        scaled.events.append(event)
        new_values.append(value)
    return scaled, new_values, capped


def scale_document(
    document: Document, catalogue: Catalogue, scales: tuple[Scale, ...], xml_names: bool
) -> Document:
    """A document that says what the scaled model means. Its common-cause groups are written out.

    With `xml_names`, the events that this adds get names that other MEF readers accept.
    """
    known = (catalogue.names, catalogue.unused, catalogue.computed_frequency)
    return DocumentScaler(document, scales, xml_names, *known).scaled()
