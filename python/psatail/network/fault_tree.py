"""Fault trees as networks, with dependent events, and what the two passes tell of their events."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from psatail.api.face import inner
from psatail.api.model import Top, quantity_of
from psatail.errors import InputError
from psatail.lowering.logic import AND, EVENT, TRUE
from psatail.lowering.quantity import Quantity, events_under
from psatail.network import inference
from psatail.network.event_tables import Tables, event_tables
from psatail.network.gate_tables import GateNodes, Signal
from psatail.network.gates import NarrowGates, nodes_under
from psatail.network.junction import Likelihood, Propagation, propagate
from psatail.network.network import Network, Seed, States, marginal_figures
from psatail.network.resolve import resolve
from psatail.network.results import EventValues, Setting, StateFigure
from psatail.network.structure import BOOLEAN, Node, Structure, failed_state
from psatail.runtime.findings import did_you_mean
from psatail.solve.probability import warn_of_edits


def from_top(top: Top, *, tables: Tables = None, gates: Iterable[str] | None = None) -> Network:
    """Make the network of a fault tree.

    Args:
        top: A gate or a sequence.
        tables: A BIF file or a `NetworkBuilder`. It gives events dependent tables and may add
            nodes, such as a common cause or an alarm.
        gates: Those that get a node, by default all under the top. With fewer, the logic can be
            rewritten to a narrower network.

    Returns:
        A network in which the top, the events and the gates are true/false nodes. Each event's
        probability is a parameter of the event's name.
    """
    return Network(_structure(top, tables, gates))


def _structure(top: Top, tables: Tables, gates: Iterable[str] | None) -> Structure:
    quantity = quantity_of(top, "a network")
    kept = _gate_literals(top, gates)
    roots = [*quantity.roots, *kept.values()]
    definition, notes = event_tables(quantity, tables, roots, _model_gates(top))
    structure = _with_gates(quantity, resolve(definition), kept)
    return structure._replace(identity=quantity.identity, notes=notes + _left_out(quantity))


def posteriors(
    top: Top,
    *,
    tables: Tables = None,
    evidence: States | None = None,
    method: str = "exact",
    samples: int | None = None,
    rng: Seed = None,
) -> EventValues:
    """Find the probability of each basic event, given that the top has happened.

    Args:
        top: A gate or a sequence.
        tables: Dependent tables, as in `from_top`.
        evidence: The observed state of further nodes.
        method: "exact", or "forward" or "likelihood" for an estimate.
        samples: The number of draws of an estimate.
        rng: A seed or a NumPy generator. Without one, each call draws differently.

    Returns:
        The probabilities by name, the largest first.
    """
    if not (names := _event_names(quantity_of(top, "posteriors"))):
        raise InputError(f"{top.name} is a constant, so it has no events to give posteriors of")
    network = _structure(top, tables, named_gates(top, evidence or ()))
    observed = network.assignment(evidence)
    if observed.get(network.number(network.name), 0) != 0:
        raise InputError(
            f"posteriors are given that {network.name} is true; the evidence denies it"
        )
    given = {**(evidence or {}), network.name: True}
    found, setting = marginal_figures(network, names, given, method, samples, rng)
    figures = {
        name: list(states.values())[failed_state(list(states)) or 0]
        for name, states in found.items()
    }
    return EventValues("posterior", "Events given", figures, setting)


def structural_importance(top: Top) -> EventValues:
    """Find each event's Birnbaum importance with every event at probability 1/2.

    Args:
        top: A gate or a sequence.

    Returns:
        The measures by name, the largest first.
    """
    quantity = quantity_of(top, "structural_importance")
    names = _event_names(quantity)
    halves = [Node(name, BOOLEAN, (), np.full(2, 0.5)) for name in names]
    events = Structure(top.name, halves, {name: n for n, name in enumerate(names)}, {})
    structure = _with_gates(quantity, events, {})
    root = structure.number(structure.name)
    tree, factors = inference.factored(structure, range(len(structure.nodes)), {}, root=root)

    def both_ways(passes: Propagation) -> list[float]:
        by_state = np.moveaxis(passes.inward(), tree.cliques[0].variables.index(root), 0)
        chances = [passes.likelihood(part) for part in by_state]
        # P(top, failed) − P(top, working) loses least to cancellation in the top's rarer state.
        rarer = int(chances[1].log < chances[0].log)
        if chances[rarer].log == -math.inf:
            return [0.0] * len(names)
        by_state[1 - rarer] = passes.zero
        given, scale = passes.outward(), 2 * chances[rarer].value
        return [scale * float(given[n][rarer] - given[n][1 - rarer]) for n in range(len(names))]

    values = zip(names, propagate(tree, factors, both_ways), strict=True)
    figures = {name: StateFigure.exact(value) for name, value in values}
    setting = Setting(quantity.identity, {}, Likelihood(1.0, 0.0), notes=_left_out(quantity))
    return EventValues("structural", "Structural importance for", figures, setting)


def named_gates(top: Top, names: Iterable[str]) -> list[str]:
    """Those of the names that are the model's gates."""
    gates = _model_gates(top)
    return [name for name in names if name in gates]


