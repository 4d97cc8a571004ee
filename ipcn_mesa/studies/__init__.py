"""The questions that a user can ask of a system, one folder for each kind."""
