"""The colours and dashes of every picture. Lines take Okabe and Ito's colour-blind-safe set."""

from ..theory.methods import METHODS

BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
INK, GREY = "#222222", "#8a8a8a"
WINE = "#882255"  # a seventh, from Tol's set
CYCLE = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION, WINE)

_NAMED = {"orange": ORANGE, "green": GREEN, "vermilion": VERMILION, "purple": PURPLE, "sky": SKY, "ink": INK}
METHOD_LINES = {name: (_NAMED[method.colour], method.dashes) for name, method in METHODS.items()}
SHARE_COLOURS = "RdYlBu_r"  # the Matplotlib map for a red share: blue is healthy, red is infected
