"""File readers: networks, matrices and node tables."""
