"""One warning for each cause, with the names that it concerns."""

from __future__ import annotations

from psatail.errors import Place
from psatail.runtime.findings import Findings, listing


class Notes:
    def __init__(self) -> None:
        self._places: dict[str, dict[str, Place]] = {}

    def add(self, cause: str, name: str, place: Place) -> None:
        self._places.setdefault(cause, {}).setdefault(name, place)

    def warn(self, findings: Findings) -> None:
        """Each at the place of its first name."""
        for cause, places in self._places.items():
            findings.warn(f"{listing(places, 5)}: {cause}", next(iter(places.values())))
