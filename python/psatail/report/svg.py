"""What the drawings of trees share. They carry their own styles, so that they stand alone."""

from __future__ import annotations

from psatail.pictures import INK
from psatail.text import markup

_STYLE = f'font-family="system-ui, Segoe UI, Helvetica, Arial, sans-serif" fill="{INK}"'


def svg_text(x: float, y: float, words: str) -> str:
    return f'<text x="{x:g}" y="{y:g}">{markup(words)}</text>' if words else ""


def svg_document(title: str, width: int, height: int, body: str) -> str:
    size = f'width="{width}" height="{height}"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" {size} '
        f'font-size="11" {_STYLE}><title>{markup(title)}</title><rect {size} fill="#fff"/>'
        f"{body}</svg>"
    )
