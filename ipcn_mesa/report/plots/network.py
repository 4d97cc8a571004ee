"""The network, drawn in the colours of a value for each node."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import Collection, LineCollection, PatchCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke

from ...core.checks import Array
from ...core.network import UrnNetwork, without_mixing
from ..layout import Regions, contacts, influence, positions, regions
from ..palette import INK, colour_map
from .base import new_figure, plain

MAX_NODES = 20_000
MAX_EDGES = 60_000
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


def draw_network(
    axes: Axes,
    network: UrnNetwork,
    values: Array,
    meaning: str,
    scale: tuple[float, float] = (0, 1),
    colours: str | None = None,
    named_by: Array | None = None,
) -> None:
    """As a shaded map if the nodes have shapes, and else as dots and lines.

    The nodes with the greatest positive `named_by` are named, or else the most influential dots.
    """
    shading = {"cmap": colour_map(colours).with_extremes(bad="#dddddd"), "norm": Normalize(*scale)}
    outlines = regions(network)
    shaded = (
        _as_a_map(axes, network, outlines, values, shading, named_by)
        if outlines
        else _as_dots(axes, network, values, shading, named_by)
    )
    axes.set_aspect("equal")
    axes.set_axis_off()
    axes.figure.colorbar(shaded, ax=axes, label=plain(meaning), shrink=0.6)


def _as_a_map(
    axes: Axes,
    network: UrnNetwork,
    outlines: Regions,
    values: Array,
    shading: dict[str, Any],
    named_by: Array | None,
) -> Collection:
    shown, points, rings = outlines
    paths = [Path.make_compound_path(*(Path(ring, closed=True) for ring in each)) for each in rings]
    width = float(np.clip(6 / np.sqrt(len(shown)), 0.1, 0.6))
    shaded = PatchCollection([*map(PathPatch, paths)], edgecolors="#555555", linewidths=width, **shading)
    shaded.set_array(np.ma.masked_invalid(values[shown]))
    axes.add_collection(shaded)
    axes.autoscale_view()
    if lacking := network.n_nodes - len(shown):
        axes.set_title(f"without {lacking:,} nodes that have no shape", fontsize=9, loc="right")
    if named_by is not None:
        _name(axes, [network.nodes[index] for index in shown], points, named_by[shown], lift=0)
    return shaded


def _as_dots(
    axes: Axes, network: UrnNetwork, values: Array, shading: dict[str, Any], named_by: Array | None
) -> Collection:
    """Size follows influence. Of a huge network, a part is drawn."""
    weight = influence(network)
    shown = np.sort(np.argsort(-weight, kind="stable")[:MAX_NODES])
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
    _name(
        axes,
        [network.nodes[index] for index in shown],
        points,
        weight if named_by is None else named_by[shown],
        lift=7,
    )
    low, high = points.min(axis=0) - _MARGIN, points.max(axis=0) + _MARGIN  # nodes in a line need room too
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    return dots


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
