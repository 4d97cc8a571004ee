"""The exact chain and the deterministic systems."""
