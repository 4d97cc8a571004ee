"""Curing policies compared, whom to treat, and the least budget for a target."""
