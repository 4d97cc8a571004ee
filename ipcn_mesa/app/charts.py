"""The curves, as SVG for chart.vue."""

import json
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from ..core.errors import shown_rate
from ..report.palette import BLUE, GREY, METHOD_LINES
from ..theory.methods import METHODS, TITLES
from ..theory.pairs import band_of_one_run
from . import svg
from .history import TWIN, History
from .network_picture import CURE_COLOUR

_WIDTH, _LEFT, _RIGHT, _TOP, _BOTTOM = 440, 32, 16, 26, 18
_HEIGHTS = {"infection_rate": 180, "empirical_sum": 128}
_POINTS = 300  # a long curve is thinned to about this many
_FAR = 9  # out of the frame

_STYLES = {
    TWIN: svg.stroke(GREY, 1.1),
    "simulation": svg.stroke(BLUE, 1.4),
    **{method: svg.stroke(colour, 1.6, dashes) for method, (colour, dashes) in METHOD_LINES.items()},
}
_LEVEL_STYLE = svg.stroke("currentColor", 0.8, (2, 4))
_BAND_STYLE = f'fill="{METHOD_LINES["pair_closure"][0]}" opacity="0.13"'
_CURE_STYLE = f'fill="{CURE_COLOUR}" opacity="0.13"'
_NAMES = {"simulation": "this run", TWIN: "untreated twin"} | TITLES
_HELP = {
    "simulation": "The run that the agents are making.",
    TWIN: "The same run, on the same random numbers, without the cure.",
    **{name: method.in_a_line for name, method in METHODS.items()},
}


def chart(history: History, measure: str) -> tuple[str, str]:
    """One measure against the step, on a scale from 0 to 1; and as JSON, the values to show on hover."""
    own = getattr(history.curves["simulation"], measure)
    steps = len(own)
    ticks = MaxNLocator(5, steps=[1, 2, 2.5, 5, 10], integer=True).tick_values(0, max(steps, 50))
    width, height = _WIDTH - _LEFT - _RIGHT, _HEIGHTS[measure] - _TOP - _BOTTOM
    stride, per_step = steps // _POINTS + 1, width / ticks[-1]

    def line(values: Any, style: str, at: Any = None) -> str:
        at = 1 + stride * np.arange(len(values)) if at is None else np.asarray(at)
        levels = np.minimum(np.nan_to_num(np.asarray(values, dtype=float), nan=_FAR), _FAR)
        return svg.polyline(per_step * at, height * (1 - levels), style)

    shapes = [
        f'<rect class="ipcn-cure-period" x="{per_step * (first - 1):.1f}" '
        f'width="{per_step * (last - first + 1):.1f}" height="{height}" {_CURE_STYLE}/>'
        for first, last in history.cure_periods[-_POINTS:]
    ]
    if measure == "infection_rate" and (closure := history.with_a_band):
        low, high = band_of_one_run(
            *(np.array(each[:steps:stride]) for each in (closure.infection_rate, closure.spread))
        )
        at = 1 + stride * np.flatnonzero(known := np.isfinite(low))
        shapes.append(
            line([*low[known], *high[known][::-1]], f'data-curve="band" {_BAND_STYLE}', [*at, *at[::-1]])
        )
    shapes += [
        line([level] * 2, svg.stroke("currentColor", 0.15), [0, ticks[-1]])
        for level in (0, 0.25, 0.5, 0.75, 1)
    ]
    shapes += [line([level] * 2, _LEVEL_STYLE, [0, ticks[-1]]) for level in history.levels]
    curves = {
        name: getattr(history.curves[name], measure)[:steps:stride]
        for name in _STYLES
        if name in history.curves
    }
    shapes += [line(values, f'data-curve="{name}" {_STYLES[name]}') for name, values in curves.items()]

    title = measure.replace("_", " ")
    parts = [
        svg.text(_LEFT, 19, title + (f": {shown_rate(own[-1], places=3)}" if own else ""), "start"),
        svg.text(_WIDTH - _RIGHT, 19, "by step", "end"),
        *(svg.text(_LEFT - 6, _TOP + height * (1 - level) + 4, f"{level:g}", "end") for level in (0, 0.5, 1)),
        *(svg.text(_LEFT + per_step * tick, _HEIGHTS[measure] - 3, f"{tick:,.0f}") for tick in ticks),
        f'<svg x="{_LEFT}" y="{_TOP}" width="{width}" height="{height}">{"".join(shapes)}</svg>',
    ]
    readings = [
        [_NAMES[name], [f"{value:.3g}" for value in curves[name]]] for name in _NAMES if name in curves
    ]
    values = {"left": _LEFT / _WIDTH, "perStep": per_step / _WIDTH, "stride": stride, "curves": readings}
    return svg.picture(_WIDTH, _HEIGHTS[measure], parts, title), json.dumps(values)


def legend(history: History) -> str:
    """A sample of each line and area, with its name and a line of help."""

    def entry(sample: str, title: str, meaning: str) -> str:
        picture = f'<svg width="22" height="10">{sample}</svg>'
        return f'<span data-help="{meaning}" tabindex="0">{picture} {title}</span>'

    line, area = '<path d="M0 5H22" {}/>'.format, '<rect width="22" height="10" {}/>'.format
    entries = [
        entry(line(_STYLES[name]), title, _HELP[name])
        for name, title in _NAMES.items()
        if name in history.curves
    ]
    if history.levels:
        levels = " and ".join(shown_rate(level, places=3) for level in history.levels)
        meaning = "The untreated long run, by the most faithful method that is quick here."
        entries.append(entry(line(_LEVEL_STYLE), f"long run {levels} ({history.level_title})", meaning))
    if history.with_a_band:
        meaning = "By the pair closure, an untreated run should lie in this band at 95% of its steps."
        entries.append(entry(area(_BAND_STYLE), "one run's band", meaning))
    if history.cure_periods:
        entries.append(entry(area(_CURE_STYLE), "cure", "The steps at which a cure was given."))
    return "".join(entries)
