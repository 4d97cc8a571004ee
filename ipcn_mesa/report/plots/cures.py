"""Policies compared: against time, against the budget, and by what they give or cost."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...core.errors import shown_amount
from ...core.tables import node_index
from ..palette import BLUE, CYCLE, GREY, INK
from .base import UNSETTLED_MARK, band, legend_below, new_figure, plain
from .network import draw_network


def cure_figure(study: Any, title: str, target: float | None) -> Figure:
    """The long run of a `PolicyComparison`."""
    figure, grid = new_figure(1, 2, (11, 4.6), title, sharey=True)
    over_time, against_budget = grid[0]
    _over_time(over_time, study)
    _against_budget(against_budget, study, "long-run infection rate")
    doubtful = study.by_budget[~study.by_budget["settled"]]
    if len(doubtful):
        against_budget.plot(doubtful["budget"], doubtful["infection"], **UNSETTLED_MARK)
    _mark(against_budget, target)
    legend_below(figure, 9)
    return figure


def horizon_figure(study: Any, title: str, target: float | None) -> Figure:
    """A `PolicyComparison` with a horizon: its steps, the gains, whom to treat, and other budgets."""
    figure, grid = new_figure(2, 2, (12, 9), title, height_ratios=(4, 5))
    (over_time, averted), (against_budget, network) = grid
    _over_time(over_time, study)
    _mark(over_time, target)
    _averted(averted, study)
    _against_budget(against_budget, study, f"mean infection rate in steps 1 to {study.horizon:,}")
    plan, system = study.whom_to_treat(), study.ensembles[study.policies[0]].network
    balls = plan.next_step[plan.policy].reindex(node_index(system.nodes)).to_numpy()
    draw_network(network, system, balls, "balls", (0, balls.max() or 1), "Greens", named_by=balls)
    network.set_title(plain(f"whom {plan.policy} treats at step 1"), fontsize=10)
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


def _against_budget(axes: Axes, study: Any, meaning: str) -> None:
    colours = _colours(study)
    for (name, rows), marker in zip(study.by_budget.groupby("policy", sort=False), cycle("os^vDP*")):
        limits = (rows[column] for column in ("infection", "low", "high"))
        band(axes, rows["budget"], limits, colours[name], plain(name), marker=marker, markersize=4.5)
    axes.set(xlabel="budget (balls per step)", ylabel=meaning)


def _averted(axes: Axes, study: Any) -> None:
    table, colours = study.table.iloc[1:].sort_values("averted"), _colours(study)
    half_widths = table["averted_high"] - table["averted"]
    labels, bars = [*map(plain, table.index)], [colours[name] for name in table.index]
    axes.barh(labels, table["averted"], xerr=half_widths.fillna(0), color=bars, capsize=3)
    axes.grid(False, axis="y")
    axes.set_xlabel(f"infections averted in steps 1 to {study.horizon:,} (paired 95% interval)")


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
