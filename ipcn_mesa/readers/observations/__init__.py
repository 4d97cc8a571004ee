"""Observed counts or cases, as a red or black draw for each step and node."""
