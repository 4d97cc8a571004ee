"""`Trial`: curing policies run on one system and on common random numbers."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple, TypeAlias, TypedDict, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from ...core.amounts import repeated
from ...core.checks import Array, one_of, require_memory, whole
from ...core.errors import InputError, NotApplicableError, cause_of, listing
from ...core.network import UrnNetwork, checked_network
from ...core.seeds import Seed, as_seed
from ...engine.result import Ensemble, Estimate, checked_burn_in, estimate, policy_of
from ...engine.simulate import simulate
from ...interventions.catalogue import POLICIES, Rule, looks_ahead, policy
from ...interventions.names import BUILT_IN, UNIFORM
from ...runtime.progress import with_progress
from ...treatment.policy import Budget, Policy
from ..runs.horizon import refuse_beside_a_horizon
from ..runs.rates import long_run_estimate, on_rarity, on_the_peak
from ..runs.settling import SETTLED, Settling, settling, settling_of

T = TypeVar("T")

UNTREATED = "untreated"
WITHOUT_POLICY = "no policy"  # vaccination and isolation alone
DEFAULT_STEPS = 1000
DEFAULT_BALLS_PER_NODE = 10
_FEWEST_DIFFERENCES = 6  # fewer fall on one side by chance more than once in twenty


Policies: TypeAlias = Rule | Iterable[Rule] | Mapping[str, Rule]


class TrialOptions(TypedDict, total=False):
    """The keywords that the studies of policies share."""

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


class Arm(NamedTuple):
    """What is kept of the runs under one policy and budget."""

    policy: Policy | None
    long_run: Array  # (runs,) each run's mean over the scored steps
    curve: Estimate  # of the infection rate at each step
    peak: list[str]  # in words, if there is one


class Trial:
    """All runs share one seed, so run k of one policy is the twin of run k of another.

    The arguments are those of `compare_policies`.
    """

    def __init__(
        self,
        network: UrnNetwork,
        policies: Policies | None = None,
        *,
        start: int | None = None,
        end: int | None = None,
        max_nodes: int | None = None,
        baseline: UrnNetwork | None = None,
        steps: int = DEFAULT_STEPS,
        runs: int = 100,
        rng: Seed = None,
        burn_in: int | None = None,
        dtype: DTypeLike = "float32",
        horizon: int | None = None,
        dose_worth: float | None = None,
    ) -> None:
        self.network = checked_network(network)
        self.baseline = network if baseline is None else checked_network(baseline, "baseline")
        if self.baseline.nodes != network.nodes:
            raise InputError("baseline must have the nodes of network, in the same order")
        self.horizon = None if horizon is None else whole("horizon", horizon)
        if self.horizon:
            given = {"steps": steps not in (DEFAULT_STEPS, horizon), "burn_in": burn_in}
            refuse_beside_a_horizon([name for name, is_given in given.items() if is_given])
            steps, burn_in = self.horizon, 0
        self.terms: dict[str, Any] = {
            "start": start,
            "end": end,
            "max_nodes": max_nodes,
            "dose_worth": dose_worth,
        }
        self.options: dict[str, Any] = {"steps": steps, "runs": runs, "burn_in": burn_in, "dtype": dtype}
        self.seed = as_seed(rng)
        self.rules = _named((BUILT_IN if self.horizon else POLICIES.keys()) if policies is None else policies)
        self.notes: list[str] = []
        self.options["burn_in"] = checked_burn_in(burn_in, whole("steps", steps), network)
        self._asked_for_each = policies is not None
        self._kept: dict[tuple[str, Budget], Arm] = {}
        self._settlings: dict[tuple[str, Budget], Settling] = {}
        self.kept_steps = int(steps) - self.options["burn_in"]
        self._check(whole("runs", runs), int(steps))

    def _check(self, runs: int, steps: int) -> None:
        """Refuse now what would fail only after some of the policies have run."""
        arms = len(self.rules) + 3  # with the controls, and one more under way
        what = f"comparing {len(self.rules)} policies in {runs:,} runs of {steps:,} steps"
        require_memory(what, 8 * steps * arms * (2 * runs + 10), "Take fewer steps or runs.")
        self.for_each_policy(lambda name: self._policy(name, 0)._check(self.network), "checks")

    def _policy(self, name: str, budget: Budget) -> Policy:
        rule = self.rules[name]
        is_named_lookahead = isinstance(rule, str) and looks_ahead(rule)
        return policy(rule, budget, **self.terms, horizon=self.horizon if is_named_lookahead else None)

    @cached_property
    def dose_worth(self) -> float | None:
        """That of all the policies, if they give whole doses."""
        worths = {self._policy(name, 0).dose_worth for name in self.rules}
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
        arms = {UNTREATED: simulate(self.baseline, **self.options, rng=self.seed, record="average")}
        if self.baseline is not self.network:
            arms[WITHOUT_POLICY] = simulate(self.network, **self.options, rng=self.seed)
        return arms

    @property
    def without_a_policy(self) -> str:
        """The control that differs from a policy's runs in the policy alone."""
        return WITHOUT_POLICY if WITHOUT_POLICY in self.controls else UNTREATED

    def run(self, name: str, budget: Budget, record: str = "rate") -> Ensemble:
        """The runs under one policy, or those of a control."""
        if name in self.controls:
            return self.controls[name]
        cure = self._policy(name, budget)
        runs = simulate(self.network, **self.options, rng=self.seed, curing=cure, record=record)
        self._kept[name, budget] = self._arm_of(runs, self._where(name, budget))
        return runs

    def arm(self, name: str, budget: Budget) -> Arm:
        """The runs of a control, or of a policy at a budget. Nothing is simulated twice."""
        if name in self.controls or budget == 0:
            return self._arm_of(
                self.controls[name if name in self.controls else self.without_a_policy],
                self._where(name, budget),
            )
        if (name, budget) not in self._kept:
            self.run(name, budget)
        return self._kept[name, budget]

    def long_run(self, name: str, budget: Budget) -> Array:
        """Each run's long-run infection."""
        return self.arm(name, budget).long_run

    def estimate(self, name: str, budget: Budget) -> Estimate:
        """The long-run infection, with its 95% confidence interval."""
        return long_run_estimate(self.long_run(name, budget), self.network, self.kept_steps)

    def on_rarity(self, name: str, budget: Budget) -> list[str]:
        """A paragraph, if few of the runs saw any infection."""
        return on_rarity(
            self.long_run(name, budget), self.network, self.kept_steps, self._where(name, budget)
        )

    def on_the_peak(self, name: str, budget: Budget) -> list[str]:
        """A paragraph, if the long run hides a peak. With a horizon, the tables have it."""
        return [] if self.horizon else self.arm(name, budget).peak

    def _arm_of(self, runs: Ensemble, where: str) -> Arm:
        peak = on_the_peak(runs.infection_rate, runs.network, runs.burn_in, where)
        return Arm(policy_of(runs), runs.long_run, estimate(runs.infection_rate), peak)

    def _where(self, name: str, budget: Budget) -> str:
        if name == UNTREATED:
            return " without treatment"
        return " without a policy" if name in self.controls or budget == 0 else f" under {name}"

    def settling_columns(self, name: str, budget: Budget) -> dict[str, Any]:
        """What a table says of settling: with a horizon, nothing."""
        return {} if self.horizon else self.settling(name, budget).columns()

    @property
    def other_measures(self) -> str:
        """Words to follow a policy or a budget, if every policy's runs are vaccinated or isolated too."""
        return ", with the other measures," * (self.without_a_policy != UNTREATED)

    def first_step_in_reach(self, name: str) -> int:
        """The first step whose draws a policy's cure can change."""
        return self._policy(name, 0).start + 1

    def settling(self, name: str, budget: Budget) -> Settling:
        """Whether the long run of a control, or of a policy at a budget, has settled. A horizon has none."""
        if self.horizon:
            return SETTLED
        if name in self.controls or budget == 0:
            name, budget = name if name in self.controls else self.without_a_policy, 0
        if (name, budget) not in self._settlings:
            dtype = self.options["dtype"]
            if name in self.controls:
                check = settling_of(self.controls[name], dtype=dtype)
            else:
                values = self.long_run(name, budget)
                span = self.options["burn_in"], int(self.options["steps"])
                check = settling(
                    self.network, self._kept[name, budget].policy, values, span, self.seed, dtype=dtype
                )
            self._settlings[name, budget] = check
        return self._settlings[name, budget]

    def for_each_policy(self, work: Callable[[str], T], what: str) -> dict[str, T]:
        """What `work` gives for each name. A policy that does not apply is noted, or refused if named."""
        by_name = {}
        for name in with_progress(list(self.rules), what):
            try:
                by_name[name] = work(name)
            except NotApplicableError as error:
                if self._asked_for_each:
                    raise
                self.notes.append("Left out: " + cause_of(error) + ".")
                del self.rules[name]
        return by_name


