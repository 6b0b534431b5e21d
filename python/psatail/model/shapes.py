"""How many arguments a connective or operator takes, for whoever makes one."""

from __future__ import annotations

from psatail.expressions.signatures import OPERATORS

_FIXED = {"not": 1, "imply": 2}


def connective_fault(tag: str, count: int, least: int, most: int) -> str | None:
    if count != _FIXED.get(tag, count):
        return f"<{tag}> takes {_arguments(str(_FIXED[tag]))}, not {count}; mend it"
    if count == 0:
        return f"<{tag}> has no arguments; give it at least one, or write a <constant>"
    if least < 0:
        return f"<{tag}> has min={least}; give 0 or more"
    if tag == "cardinality" and most < least:
        return f"<cardinality> has min={least} above max={most}; swap or mend them"
    return None


def operator_fault(tag: str, count: int) -> str | None:
    allowed = OPERATORS[tag]
    if count in allowed:
        return None
    if tag in ("switch", "histogram", "scram-histogram"):
        lone = "cases and then a default" if tag == "switch" else "a lower bound and then bins"
        return f"<{tag}> takes {lone}, in pairs; mend it"
    wanted = " or ".join(map(str, allowed)) if len(allowed) < 4 else f"at least {allowed[0]}"
    return f"<{tag}> takes {_arguments(wanted)}, not {count}; mend it"


def _arguments(count: str) -> str:
    return f"{count} argument{'' if count.split()[-1] == '1' else 's'}"
