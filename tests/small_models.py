"""MEF text for the small models of the command-line and report tests."""

from xml.sax.saxutils import escape, quoteattr


def event(name):
    return f"<event name={quoteattr(name)}/>"


def fault_tree(gates, events, labels=None, more=""):
    """`gates` maps names to (connective, arguments); `events` to numbers or MEF expressions."""

    def define(tag, name, body):
        label = f"<label>{escape(labels[name])}</label>" if name in (labels or {}) else ""
        return f"<define-{tag} name={quoteattr(name)}>{label}{body}</define-{tag}>\n"

    parts = [
        define("gate", name, f"<{op}>{''.join(map(event, arguments))}</{op.split()[0]}>")
        for name, (op, arguments) in gates.items()
    ]
    for name, value in events.items():
        if isinstance(value, bool):
            parts.append(define("house-event", name, f'<constant value="{str(value).lower()}"/>'))
        else:
            body = value if isinstance(value, str) else f'<float value="{value}"/>'
            parts.append(define("basic-event", name, body))
    tree = f'<define-fault-tree name="tree">\n{"".join(parts)}</define-fault-tree>'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<opsa-mef>{tree}{more}</opsa-mef>\n'


def pair(a=0.1, b=0.2, c=0.3):
    """a or (b and c): the probability is 0.154 and REA is 0.16."""
    gates = {"top": ("or", ["a", "both"]), "both": ("and", ["b", "c"])}
    return fault_tree(gates, {"a": a, "b": b, "c": c})


def wide(groups, size):
    """An AND of ORs, which has size ** groups cut sets."""
    gates = {f"g{i}": ("or", [f"e{i}-{j}" for j in range(size)]) for i in range(groups)}
    events = {name: 0.01 for _, names in gates.values() for name in names}
    return fault_tree({"top": ("and", list(gates)), **gates}, events)


def event_tree(frequency=2.0, pump=0.1, valve=0.25):
    """The sequences ok, leak and melt have the probabilities 0.9, 0.075 and 0.025."""

    def fork(name, works, fails):
        return (
            f'<fork functional-event="{name}-works">'
            f'<path state="yes"><collect-formula><not>{event(name)}</not></collect-formula>'
            f'{works}</path><path state="no"><collect-formula>{event(name)}</collect-formula>'
            f"{fails}</path></fork>"
        )

    ends = {name: f'<sequence name="{name}"/>' for name in ("ok", "leak", "melt")}
    more = (
        '<define-initiating-event name="trip" event-tree="response">'
        f'<frequency><float value="{frequency}"/></frequency></define-initiating-event>'
        '<define-event-tree name="response">'
        '<define-functional-event name="pump-works"/><define-functional-event name="valve-works"/>'
        + "".join(f'<define-sequence name="{name}"/>' for name in ends)
        + f"<initial-state>{fork('pump', ends['ok'], fork('valve', ends['leak'], ends['melt']))}"
        "</initial-state></define-event-tree>"
    )
    return fault_tree({}, {"pump": pump, "valve": valve}, more=more)
