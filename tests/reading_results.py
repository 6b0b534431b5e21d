"""What the tests of the readers ask of a model."""

import csv


def exact(model):
    return {top.name: float(top.probability(method="exact")) for top in model.tops()}


def sets_of(model, name=None, **options):
    found = model.top(name).cut_sets(**options)
    return {" ".join(sorted(one.events)): one.probability for one in found}


def warned(model):
    return "\n".join(map(str, model.warnings))


def table(public_models, name):
    with open(public_models / "expected" / name, encoding="utf-8") as file:
        return list(csv.DictReader(file))
