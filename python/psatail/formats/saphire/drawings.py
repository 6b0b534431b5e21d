"""Links the event trees of .ETL into sequences, for an export that has no .SQL."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from psatail.errors import InputError, Place
from psatail.formats.saphire.records import GateInput
from psatail.formats.saphire.sections import Row, Section
from psatail.runtime.limits import reading_checkpoint

MOST_PATHS = 200_000
_NODE = re.compile(r"([+-]?)(\d{1,4})(?:\.0)?", re.ASCII)
_FIRST_POSITION = 2  # the initiator is at 1


class DrawnPath(NamedTuple):
    """A row of a drawing, or several that transfers have joined."""

    name: str
    branches: tuple[GateInput, ...]
    end_state: str  # or the tree that it transfers to
    is_transfer: bool
    place: Place


class TreeDrawing(NamedTuple):
    name: str
    initiator: str  # blank for a tree that is only transferred to
    paths: list[DrawnPath]


def drawing(section: Section) -> TreeDrawing:
    (name,) = section.owner("event tree")
    initiator, mark = (*section.header[2:], "", "")[:2]
    parts: dict[str, list[Row]] = {"": []}
    rows = parts[""]
    for row in section.rows:
        if row.text.lstrip().startswith("^"):
            rows = parts.setdefault(row.text.split()[0].upper(), [])
        else:
            rows.append(row)
    for needed in ("^TOPS", "^LOGIC", "^SEQUENCES"):
        if not parts.get(needed):
            raise InputError(f"event tree '{name}' lacks {needed}; export it again", section.place)
    tops = " ".join(row.text for row in parts["^TOPS"]).upper().replace(",", " ").split()
    logic, endings = parts["^LOGIC"], parts["^SEQUENCES"][1:]
    if len(logic) != len(endings):
        raise InputError(
            f"event tree '{name}' has {len(logic)} rows of logic and {len(endings)} end states",
            section.place,
        )
    walked = _walk(logic, tops, _substitutions(parts.get("^NODESUBS", [])))
    paths = []
    for number, (asked, row) in enumerate(zip(walked, endings, strict=True), 1):
        fields = [field.strip() for field in row.text.upper().split(",")]
        if len(fields) < 4:
            raise InputError("the row has no end state in its fourth field", row.place)
        label = str(number).zfill(len(str(len(logic))))
        paths.append(DrawnPath(label, asked, fields[3], fields[8:9] == ["T"], row.place))
    return TreeDrawing(name, "" if mark == "T" else initiator, paths)


def _substitutions(rows: list[Row]) -> dict[int, str]:
    found, position = {}, None
    for row in rows:
        text = row.text.strip().upper()
        if match := re.fullmatch(r"NODEPOS\s+(\d{1,9})", text, re.ASCII):
            position = int(match[1])
        elif position is not None and (match := re.fullmatch(r"[^\s=]+\s*=\s*(\S+)", text)):
            found[position] = match[1]
        elif text != "!":
            raise InputError("NODEPOS, or 'TOP = FAULT-TREE', is due here", row.place)
    return found


def _walk(
    rows: list[Row], tops: list[str], swaps: dict[int, str]
) -> Iterator[tuple[GateInput, ...]]:
    """A row inherits the columns before its first from the row above."""
    columns: list[GateInput | None] = []
    position = _FIRST_POSITION
    for row in rows:
        for at, word in enumerate(row.text.split()):
            node = _NODE.fullmatch(word)
            column = int(node[2]) - 1 if node else -1
            if at == 0 and column >= 0:
                del columns[column:]
            if node is None or column != len(columns) or column >= len(tops):
                raise InputError(f"'{word[:40]}' is not the branch of the next top", row.place)
            tree = swaps.get(position, tops[column])
            columns.append(GateInput(tree, node[1] == "+") if node[1] else None)
            position += 1
        yield tuple(one for one in columns if one is not None)


def link(start: TreeDrawing, drawings: dict[str, TreeDrawing]) -> Iterator[DrawnPath]:
    """As SAPHIRE does, it drops OK and @ end states, and paths that contradict themselves."""
    pending = [(path, {start.name}) for path in reversed(start.paths)]
    for _ in range(MOST_PATHS):
        if not pending:
            return
        reading_checkpoint()
        path, through = pending.pop()
        asked = tuple(dict.fromkeys(path.branches))
        if len({one.name for one in asked}) < len(asked) or path.end_state.startswith("@"):
            continue
        if not path.is_transfer:
            if path.end_state != "OK":
                yield path._replace(branches=asked)
            continue
        if path.end_state not in drawings or path.end_state in through:
            fault = "leads in a circle" if path.end_state in through else "is not defined"
            raise InputError(f"the transfer to event tree '{path.end_state}' {fault}", path.place)
        for rest in reversed(drawings[path.end_state].paths):
            joined = rest._replace(name=f"{path.name}-{rest.name}", branches=asked + rest.branches)
            pending.append((joined, through | {path.end_state}))
    raise InputError(
        f"event tree '{start.name}' is past the limit of {MOST_PATHS:,} paths", start.paths[0].place
    )
