"""The policy `lookahead`: of all that were tried on pilot runs, the one with the fewest infections.

A round prices the urns from the runs under one policy, and so gives the next. An outbreak has several local
optima, so the rounds start from two rules of thumb. Prices that are means over the runs exaggerate where the
runs differ much, as when nodes are often alone, so the best ones are also tried with less contrast. The other
built-in policies are tried too, and a run-off on fresh random numbers decides between those that come close.
"""

import copy
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from ..core.amounts import Schedule
from ..core.checks import Array, read_only, whole
from ..core.errors import ConvergenceError, InputError, NotApplicableError
from ..core.fingerprint import LruCache
from ..core.messages import option
from ..core.network import UrnNetwork
from ..engine.result import estimate
from ..treatment.max_nodes import limit_on
from ..treatment.policy import Budget, Policy
from ..treatment.rules import CompiledPolicy, has_a_rule
from ..treatment.state import State
from ..treatment.treatment import prepared
from . import lookahead_rule, names
from .heuristics import Centrality, Degree, Infected, Uniform
from .lookahead_rule import LookaheadRule, Prospect
from .optimal import FixedOptimal, Optimal
from .pilots import Pilots
from .waterfill import FLOOD

P = TypeVar("P", bound=Policy)

_ROUNDS = 3  # from each start
_CLOSE = 3  # paired standard errors behind the leader, within which a policy enters the run-off
_PRICED_RIVALS = 2  # of the leader in the run-off; those that come next are much like them
_MOST_NODES_TO_OPTIMISE = 2000  # above this, the two optimised policies would take most of the time
_CHOICES = LruCache[Policy](8)  # each simulation sets the policy up


class Lookahead(CompiledPolicy):
    """Makes the infections of steps 1…horizon fewest, and spends nothing after."""

    name = names.LOOKAHEAD

    def __init__(
        self, budget: Budget, *, horizon: int | None, start: int = 1, end: int | None = None
    ) -> None:
        if horizon is None:
            raise InputError(
                f"policy {self.name!r} plans up to a last step, so it needs " + option("horizon")
            )
        self.horizon = whole("horizon", horizon)
        if whole("start", start) > self.horizon:
            raise InputError(f"the cure starts at step {start:,}, after its horizon of {self.horizon:,}")
        super().__init__(budget, start=start, end=self.horizon if end is None else min(end, self.horizon))

    def setup(self, network: UrnNetwork) -> None:
        self.end = self.horizon if self.end is None else min(self.end, self.horizon)
        pilots = Pilots(network, self.horizon)
        budgets = tuple(map(self.budget_at, range(1, self.horizon + 1)))
        inputs = network, pilots.amounts, budgets, self.max_nodes, self.dose_worth
        self._chosen: Any = copy.deepcopy(_CHOICES.get(inputs, lambda: _Search(pilots, budgets, self).best()))

    @property
    def is_compiled(self) -> bool:
        return has_a_rule(self._chosen)

    def rule_at(self, step: int, room: Array) -> Any:
        return self._chosen.rule_at(step, room)

    def allocate(self, state: State) -> Array:
        return self._chosen.allocate(state)


class Priced(CompiledPolicy):
    """Water-fills by the prices of one prospect."""

    prospect: Prospect

    def setup(self, network: UrnNetwork) -> None:
        self._memory = network.memory or 1
        self._limit = limit_on(network, self, np.empty(0))
        self._rule: LookaheadRule | None = None

    def __deepcopy__(self, memo: dict[int, Any]) -> Self:
        return copy.copy(self)  # nothing writes to its tables

    def rule_at(self, step: int, room: Array) -> LookaheadRule:
        if self._rule is None or self._rule.room is not room:
            width = room.shape[-1]
            windows = np.zeros((self._memory, 2, width), room.dtype)
            self._rule = LookaheadRule(self.prospect, room, windows, np.full((2, width), FLOOD))
        return self._rule

    def allocate(self, state: State) -> Array:
        chances = read_only(np.ascontiguousarray(state.probability, float))
        windows = state._windows
        if not self.prospect.delay:  # the cure is first heard before any balls have left
            whole_window = np.stack(
                [state.red - state.network.red, state.black - state.network.black], axis=-1
            )
            windows = np.concatenate([whole_window[..., None, :], windows], axis=-2)
        windows = read_only(np.ascontiguousarray(windows, float))
        limit = self._limit._replace(marks=np.empty((state.network.n_nodes, 1)))
        return lookahead_rule.allocate(self.prospect, state.step, chances, windows, state.budget, limit)


