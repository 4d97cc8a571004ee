"""The runs of one point, on the engine or by the user's model class."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..core.checks import Array, whole
from ..core.network import UrnNetwork, past_of
from ..core.seeds import run_seeds
from ..engine.result import checked_burn_in
from ..scenario.setup import Setup
from ..studies.observed import Observed, observe
from ..studies.settling import Settling, settling, settling_of, settling_of_a_model

_RUNS_FOR_EACH_CHECK = 6  # so that the runs from both ends add a third to a model's time


class Outcome(NamedTuple):
    """Each run's long-run infection and mean spending, and what is known of the system that ran."""

    infection: list[float]
    spending: list[float]
    settling: Settling | None  # None if it could not be checked
    system: tuple[UrnNetwork, Any] | None  # the network and the cure; None if it is not the standard process


def on_the_engine(setup: Setup, threads: int) -> Outcome:
    """The scenario's own runs."""
    runs = setup.simulate(threads=threads, progress=False)
    found = settling_of(runs, threads=threads, dtype=setup.scenario.dtype)
    return Outcome(
        runs.long_run.tolist(), runs.spending.mean(axis=1).tolist(), found, (runs.network, runs.curing)
    )


class _IgnoredStartError(Exception):
    """The model builds a network of its own, so it cannot be given a start."""


def by_a_model(setup: Setup, kind: Any, options: dict[str, Any]) -> Outcome:
    """The runs of a Mesa model class, which gets `options` beside the network, the seed and any cure."""
    scenario = setup.scenario
    steps, runs = whole("steps", scenario.steps), whole("runs", scenario.runs)
    burn_in, seeds = (
        checked_burn_in(scenario.burn_in, steps, setup.network),
        run_seeds(scenario.seed, runs).tolist(),
    )
    options = options | ({"curing": setup.policy} if setup.policy else {})

    def run(network: UrnNetwork, seed: int, length: int) -> tuple[Observed, float]:
        model = kind(network=network, rng=seed, **options)
        for _ in range(length):
            model.step()
        return observe(model), math.fsum(model.datacollector.model_vars.get("spending", ())) / length

    def from_start(start: UrnNetwork, length: int) -> Array:
        made = [run(start, seed, length)[0] for seed in seeds[: max(runs // _RUNS_FOR_EACH_CHECK, 1)]]
        if not all(each.network and past_of(each.network).steps for each in made):
            raise _IgnoredStartError
        return np.concatenate([each.rates for each in made])

    seen, spending = zip(*(run(setup.network, seed, steps) for seed in seeds), strict=True)
    infection = np.array([each.rates[0, burn_in:].mean() for each in seen])
    system, span = _standard_system(seen), (burn_in, steps)
    found: Settling | None
    if system:
        found = settling(*system, infection, span, scenario.seed, threads=1)
    else:
        try:
            found = settling_of_a_model(setup.network, setup.policy, from_start, infection, span)
        except _IgnoredStartError:
            found = None
    return Outcome(infection.tolist(), list(spending), found, system)


def _standard_system(seen: tuple[Observed, ...]) -> tuple[UrnNetwork, Any] | None:
    """The network and the cure, if the engine repeats every run on one and the same."""
    network, curing = seen[0].network, seen[0].curing
    if network is None or not seen[0].seeds:
        return None
    return (network, curing) if all(each.follows(network, curing) for each in seen) else None
