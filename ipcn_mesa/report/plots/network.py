"""The network, drawn in the colours of a value for each node."""

import math
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from ...core.checks import Array
from ...core.network import UrnNetwork, without_mixing
from ..layout import Regions, contacts, influence, positions, regions
from ..palette import GREEN, INK, colour_map
from .base import in_percent, new_figure, plain

MAX_NODES = 20_000
MAX_EDGES = 60_000
MOST_LABELS = 80  # of treated nodes
_ARROWS = 600
_NAMED = 12
_MARGIN = 0.06


def network_figure(
    network: UrnNetwork, values: Array, meaning: str, title: str, scale: tuple[float, float] = (0, 1)
) -> Figure:
    """The network alone."""
    figure, grid = new_figure(1, 1, (9, 7.5), title)
    draw_network(grid[0, 0], network, values, meaning, scale)
    return figure


def reach_figure(network: UrnNetwork, table: pd.DataFrame, horizon: int, title: str) -> Figure:
    """A `Reach`'s table, in node order. The first cases and the likeliest nodes are named."""
    figure, grid = new_figure(1, 2, (14, 6.5), title)
    chance, steps = table["chance"].to_numpy(), table["median_step"].to_numpy()
    named = chance + table["red_at_the_start"].to_numpy() - np.nan_to_num(steps) / (1000 * horizon)
    draw_network(grid[0, 0], network, chance, f"chance of an infection by step {horizon:,}", named_by=named)
    steps = np.where(table["red_at_the_start"], 0, steps)
    scale = np.nanmin([1, *steps]), np.nanmax([2, *steps])
    meaning = "median first step (0: red at the start; grey: never)"
    draw_network(grid[0, 1], network, steps, meaning, scale, "plasma_r", named)
    return figure


def treated_figure(network: UrnNetwork, chances: Array, balls: Array) -> Figure:
    """`draw_treated`, alone."""
    figure, grid = new_figure(1, 1, (9, 5.6))
    draw_treated(grid[0, 0], network, chances, balls)
    return figure


def draw_treated(axes: Axes, network: UrnNetwork, chances: Array, balls: Array) -> None:
    """Each node's chance of infection, with those that get any balls outlined and named."""
    draw_network(axes, network, chances, "chance of infection at the next step", treated=balls)


def draw_network(
    axes: Axes,
    network: UrnNetwork,
    values: Array,
    meaning: str,
    scale: tuple[float, float] = (0, 1),
    colours: str | None = None,
    named_by: Array | None = None,
    treated: Array | None = None,
) -> None:
    """As a shaded map if the nodes have shapes, and else as dots and lines.

    The nodes with any `treated` balls are outlined and named. Otherwise those with the greatest positive
    `named_by` are named where there is room, or else the most influential dots.
    """
    shading = {"cmap": colour_map(colours).with_extremes(bad="#dddddd"), "norm": Normalize(*scale)}
    if outlines := regions(network):
        drawn = _as_a_map(axes, network, outlines, values, shading)
    else:
        weight = influence(network)
        drawn = _as_dots(axes, network, weight, values, shading, treated)
        named_by = weight if named_by is None else named_by
    labels = [network.nodes[index] for index in drawn.nodes]
    axes.set_aspect("equal")
    axes.set_axis_off()
    if treated is not None:
        _outline_and_name(axes, drawn, labels, treated[drawn.nodes])
    elif named_by is not None:
        _name(axes, labels, drawn.points, named_by[drawn.nodes], lift=0 if outlines else 7)
    bar = axes.figure.colorbar(drawn.shapes, ax=axes, label=plain(meaning), shrink=0.6)
    if colours is None:
        in_percent(bar.ax.yaxis)


class _Drawn(NamedTuple):
    """The indices of the nodes that are drawn, their places and their shapes, all in the same order."""

    nodes: Array
    points: Array
    shapes: Any  # a Matplotlib collection


def _as_a_map(
    axes: Axes,
    network: UrnNetwork,
    outlines: Regions,
    values: Array,
    shading: dict[str, Any],
) -> _Drawn:
    shown, points, rings = outlines
    paths = [Path.make_compound_path(*(Path(ring, closed=True) for ring in each)) for each in rings]
    width = float(np.clip(6 / np.sqrt(len(shown)), 0.1, 0.6))
    shaded = PatchCollection([*map(PathPatch, paths)], edgecolors="#555555", linewidths=width, **shading)
    shaded.set_array(np.ma.masked_invalid(values[shown]))
    axes.add_collection(shaded)
    axes.autoscale_view()
    if lacking := network.n_nodes - len(shown):
        axes.set_title(f"without {lacking:,} nodes that have no shape", fontsize=9, loc="right")
    return _Drawn(shown, points, shaded)


