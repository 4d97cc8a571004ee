"""`Trial`: curing policies run on one system and on common random numbers."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from numbers import Real
from typing import Any, TypeAlias, TypedDict, TypeVar, Unpack

import numpy as np
from numpy.typing import DTypeLike

from ...core.amounts import repeated
from ...core.checks import Array, one_of, require_memory, whole
from ...core.errors import InputError, NotApplicableError, cause_of, listing
from ...core.network import UrnNetwork, checked_network, cure_delay
from ...core.seeds import Seed, as_seed
from ...engine.result import Ensemble, Estimate, checked_burn_in, estimate
from ...engine.simulate import simulate
from ...interventions.catalogue import POLICIES, Rule, looks_ahead, policy
from ...interventions.names import BUILT_IN, UNIFORM
from ...runtime.progress import with_progress
from ...treatment.policy import Budget, Policy, worth_of_a_dose
from ..runs.horizon import Default, refuse_beside_a_horizon, warn_that_steps_is_ignored
from ..runs.settling import SETTLED, Settling
from ..runs.summary import RunSummary

T = TypeVar("T")

UNTREATED = "untreated"
WITHOUT_POLICY = "no policy"  # vaccination and isolation alone
DEFAULT_STEPS = Default(1000)
DEFAULT_RUNS = 100
DEFAULT_DTYPE = "float32"
DEFAULT_BALLS_PER_NODE = 10
_FEWEST_DIFFERENCES = 6  # fewer fall on one side by chance more than once in twenty
_TAKEN_COLUMNS = ("untreated_infection", "vaccination", "chance_of_red", "standard_error")

Policies: TypeAlias = Rule | Iterable[Rule] | Mapping[str, Rule]


class TrialOptions(TypedDict, total=False):
    """The keywords that the studies of policies share. `compare_policies` describes them."""

    start: int | None
    end: int | None
    max_nodes: int | None
    baseline: UrnNetwork | None
    steps: int
    runs: int
    rng: Seed
    burn_in: int | None
    dtype: DTypeLike
    horizon: int | None
    dose_worth: float | None


class Trial:
    """All runs share one seed, so run k of one policy is the twin of run k of another.

    Attributes:
        rules: What each policy is made from, by its name.
        left_out: Why each default policy that does not apply was dropped from `rules`.
    """

    def __init__(
        self, network: UrnNetwork, policies: Policies | None, **options: Unpack[TrialOptions]
    ) -> None:
        baseline, horizon = options.get("baseline"), options.get("horizon")
        steps, burn_in = options.get("steps", DEFAULT_STEPS), options.get("burn_in")
        self.network = checked_network(network)
        self.baseline = network if baseline is None else checked_network(baseline, "baseline")
        if self.baseline.nodes != network.nodes:
            raise InputError("baseline must have the nodes of network, in the same order")
        self.horizon = None if horizon is None else whole("horizon", horizon)
        if self.horizon:
            if burn_in:
                refuse_beside_a_horizon(["burn_in"])
            if not isinstance(steps, Default) and steps != self.horizon:
                warn_that_steps_is_ignored()
            steps, burn_in = self.horizon, 0
        self.seed = as_seed(options.get("rng"))
        default_policies = BUILT_IN if self.horizon else POLICIES.keys()
        self.rules = _named(default_policies if policies is None else policies)
        self.steps = whole("steps", steps)
        self.burn_in = checked_burn_in(burn_in, self.steps, network)
        self.runs = whole("runs", options.get("runs", DEFAULT_RUNS))
        self.dtype = options.get("dtype", DEFAULT_DTYPE)
        self.left_out: list[str] = []
        self._terms: dict[str, Any] = {
            name: options.get(name) for name in ("start", "end", "max_nodes", "dose_worth")
        }
        self._asked_for_each = policies is not None
        self._summaries: dict[tuple[str, Budget], RunSummary] = {}
        self._curves: dict[tuple[str, Budget], Estimate] = {}
        self._check()

    def _check(self) -> None:
        """Refuse now what would fail only after some of the policies have run."""
        arms = len(self.rules) + 3  # with the controls, and one more under way
        what = f"comparing {len(self.rules)} policies in {self.runs:,} runs of {self.steps:,} steps"
        require_memory(what, 8 * self.steps * arms * (2 * self.runs + 10), "Take fewer steps or runs.")
        self.for_each_policy(lambda name: self._policy(name, 0)._check(self.network), "checks")

    def _policy(self, name: str, budget: Budget) -> Policy:
        rule = self.rules[name]
        is_named_lookahead = isinstance(rule, str) and looks_ahead(rule)
        return policy(rule, budget, **self._terms, horizon=self.horizon if is_named_lookahead else None)

    @cached_property
    def dose_worth(self) -> float | None:
        """That of all the policies, if they give whole doses."""
        worths = {worth_of_a_dose(self._policy(name, 0)) for name in self.rules}
        return worths.pop() if len(worths) == 1 else None

    def in_whole_doses(self, budget: float) -> float:
        """The part of a budget that can be spent."""
        return policy(UNIFORM, budget, dose_worth=self.dose_worth).budget_at(1)

    @property
    def default_budget(self) -> int:
        return DEFAULT_BALLS_PER_NODE * self.network.n_nodes

    def own_budget(self) -> Budget | None:
        """The budget that the user's policies came with, if any did."""
        budgets = {rule.budget for rule in self.rules.values() if isinstance(rule, Policy)}
        if len(budgets) > 1:
            raise InputError(
                "the policies have different budgets of their own; give the budget to compare them at"
            )
        return budgets.pop() if budgets else None

    @cached_property
    def controls(self) -> dict[str, Ensemble]:
        """The runs without any treatment, and those with vaccination and isolation alone if there is any."""
        arms = {UNTREATED: self._simulate(self.baseline, None, "average")}
        if self.baseline is not self.network:
            arms[WITHOUT_POLICY] = self._simulate(self.network, None, "rate")
        return arms

    @property
    def without_a_policy(self) -> str:
        """The control that differs from a policy's runs in the policy alone."""
        return WITHOUT_POLICY if WITHOUT_POLICY in self.controls else UNTREATED

    def _simulate(self, network: UrnNetwork, cure: Policy | None, record: str) -> Ensemble:
        shared: dict[str, Any] = {"rng": self.seed, "burn_in": self.burn_in, "dtype": self.dtype}
        return simulate(network, self.steps, self.runs, curing=cure, record=record, **shared)

    def run(self, name: str, budget: Budget, record: str = "rate") -> Ensemble:
        """The runs under one policy, or those of a control. Their summary is kept."""
        if name in self.controls:
            runs = self.controls[name]
        else:
            runs = self._simulate(self.network, self._policy(name, budget), record)
        self._summaries[name, budget] = RunSummary.of(runs, dtype=self.dtype)
        self._curves[name, budget] = estimate(runs.infection_rate)
        return runs

    def _finished_arm(self, name: str, budget: Budget) -> tuple[str, Budget]:
        """The key of a control, or of a policy at a budget, which is run unless it has been."""
        if name in self.controls:
            budget = 0
        elif budget == 0:
            name = self.without_a_policy
        if (name, budget) not in self._summaries:
            self.run(name, budget)
        return name, budget

    def summary(self, name: str, budget: Budget) -> RunSummary:
        return self._summaries[self._finished_arm(name, budget)]

    def curve(self, name: str, budget: Budget) -> Estimate:
        """The infection rate at each step."""
        return self._curves[self._finished_arm(name, budget)]

    def settling(self, name: str, budget: Budget) -> Settling:
        """Whether the long run has settled. With a horizon there is nothing to check."""
        return SETTLED if self.horizon else self.summary(name, budget).settling

    def settling_columns(self, name: str, budget: Budget) -> dict[str, Any]:
        """What a table says of settling: with a horizon, nothing."""
        return {} if self.horizon else self.settling(name, budget).columns()

    @property
    def other_measures(self) -> str:
        """In words, what sets the network apart from the baseline."""
        measures = []
        if (self.network.black != self.baseline.black).any():
            measures.append("the vaccination")
        if len(self.network._isolations) > len(self.baseline._isolations):
            measures.append("the isolation")
        return " and ".join(measures) or "the other measures"

    def period_of(self, name: str) -> tuple[int, int]:
        """The first and the last step of a policy's treatment."""
        cure = self._policy(name, 0)
        return cure.start, min(cure.end or self.steps, self.steps)

    def first_step_in_reach(self, name: str) -> int:
        """The first step whose draws a policy's cure can change."""
        return self._policy(name, 0).start + cure_delay(self.network)

    def for_each_policy(self, work: Callable[[str], T], what: str) -> dict[str, T]:
        """What `work` gives for each name. A policy that does not apply is noted, or refused if named."""
        by_name = {}
        for name in with_progress(list(self.rules), what):
            try:
                by_name[name] = work(name)
            except NotApplicableError as error:
                if self._asked_for_each:
                    raise
                self.left_out.append(cause_of(error))
                del self.rules[name]
        return by_name


