"""One point of a sweep: its system, its runs on the engine or by the user's model class, and its theory."""

import math
from collections.abc import Hashable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..core.checks import Array, whole
from ..core.errors import InputError
from ..core.messages import joined, message_of
from ..core.network import UrnNetwork, past_of
from ..core.seeds import run_seeds
from ..engine.result import checked_burn_in, policy_of
from ..interventions.catalogue import looks_ahead, policy
from ..scenario.inputs import Inputs
from ..scenario.scenario import Scenario
from ..scenario.schema import CuringSection
from ..scenario.setup import Setup, budget_of
from ..studies.analysis.equilibrium import equilibrium
from ..studies.runs.settling import Settling, settling, settling_of_a_model
from ..studies.runs.simulated_runs import SimulatedRuns
from ..studies.runs.summary import RunSummary
from ..studies.runs.wording import on_rarity, on_settling
from ..theory.methods import TITLES, try_each
from ..theory.predictions import mean_over
from ..treatment.periods import parts_of
from ..treatment.policy import Policy
from ..treatment.treatment import as_policy, treated
from .grid import MAX_ROWS
from .outcome import Outcome
from .python_objects import PythonObjects

if TYPE_CHECKING:
    from .job import Job
    from .model_run import ModelRun

_RUNS_FOR_EACH_CHECK = 6  # so the runs from all-black and from all-red windows add a third to a model's time
_UNCHECKED = "The model takes no start from its network, so whether it has settled was not checked."
_NO_THEORY = "No theory is shown: the model's runs are not those of the standard process on one network."


class _System(NamedTuple):
    """The standard process that made some runs."""

    network: UrnNetwork
    policy: Policy | None


class _IgnoredStartError(Exception):
    """The model builds a network of its own, so it cannot be given a start."""


class PointSetup(Setup):
    """A scenario's set-up, with any given objects in their places. `swept` holds the point's own keys."""

    def __init__(self, scenario: Scenario, inputs: Inputs, objects: PythonObjects, swept: list[str]) -> None:
        super().__init__(scenario, inputs)
        self._objects, self._swept = objects, swept

    @property
    def nodes(self) -> tuple[Hashable, ...]:
        return self._objects.network.nodes if self._objects.network else super().nodes

    def _with_empty_windows(self) -> UrnNetwork:
        if self._objects.network is None:
            return super()._with_empty_windows()
        return self._objects.network.replace(**self._stated_amounts(), **self._memory_and_timing)

    def _policy_of(self, section: CuringSection) -> Policy | None:
        if section.policy not in self._objects.policies:
            return super()._policy_of(section)
        rule = self._objects.policies[section.policy]
        start = section.start if section.start > 1 or "start" in self._swept else None
        changes = self._terms(rule, section) | {"start": start}
        is_several_periods = isinstance(rule, list | tuple) and any(isinstance(each, Policy) for each in rule)
        if is_several_periods and section.budget is None and not any(changes.values()):
            return as_policy(rule)
        return policy(rule, budget_of(section), **changes)


def evaluate(job: "Job", point: int, threads: int) -> Outcome:
    """Run a point, and add the theory's predictions."""
    setup = PointSetup(job.scenario_at(point), job.inputs, job.objects, job.grid.swept_keys())
    outcome = Outcome(point)
    system: _System | None
    if job.model is None:
        system = _run_the_engine(outcome, setup, threads)
    else:
        system = _run_the_model(outcome, setup, job)
    if setup.horizon and setup.scenario.fitted:
        _add_the_long_run(outcome, setup, job, threads)
    if system:
        _predict(outcome, system, job.predictions, setup.horizon)
    elif job.predictions:
        _add_notes(outcome, [_NO_THEORY])
    return outcome


def _add_the_long_run(outcome: Outcome, setup: Setup, job: "Job", threads: int) -> None:
    """A fitted record has a horizon that its user did not ask for, so the long run stands beside that."""
    longer, its_outcome = Setup(setup.scenario.override(horizon=None), setup.inputs), Outcome(outcome.point)
    longer.network, longer.policy = setup.network, setup.policy
    try:
        if any(map(looks_ahead, parts_of(setup.policy) if setup.policy else ())):
            raise InputError("lookahead stops at its horizon")
        if job.model is None:
            _run_the_engine(its_outcome, longer, threads)
        else:
            _run_the_model(its_outcome, longer, job)
    except InputError as error:
        _add_notes(outcome, ["No long run: " + message_of(error) + "."])
    rates = its_outcome.infection or [math.nan] * len(outcome.seeds)
    own = outcome.columns or [{} for _ in outcome.seeds]
    outcome.columns = [
        columns | {"long_run_infection": rate, "settled": its_outcome.settled}
        for columns, rate in zip(own, rates, strict=True)
    ]


def _run_the_engine(outcome: Outcome, setup: Setup, threads: int) -> _System:
    runs = setup.simulate(**setup.scored_options, threads=threads, progress=False)
    summary = RunSummary.of(runs, threads=threads, dtype=setup.scenario.dtype)
    outcome.spending = runs.spending.mean(axis=1).tolist()
    _add_rates(outcome, setup, runs.infection_rate, summary)
    if not setup.horizon:
        _add_settling(outcome, summary.settling)
    return _System(runs.network, policy_of(runs))


