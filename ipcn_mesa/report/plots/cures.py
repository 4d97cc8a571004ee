"""Policies compared: against time, against the budget, and by what they give or cost."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...core.checks import Array
from ...core.tables import node_index
from ...core.wording import shown_amount
from ...engine.result import estimate
from ..palette import BLUE, CYCLE, GREY, INK, ORANGE
from .base import UNSETTLED_MARK, band, in_percent, legend_below, new_figure, plain
from .network import draw_treated

NO_TREATMENT, OTHER_MEASURES, SIMPLE_RULE = (
    "no treatment",
    "the other measures alone",
    "treating the positives",
)
_PLAN_LINES = {NO_TREATMENT: (INK, ()), OTHER_MEASURES: (GREY, (1, 1.5)), SIMPLE_RULE: (ORANGE, (4, 2))}


def plan_figure(rates: Mapping[str, Array], nodes: str) -> Figure:
    """A few (runs, steps) rates by their names. Any name but the three above is the recommended policy's."""
    figure, grid = new_figure(1, 1, (9, 3.4))
    axes = grid[0, 0]
    for name, each in rates.items():
        curve, steps = estimate(each), np.arange(1, each.shape[1] + 1)
        colour, dashes = _PLAN_LINES.get(name, (BLUE, ()))
        style = {
            "dashes": dashes,
            "linewidth": 1.8 if len(steps) < 200 else 1,
            "marker": "o" if len(steps) == 1 else "",
        }
        band(axes, steps, (curve.mean, curve.low, curve.high), colour, plain(name), **style)
    axes.set(xlabel="step", ylabel=f"infected {nodes}", ylim=(0, None))
    axes.locator_params(axis="x", integer=True)
    in_percent(axes.yaxis)
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=4, frameon=False)
    return figure


def cure_figure(study: Any, title: str, target: float | None) -> Figure:
    """A `PolicyComparison` against time and against the budget."""
    figure, grid = new_figure(1, 2, (11, 4.6), title, sharey=True)
    over_time, against_budget = grid[0]
    _over_time(over_time, study)
    _against_budget(against_budget, study)
    _mark(over_time if study.horizon else against_budget, target)
    legend_below(figure, 9)
    return figure


def horizon_figure(study: Any, policy: str | None, title: str, target: float | None) -> Figure:
    """A `PolicyComparison` with a horizon: its steps, the gains, other budgets, and whom `policy` treats."""
    figure, grid = new_figure(2, 2, (12, 9), title, height_ratios=(4, 5))
    (over_time, averted), (against_budget, network) = grid
    _over_time(over_time, study)
    _mark(over_time, target)
    _averted(averted, study)
    _against_budget(against_budget, study)
    system = study.ensembles[study.policies[0]].network
    next_step = study.whom_to_treat().next_step.reindex(node_index(system.nodes))
    balls = next_step[policy].to_numpy() if policy else np.zeros(system.n_nodes)
    draw_treated(network, system, next_step["chance_of_red"].to_numpy(), balls)
    heading = f"whom {policy} treats at step 1" if policy else "no policy is recommended"
    network.set_title(plain(heading), fontsize=10)
    legend_below(figure, 5)
    return figure


def _colours(study: Any) -> dict[str, str]:
    controls = [name for name in study.ensembles if name not in study.policies]
    return dict(zip(controls, (INK, GREY), strict=False)) | dict(zip(study.policies, cycle(CYCLE)))


def _over_time(axes: Axes, study: Any) -> None:
    curves = study.curves
    for name, colour in _colours(study).items():
        limits = (curves[name + end] for end in ("", "_low", "_high"))
        band(axes, curves.index, limits, colour, plain(name), linewidth=1)
    axes.set(xlabel="step", ylabel="infection rate (95% band)", ylim=(0, None))
    axes.locator_params(axis="x", integer=True)
    in_percent(axes.yaxis)


def _against_budget(axes: Axes, study: Any) -> None:
    colours, worth = _colours(study), study._trial.dose_worth
    table = study.by_budget.assign(budget=study.by_budget["budget"] / (worth or 1))
    for (name, rows), marker in zip(table.groupby("policy", sort=False), cycle("os^vDP*")):
        limits = (rows[column] for column in ("infection", "low", "high"))
        band(axes, rows["budget"], limits, colours[name], plain(name), marker=marker, markersize=4.5)
    if not study.horizon and len(doubtful := table[~table["settled"]]):
        axes.plot(doubtful["budget"], doubtful["infection"], **UNSETTLED_MARK)
    meaning = (
        f"mean infection rate in steps 1 to {study.horizon:,}" if study.horizon else "long-run infection rate"
    )
    axes.set(xlabel=f"budget ({'doses' if worth else 'balls'} per step)", ylabel=meaning)
    axes.locator_params(axis="x", integer=bool(worth))
    in_percent(axes.yaxis)


def _averted(axes: Axes, study: Any) -> None:
    table, colours = study.table.iloc[1:].sort_values("averted"), _colours(study)
    half_widths = table["averted_high"] - table["averted"]
    labels, bars = [*map(plain, table.index)], [colours[name] for name in table.index]
    axes.barh(labels, table["averted"], xerr=half_widths.fillna(0), color=bars, capsize=3)
    axes.grid(False, axis="y")
    axes.set_xlabel(f"infected node-steps averted in steps 1 to {study.horizon:,} (paired 95% interval)")


def _mark(axes: Axes, target: float | None) -> None:
    if target is not None:
        axes.axhline(target, color=GREY, linestyle=":", label="target")


def bar_figure(balls: pd.Series, meaning: str, title: str, missing: Sequence[str] = ()) -> Figure:
    """A bar for each label of a Series, from the top down. A NaN shows its entry of `missing`."""
    figure, grid = new_figure(1, 1, (7.5, 1.4 + 0.28 * len(balls)), title)
    axes = grid[0, 0]
    bars = axes.barh(range(len(balls)), balls.fillna(0), color=BLUE)
    axes.bar_label(
        bars,
        [missing[index] if math.isnan(each) else shown_amount(each) for index, each in enumerate(balls)],
        padding=3,
    )
    axes.set_yticks(range(len(balls)), [plain(str(label)[:30]) for label in balls.index])
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    axes.set(xlabel=plain(meaning), xlim=(0, 1.15 * balls.fillna(0).max() or 1))
    return figure
