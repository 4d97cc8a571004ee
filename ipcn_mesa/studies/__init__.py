"""Scenarios, comparisons, sweeps, plots and result files."""
