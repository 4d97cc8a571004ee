"""The colours and dashes of every picture. Lines take Okabe and Ito's colour-blind-safe set."""

BLUE, ORANGE, GREEN, VERMILION, PURPLE, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
INK, GREY = "#222222", "#8a8a8a"
CYCLE = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION)

# For each method, its colour and its dashes (lengths on and off), so that print in grey tells them apart.
METHODS = {
    "mean_field": (ORANGE, (5, 2)),
    "linear": (PURPLE, (1.5, 1.5)),
    "window_closure": (GREEN, (6, 1.5, 1.5, 1.5)),
    "exact": (INK, (3, 3)),
}
SHARE_COLOURS = "RdYlBu_r"  # the Matplotlib map for a red share: blue is healthy, red is infected
