"""The names of the built-in policies. It imports nothing, so the command's help can list them at once."""

UNIFORM = "uniform"
DEGREE = "degree"
INFECTED = "infected"
CENTRALITY = "centrality"
FIXED_OPTIMAL = "fixed-optimal"
OPTIMAL = "optimal"
LOOKAHEAD = "lookahead"
BUILT_IN = (UNIFORM, DEGREE, INFECTED, CENTRALITY, FIXED_OPTIMAL, OPTIMAL, LOOKAHEAD)

NONE = "none"  # wherever a policy goes by its name, this stands for no cure
