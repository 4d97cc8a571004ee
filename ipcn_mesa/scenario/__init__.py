"""Scenarios: a TOML file in, a system out, and back."""