class _Candidate(NamedTuple):
    policy: Policy
    infection: Array  # of each pilot run


class _Search:
    """The policies that are tried for one system, with a budget for each step."""

    def __init__(self, pilots: Pilots, budgets: tuple[float, ...], limited_like: Policy) -> None:
        changes = [index for index, budget in enumerate(budgets) if not index or budget != budgets[index - 1]]
        schedule = Schedule(tuple(index + 1 for index in changes), tuple(budgets[index] for index in changes))
        self._budget = schedule if len(changes) > 1 else budgets[0]
        self._pilots, self._limited_like = pilots, limited_like
        self._tried: list[_Candidate] = []

    def best(self) -> Policy:
        for kind in (Infected, Centrality):
            self._take_rounds(self._new_policy(kind))
        priced = [each for each in self._tried if isinstance(each.policy, Priced)]
        leader: Any = min(priced, key=lambda each: each.infection.mean()).policy
        price = leader.prospect.price
        root = np.sqrt(price)  # unlike other powers, it is the same to the last bit on every machine
        for tempered in (root, root * np.sqrt(root)):
            self._try(self._priced(leader.prospect._replace(price=tempered)))
        others: list[type[Policy]] = [Uniform, Degree]
        if self._pilots.network.n_nodes <= _MOST_NODES_TO_OPTIMISE:
            others += [Optimal, FixedOptimal]
        for other in others:
            try:
                self._try(self._new_policy(other))
            except (NotApplicableError, ConvergenceError):
                continue  # it has no plan for this system, so it cannot be the better
        return prepared(self._run_off(), self._pilots.network)

    def _new_policy(self, kind: type[P]) -> P:
        policy = kind(self._budget, max_nodes=self._limited_like.max_nodes)
        policy.dose_worth = self._limited_like.dose_worth
        return policy

    def _priced(self, prospect: Prospect) -> Priced:
        policy = self._new_policy(Priced)
        policy.prospect = prospect
        return policy

    def _try(self, policy: Policy) -> None:
        self._tried.append(_Candidate(policy, self._pilots.infection(policy)))

    def _take_rounds(self, policy: Policy) -> None:
        """Each round moves halfway from the last one's prospect, the prices by their logarithms."""
        last = None
        for _ in range(_ROUNDS):
            infection, prospect = self._pilots.priced(policy)
            self._tried.append(_Candidate(policy, infection))
            if last is not None:
                price = np.sqrt(prospect.price) * np.sqrt(last.price)
                cure = (prospect.later_cure + last.later_cure) / 2
                prospect = prospect._replace(price=price, later_cure=cure)
            last, policy = prospect, self._priced(prospect)
        self._try(policy)

    def _run_off(self) -> Policy:
        leader, *others = sorted(self._tried, key=lambda each: each.infection.mean())
        gaps = (estimate(each.infection - leader.infection) for each in others)
        close = [each.policy for each, gap in zip(others, gaps, strict=True) if gap.mean < _CLOSE * gap.error]
        priced = [each for each in close if isinstance(each, Priced)][:_PRICED_RIVALS]
        entrants = [leader.policy, *priced, *(each for each in close if not isinstance(each, Priced))]
        if len(entrants) == 1:
            return leader.policy
        return min(entrants, key=lambda policy: self._pilots.run_off(policy).mean())