def _left_out(top: Quantity) -> list[str]:
    warn_of_edits([top])
    return [f"The {top.edits_title}, which edit cut sets, are left out."] if top.has_edits else []


def _event_names(top: Quantity) -> list[str]:
    return [top.events.names[event] for event in events_under([top])]


def _model_gates(top: Top) -> dict[str, int]:
    events = set(inner(top).events.names)
    literals = inner(top.model).catalogue.literals
    return {name: literal for name, literal in literals.items() if name not in events}


def _gate_literals(top: Top, names: Iterable[str] | None) -> dict[str, int]:
    """What these gates are under the top. A phase or an event tree can vary one, in copies."""
    gates, copies = _model_gates(top), inner(top.model).catalogue.copied_gates
    set_nodes = inner(top.model).catalogue.set_nodes
    versions = defaultdict(list)
    for node in nodes_under(inner(top).logic, inner(top).roots):
        original = copies.get(2 * node, 2 * node)
        if original >> 1 in set_nodes:  # where it is set, no trace of it is left
            continue
        versions[original].append(2 * node)
        versions[original ^ 1].append(2 * node + 1)
    if names is None:
        found = ((name, versions[literal]) for name, literal in gates.items() if literal > TRUE)
        return {name: literals[0] for name, literals in found if len(literals) == 1}
    chosen = {}
    for name in [names] if isinstance(names, str) else names:
        if name not in gates:
            raise InputError(f"the model has no gate {name!r}{did_you_mean(name, gates)}")
        literals = versions[gates[name]] or ([] if copies or set_nodes else [gates[name]])
        if len(literals) != 1:
            raise InputError(
                f"phases or event trees vary the model's gates, and {top.name} holds"
                f" no single version of {name!r}, so it cannot be a node"
            )
        chosen[name] = literals[0]
    return chosen


def _with_gates(top: Quantity, events: Structure, kept: Mapping[str, int]) -> Structure:
    """The events' network, with the top's logic on top."""
    logic, roots = top.logic, top.roots
    nodes, numbers = list(events.nodes), dict(events.numbers)
    signals = {}
    for node, (kind, event, _) in enumerate(logic.nodes):
        if kind == EVENT and (number := numbers.get(top.events.names[event])) is not None:
            signals[node] = Signal(number, (0, 1) if failed_state(nodes[number].states) else (1, 0))

    gates = NarrowGates(logic, [*roots, *kept.values()])
    # In the logic's numbering, in which the added nodes come last.
    renumbered = {signal.number: node for node, signal in signals.items()}
    for number in range(len(nodes)):
        if number not in renumbered:
            renumbered[number] = gates.fresh()
    families = [(number, *node.parents) for number, node in enumerate(nodes) if node.parents]
    gates.narrow([[renumbered[number] for number in family] for family in families])
    made = GateNodes(nodes, signals)
    made.add(gates.gates, {literal >> 1 for literal in gates.literals.values() if literal & 1})

    outcome = _outcome(top, made, [made.signal(gates.literals[root]) for root in roots])
    name = top.name
    if name in numbers and outcome == Signal(numbers[name], (1, 0)):  # the top is an event
        return Structure(name, nodes, numbers, events.parameters)
    while name in numbers or (name in kept and [kept[name]] != roots):
        name += "-top"
    numbers[name] = made.name(outcome, name)
    for gate, literal in kept.items():
        if gate != name:
            numbers[gate] = made.name(made.signal(gates.literals[literal]), gate)
    return Structure(name, nodes, numbers, events.parameters)


def _outcome(top: Quantity, made: GateNodes, formulas: Sequence[Signal]) -> Signal:
    """A sequence sums factors times formulas: it happens if the path that chance picks is true."""
    if top.is_formula:
        return formulas[0]
    factors = top.factors
    if math.fsum(factors) > 1 + 1e-12:
        raise InputError(
            f"{top.name} is a sum of paths whose factors add up to {math.fsum(factors):.6g}, so it"
            " is not an event that a network can hold; choose a gate as the top"
        )
    chances = np.array([*factors, max(0.0, 1 - math.fsum(factors))])
    made.nodes.append(Node("", tuple(map(str, range(len(chances)))), (), chances))
    picker = len(made.nodes) - 1
    none = made.signal(TRUE)
    for path, formula in enumerate(formulas):
        picked = Signal(picker, tuple(int(state == path) for state in range(len(chances))))
        none = made.join(AND, [none, made.join(AND, [picked, formula]).negated()])
    return none.negated()
