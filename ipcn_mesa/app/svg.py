"""Small pieces of SVG. The page draws in SVG because a frame then costs a string, not a raster."""

from collections.abc import Iterable
from functools import cache
from html import escape

import numpy as np

from ..core.checks import Array
from ..report.palette import colour_map


def picture(width: float, height: float, parts: Iterable[str], description: str) -> str:
    """A drawing that scales to its box."""
    attributes = f'viewBox="0 0 {width:g} {height:g}" role="img" aria-label="{escape(description)}"'
    return f"<svg {attributes}>{''.join(parts)}</svg>"


def text(x: float, y: float, words: object, anchor: str = "middle") -> str:
    """Words, which stay words whatever they hold."""
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(str(words))}</text>'


def box(x: float, y: float, width: float, height: float, colour: str) -> str:
    """A filled rectangle."""
    return f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" fill="{colour}"/>'


def stroke(colour: str, width: float, dashes: Iterable[float] = ()) -> str:
    """The attributes of an unfilled line."""
    pattern = " ".join(f"{length * width:g}" for length in dashes) or "none"
    return f'fill="none" stroke="{colour}" stroke-width="{width:g}" stroke-dasharray="{pattern}"'


def polyline(xs: Array, ys: Array, style: str) -> str:
    """A line through points."""
    points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs.tolist(), ys.tolist(), strict=True))
    return f'<polyline points="{points}" {style} stroke-linejoin="round"/>'


@cache
def _scale() -> Array:
    from matplotlib import colors

    return np.array([colors.to_hex(colour) for colour in colour_map()(np.linspace(0, 1, 101))])


def share_colours(shares: Array) -> list[str]:
    """The colour of each red share."""
    return _scale()[np.rint(shares * 100).astype(int)].tolist()
