"""One module for each question that a user can ask of a system."""
