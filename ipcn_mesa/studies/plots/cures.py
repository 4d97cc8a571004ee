"""Policies compared: against time, and against the budget."""

from itertools import cycle
from typing import Any

from matplotlib.figure import Figure

from ..palette import CYCLE, GREY, INK
from .base import band, legend_below, new_figure


def cure_figure(study: Any, title: str) -> Figure:
    """Both panels for a `CureStudy`."""
    figure, grid = new_figure(1, 2, (11, 4.6), title, sharey=True)
    over_time, against_budget = grid[0]
    colours = dict(zip(study.policies, cycle(CYCLE)))
    controls, curves = iter((INK, GREY)), study.curves
    for name in study.arms:
        ends = (curves[name + end] for end in ("", "_low", "_high"))
        band(over_time, curves.index, ends, colours.get(name) or next(controls), name, linewidth=1)
    for (name, rows), marker in zip(study.by_budget.groupby("policy", sort=False), cycle("os^vDP")):
        ends = (rows[column] for column in ("infection", "low", "high"))
        band(against_budget, rows["budget"], ends, colours[name], name, marker=marker, markersize=4.5)
    if study.section.target is not None:
        against_budget.axhline(study.section.target, color=GREY, linestyle=":", label="target")
    over_time.set(xlabel="step", ylabel="infection rate (95% band)", ylim=(0, None))
    against_budget.set(xlabel="budget (balls per step)", ylabel="long-run infection rate")
    legend_below(figure, 9)
    return figure