def _run_the_model(outcome: Outcome, setup: Setup, job: "Job") -> _System | None:
    """Run a Mesa model class. It gives a system only if the engine repeats every run on that one."""
    from .model_run import run_model  # it loads Mesa

    scenario = setup.scenario
    steps, runs = whole("steps", setup.scored_options["steps"]), whole("runs", scenario.runs)
    burn_in = checked_burn_in(setup.scored_options["burn_in"], steps, setup.network)
    seeds = run_seeds(scenario.seed, runs).tolist()
    options = job.grid.model_options(outcome.point)
    if setup.policy:
        options["curing"] = setup.policy

    def from_start(start: UrnNetwork, length: int) -> Array:
        some = seeds[: max(runs // _RUNS_FOR_EACH_CHECK, 1)]
        made = [run_model(job.model(network=start, rng=seed, **options), length, length) for seed in some]
        if not all(each.network and past_of(each.network).steps for each in made):
            raise _IgnoredStartError
        return np.array([each.rates for each in made])

    system, rates = None, np.empty((runs, steps))
    for index, seed in enumerate(seeds):
        run = run_model(job.model(network=setup.network, rng=seed, **options), steps, burn_in)
        if runs * len(run.agents.get("node", ())) > MAX_ROWS // len(job.grid):
            raise InputError(
                f"the agents' columns would pass the limit of {MAX_ROWS:,} rows; split the sweep"
            )
        if index == 0 and run.network:
            system = _System(run.network, run.policy)
        if system and not _engine_repeats(run, system):
            system = None
        rates[index] = run.rates
        outcome.spending.append(run.spending)
        outcome.columns.append(run.columns)
        outcome.agents.append(run.agents)
    _add_notes(outcome, _on_ignored_arguments(run, seed, setup.policy))
    summary = RunSummary(rates, burn_in, setup.network, setup.policy, scenario.seed)
    _add_rates(outcome, setup, rates, summary)
    if setup.horizon:
        return system
    values, span = summary.values, (burn_in, steps)
    if system:  # it may differ from the set-up, on which the summary would check
        _add_settling(
            outcome, settling(system.network, system.policy, values, span, scenario.seed, threads=1)
        )
        return system
    try:
        _add_settling(outcome, settling_of_a_model(setup.network, setup.policy, from_start, values, span))
    except _IgnoredStartError:
        _add_notes(outcome, [_UNCHECKED])
    return None


def _engine_repeats(run: "ModelRun", system: _System) -> bool:
    return run.seed is not None and SimulatedRuns(run.rates[None], seeds=[run.seed]).follows(*system)


def _on_ignored_arguments(run: "ModelRun", seed: int, cure: Policy | None) -> list[str]:
    """A constructor that does not pass on its keywords makes the table's labels untrue."""
    ignored = []
    if run.seed not in (None, seed):
        ignored.append("rng")
    if cure and run.policy is None and not run.spending:
        ignored.append("curing")
    return [f"The model does not run with the {name} that it is given." for name in ignored]


def _add_rates(outcome: Outcome, setup: Setup, rates: Array, summary: RunSummary) -> None:
    outcome.seeds = run_seeds(setup.scenario.seed, len(rates)).tolist()
    outcome.infection = summary.values.tolist()
    outcome.draws = (summary.steps - summary.burn_in) * setup.network.n_nodes
    if setup.horizon:
        outcome.peaks = rates.max(axis=1).tolist()
    _add_notes(outcome, on_rarity(summary))


def _add_settling(outcome: Outcome, check: Settling) -> None:
    outcome.settled = check.settled
    if not math.isnan(check.low):
        outcome.bracket = check.low, check.high
    _add_notes(outcome, on_settling(check))


def _add_notes(outcome: Outcome, notes: list[str]) -> None:
    outcome.note = joined([outcome.note, *notes])


def _predict(outcome: Outcome, system: _System, methods: list[str], horizon: int | None) -> None:
    network, cure = system
    notes = {}
    if horizon:
        rates, causes = try_each(methods, lambda method: mean_over(method, treated(network, cure), horizon))
    else:
        found, causes = try_each(methods, lambda method: equilibrium(network, method, curing=cure))
        rates = {method: each.rate for method, each in found.items() if each.is_probability and each.unique}
        notes = {method: each.verdict for method, each in found.items() if each.doubt or method not in rates}
    notes |= {method: f"No {TITLES[method]}: " + cause + "." for method, cause in causes.items()}
    outcome.predictions = {method: _rounded(rate) for method, rate in rates.items()}
    _add_notes(outcome, [notes[method] for method in methods if method in notes])


def _rounded(rate: float) -> float:
    """Without the last digits, which depend on the BLAS."""
    return round(rate, 12) if rate > 1e-4 else float(f"{rate:.8g}")
