"""Estimating the urns from observed draws, and the plain models that they are scored against."""
