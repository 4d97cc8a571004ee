"""The colours and dashes of every picture. Lines take Okabe and Ito's colour-blind-safe set."""

from typing import TYPE_CHECKING

from ..theory.methods import METHODS

if TYPE_CHECKING:
    from matplotlib.colors import Colormap

BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
INK, GREY = "#222222", "#8a8a8a"
WINE = "#882255"  # a seventh, from Tol's set
CYCLE = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION, WINE)

_NAMED = {"orange": ORANGE, "green": GREEN, "vermilion": VERMILION, "purple": PURPLE, "sky": SKY, "ink": INK}
METHOD_LINES = {name: (_NAMED[method.colour], method.dashes) for name, method in METHODS.items()}
RED_BALL, BLACK_BALL = "#d1261c", "#23272e"
SHARE_COLOURS = (BLACK_BALL, "#8b8e95", "#ecd9d3", "#ea7a60", RED_BALL)  # for a red share from 0 to 1


def colour_map(name: str | None = None) -> "Colormap":
    """One of Matplotlib's, or by default that of a red share."""
    from matplotlib import colormaps, colors

    return colormaps[name] if name else colors.LinearSegmentedColormap.from_list("share", SHARE_COLOURS)
