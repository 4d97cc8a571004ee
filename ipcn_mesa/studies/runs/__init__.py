"""What simulated runs show: estimates, their intervals, and whether they have settled."""
