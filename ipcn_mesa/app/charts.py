"""The curves, as SVG for chart.vue, and their legend for legend.vue."""

import json
from collections.abc import Collection
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from ..core.checks import Array
from ..core.wording import shown_percent
from ..report.palette import BLUE, GREY, METHOD_LINES, RED_BALL
from ..theory.methods import METHODS, TITLES
from ..theory.pairs import band_of_one_run
from . import svg
from .dates import ScenarioDates
from .history import TWIN, History
from .network_picture import CURE_COLOUR

LONG_RUN, BAND, CURE, OBSERVED, FAN, SUM = "long_run", "band", "cure", "observed", "fan", "empirical_sum"
AT_FIRST = frozenset({"simulation", "mean_field", TWIN, CURE, OBSERVED, FAN})

_WIDTH, _LEFT, _RIGHT, _TOP, _BOTTOM = 440, 42, 16, 26, 18
_HEIGHTS = {"infection_rate": 220, SUM: 128}
_POINTS = 300  # a long curve is thinned to about this many
_FAR = 9  # out of the frame
_RECENT = 52  # past steps that are shown, unless earlier ones are replayed

_STYLES = {
    TWIN: svg.stroke(GREY, 1.1),
    "simulation": svg.stroke(BLUE, 1.4),
    **{method: svg.stroke(colour, 1.6, dashes) for method, (colour, dashes) in METHOD_LINES.items()},
}
_LEVEL_STYLE = svg.stroke("currentColor", 0.8, (2, 4))
_OBSERVED_STYLE = svg.stroke(RED_BALL, 1.3)
_BAND_STYLE = f'fill="{METHOD_LINES["pair_closure"][0]}" opacity="0.13"'
_FAN_STYLE = f'fill="{BLUE}" opacity="0.16"'
_CURE_STYLE = f'fill="{CURE_COLOUR}" opacity="0.13"'
_NAMES = {"simulation": "this run", TWIN: "untreated twin"} | TITLES
_HELP = {
    "simulation": "The run that the agents are making.",
    TWIN: "The same run, on the same random numbers, without the cure.",
    **{name: method.in_a_line for name, method in METHODS.items()},
}


class _Frame:
    """Where steps and levels lie in a chart."""

    def __init__(self, first: int, last: int, height: int, is_dated: bool) -> None:
        locator = MaxNLocator(4 if is_dated else 5, steps=[1, 2, 2.5, 5, 10], integer=True)
        ticks = locator.tick_values(first, last)
        self.first = first
        self.last = last if first else int(ticks[-1])
        self.width, self.height = _WIDTH - _LEFT - _RIGHT, height - _TOP - _BOTTOM
        self.per_step = self.width / (self.last - first)
        margin = 20 / self.per_step if is_dated else 0  # for half a date
        self.ticks = [int(tick) for tick in ticks if first <= tick <= self.last - margin]

    def x(self, steps: ArrayLike) -> Any:
        return self.per_step * (np.asarray(steps) - self.first)

    def line(self, steps: ArrayLike, values: ArrayLike, style: str) -> str:
        levels = np.minimum(np.nan_to_num(np.asarray(values, dtype=float), nan=_FAR), _FAR)
        return svg.polyline(self.x(steps), self.height * (1 - levels), style)

    def level(self, value: float, style: str) -> str:
        return self.line([self.first, self.last], [value] * 2, style)

    def area(self, steps: Array, low: Array, high: Array, style: str) -> str:
        return self.line([*steps, *steps[::-1]], [*low, *high[::-1]], style)


