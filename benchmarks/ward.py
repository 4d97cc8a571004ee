"""The advice on a ward where the model is false.

``python -m benchmarks.ward [CONTACTS]`` prints the table of docs/evidence.md. Without a file of contacts, it
generates some. The truth is SIS: each day doses are given, infection and recovery happen, and everyone is
swabbed. The urns are fitted once to half a year of that. Their list is then followed in the true ward, and
asked for again each day.
"""

import copy
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import NamedTuple

import click
import networkx as nx
import numpy as np

from ipcn_mesa import Fit, curing, fit, read_graph
from ipcn_mesa.core.checks import Array
from ipcn_mesa.core.derived import with_recent_draws
from ipcn_mesa.runtime.process import cores

from .measure import table

IMPORT, TRANSMISSION, RECOVERY = 0.005, 0.13, 0.1  # a day
DOSES, BURN_IN, HISTORY, HORIZON = 6, 100, 182, 12


class Drug(NamedTuple):
    """What a dose truly does, and who got one in the past."""

    days: int = 1
    clears: float = 0.0  # the chance, on each of those days
    protects: float = 0.0  # the part of the hazard that it takes away
    blocks: float = 0.0  # likewise of a carrier's infectiousness
    went_to_positives: bool = False  # or else by lot


DRUGS = {
    "clears half of the carriers that day": Drug(clears=0.5),
    "the same; the past doses went to positives": Drug(clears=0.5, went_to_positives=True),
    "clears 30% a day for 3 days": Drug(3, clears=0.3),
    "cuts the hazard by 80% for 3 days": Drug(3, protects=0.8),
    "cuts infectiousness by 80% for 3 days": Drug(3, blocks=0.8),
    "nothing; the past doses went to positives": Drug(went_to_positives=True),
}


class Ward:
    """The true process. `results` and `doses` have a mask of the people for each day."""

    def __init__(self, graph: nx.Graph, drug: Drug, rng: np.random.Generator) -> None:
        contacts = nx.to_numpy_array(graph)
        self._weights, self._drug, self.size = contacts / contacts.sum(axis=1).mean(), drug, len(graph)
        self.results, self.doses = [rng.random(self.size) < 0.2], [np.zeros(self.size, bool)]

    def live_a_day(self, dosed: Array, rng: np.random.Generator) -> None:
        """It takes as many random numbers whoever is dosed, so that futures can be paired."""
        self.doses.append(dosed)
        drug, (clearing, catching, recovering) = self._drug, rng.random((3, self.size))
        is_treated = np.any(self.doses[-drug.days :], axis=0)
        carriers = self.results[-1] & ~(is_treated & (clearing < drug.clears))
        hazard = IMPORT + TRANSMISSION * self._weights @ (carriers * (1 - drug.blocks * is_treated))
        hazard *= 1 - drug.protects * is_treated
        self.results.append(np.where(carriers, recovering >= RECOVERY, catching < -np.expm1(-hazard)))


Rule = Callable[[Ward, np.random.Generator], Array]


def nobody(ward: Ward, rng: np.random.Generator) -> Array:
    return np.zeros(ward.size, bool)


def by_lot(ward: Ward, rng: np.random.Generator) -> Array:
    return rng.permutation(ward.size) < DOSES


def last_positives(ward: Ward, rng: np.random.Generator) -> Array:
    chosen = rng.permutation(np.flatnonzero(ward.results[-1]))[:DOSES]
    return np.isin(np.arange(ward.size), chosen)


def our_list(found: Fit, ward: Ward, rng: np.random.Generator) -> Array:
    """Those whom ``ipcn cure record.toml --doses 6`` names, with today's results as the record's past."""
    worth, recent = found.table.loc["dose", "estimate"], slice(-found.memory, None)
    if worth == 0:  # the command refuses
        return nobody(ward, rng)
    results, doses = np.array(ward.results[recent], float), np.array(ward.doses[recent])
    network = with_recent_draws(found.network, results, worth * doses)
    plan = curing.whom_to_treat(network, DOSES * worth, horizon=HORIZON, dose_worth=worth, rng=1)
    return plan.next_step[plan.policy].reindex(network.nodes).to_numpy() > 0