def _as_dots(
    axes: Axes,
    network: UrnNetwork,
    weight: Array,
    values: Array,
    shading: dict[str, Any],
    treated: Array | None,
) -> _Drawn:
    """Size follows the `weight` of influence. Of a huge network, a part is drawn: first any treated nodes."""
    is_untreated = np.zeros(len(weight), bool) if treated is None else treated == 0
    shown = np.sort(np.lexsort((-weight, is_untreated))[:MAX_NODES])
    points, weight, values = positions(network, shown), weight[shown], values[shown]
    first, second, both = contacts(without_mixing(network).interaction[shown][:, shown])
    every = max(math.ceil(len(first) / MAX_EDGES), 1)
    parts = []
    if len(shown) < network.n_nodes:
        parts.append(f"the {len(shown):,} most influential of {network.n_nodes:,} nodes")
    if every > 1:
        parts.append(f"one edge in {every}")
    axes.set_title("; ".join(parts), fontsize=9, loc="right")
    lines = np.stack([points[first], points[second]], axis=1)[::every]
    faint = float(np.clip(12 / np.sqrt(len(lines) + 1), 0.1, 0.6))
    axes.add_collection(
        LineCollection(
            list(lines), colors="#777777", linewidths=0.6, alpha=faint, rasterized=len(lines) > 5000
        )
    )
    if 0 < (~both).sum() <= _ARROWS and every == 1:
        start, step = lines[~both, 0], lines[~both, 1] - lines[~both, 0]
        axes.quiver(
            *start.T,
            *(0.6 * step).T,
            angles="xy",
            scale_units="xy",
            scale=1,
            width=0.001,
            headwidth=9,
            headlength=12,
            headaxislength=11,
            color="#777777",
        )
    order = np.argsort(weight, kind="stable")
    area = np.clip(9000 / len(shown), 4, 160) * np.clip(weight[order], 0.25, 25)
    dots = axes.scatter(
        points[order, 0],
        points[order, 1],
        s=area,
        c=values[order],
        plotnonfinite=True,
        edgecolors=INK,
        linewidths=0.25,
        zorder=3,
        rasterized=len(shown) > 3000,
        **shading,
    )
    low, high = points.min(axis=0) - _MARGIN, points.max(axis=0) + _MARGIN  # nodes in a line need room too
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    return _Drawn(shown[order], points[order], dots)


def _outline_and_name(axes: Axes, drawn: _Drawn, labels: list[Hashable], balls: Array) -> None:
    """The names stand in a column on each side, with a line to each node, so that none hides another."""
    is_treated = balls > 0
    usual_colour, usual_width = drawn.shapes.get_edgecolor()[0], np.ravel(drawn.shapes.get_linewidth())[0]
    drawn.shapes.set_edgecolor([GREEN if each else usual_colour for each in is_treated])
    drawn.shapes.set_linewidth(np.where(is_treated, 2.5, usual_width))
    named = np.argsort(-balls, kind="stable")[: min(is_treated.sum(), MOST_LABELS)]
    longest = max((len(str(labels[index])[:30]) for index in named), default=0)
    margin = min(0.03 + 0.012 * longest, 0.3)  # as a share of the width, which the names take on each side
    left, right = axes.get_xlim()
    room = (right - left) * margin / (1 - 2 * margin)
    axes.set_xlim(left - room, right + room)
    from_the_left = named[np.argsort(drawn.points[named, 0], kind="stable")]
    for side, some in enumerate(np.array_split(from_the_left, 2)):
        from_below = some[np.argsort(drawn.points[some, 1], kind="stable")]
        heights = (np.arange(len(some)) + 0.5) / max(len(some), 1)
        for index, height in zip(from_below, heights, strict=True):
            axes.annotate(
                plain(str(labels[index])[:30]),
                drawn.points[index],
                (1 - margin if side else margin, height),
                textcoords="axes fraction",
                ha="left" if side else "right",
                va="center",
                fontsize=10 if len(named) <= 30 else 7.5,
                arrowprops={"arrowstyle": "-", "color": GREEN, "linewidth": 0.8, "relpos": (1 - side, 0.5)},
            )


def _name(axes: Axes, labels: list[Hashable], points: Array, rank: Array, lift: float) -> None:
    """Those of the highest positive rank, where there is room."""
    named: list[Array] = []
    to_name = np.argsort(rank, kind="stable")[::-1][: 40 if len(labels) <= 40 else _NAMED]
    for index in to_name[rank[to_name] > 0]:
        if all((np.abs(points[index] - other) > (0.12, 0.025)).any() for other in named):
            named.append(points[index])
            axes.annotate(
                plain(str(labels[index])[:30]),
                points[index],
                (0, lift),
                textcoords="offset points",
                ha="center",
                fontsize=8,
                zorder=4,
                path_effects=[withStroke(linewidth=2, foreground="white")],
            )
