"""The theory beside a simulation, and who is reached from a start."""
