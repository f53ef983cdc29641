"""Lines on a map as SVG, for a report that must not wait for matplotlib."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

import numpy as np

#: In pixels: the room for the lines, and the margin for their names.
_ROOM = np.array([760, 520])
_MARGIN = np.array([70, 34])
_MOST_VERTICES = 200


class Stroke(NamedTuple):
    """Rows of (x, y) in metres, and how they are drawn. The ``name`` stands at their start."""

    path: np.ndarray
    colour: str
    width: float
    name: str = ""
    is_dashed: bool = False


def sketch(strokes: Sequence[Stroke]) -> str:
    """Draw the strokes to scale, with a scale bar."""
    every = np.vstack([one.path for one in strokes])
    corner = np.array([every[:, 0].min(), every[:, 1].max()])
    extent = np.ptp(every, axis=0).clip(0.01)
    scale = (_ROOM / extent).min()
    width, height = np.maximum(extent * scale, (200, 0)) + 2 * _MARGIN
    parts = []
    for path, colour, thick, name, is_dashed in strokes:
        some = np.r_[path[:: 1 + len(path) // _MOST_VERTICES], path[-1:]]
        pixels = (some - corner) * (scale, -scale) + _MARGIN
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in pixels)
        look = f'stroke="{colour}" stroke-width="{thick}"' + ' stroke-dasharray="8 4"' * is_dashed
        parts.append(f'<polyline points="{points}" fill="none" {look}/>')
        if name:
            x, y = pixels[0]
            side, x = ("end", x - 14) if x <= pixels[-1, 0] else ("start", x + 14)
            text = escape("".join(filter(str.isprintable, name)))
            place = f'x="{x:.0f}" y="{y + 4:.0f}" text-anchor="{side}"'
            parts.append(f'<text {place} fill="{colour}">{text}</text>')
    bar = 10 ** np.floor(np.log10(150 / scale))
    way = f"M{_MARGIN[0]} {height - 8:.0f}h{bar * scale:.0f}"
    parts += [
        f'<path d="{way}" stroke="#000" stroke-width="3"/>',
        f'<text x="{_MARGIN[0] + bar * scale + 6:.0f}" y="{height - 4:.0f}">{bar:g} m</text>',
    ]
    size = f'width="{width:.0f}" height="{height:.0f}" font-family="sans-serif" font-size="12"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{"".join(parts)}</svg>'
