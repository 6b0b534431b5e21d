"""Names as SCRAM's report schema allows them."""

from __future__ import annotations

import re
from collections.abc import Sequence

from psatail.api.face import inner
from psatail.api.model import Top
from psatail.model.document import xml_name

# The letters that every edition of XML allows in a name, for the common scripts.
_LETTERS = "A-Za-z_À-ÖØ-öø-ıĴ-ľŁ-ňŊ-žΑ-ΡΣ-ώЁА-яёぁ-ゔァ-ヺ一-龥가-힣"
_VALID = re.compile(f"[{_LETTERS}][{_LETTERS}0-9.-]*")
_OTHER = re.compile(f"[^{_LETTERS}0-9]")
_MOST_NOTES = 100


class Names:
    def __init__(self, tops: Sequence[Top]) -> None:
        model = inner(tops[0].model)
        self._events = {event.name: event for event in model.events}
        groups = model.document.ccf_groups
        self._group_sizes = {key: len(group.body.members) for key, group in groups.items()}
        phases = [inner(top).target.phase or "" for top in tops]
        self.total = xml_name("total", phases)
        used = [*map(_own_name, tops), *phases]
        used += (inner(top).target.initiator or "" for top in tops)
        used += (inner(top).target.alignment or "" for top in tops)
        for event in model.events:
            used += (event.ccf_group, *event.ccf_members) if event.ccf_group else (event.name,)
        self._taken = dict.fromkeys(used)
        self._changed: dict[str, str] = {}
        for name in filter(None, list(self._taken)):
            self.of(name)

    def of(self, name: str) -> str:
        if name not in self._changed and not _VALID.fullmatch(name):
            self._changed[name] = xml_name(_OTHER.sub("-", name), self._taken)
            self._taken[self._changed[name]] = None
        return self._changed.get(name, name)

    def of_top(self, top: Top) -> str:
        return self.of(_own_name(top))

    def event(self, name: str, attributes: str = "") -> str:
        """The element for an event, with these further attributes."""
        event = self._events[name]
        if event.ccf_group is None:
            return f'<basic-event name="{self.of(name)}"{attributes}/>'
        members = "".join(f'<basic-event name="{self.of(one)}"/>' for one in event.ccf_members)
        return (
            f'<ccf-event ccf-group="{self.of(event.ccf_group)}" order="{len(event.ccf_members)}" '
            f'group-size="{self._group_sizes[event.ccf_group]}"{attributes}>{members}</ccf-event>'
        )

    def notes(self) -> list[str]:
        notes = [f"'{old}' is written as '{new}'." for old, new in self._changed.items()]
        if len(notes) > _MOST_NOTES:
            notes[_MOST_NOTES:] = [f"{len(notes) - _MOST_NOTES} more names are changed likewise."]
        return notes


def _own_name(top: Top) -> str:
    """The report gives a sequence's initiator apart from its name."""
    target = inner(top).target
    return target.name.removeprefix(f"{target.initiator}.") if target.initiator else target.name
