"""What touching a node, or switching the cure, does to a scenario. Each function gives the new one."""

from collections.abc import Hashable
from typing import Any

import numpy as np

from ..core.graphs import Graphs, timed_edges
from ..interventions import names
from ..scenario.scenario import Scenario
from ..scenario.schema import CuringSection, as_written, periods_in
from ..scenario.setup import Setup


def _with(scenario: Scenario, **sections: Any) -> Scenario:
    fields = scenario.model_dump(exclude_none=True) | sections
    return Scenario.checked({name: value for name, value in fields.items() if value is not None})


def _cures(scenario: Scenario) -> list[CuringSection]:
    return [each for each in periods_in(scenario.curing) if each.policy not in (None, names.NONE)]


def with_cure(scenario: Scenario, step: int, period: dict[str, Any] | None) -> Scenario:
    """The periods of cure that have begun by a step end with it, and a new one may follow."""
    begun = [each for each in _cures(scenario) if each.start <= step]
    periods = [each.model_dump(exclude_none=True) | {"end": min(each.end or step, step)} for each in begun]
    if period:
        period = period | {"start": step + 1}
        if period["policy"] == names.LOOKAHEAD and scenario.horizon:
            period["horizon"] = step + scenario.horizon
        periods.append(period)
    return _with(scenario, curing=periods)


def has_begun(scenario: Scenario, policies: list[str], step: int) -> bool:
    """Whether one of these policies has treated by a step."""
    return any(each.policy in policies and each.start <= step for each in _cures(scenario))


def _with_each_horizon(scenario: Scenario) -> Scenario:
    """Each period of lookahead names its horizon, so that it stays when the steps are changed."""
    periods = [each.model_dump(exclude_none=True) for each in periods_in(scenario.curing)]
    for period in periods:
        if period.get("policy") == names.LOOKAHEAD:
            period.setdefault("horizon", scenario.horizon or scenario.steps)
    return _with(scenario, curing=periods)


def cure_to_come(scenario: Scenario, step: int) -> CuringSection | None:
    """The period of cure that holds after this step, or else the next that will."""
    coming = [
        each
        for each in _cures(_with_each_horizon(scenario))
        if min(each.end or np.inf, each.horizon or np.inf) > step
    ]
    return min(coming, key=lambda each: each.start, default=None)


def _first_cases(scenario: Scenario) -> list[int | str]:
    if scenario.past and scenario.past.infected:
        return scenario.past.infected
    return []


def is_a_first_case(scenario: Scenario, node: Hashable) -> bool:
    return str(node) in map(str, _first_cases(scenario))


def with_first_case_toggled(scenario: Scenario, node: Hashable) -> Scenario:
    """The outbreak starts there too, or no longer."""
    others = [each for each in _first_cases(scenario) if str(each) != str(node)]
    infected = others if is_a_first_case(scenario, node) else [*others, as_written(node)]
    return _with(scenario, past={"infected": infected} if infected else None)


def dose_of(scenario: Scenario, node: Hashable) -> float:
    if scenario.vaccination and scenario.vaccination.doses:
        return scenario.vaccination.doses.get(str(node), 0.0)
    return 0.0


def with_dose(scenario: Scenario, node: Hashable, balls: float) -> Scenario:
    """The node is vaccinated with so many balls, or with none."""
    section = scenario.vaccination.model_dump(exclude_none=True) if scenario.vaccination else {}
    doses = {label: each for label, each in (section.pop("doses", {}) | {str(node): balls}).items() if each}
    if doses:
        return _with(scenario, vaccination=section | {"doses": doses})
    return _with(scenario, vaccination=section if section.get("budget") else None)


def with_isolation_toggled(setup: Setup, node: Hashable, step: int) -> Scenario:
    """From the step after this one, the node is isolated, or is no longer."""
    periods, was_isolated = [], False
    for section in periods_in(setup.scenario.isolation):
        chosen = [*map(as_written, setup.isolated(section))]
        period = section.model_dump(exclude_none=True, exclude={"top"}) | {"nodes": chosen}
        if as_written(node) in chosen and section.start <= step + 1 <= (section.end or step + 1):
            was_isolated = True
            if section.start <= step:
                periods.append(period | {"nodes": [as_written(node)], "end": step})
            period["nodes"] = [each for each in chosen if each != as_written(node)]
        if period["nodes"]:
            periods.append(period)
    if not was_isolated:
        periods.append({"nodes": [as_written(node)], "start": step + 1})
    return _with(_with_its_vaccine_as_doses(setup), isolation=periods)


def _with_its_vaccine_as_doses(setup: Setup) -> Scenario:
    """An optimised vaccine depends on the isolations and the steps, and must stay as it was given."""
    scenario = setup.scenario
    if not (scenario.vaccination and scenario.vaccination.by == "optimal"):
        return scenario
    balls = setup.network.black - setup.untreated.black
    doses = {str(setup.nodes[index]): float(balls[index]) for index in np.flatnonzero(balls).tolist()}
    return _with(scenario, vaccination={"doses": doses})


def as_seen(setup: Setup, steps: int, inline: bool) -> Scenario:
    """The scenario that repeats the run so far. A fixed graph is written into it, and with `inline` any."""
    frozen = Setup(_with_each_horizon(_with_its_vaccine_as_doses(setup)), setup.inputs).spelled_out()
    scenario = frozen.override(runs=1, steps=steps or frozen.steps, burn_in=None, dtype="float64")
    if scenario.fitted:  # which needs a file, and is no part of the run
        scenario = scenario.override(**{"fitted.history": None})
    graph, section = setup.graph, scenario.network
    if section.kind != "file" or (isinstance(graph, Graphs) and not inline):
        return scenario
    timing: dict[str, Any] = {}
    if isinstance(graph, Graphs):
        graph, indices, count = timed_edges(graph)
        timing = {
            "edge_graphs": (indices + 1).tolist(),
            "n_graphs": count,
            "first_graph": section.first_graph,
            "graph_range": None,
        }
    labels = [*map(as_written, graph.nodes)]
    triples = zip(graph.sources.tolist(), graph.targets.tolist(), graph.weights.tolist(), strict=True)
    edges = [[labels[source], labels[target], weight] for source, target, weight in triples]
    scenario = scenario.override(label=None, map=None, without=None).override(
        edges=edges, nodes=labels, directed=bool(graph.directed), **timing
    )
    return scenario if scenario.urns.table else scenario.override(**{"record.readings": None})
