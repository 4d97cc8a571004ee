"""Curing policies that need no analysis: arrays in, allocation out."""
