"""A sweep's infection: lines for one parameter, a heat map for two."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from ...engine.result import estimate
from ...theory.methods import TITLES
from ..palette import BLUE, METHOD_LINES
from .base import UNSETTLED_MARK, band, in_percent, legend_below, new_figure, plain

_MOST_TICKS = 12


def sweep_figure(
    grid: dict[str, list[Any]], results: list[dict[str, Any]], title: str, has_a_horizon: bool
) -> Figure | None:
    """The figure for the parameters that take several values, or None if there are more than two."""
    varied = {name: values for name, values in grid.items() if len(values) > 1}
    if not varied:
        varied = dict(list(grid.items())[:1])
    measure = "mean infection rate up to the horizon" if has_a_horizon else "long-run infection rate"
    if len(varied) > 2:
        return None
    estimates = np.array([estimate(np.array(result["infection"] or [np.nan])) for result in results])
    unsettled = np.array([result["settled"] is False for result in results])
    figure, panels = new_figure(1, 1, (7.5, 5), title)
    axes = panels[0, 0]
    if len(varied) == 2:
        (row_name, rows), (column_name, columns) = varied.items()
        image = axes.imshow(
            estimates[:, 0].reshape(len(rows), -1), origin="lower", aspect="auto", cmap="viridis"
        )
        _name_ticks(axes.yaxis, row_name, rows)
        _name_ticks(axes.xaxis, column_name, columns)
        axes.grid(False)
        if unsettled.any():
            up, along = np.nonzero(unsettled.reshape(len(rows), -1))
            axes.plot(along, up, **UNSETTLED_MARK)
            legend_below(figure, 1)
        in_percent(figure.colorbar(image, ax=axes, label=measure).ax.yaxis)
        return figure
    ((name, values),) = varied.items()
    numeric = all(type(value) in (int, float) for value in values)
    order = np.argsort(values) if numeric else np.arange(len(values))
    x = np.array(values)[order] if numeric else order
    mean, _, low, high = estimates[order].T
    if numeric:
        band(axes, x, (mean, low, high), BLUE, "simulation, 95% band", marker="o", markersize=3.5)
        axes.set_xlabel(plain(name))
        axes.locator_params(axis="x", integer=all(type(value) is int for value in values))
    else:
        axes.errorbar(x, mean, high - mean, color=BLUE, fmt="o", capsize=4, label="simulation, 95% interval")
        _name_ticks(axes.xaxis, name, values)
    for method, (colour, dashes) in METHOD_LINES.items():
        predicted = np.array([result["predictions"].get(method) for result in results], dtype=float)[order]
        if not np.isnan(predicted).all():
            line = {"dashes": dashes} if numeric else {"linestyle": ""}
            axes.plot(x, predicted, color=colour, marker="x", markersize=4, label=TITLES[method], **line)
    if unsettled.any():
        axes.plot(x[unsettled[order]], mean[unsettled[order]], **UNSETTLED_MARK)
    axes.set_ylabel(measure)
    in_percent(axes.yaxis)
    legend_below(figure, 3)
    return figure


def _name_ticks(axis: Axis, name: str, values: Sequence[Any]) -> None:
    indices = range(0, len(values), math.ceil(len(values) / _MOST_TICKS))
    labels = [
        f"{values[index]:.4g}" if type(values[index]) is float else str(values[index])[:24]
        for index in indices
    ]
    axis.set_ticks(indices, [plain(label) for label in labels])
    axis.set_label_text(plain(name))
