"""Interventions: curing policies, vaccination and isolation, and the studies that compare them."""

from .interventions.catalogue import policy
from .interventions.isolation import isolate
from .interventions.vaccination import vaccinate
from .studies.cures.plan import TreatmentPlan
from .studies.cures.policies import PolicyComparison, compare_policies, whom_to_treat
from .studies.cures.target import LeastBudget, least_budget
from .treatment.policy import Policy
from .treatment.state import State

__all__ = [
    "LeastBudget",
    "Policy",
    "PolicyComparison",
    "State",
    "TreatmentPlan",
    "compare_policies",
    "isolate",
    "least_budget",
    "policy",
    "vaccinate",
    "whom_to_treat",
]
