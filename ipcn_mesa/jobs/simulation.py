"""The jobs of ``ipcn run``, ``ipcn analyze`` and ``ipcn paper``: simulations beside the theory."""

import logging
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from ..core.checks import one_of, require_memory
from ..core.messages import Alert, Limitation, spelled
from ..report import output, record
from ..report.contents import RECORD
from ..report.document import Report, Table, percent, picture, points, table
from ..report.inputs import on_the_network, on_the_runs, report_on
from ..scenario.flags import on_the_command_line
from ..scenario.inputs import Inputs
from ..scenario.scenario import Scenario
from ..scenario.schema import files_of, terms_of
from ..scenario.setup import Setup
from ..studies.analysis.compare import Comparison, compare, require_memory_to_compare
from ..studies.analysis.longrun import ADDED_UP, long_run
from ..studies.analysis.reach import reach, require_memory_to_reach
from ..studies.result import paragraphs_of
from ..theory.methods import TITLES
from ..theory.predictions import STARTS

log = logging.getLogger("ipcn_mesa")

_BYTES_OF_A_SAVED_DRAW = 16  # as a float, in its table, and as text
_PAPER_MEMORIES = (1, 2, 3)
_PAPER_METHODS = ("mean_field", "linear", "window_closure")


class RunJob:
    """The infection step by step. From a start or with a horizon, it also says who is reached."""

    def __init__(self, setup: Setup, save_draws: bool) -> None:
        self._setup = setup
        self._save_draws = save_draws
        self.inputs = files_of(setup.scenario)
        self.files = ["curves.csv", "summary.csv", "infection.png", "infection.pdf"]
        if save_draws:
            self.files.append("draws.csv")
        if _has_reach(setup):
            self.files += ["reach.csv", "reach.png", "reach.pdf"]

    def run(self, stage: Path) -> Report:
        from ..report.plots.base import in_the_users_terms

        setup, scenario = self._setup, self._setup.scenario
        options, terms, title = setup.scored_options, terms_of(scenario), scenario.title or ""
        _check(setup, self._save_draws)
        size = on_the_runs(setup, options["steps"])
        log.info(size)
        runs = setup.simulate(**options)
        result = compare(runs, start=scenario.theory_start, _to_a_horizon=bool(setup.horizon))
        made_up = setup.made_up_urns()
        question = f"How much infection is there {terms.span(setup.horizon)}?"
        report = report_on(scenario, setup.inputs, question, "run", made_up)
        report.inputs.append((size, []))
        report.add(*paragraphs_of(result))
        report.details.append(_errors(result, setup.horizon))
        output.write_csv(stage / "curves.csv", terms.dated(result.curves))
        output.write_csv(stage / "summary.csv", _summary(result))
        if self._save_draws:
            first_run = setup.simulate(**options | {"runs": 1}, record="nodes")
            output.write_csv(stage / "draws.csv", first_run.node_frame().astype("int8"))
        figure = replace(result, _captions=(*made_up, *result._captions)).plot(title)
        caption = "The share of nodes that are infected at each step, and its mean so far, beside the theory."
        pictures = [picture(stage / "infection", in_the_users_terms(figure, terms), caption)]
        if _has_reach(setup):
            same_runs = {name: options[name] for name in ("runs", "rng", "dtype")}
            reached = reach(setup.network, options["steps"], curing=setup.policy, **same_runs)
            report.add(*paragraphs_of(reached))
            output.write_csv(stage / "reach.csv", reached.table)
            pictures.append(picture(stage / "reach", reached.plot(title), "Who is reached, and when."))
        report.add(*pictures)
        record.write_record(stage / RECORD, setup.spelled_out(), setup.inputs)
        return report


class AnalyzeJob:
    """The long run by simulation and by every method."""

    def __init__(self, setup: Setup) -> None:
        self._setup = setup
        self.inputs = files_of(setup.scenario)
        self.files = ["summary.csv", "nodes.csv", "verdict.txt", "network.png", "network.pdf"]

    def run(self, stage: Path) -> Report:
        setup, scenario = self._setup, self._setup.scenario
        size = on_the_runs(setup, scenario.steps)
        log.info(size)
        result = long_run(setup.network, curing=setup.policy, **setup.run_options)
        paragraphs, made_up = paragraphs_of(result), setup.made_up_urns()
        treated = np.flatnonzero(result.ensemble.spending.any(axis=0))
        if len(treated) and treated[-1] < result.ensemble.burn_in:
            ended = f"The treatment ends at step {treated[-1] + 1:,}, so this is the long run without it."
            paragraphs = [Alert(ended), *paragraphs]
        output.write_csv(stage / "summary.csv", result.table)
        output.write_csv(stage / "nodes.csv", result.by_node)
        output.write_verdict(stage, [*made_up, *paragraphs])
        question = "What is the long-run infection, and how far can each method be trusted?"
        report = report_on(scenario, setup.inputs, question, "analyze", made_up)
        report.inputs.append((size, []))
        report.add(*paragraphs, _long_runs(result.table))
        report.add(
            picture(stage / "network", result.plot(scenario.title or ""), "Each node's long-run infection.")
        )
        record.write_record(stage / RECORD, setup.spelled_out(), setup.inputs)
        return report


