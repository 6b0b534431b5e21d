"""Parses .JSInp files without parsing again the fault trees that an earlier one had.

Those are three quarters of a plant's text. Each is cut out before the file goes to the parser.
"""

from __future__ import annotations

import json
from typing import Any

_FIRST_KEY = '"ftheader"'
_STAND_IN = "parsed-before"


class RepeatedJson:
    def __init__(self) -> None:
        self._numbers: dict[str, int] = {}  # by the text from one tree's first key to the next's
        self._trees: list[Any] = []

    def loads(self, text: str) -> Any:
        """As `json.loads`. Any other layout than the solver's takes the plain way."""
        try:
            head, *middle, last = text.split(_FIRST_KEY)
            numbers = [self._number(piece) for piece in middle]
            stand_ins = "".join(f'"{_STAND_IN}": {number}}}, {{' for number in numbers)
            parsed = json.loads(head + stand_ins + _FIRST_KEY + last)
            listed = parsed["saphiresolveinput"]["faulttreelist"]
            if listed[:-1] == [{_STAND_IN: number} for number in numbers]:
                listed[:-1] = [self._trees[number] for number in numbers]
                return parsed
        except (ValueError, LookupError, TypeError):
            pass
        return json.loads(text)

    def _number(self, piece: str) -> int:
        if piece not in self._numbers:
            tree, following = json.loads(f"[{{{_FIRST_KEY}{piece}}}]")
            if following != {} or not piece.rstrip().endswith("{"):
                raise ValueError("the piece is not one whole tree")
            self._numbers[piece] = len(self._trees)
            self._trees.append(tree)
        return self._numbers[piece]
