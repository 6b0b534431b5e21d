"""Small models made with the builder."""

from psatail import ModelBuilder


def top_of(formula, **events):
    builder = ModelBuilder().gate("top", formula)
    for name, value in events.items():
        builder.basic_event(name, value)
    return builder.build().top("top")
