"""Every built-in policy, the optimiser, vaccination and isolation."""
