"""The validated description of a system, and the rules that every layer shares."""
