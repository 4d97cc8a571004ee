"""Plots, layouts, colours and result folders."""
