"""The curves, and one node's urn, as SVG and HTML."""

from html import escape
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from ..report.palette import BLUE, GREY, METHOD_LINES
from ..theory.methods import TITLES
from . import svg
from .history import TWIN, History

_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 440, 176, 32, 16, 24, 18
_POINTS = 300  # a long curve is thinned to about this many
_RED, _BLACK = "#d1352b", "#3b4252"
_SHOWN_REINFORCEMENTS, _SHOWN_NEIGHBORS = 12, 4

_STYLES = {
    TWIN: svg.stroke(GREY, 1.1),
    "simulation": svg.stroke(BLUE, 1.4),
    **{method: svg.stroke(colour, 1.8, dashes) for method, (colour, dashes) in METHOD_LINES.items()},
}
_LEVEL_STYLE = svg.stroke("currentColor", 0.8, (2, 4))


def chart(history: History, measure: str) -> str:
    """One measure against the step, on a fixed scale from 0 to 1."""
    own = getattr(history.curves["simulation"], measure)
    steps = len(own)
    ticks = MaxNLocator(5, steps=[1, 2, 2.5, 5, 10], integer=True).tick_values(0, max(steps, 50))
    width, height = _WIDTH - _LEFT - _RIGHT, _HEIGHT - _TOP - _BOTTOM

    def line(at: Any, values: Any, style: str) -> str:
        heights = np.minimum(
            np.nan_to_num(np.asarray(values, dtype=float), nan=9), 9
        )  # 9 is far out of the frame
        return svg.polyline(width * np.asarray(at) / ticks[-1], height * (1 - heights), style)

    grid = svg.stroke("currentColor", 0.15)
    lines = [line([0, ticks[-1]], [level] * 2, grid) for level in (0, 0.25, 0.5, 0.75, 1)]
    lines += [line([0, ticks[-1]], [level] * 2, _LEVEL_STYLE) for level in history.levels]
    stride = steps // _POINTS + 1
    for name, style in _STYLES.items():
        if curve := history.curves.get(name):
            values = getattr(curve, measure)[:steps:stride]
            lines.append(line(1 + stride * np.arange(len(values)), values, f'data-curve="{name}" {style}'))
    title = measure.replace("_", " ")
    parts = [
        svg.text(_LEFT, 17, title + (f": {own[-1]:.3f}" if own else ""), "start"),
        svg.text(_WIDTH - _RIGHT, 17, "by step", "end"),
        *(svg.text(_LEFT - 6, _TOP + height * (1 - level) + 4, f"{level:g}", "end") for level in (0, 0.5, 1)),
        *(svg.text(_LEFT + width * tick / ticks[-1], _HEIGHT - 3, f"{tick:,.0f}") for tick in ticks),
        f'<svg x="{_LEFT}" y="{_TOP}" width="{width}" height="{height}">{"".join(lines)}</svg>',
    ]
    return svg.picture(_WIDTH, _HEIGHT, parts, title)


def legend(history: History) -> str:
    """A sample of each line, with its name."""
    names = {"simulation": "this run", TWIN: "untreated twin"} | TITLES
    entries = [(_STYLES[name], title) for name, title in names.items() if name in history.curves]
    if history.levels:
        entries.append(
            (_LEVEL_STYLE, f"mean-field equilibrium {' and '.join(f'{x:.3f}' for x in history.levels)}")
        )
    return "".join(
        f'<span><svg width="24" height="8"><path d="M0 4H24" {style}/></svg> {title}</span>'
        for style, title in entries
    )


def close_up(agent: Any) -> str:
    """An urn, its last reinforcements, and the urns that weigh on it most."""
    urn, held = agent.urn, list(agent.urn.reinforcements)[-_SHOWN_REINFORCEMENTS:]
    chips = "".join(
        f'<b class="ipcn-chip" style="background:{_RED if red else _BLACK}">{red + black:,.4g}</b>'
        for red, black in held
    )
    more = f" (of {len(urn.reinforcements):,})" if len(held) < len(urn.reinforcements) else ""
    heaviest = sorted(agent.neighbors, key=lambda pair: -pair[1])[:_SHOWN_NEIGHBORS]
    colours = svg.share_colours(np.array([other.urn.share for other, _ in heaviest]))
    neighbors = "".join(
        f'<span><i class="ipcn-mark" style="background:{colour}"></i> '
        f"{'itself' if other is agent else escape(str(other.node)[:30])} ({weight:.0%})</span>"
        for (other, weight), colour in zip(heaviest, colours, strict=True)
    )
    cure = f"; cure {agent.cure:,.1f}" if agent.cure else ""
    return (
        f'<div class="ipcn-urn" style="background:{_BLACK}">'
        f'<div style="width:{urn.share:.1%};background:{_RED}"></div></div>'
        f"<div>{urn.red:,.5g} red and {urn.black:,.5g} black; "
        f"chance of red {agent.draw_probability():.2f}{cure}</div>"
        f"<div>Last reinforcements{more}, oldest first: {chips or 'none yet'}</div>"
        f'<div class="ipcn-key ipcn-left"><span>Draws most from</span>{neighbors}</div>'
    )