def is_above(first: Array, second: Array) -> bool:
    """Whether the paired 95% interval of the difference lies above 0, and enough runs differ."""
    is_enough = np.count_nonzero(first - second) >= min(_FEWEST_DIFFERENCES, len(first))
    return bool(is_enough and estimate(first - second).low > 0)


def unsettled(by_name: dict[str, Settling]) -> list[str]:
    """A paragraph for each row that has a warning. Rows with the same reason share one."""
    by_reason: dict[str, list[str]] = {}
    for name, each in by_name.items():
        if each.reason:
            by_reason.setdefault(each.reason, []).append(name)
    return [
        by_name[names[0]].warnings(f"The infection ({', '.join(names)})")[0] for names in by_reason.values()
    ]


def _named(policies: Any) -> dict[str, Any]:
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
    if twice := repeated(
        [
            UNTREATED,
            WITHOUT_POLICY,
            "untreated_infection",
            "vaccination",
            "chance_of_red",
            "standard_error",
            *(name for name, _ in pairs),
        ]
    ):
        raise InputError(
            f"two rows or columns would be called {listing(twice)}; give policies as a mapping by name"
        )
    return dict(pairs)


def _name_of(rule: Rule) -> str:
    return one_of("policy", rule, BUILT_IN) if isinstance(rule, str) else policy(rule, 0).name


def _is_repeat(pair: tuple[str, Any], earlier: list[tuple[str, Any]]) -> bool:
    name, rule = pair
    return isinstance(rule, str) and any(name == other and isinstance(its, str) for other, its in earlier)