class PaperJob:
    """A figure like the paper's for each scenario, with a panel for each of the memories 1, 2 and 3."""

    def __init__(self, scenarios: dict[str, Scenario], are_the_papers: bool) -> None:
        self._scenarios = scenarios
        self._are_the_papers = are_the_papers
        self._read = Inputs()
        self.inputs: list[str] = []
        self.files = ["summary.csv"]
        for name, scenario in scenarios.items():
            _check(Setup(scenario.override(memory=_PAPER_MEMORIES[-1]), self._read))
            self.inputs += files_of(scenario)
            self.files += [f"{name}.png", f"{name}.pdf"]
            self.files += [f"{name}-M{memory}.csv" for memory in _PAPER_MEMORIES]

    def run(self, stage: Path) -> Report:
        from ..report.plots.curves import comparison_figure

        title = "The paper's experiments" if self._are_the_papers else ", ".join(self._scenarios)
        report = Report(title, "How close does the theory come to the simulated long run?")
        rows, summaries, pictures = [], [], []
        for name, scenario in self._scenarios.items():
            panels = {}
            for memory in _PAPER_MEMORIES:
                setup = Setup(scenario.override(memory=memory), self._read)
                report.add(*(Alert(f"{name}: {note}") for note in setup.made_up_urns()))
                result = compare(setup.simulate(), methods=_PAPER_METHODS, start=scenario.theory_start)
                report.add(*(Limitation(f"{name}, M = {memory}: " + note) for note in result.notes.values()))
                output.write_csv(stage / f"{name}-M{memory}.csv", result.curves)
                record.write_record(stage / f"{name}-M{memory}-{RECORD}", setup.spelled_out(), self._read)
                panels[f"M = {memory}"] = result
                summary = _summary(result)
                simulated, error = summary.loc["simulation", ["long_run", "standard_error"]]
                predicted = [percent(summary["long_run"].get(method, math.nan)) for method in _PAPER_METHODS]
                rows.append([name, memory, percent(simulated), points(error), *predicted])
                summaries.append(summary.reset_index().assign(figure=name, memory=memory))
            caption = scenario.title or name
            pictures.append(picture(stage / name, comparison_figure(panels, caption), caption))
            size = f"{name}: {on_the_runs(setup, scenario.steps)} (and memories 1 and 2)"
            report.inputs.append((size, [on_the_network(scenario, self._read)[0]]))
        output.write_csv(
            stage / "summary.csv", pd.concat(summaries).set_index(["figure", "memory"]).reset_index()
        )
        header = [
            "figure",
            "M",
            "simulated",
            "standard error (points)",
            *(TITLES[method] for method in _PAPER_METHODS),
        ]
        report.add("Long-run infection rate, simulated and predicted:", table(header, rows), *pictures)
        if self._are_the_papers:
            note = "The paper does not print its S or its drawn urns; these are seeded draws from its ranges."
            report.add(Limitation(note))
        return report


def _has_reach(setup: Setup) -> bool:
    return bool(setup.horizon or setup.scenario.past)


def _check(setup: Setup, save_draws: bool = False) -> None:
    """Refuse, before the simulation, what would fail after it."""
    scenario, size, steps = setup.scenario, setup.network.n_nodes, setup.scored_options["steps"]
    one_of("start", scenario.theory_start, STARTS)
    require_memory_to_compare(scenario.runs, steps)
    if _has_reach(setup):
        require_memory_to_reach(setup.network, scenario.runs)
    if save_draws:
        what = f"saving the draws of {steps:,} steps on {size:,} nodes"
        require_memory(what, _BYTES_OF_A_SAVED_DRAW * steps * size, "Take fewer steps.")


def _summary(comparison: Comparison) -> pd.DataFrame:
    """Its table, with notes that name flags."""
    notes = [spelled(comparison.notes.get(name, ""), on_the_command_line) for name in comparison.table.index]
    return comparison.table.assign(note=notes)


def _errors(comparison: Comparison, horizon: int | None) -> Table:
    rows = (
        [TITLES.get(name, name), percent(row.long_run), points(row.error, "+"), points(row.standard_error)]
        for name, row in comparison.table.iterrows()
    )
    measure = f"mean infection in steps 1 to {horizon:,}" if horizon else "long-run infection"
    return table(["method", measure, "error (points)", "simulation's standard error (points)"], rows)


def _long_runs(frame: pd.DataFrame) -> Table:
    titles, rows = TITLES | {ADDED_UP: "contacts added up"}, []
    for name, row in frame.iterrows():
        title = titles.get(name, name) + ("" if row.settled else " (not settled)")
        limits = (row.low, row.high) if row.settled else (row.bracket_low, row.bracket_high)
        rows.append([title, percent(row.long_run), *map(percent, limits), points(row.error, "+")])
    return table(["method", "long-run infection", "from", "to", "error (points)"], rows)