def chart(
    history: History,
    measure: str,
    shown: Collection[str],
    calendar: ScenarioDates | None = None,
    replayed: int | None = None,
) -> tuple[str, str]:
    """One measure against the step, on a scale from 0 to 1; and as JSON, the values to show on hover."""
    own = getattr(history.curves["simulation"], measure)
    steps, is_dated = len(own), bool(calendar and calendar.terms.has_dates)
    first, last = 0, max(steps, 50)
    if calendar and calendar.past and measure != SUM:
        first = calendar.first_step if (replayed or 0) < -_RECENT else max(calendar.first_step, -_RECENT)
        last = max(steps, calendar.past.fan.shape[1])
    frame = _Frame(first, last, _HEIGHTS[measure], is_dated)
    stride = steps // _POINTS + 1
    at = np.arange(1, steps + 1, stride)

    shapes = [frame.level(level, svg.stroke("currentColor", 0.15)) for level in (0, 0.25, 0.5, 0.75, 1)]
    if CURE in shown:
        shapes += [
            f'<rect class="ipcn-cure-period" x="{frame.x(start - 1):.1f}" '
            f'width="{frame.per_step * (end - start + 1):.1f}" height="{frame.height}" {_CURE_STYLE}/>'
            for start, end in history.cure_periods[-_POINTS:]
        ]
    if calendar and calendar.past and measure != SUM:
        shapes += _fit_shapes(frame, calendar, shown, replayed)
    if measure != SUM and BAND in shown and (closure := history.with_a_band):
        low, high = band_of_one_run(
            *(np.array(each[:steps:stride]) for each in (closure.infection_rate, closure.spread))
        )
        known = np.isfinite(low)
        shapes.append(frame.area(at[known], low[known], high[known], f'data-curve="band" {_BAND_STYLE}'))
    if LONG_RUN in shown:
        shapes += [frame.level(level, _LEVEL_STYLE) for level in history.levels]
    curves = {
        name: getattr(history.curves[name], measure)[:steps:stride]
        for name in _STYLES
        if name in history.curves and name in shown
    }
    shapes += [
        frame.line(at[: len(values)], values, f'data-curve="{name}" {_STYLES[name]}')
        for name, values in curves.items()
    ]

    title = measure.replace("_", " ")
    named = calendar.terms.date_of if calendar and is_dated else "{:,}".format
    parts = [
        svg.text(_LEFT, 19, title + (f": {shown_percent(own[-1])}" if own else ""), "start"),
        svg.text(_WIDTH - _RIGHT, 19, "" if is_dated else "by step", "end"),
        *(
            svg.text(_LEFT - 6, _TOP + frame.height * (1 - level) + 4, f"{level:.0%}", "end")
            for level in (0, 0.5, 1)
        ),
        *(svg.text(_LEFT + frame.x(tick), _HEIGHTS[measure] - 3, named(tick)[:10]) for tick in frame.ticks),
        f'<svg x="{_LEFT}" y="{_TOP}" width="{frame.width}" height="{frame.height}">{"".join(shapes)}</svg>',
    ]
    readings = [
        [_NAMES[name], [f"{100 * value:.3g}%" for value in curves[name]]] for name in _NAMES if name in curves
    ]
    values = {"left": (_LEFT + frame.x(0)) / _WIDTH, "perStep": frame.per_step / _WIDTH, "stride": stride}
    return svg.picture(_WIDTH, _HEIGHTS[measure], parts, title), json.dumps(values | {"curves": readings})


def _fit_shapes(
    frame: _Frame, calendar: ScenarioDates, shown: Collection[str], replayed: int | None
) -> list[str]:
    """The observations, the forecast's fan, and a line at the step that is replayed, or at the present."""
    assert calendar.past
    shapes = [frame.line([replayed or 0] * 2, [0, 1], svg.stroke("currentColor", 0.7))]
    if OBSERVED in shown:
        rates, steps = calendar.rates[frame.first - 1 :], np.arange(frame.first, 1)
        known = np.isfinite(rates)
        shapes.append(frame.line(steps[known], rates[known], f'data-curve="observed" {_OBSERVED_STYLE}'))
    if FAN in shown:
        fan = calendar.past.fan
        ahead = np.arange(1, fan.shape[1] + 1)
        shapes += [
            frame.area(ahead, fan[low], fan[-1 - low], f'data-curve="fan" {_FAN_STYLE}') for low in (0, 1)
        ]
    return shapes


def legend(history: History, shown: Collection[str], calendar: ScenarioDates | None = None) -> str:
    """As JSON, for all that can be drawn: a sample, a title, a line of help, and whether it is shown."""
    line, area = '<path d="M0 5H22" {}/>'.format, '<rect width="22" height="10" {}/>'.format
    entries = {
        name: (line(_STYLES[name]), title, _HELP[name])
        for name, title in _NAMES.items()
        if name in history.curves
    }
    if calendar and calendar.past:
        meaning = "The share of the results that were infected."
        if calendar.terms.cases:
            meaning += f" Infected means {calendar.terms.cases}."
        entries[OBSERVED] = line(_OBSERVED_STYLE), "observed", meaning
        meaning = (
            "The fit's 50% and 95% bands for the true infection rate. They ignore any "
            "cure, and what you change here."
        )
        entries[FAN] = area(_FAN_STYLE), "the fit's forecast", meaning
    if history.levels:
        levels = " and ".join(shown_percent(level, 3) for level in history.levels)
        meaning = "The untreated long run, by the most faithful method that is quick here."
        entries[LONG_RUN] = line(_LEVEL_STYLE), f"long run {levels} ({history.level_title})", meaning
    if history.with_a_band:
        meaning = "By the pair closure, an untreated run should lie in this band at 95% of its steps."
        entries[BAND] = area(_BAND_STYLE), "one run's band", meaning
    if history.cure_periods:
        entries[CURE] = area(_CURE_STYLE), "cure", "The steps at which a cure was given."
    entries[SUM] = "", "empirical sum", "A second chart: the infection rate, averaged over all steps so far."
    keys = ("name", "on", "sample", "title", "meaning")
    return json.dumps(
        [dict(zip(keys, (name, name in shown, *each), strict=True)) for name, each in entries.items()]
    )


def notes(history: History, shown: Collection[str]) -> list[str]:
    """The notes on the curves that are shown."""
    subjects = dict.fromkeys(("equilibrium", "cycle", "change"), LONG_RUN) | {name: name for name in METHODS}
    return [
        note for key, note in list(history.notes.items()) if key not in subjects or subjects[key] in shown
    ]
