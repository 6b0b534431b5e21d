"""The pieces that the report's sections are made of, as HTML."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from psatail.report.assessment import Finding
from psatail.result import Table
from psatail.text import markup, numeric_columns, show, show_column

DIGITS = 4


class Html:
    """A cell that is markup already."""

    def __init__(self, source: str) -> None:
        self.source = source


def table(shown: Table, most_rows: int | None = None) -> str:
    rest = len(shown.rows[most_rows:]) if most_rows else 0
    more = notes([f"… and {rest:,} more."] * bool(rest))
    return _table(shown._replace(rows=shown.rows[:most_rows])) + more


def browsable(shown: Table, first_rows: int, noun: str, shares: Sequence[float] = ()) -> str:
    """The page's script searches and sorts it, and adds up the `shares` of what matches."""
    if len(shown.rows) < 2:
        return table(shown)
    tools = (
        f'<div class="tools"><input type="search" placeholder="Search the {noun}" '
        f'aria-label="Search the {noun}"><output></output></div>'
    )
    marks = [" hidden" * (row >= first_rows) for row in range(len(shown.rows))]
    for row, share in enumerate(shares):
        marks[row] += f' data-share="{share:.6g}"'
    return (
        f'<div class="browser" data-noun="{noun}" data-rows="{first_rows}">{tools}'
        f'{_table(shown, marks)}<button class="further" hidden></button></div>'
    )


def _table(shown: Table, marks: Sequence[str] = ()) -> str:
    if not shown.rows:
        return ""
    sides = [' class="n"' * one for one in numeric_columns(len(shown.columns), shown.rows)]
    columns = [
        [
            f"<td{side}>{value.source if isinstance(value, Html) else markup(text)}</td>"
            for value, text in zip(column, show_column(column, DIGITS), strict=True)
        ]
        for side, column in zip(sides, zip(*shown.rows, strict=True), strict=True)
    ]
    head = "".join(map("<th{}>{}</th>".format, sides, map(markup, shown.columns)))
    rows = (
        f"<tr{marks[row] if marks else ''}>{''.join(cells)}</tr>\n"
        for row, cells in enumerate(zip(*columns, strict=True))
    )
    caption = f"<caption>{markup(shown.title)}</caption>" if shown.title else ""
    return (
        f'<div class="scroll"><table>{caption}<thead><tr>{head}</tr></thead>'
        f"<tbody>{''.join(rows)}</tbody></table></div>"
    )


def notes(sentences: Iterable[str]) -> str:
    return "".join(f'<p class="note">{markup(sentence)}</p>' for sentence in sentences)


def side_by_side(*parts: str) -> str:
    return f'<div class="figures">{"".join(f"<div>{part}</div>" for part in parts if part)}</div>'


def folded(heading: str, remark: str, body: str, is_open: bool, level: int = 3) -> str:
    return (
        f"<details{' open' * is_open}><summary><h{level}>{markup(heading)} "
        f"<small>{markup(remark)}</small></h{level}></summary>\n{body}</details>\n"
    )


def cards(*figures: tuple[str, object, str]) -> str:
    """Each is a heading, a value and what kind of value it is."""
    shown = (
        f'<div class="card"><span>{markup(heading)}</span><b>{markup(show(value, DIGITS))}</b>'
        f"<small>{markup(kind)}</small></div>"
        for heading, value, kind in figures
        if value is not None
    )
    return f'<div class="cards">{"".join(shown)}</div>'


def findings(found: Iterable[Finding]) -> str:
    items = (
        f'<li class="caution"><b>Caution.</b> {markup(words)}</li>'
        if caution
        else f"<li>{markup(words)}</li>"
        for words, caution in found
    )
    return f'<ul class="findings">{"".join(items)}</ul>'
