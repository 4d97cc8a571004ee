"""Seasons, cycles of contacts and rare infection get no claim that the runs cannot bear."""

from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from ipcn_mesa import Scenario, analysis, curing, simulate
from ipcn_mesa.core.derived import continued
from ipcn_mesa.core.timeline import Repetition
from ipcn_mesa.studies.cures.trial import is_above
from ipcn_mesa.studies.runs.summary import RunSummary
from tests.helpers import on_graph, on_graphs, percentages, wave


def seasonal(period, **changes):
    """At memory 1 the mean field is exact."""
    season = {"season.period": period, "season.sin": 1.5}
    return (
        Scenario().override(generator="karate_club", memory=1, **{"delta_red": 20} | season | changes).build()
    )


@pytest.mark.parametrize(("period", "gone"), [(365, 0), (365.25, 0), (365, 100)])
def test_a_season_is_averaged_over_whole_cycles(period, gone):
    network = continued(seasonal(period), gone)
    curve = analysis.mean_field(network, 100 + 1461).mean(axis=1)
    truth = curve[100 : 100 + round(4 * period)].mean()
    result = analysis.long_run(network, rng=1)
    row = result.table.loc["simulation"]
    assert result.settled and result.ensemble.burn_in == 1000 - 365
    assert abs(row.long_run - truth) < row.high - row.low < abs(curve[500:1000].mean() - truth)
    peak = peak_in(result.verdict)
    assert peak == pytest.approx(curve[100:].max(), abs=0.05)


@pytest.mark.parametrize("graphs", [1, 7, 12])
@pytest.mark.parametrize("season", [None, 4, 52, 52.18])
def test_whole_cycles_by_brute_force(graphs, season):
    def is_whole(steps):
        seasons = season and round(steps / season)
        return steps % graphs == 0 and (season is None or (seasons and abs(steps - seasons * season) <= 0.5))

    whole, repetition = [steps for steps in range(1, 3000) if is_whole(steps)], Repetition(graphs, season)
    assert repetition.shortest() == whole[0]
    for steps in (3, 52, 364, 500, 2999):
        assert repetition.longest_within(steps) == max((each for each in whole if each <= steps), default=0)


@pytest.mark.parametrize("network", [seasonal(52), on_graph(nx.karate_club_graph(), delta_red=wave)])
def test_a_cure_that_ends_late_holds_no_target_whatever_else_varies(network):
    result = curing.least_budget(network, 0.15, "degree", end=180, steps=208, runs=16, rng=1)
    assert "changes at step 181" in result.verdict and "cheapest" not in result.verdict
    assert result.table["budget"].isna().all()


def test_a_late_schedule_under_a_season_is_seen():
    network = seasonal(10, delta_red=[{"from": 1, "value": 5}, {"from": 90, "value": 50}])
    assert "changes at step 90" in analysis.long_run(network, steps=100, runs=4, rng=1).verdict


def test_a_target_is_said_to_be_an_average_beside_its_peak():
    verdict = curing.least_budget(seasonal(52), 0.35, "uniform", steps=208, runs=32, rng=1).verdict
    assert "averages under 35%" in verdict
    assert peak_in(verdict) > 0.35


def test_a_bracket_is_over_whole_cycles_or_is_not_given():
    club = nx.karate_club_graph()
    network = on_graphs([club] * 200 + [nx.empty_graph(club)] * 200)
    truth = RunSummary.of(simulate(network, 1600, 32, rng=2)).estimate
    low, high = _bracket(network, 200)
    assert low < truth.high and truth.low < high
    assert _bracket(network, 50) is None


def _bracket(network, steps):
    note = analysis.compare(simulate(network, steps, 16, rng=1), methods=[]).notes["simulation"]
    assert "not whole cycles" in note
    return percentages(note) or None


def peak_in(verdict):
    return percentages(verdict.partition("peaks at about")[2])[0]


def rare(share):
    """With equal deltas, the true rate is the urns' share of red."""
    return on_graph(nx.karate_club_graph(), red=25 * share, black=25 * (1 - share), delta_red=20)


@pytest.mark.parametrize("share", [1e-6, 1e-5, 3e-5])
def test_the_interval_holds_a_rare_rate(share):
    estimates = [RunSummary.of(simulate(rare(share), 400, 64, rng=seed)).estimate for seed in range(40)]
    assert sum(each.low <= share <= each.high for each in estimates) >= 36  # 95%, less two standard errors
    assert max(each.high for each in estimates) < 2e-3


def test_rare_infection_is_said_to_be_so_and_no_target_is_claimed(ipcn):
    urns = "karate_club --red 2.5e-7 --total 25 --delta-red 20 --steps 200 --runs 32"
    for command in ("run", "analyze", "sweep --vary memory=1", "cure --policy uniform --target 1e-9"):
        printed = ipcn(f"{command} {urns} --out {command[0]}")
        assert "None of the 32 runs" in printed and "0.0000 " not in printed
        assert "1e-06%" in Path(command[0], "report.html").read_text(encoding="utf-8") or command[0] in "sc"
    assert "cannot tell whether any budget" in printed


def test_a_few_runs_that_differ_name_no_winner():
    few, more = (np.arange(100) < count for count in (5, 6))
    assert not is_above(few * 1.0, np.zeros(100)) and is_above(more * 1.0, np.zeros(100))


def test_noise_is_not_called_a_peak_and_a_peak_is_not_overstated():
    def peaks(network):
        verdicts = (
            analysis.compare(simulate(network, 416, 32, rng=seed), methods=[]).verdict for seed in range(20)
        )
        return [peak_in(each) for each in verdicts if "peaks at" in each]

    assert len(peaks(on_graph(nx.cycle_graph(20)).starting_from(infected=[0]))) <= 2
    assert peaks(rare(1e-5).starting_from(infected=[])) == []
    highest, said = analysis.mean_field(seasonal(52), 416).mean(axis=1).max(), peaks(seasonal(52))
    assert len(said) == 20 and highest - 0.03 < np.mean(said) < highest + 3 * np.std(said) / 20**0.5
