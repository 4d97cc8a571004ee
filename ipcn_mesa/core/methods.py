"""The methods of the theory by name, from the most faithful to the least, with their names in prose."""

TITLES = {
    "exact": "exact chain",
    "window_closure": "window closure",
    "mean_field": "mean field",
    "linear": "linear system",
}
