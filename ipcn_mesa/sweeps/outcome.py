"""The runs of one point, on the engine or by the user's model class."""

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ..core.checks import Array, whole
from ..core.errors import InputError
from ..core.network import UrnNetwork, past_of
from ..core.seeds import run_seeds
from ..engine.result import checked_burn_in, policy_of
from ..scenario.setup import Setup
from ..studies.runs.rates import on_rarity
from ..studies.runs.settling import Settling, settling, settling_of, settling_of_a_model
from ..studies.runs.simulated_runs import SimulatedRuns
from ..treatment.policy import Policy
from .grid import MAX_ROWS

if TYPE_CHECKING:
    from .model_run import ModelRun

_RUNS_FOR_EACH_CHECK = 6  # so the runs from all-black and from all-red windows add a third to a model's time


class Outcome(NamedTuple):
    """Each run's mean infection in the scored steps and its spending, and what is known of the system."""

    infection: list[float]
    spending: list[float]
    settling: Settling | None  # None if it could not be checked, or there is a horizon
    system: tuple[UrnNetwork, Policy | None] | None  # None if it is not the standard process
    columns: list[dict[str, Any]]  # for each run of a model, its own measures
    agents: list[dict[str, list[Any]]]  # and its agents'
    doubts: tuple[str, ...] = ()
    peaks: tuple[float, ...] = ()  # each run's highest rate
    draws: int = 0  # of one run in the scored steps


def on_the_engine(setup: Setup, threads: int) -> Outcome:
    """The scenario's own runs."""
    runs = setup.simulate(**setup.scored_options, threads=threads, progress=False)
    check = None if setup.horizon else settling_of(runs, threads=threads, dtype=setup.scenario.dtype)
    kept = runs.infection_rate.shape[1] - runs.burn_in
    rarity = tuple(on_rarity(runs.long_run, runs.network, kept))
    spending, system = runs.spending.mean(axis=1).tolist(), (runs.network, policy_of(runs))
    peaks = tuple(runs.infection_rate.max(axis=1).tolist())
    return Outcome(
        runs.long_run.tolist(), spending, check, system, [], [], rarity, peaks, kept * len(runs.nodes)
    )


class _IgnoredStartError(Exception):
    """The model builds a network of its own, so it cannot be given a start."""


def by_a_model(setup: Setup, kind: Any, options: dict[str, Any], most_rows: int) -> Outcome:
    """The runs of a Mesa model class, which gets `options` beside the network, the seed and any cure."""
    from .model_run import run_model  # it loads Mesa

    scenario = setup.scenario
    steps, runs = whole("steps", setup.scored_options["steps"]), whole("runs", scenario.runs)
    burn_in = checked_burn_in(setup.scored_options["burn_in"], steps, setup.network)
    seeds = run_seeds(scenario.seed, runs).tolist()
    options = options | ({"curing": setup.policy} if setup.policy else {})

    def from_start(start: UrnNetwork, length: int) -> Array:
        some = seeds[: max(runs // _RUNS_FOR_EACH_CHECK, 1)]
        made = [run_model(kind(network=start, rng=seed, **options), length, length) for seed in some]
        if not all(each.network and past_of(each.network).steps for each in made):
            raise _IgnoredStartError
        return np.array([each.rates for each in made])

    outcome = Outcome([], [], None, None, [], [], draws=(steps - burn_in) * setup.network.n_nodes)
    system: tuple[UrnNetwork, Policy | None] | None = None
    for seed in seeds:
        run = run_model(kind(network=setup.network, rng=seed, **options), steps, burn_in)
        if runs * len(run.agents.get("node", ())) > most_rows:
            raise InputError(
                f"the agents' columns would pass the limit of {MAX_ROWS:,} rows; split the sweep"
            )
        if seed == seeds[0] and run.network:
            system = run.network, run.policy
        if system and not (
            run.seed is not None and SimulatedRuns(run.rates[None], seeds=[run.seed]).follows(*system)
        ):
            system = None  # the engine does not repeat every run on one and the same
        outcome.infection.append(float(run.rates[burn_in:].mean()))
        outcome.spending.append(run.spending)
        outcome.columns.append(run.columns)
        outcome.agents.append(run.agents)
        outcome = outcome._replace(
            doubts=_ignored_arguments(run, seed, setup.policy), peaks=(*outcome.peaks, float(run.rates.max()))
        )
    infection, span = np.array(outcome.infection), (burn_in, steps)
    outcome = outcome._replace(
        doubts=(*outcome.doubts, *on_rarity(infection, setup.network, steps - burn_in))
    )
    if setup.horizon:
        return outcome._replace(system=system)
    if system:
        return outcome._replace(
            settling=settling(*system, infection, span, scenario.seed, threads=1), system=system
        )
    try:
        return outcome._replace(
            settling=settling_of_a_model(setup.network, setup.policy, from_start, infection, span)
        )
    except _IgnoredStartError:
        return outcome


def _ignored_arguments(run: "ModelRun", seed: int, policy: Policy | None) -> tuple[str, ...]:
    """A constructor that does not pass on its keywords makes the table's labels untrue."""
    ignored = {
        "rng": run.seed not in (None, seed),
        "curing": policy and run.policy is None and not run.spending,
    }
    return tuple(
        f"The model does not run with the {name} that it is given." for name in ignored if ignored[name]
    )
