"""The names of the built-in policies. It imports nothing, so the command's help can list them at once."""

UNIFORM = "uniform"
DEGREE = "degree"
INFECTED = "infected"
CENTRALITY = "centrality"
FIXED_OPTIMAL = "fixed-optimal"
OPTIMAL = "optimal"
LOOKAHEAD = "lookahead"
BUILT_IN = (UNIFORM, DEGREE, INFECTED, CENTRALITY, FIXED_OPTIMAL, OPTIMAL, LOOKAHEAD)

MEANINGS = {
    UNIFORM: "the same for every node",
    DEGREE: "most for the nodes with the most contacts",
    INFECTED: "only for the nodes that were infected at the last step",
    CENTRALITY: "most for central nodes that are likely to be infected",
    FIXED_OPTIMAL: "the best division that stays the same at every step",
    OPTIMAL: "at each step, where it prevents the most infection in the long run",
    LOOKAHEAD: "at each step, where it prevents the most infection up to the horizon",
}

NONE = "none"  # wherever a policy goes by its name, this stands for no cure
