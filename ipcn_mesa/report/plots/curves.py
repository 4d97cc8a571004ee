"""Simulated and predicted infection against time."""

import math
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from ...theory.methods import TITLES
from ..palette import BLUE, METHOD_LINES
from .base import band, in_percent, legend_below, new_figure, plain

_MEASURES = {"infection_rate": "infection rate", "empirical_sum": "empirical sum"}


def comparison_figure(comparisons: Mapping[str, Any], title: str) -> Figure:
    """Both measures: side by side for one `Comparison`, or a column for each of several."""
    count = len(comparisons)
    shape, size = ((1, 2), (10, 4.4)) if count == 1 else ((2, count), (3.7 * count, 6.6))
    figure, grid = new_figure(*shape, size, title, sharex=True, sharey=True)
    seen = []
    for (heading, comparison), pair in zip(comparisons.items(), grid if count == 1 else grid.T, strict=True):
        curves, runs = comparison.curves, len(comparison.rates)
        for axes, (measure, name) in zip(pair, _MEASURES.items(), strict=True):
            limits = [curves[measure + end] for end in ("", "_low", "_high")]
            label = f"simulation: mean of {runs:,} runs, 95% band" if runs > 1 else "simulation: one run"
            band(
                axes, curves.index, limits, BLUE, label, linewidth=0.9, marker="." if len(curves) == 1 else ""
            )
            seen += limits
            if measure == "infection_rate" and comparison.spread is not None:
                one_run = curves["one_run_low"], curves["one_run_high"]
                colour, label = METHOD_LINES["pair_closure"][0], "where one run should lie (95%)"
                axes.fill_between(curves.index, *one_run, color=colour, alpha=0.1, linewidth=0, label=label)
                seen += one_run
            for method in comparison.predictions:
                values = curves[method if measure == "infection_rate" else f"{method}_empirical_sum"]
                colour, dashes = METHOD_LINES[method]
                # Far past the frame there is nothing to see, and Matplotlib cannot draw an overflow.
                axes.plot(
                    values.where(values < 100),
                    color=colour,
                    dashes=dashes,
                    label=TITLES[method],
                    linewidth=1.7,
                )
                if method not in comparison.invalid:
                    seen.append(values)
            axes.set(xlabel="step", ylabel=name)
            if len(curves) >= 200 and not comparison._has_a_course:  # or the first rise would be a sliver
                axes.set(xscale="log", xlim=(1, len(curves)))
                axes.xaxis.set_major_formatter(ScalarFormatter())
                axes.minorticks_off()
            elif axes.get_xscale() == "linear":
                axes.locator_params(axis="x", integer=True)
            if count > 1:  # the paper's figures have fractions
                axes.label_outer()
            else:
                in_percent(axes.yaxis)
        pair[0].set_title(plain(heading))
        if comparison._captions and count == 1:
            half = math.ceil(len(comparison._captions) / 2)
            for axes, captions in zip(
                pair, (comparison._captions[:half], comparison._captions[half:]), strict=True
            ):
                axes.set_title(plain(textwrap.fill(" ".join(captions), 72)), loc="left", fontsize=8.5)
        elif comparison._captions:
            box = {"facecolor": "white", "edgecolor": "#cccccc", "alpha": 0.9}
            text = plain(textwrap.fill(" ".join(comparison._captions), 34))
            pair[1].text(0.97, 0.04, text, transform=pair[1].transAxes, ha="right", fontsize=8.5, bbox=box)
    values = np.concatenate(seen)
    low, high = np.nanmin(values), np.nanmax(values)
    margin = max(0.1 * (high - low), 1e-9, 0.05 * high)
    grid[0, 0].set_ylim(max(low - margin, 0), min(high + margin, 1.02))
    legend_below(figure, 5 if count > 1 else 4)
    return figure
