"""A fit to observed data, with its checks, its held-out scores and its forecast."""
