"""Speed, memory and accuracy, measured. Run from the checkout: ``python -m benchmarks``."""
