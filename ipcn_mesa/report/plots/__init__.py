"""Matplotlib figures. They are made without pyplot, so none outlives its last reference."""
