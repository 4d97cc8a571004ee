"""Policies compared: against time, against the budget, and by what they give or cost."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any

from matplotlib.figure import Figure

from ...core.errors import in_balls
from ..palette import BLUE, CYCLE, GREY, INK
from .base import UNSETTLED_MARK, band, legend_below, new_figure, plain


def cure_figure(study: Any, title: str, target: float | None) -> Figure:
    """Both panels for a `PolicyComparison`."""
    figure, grid = new_figure(1, 2, (11, 4.6), title, sharey=True)
    over_time, against_budget = grid[0]
    colours = dict(zip(study.policies, cycle(CYCLE)))
    controls, curves = iter((INK, GREY)), study.curves
    for name in study.ensembles:
        limits = (curves[name + end] for end in ("", "_low", "_high"))
        band(over_time, curves.index, limits, colours.get(name) or next(controls), plain(name), linewidth=1)
    for (name, rows), marker in zip(study.by_budget.groupby("policy", sort=False), cycle("os^vDP")):
        limits = (rows[column] for column in ("infection", "low", "high"))
        band(
            against_budget, rows["budget"], limits, colours[name], plain(name), marker=marker, markersize=4.5
        )
    doubtful = study.by_budget[~study.by_budget["settled"]]
    if len(doubtful):
        against_budget.plot(doubtful["budget"], doubtful["infection"], **UNSETTLED_MARK)
    if target is not None:
        against_budget.axhline(target, color=GREY, linestyle=":", label="target")
    over_time.set(xlabel="step", ylabel="infection rate (95% band)", ylim=(0, None))
    against_budget.set(xlabel="budget (balls per step)", ylabel="long-run infection rate")
    legend_below(figure, 9)
    return figure


def bar_figure(balls: Any, meaning: str, title: str, missing: Sequence[str] = ()) -> Figure:
    """A bar for each label of a Series, from the top down. A NaN shows its entry of `missing`."""
    figure, grid = new_figure(1, 1, (7.5, 1.4 + 0.28 * len(balls)), title)
    axes = grid[0, 0]
    bars = axes.barh(range(len(balls)), balls.fillna(0), color=BLUE)
    axes.bar_label(
        bars,
        [missing[index] if math.isnan(each) else in_balls(each) for index, each in enumerate(balls)],
        padding=3,
    )
    axes.set_yticks(range(len(balls)), [plain(str(label)[:30]) for label in balls.index])
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    axes.set(xlabel=plain(meaning), xlim=(0, 1.15 * balls.fillna(0).max() or 1))
    return figure
