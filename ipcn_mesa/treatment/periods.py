"""A cure in time: several periods as one policy, when it changes, and parts cut from it."""

import copy
from collections.abc import Sequence
from itertools import pairwise

from ..core.errors import InputError
from ..core.network import UrnNetwork
from ..core.timeline import known_changes, later, period_changes
from .policy import Policy


class Periods(Policy):
    """Several policies, each over its own period."""

    def __init__(self, policies: Sequence[Policy]) -> None:
        self.parts = sorted(policies, key=lambda part: part.start)
        for earlier, following in pairwise(self.parts):
            if earlier.end is None or earlier.end >= following.start:
                raise InputError(
                    f"the periods of cure that start at steps {earlier.start:,} and {following.start:,} "
                    "overlap; give the first an end before the second starts"
                )
        super().__init__(self.budget_at, start=self.parts[0].start, end=self.parts[-1].end)

    @property
    def name(self) -> str:
        return " then ".join(part.name for part in self.parts)

    def budget_at(self, step: int) -> float:
        return sum(part.budget_at(step) for part in self.parts)

    def setup(self, network: UrnNetwork) -> None:
        for part in self.parts:
            part.setup(network)

    def __repr__(self) -> str:
        return repr(self.parts)


def parts_of(policy: Policy) -> list[Policy]:
    """The policy of each period."""
    return policy.parts if isinstance(policy, Periods) else [policy]


def known_budget_changes(policy: Policy) -> set[int]:
    """The steps after the first at which a period begins or has ended, or a schedule changes its budget."""
    steps: set[int] = set()
    for part in parts_of(policy):
        steps |= period_changes(part.start, part.end)
        for step in known_changes(part.budget) or ():
            if part.start < step and (part.end is None or step <= part.end):
                steps.add(step)
    return steps


def budget_changes(policy: Policy) -> set[int] | None:
    """`known_budget_changes` if they are all of them; None if a function decides."""
    for part in parts_of(policy):
        if known_changes(part.budget) is None or type(part).budget_at is not Policy.budget_at:
            return None
    return known_budget_changes(policy)


def joined(parts: Sequence[Policy]) -> Policy | None:
    """One policy for all these periods, or None if there are none."""
    if len(parts) > 1:
        return Periods(parts)
    return parts[0] if parts else None


def clipped(policy: Policy, first: int, last: int | None) -> list[Policy]:
    """Copies of the policy's periods, cut to the steps from `first` to `last`."""
    parts = []
    for part in map(copy.copy, parts_of(policy)):
        part.start = max(part.start, first)
        part.end = min((end for end in (part.end, last) if end is not None), default=None)
        if part.end is None or part.start <= part.end:
            parts.append(part)
    return parts


def policy_after(policy: Policy, gone: int) -> Policy | None:
    """The policy whose step 1 is this one's step `gone` + 1; None if it has ended by then."""
    parts = clipped(policy, gone + 1, None)
    for part in parts:
        part.start -= gone
        if part.end is not None:
            part.end -= gone
        if callable(part.budget):
            part.budget = later(part.budget, gone)
    return joined(parts)
