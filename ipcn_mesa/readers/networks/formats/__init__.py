"""The network formats."""