def with_a_history(graph: nx.Graph, drug: Drug, seed: int) -> Ward:
    """The infection is endemic when the doses and the swabs begin."""
    rng = np.random.default_rng([seed, 0])
    ward, rule = Ward(graph, drug, rng), last_positives if drug.went_to_positives else by_lot
    for _ in range(BURN_IN):
        ward.live_a_day(nobody(ward, rng), rng)
    for _ in range(HISTORY):
        ward.live_a_day(rule(ward, rng), rng)
    return ward


def fitted(graph: nx.Graph, ward: Ward, **options: object) -> Fit:
    return fit(graph, np.array(ward.results[-HISTORY:]), treated=np.array(ward.doses[-HISTORY:]), **options)


def infected_days(ward: Ward, rule: Rule, seed: int, futures: int) -> int:
    """In all of some futures, whose random numbers are the same under every rule."""
    total = 0
    for future in range(futures):
        nature, choices = (np.random.default_rng([seed, 1 + future, stream]) for stream in range(2))
        branch = copy.deepcopy(ward)
        for _ in range(HORIZON):
            branch.live_a_day(rule(branch, choices), nature)
        total += int(np.sum(branch.results[-HORIZON:]))
    return total


class Outcome(NamedTuple):
    """That of one history."""

    infected_days: list[int]  # untreated, and under each of the three rules
    timing: str | None  # None if the fit claims no effect
    finds_contagion: bool


def one_history(graph: nx.Graph, drug: Drug, futures: int, seed: int) -> Outcome:
    ward = with_a_history(graph, drug, seed)
    found = fitted(graph, ward, progress=False)
    is_useless = not (drug.clears or drug.protects or drug.blocks)  # so no list makes a difference
    rules = nobody, last_positives, by_lot, nobody if is_useless else partial(our_list, found)
    claims_an_effect = found.table.loc["dose", "low"] > 0
    return Outcome(
        [infected_days(ward, rule, seed, futures) for rule in rules],
        found.network.cure_timing if claims_an_effect else None,
        found.network_test().p_value < 0.01,
    )


def generated_contacts(size: int = 75) -> nx.Graph:
    """People who differ widely in how many contacts they have."""
    rng = np.random.default_rng(1)
    activity = rng.gamma(1.2, size=size)
    contacts = np.triu(rng.poisson(np.outer(activity, activity) * rng.gamma(0.3, 3, (size, size))), 1)
    return nx.from_numpy_array(contacts + contacts.T)


def _row(name: str, outcomes: list[Outcome]) -> list[str]:
    days = np.array([each.infected_days for each in outcomes])
    untreated, positives, _, ours = days.T
    lead = (positives - ours).sum() / untreated.sum()
    error = np.std(positives - ours - lead * untreated, ddof=1) * np.sqrt(len(days)) / untreated.sum()
    timings = [each.timing for each in outcomes]
    return [
        name,
        *(f"{averted:.0%}" for averted in 1 - days[:, 1:].sum(axis=0) / untreated.sum()),
        f"{100 * lead:+.1f} ± {100 * error:.1f}",
        ", ".join(str(timings.count(each)) for each in ("immediate", "delayed", None)),
        str(sum(each.finds_contagion for each in outcomes)),
    ]


@click.command()
@click.argument("contacts", required=False, type=click.Path(exists=True))
@click.option("--histories", default=10, show_default=True)
@click.option("--futures", default=4, show_default=True, help="For each history.")
@click.option("--first-seed", default=100, show_default=True)
def main(contacts: str | None, histories: int, futures: int, first_seed: int) -> None:
    """The share of infected person-days that each rule averts, for each kind of drug."""
    graph = read_graph(contacts) if contacts else generated_contacts()
    seeds = range(first_seed, first_seed + histories)
    header = [
        "what a dose truly does",
        "dosing the last positives",
        "by lot",
        "our list",
        "its lead, in points",
        "fits: immediate, delayed, no effect",
        "contagion found",
    ]
    with ProcessPoolExecutor(cores(), get_context("spawn")) as pool:
        outcomes = {
            name: pool.map(partial(one_history, graph, drug, futures), seeds) for name, drug in DRUGS.items()
        }
        table(header, (_row(name, list(each)) for name, each in outcomes.items()))


if __name__ == "__main__":
    main()
