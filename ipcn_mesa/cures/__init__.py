"""Cures that need the analysis: the optimisers, the other levers, and policies by name."""
