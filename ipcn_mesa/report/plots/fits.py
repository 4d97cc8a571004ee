"""A fit beside its data, and a forecast's fan."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...core.checks import Array
from ...fitting.data import mean_of_known
from ...fitting.likelihood import PointEstimate
from ...fitting.scan import MISSING
from ..layout import regions
from ..palette import BLUE, GREY, INK, ORANGE, PURPLE
from .base import in_percent, new_figure
from .network import draw_network

_BINS = 10
_FEWEST = 20  # draws in a bin of the calibration


def fit_figure(
    index: pd.Index,
    estimate: PointEstimate,
    scored: slice,
    log_likelihoods: pd.Series,
    free_run: Array,
    title: str,
    held_out: bool = False,
) -> Figure:
    """The calibration is that of the `scored` rows. `free_run` has the (steps, runs) rates."""
    figure, grid = new_figure(2, 2, (10, 7.2), title)
    draws, chances = estimate.data.scored_draws, estimate.chances()
    grid[0, 1].remove()
    rates = grid[0, 0]
    rates.set_subplotspec(rates.get_gridspec()[0, :])
    has_times = isinstance(index, pd.DatetimeIndex) or index.dtype.kind in "iuf"
    times = index if has_times and index.is_monotonic_increasing else np.arange(1, len(index) + 1)
    seen = _observed_rates(rates, times, estimate)
    results = estimate.data.draws  # of which one that is not scored is taken as it is
    predicted = mean_of_known(np.where(draws == MISSING, results, chances), results)[seen]
    rates.plot(
        times[seen],
        predicted,
        color=ORANGE,
        linewidth=1.3,
        marker="" if seen.all() else ".",
        label="predicted one step ahead",
    )
    low, high = np.quantile(free_run[seen], [0.025, 0.975], axis=1)
    rates.fill_between(
        times[seen], low, high, color=GREY, alpha=0.35, linewidth=0, label="95% of simulations"
    )
    _true_rates(rates, times, estimate)
    if held_out:
        rates.axvspan(times[scored.start], times[-1], color=BLUE, alpha=0.1, linewidth=0, label="held out")
    rates.set(xlabel="time", ylabel="infection rate", xlim=(times[0], times[-1]), ylim=(0, None))
    in_percent(rates.yaxis)
    whose = "from a fit to the steps before those held out, which may have other terms" if held_out else None
    rates.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=5, frameon=False, title=whose)
    _calibration(grid[1, 0], draws[scored], chances[scored])
    grid[1, 0].set_title(f"calibration on the {'held-out' if held_out else 'fitted'} steps", fontsize=10)
    _by_memory(grid[1, 1], log_likelihoods)
    return figure


def _observed_rates(axes: Axes, times: pd.Index | Array, estimate: PointEstimate, **style: Any) -> Array:
    """Those of the last rows, as points if results are missing. It gives a mask of the rows that have any."""
    data = estimate.data
    rates = data.rates[-len(times) :]
    style = {"marker": "o", "markersize": 3, "linestyle": "", "zorder": 3} if data.any_missing else style
    axes.plot(times, rates, color=INK, linewidth=0.9, label="observed", **style)
    return ~np.isnan(rates)


def _true_rates(axes: Axes, times: pd.Index | Array, estimate: PointEstimate) -> None:
    if not estimate.data.is_exact:
        rates = (
            pd.DataFrame(estimate.truths()).mean(axis=1).to_numpy()
        )  # which skips nodes that are not there
        axes.plot(times, rates[-len(times) :], color=PURPLE, linewidth=1.1, label="truly infected (estimate)")


def calibration(draws: Array, chances: Array) -> tuple[Array, Array, Array]:
    """For each bin of chances that has enough draws: its mean, the share of red, and their number."""
    known = draws != MISSING
    chances, draws = chances[known], draws[known]
    bins = np.minimum((chances * _BINS).astype(np.int8), _BINS - 1)
    counts = np.bincount(bins)
    kept = counts >= min(_FEWEST, counts.max())
    predicted, observed = (np.bincount(bins, each)[kept] / counts[kept] for each in (chances, draws))
    return predicted, observed, counts[kept]


def _calibration(axes: Axes, draws: Array, chances: Array) -> None:
    predicted, observed, counts = calibration(draws, chances)
    axes.plot([0, 1], [0, 1], color=GREY, dashes=(3, 3), linewidth=1)
    axes.scatter(predicted, observed, s=12 + 160 * counts / counts.max(), color=BLUE, zorder=3, clip_on=False)
    axes.set(
        xlabel="predicted chance (a larger dot has more results)",
        ylabel="share that were infected",
        xlim=(0, 1),
        ylim=(0, 1),
    )
    in_percent(axes.xaxis)
    in_percent(axes.yaxis)


def _by_memory(axes: Axes, log_likelihoods: pd.Series) -> None:
    axes.plot(log_likelihoods - log_likelihoods.max(), color=BLUE, marker="o")
    axes.set(xlabel="memory", ylabel="log-likelihood below the best")
    axes.set_title("likelihood by memory, on all the steps", fontsize=10)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def fan_figure(estimate: PointEstimate, curves: pd.DataFrame, chances: Array, title: str) -> Figure:
    """The last observed rates, and the forecast after them. Nodes with shapes get a map of `chances`."""
    network = estimate.data.contacts if estimate.data.gone is None else estimate.network()
    has_a_map = regions(network) is not None
    if has_a_map:
        figure, grid = new_figure(1, 2, (12, 4.2), title)
        draw_network(grid[0, 1], network, chances, "chance of infection at the next step")
    else:
        figure, grid = new_figure(1, 1, (9, 3.2), title)
    axes = grid[0, 0]
    shown = min(max(3 * len(curves), 20), len(estimate.data.draws))
    recent = np.arange(1 - shown, 1)
    _observed_rates(axes, recent, estimate, marker=".")
    steps = curves.index
    edges = steps if len(steps) > 1 else [0.7, 1.3]  # or the band of one step would have no width
    for level, alpha in ((95, 0.18), (50, 0.32)):
        limits = (np.resize(curves[f"{end}_{level}"], len(edges)) for end in ("low", "high"))
        axes.fill_between(edges, *limits, color=BLUE, alpha=alpha, linewidth=0, label=f"{level}% interval")
    axes.plot(steps, curves["median"], color=BLUE, marker=".", label="forecast (median)")
    _true_rates(axes, recent, estimate)
    axes.set(xlabel="steps after the data's last row", ylabel="infection rate", ylim=(0, None))
    in_percent(axes.yaxis)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=5, frameon=False)
    return figure


def weights_figure(table: pd.DataFrame, title: str) -> Figure:
    """The two models of the network test, each as one bar of its weights."""
    figure, grid = new_figure(1, 1, (8, 2.8), title)
    axes, left = grid[0, 0], np.zeros(len(table))
    falls = table["log_likelihood"] - table["log_likelihood"].max()
    labels = [f"{name}\nlog-likelihood {fall:+,.1f}" for name, fall in falls.items()]
    for name, colour in (("own", GREY), ("neighbours", ORANGE), ("mixing", BLUE)):
        axes.barh(labels, table[name], left=left, color=colour, label=name)
        left += table[name].to_numpy()
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    axes.set(xlabel="weight in a node's draw", xlim=(0, 1))
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    return figure
