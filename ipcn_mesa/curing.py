"""Interventions: curing policies, vaccination and isolation."""

from .cures.catalogue import policy
from .cures.levers import isolate, vaccinate
from .policies.base import Policy
from .policies.state import State

__all__ = ["Policy", "State", "isolate", "policy", "vaccinate"]