def is_above(first: Array, second: Array) -> bool:
    """Whether the paired 95% interval of the difference lies above 0, and enough runs differ."""
    is_enough = np.count_nonzero(first - second) >= min(_FEWEST_DIFFERENCES, len(first))
    return bool(is_enough and estimate(first - second).low > 0)


def _named(policies: Any) -> dict[str, Rule]:
    """The rules by the names that tables give them."""
    if isinstance(policies, Mapping):
        pairs = list(policies.items())
    else:
        several = isinstance(policies, Iterable) and not isinstance(policies, str)
        pairs = [(_name_of(rule), rule) for rule in (policies if several else [policies])]
    pairs = [pair for index, pair in enumerate(pairs) if not _is_repeat(pair, pairs[:index])]
    if not pairs:
        raise InputError("policies is empty; name at least one")
    if any(not isinstance(name, str) or isinstance(rule, Real) for name, rule in pairs):
        raise InputError("policies maps names to rules; put a fixed allocation in a list")
    if twice := repeated([UNTREATED, WITHOUT_POLICY, *_TAKEN_COLUMNS, *(name for name, _ in pairs)]):
        raise InputError(
            f"two rows or columns would be called {listing(twice)}; give policies as a mapping by name"
        )
    return dict(pairs)


def _name_of(rule: Rule) -> str:
    return one_of("policy", rule, BUILT_IN) if isinstance(rule, str) else policy(rule, 0).name


def _is_repeat(pair: tuple[str, Rule], earlier: list[tuple[str, Rule]]) -> bool:
    name, rule = pair
    return isinstance(rule, str) and any(name == other and isinstance(its, str) for other, its in earlier)
