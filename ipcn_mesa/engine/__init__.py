"""The compiled ensemble engine."""
