"""Times and dates in a table, and the steps into which they fall."""
