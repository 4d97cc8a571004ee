"""What the figures share."""

import io
import logging
import warnings
from collections.abc import Iterable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from ...core.errors import brief
from ...core.terms import Terms
from ..palette import VERMILION
from .fonts import fit_fonts

log = logging.getLogger("ipcn_mesa")

UNSETTLED_MARK: dict[str, Any] = {
    "marker": "o",
    "markersize": 11,
    "markerfacecolor": "none",
    "color": VERMILION,
    "linestyle": "",
    "label": "not settled",
}


class _ShownFigure(Figure):
    """A notebook shows a plain Figure only once pyplot has been used. This one also finds its fonts."""

    _has_said_so = False

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        lacking = "".join(sorted(fit_fonts(self)))
        if lacking and not self._has_said_so:
            self._has_said_so = True
            log.warning(
                "note: no installed font has the characters %s, so the picture shows boxes for them; "
                "install one that does, such as Noto Sans CJK",
                brief(lacking, 20),
            )
        with warnings.catch_warnings():
            if lacking:
                warnings.filterwarnings("ignore", "Glyph .* missing")
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def plain(text: object) -> str:
    """Text that Matplotlib will not read as mathematics, nor hide from a legend for a leading underscore."""
    escaped = str(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def new_figure(
    rows: int, columns: int, size: tuple[float, float], title: str = "", **sharing: Any
) -> tuple[Figure, Any]:
    """A figure and its (rows, columns) axes, with light grids and open frames."""
    figure = _ShownFigure(figsize=size, layout="constrained")
    grid = figure.subplots(rows, columns, squeeze=False, **sharing)
    for axes in grid.flat:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e8e8e8", linewidth=0.6)
        axes.set_axisbelow(True)
    if title:
        figure.suptitle(plain(title))
    return figure, grid


def band(
    axes: Axes, x: ArrayLike, curves: Iterable[ArrayLike], colour: str, label: str, **style: Any
) -> None:
    """A line within its confidence band; `curves` are the mean, the low end and the high end."""
    mean, low, high = curves
    axes.fill_between(x, low, high, color=colour, alpha=0.22, linewidth=0)
    style.setdefault("linewidth", 1.3)
    axes.plot(x, mean, color=colour, label=label, **style)


def in_percent(axis: Axis) -> None:
    """Show an axis of shares as percentages."""
    axis.set_major_formatter(lambda share, _: f"{round(100 * share, 10):g}%")


def legend_below(figure: Figure, columns: int) -> None:
    """One legend for all axes, each label once."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    figure.legend(
        list(entries.values()), list(entries), loc="outside lower center", ncols=columns, frameon=False
    )


def in_the_users_terms(figure: Figure, terms: Terms) -> Figure:
    """The figure, with dates along each axis of steps, and what counts as infected beside each rate."""
    for axes in figure.axes:
        if terms.has_dates and axes.get_xlabel().startswith("step"):
            axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
            axes.xaxis.set_major_formatter(lambda step, _: terms.date_of(step).replace(" ", "\n"))
            axes.set_xlabel("date" if terms.unit == "day" else f"start of the {terms.unit}")
        if terms.cases and "infection rate" in axes.get_ylabel():
            axes.set_ylabel(f"{axes.get_ylabel()}\n(share of nodes with {terms.cases})")
    return figure
