"""Which urns fit? Estimates from observed draws, with what the data cannot tell."""

import logging
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
import pandas as pd

from ...core.checks import CURE_TIMINGS, DELAYED, IMMEDIATE, Array, one_of, whole
from ...core.errors import InputError, brief
from ...core.messages import Limitation, option
from ...core.mixing import MOST_MIXED_NODES, checked_mixing
from ...core.network import UrnNetwork, timeline_of
from ...core.season import Season
from ...core.seeds import Seed, as_seed
from ...core.tables import node_index
from ...fitting.calendars import Observations, index_of
from ...fitting.data import DiagnosticTest
from ...fitting.doses import as_a_table, in_steps, rows_of
from ...fitting.estimates import Estimates, Problem, Specification
from ...fitting.inputs import calendar_for, gather_inputs, matched_draws, meaning_of_unlisted
from ...fitting.parameters import TERMS, Parameters
from ...fitting.selection import NODE_EFFECTS
from ...runtime.progress import progress_bar
from . import wording
from .checks import FreeRun
from .dose_wording import on_the_dose, on_the_first_steps, on_the_order
from .doses import count_doses
from .forecast import DEFAULT_RUNS, Forecast
from .network_test import NetworkTest
from .validation import Validation
from .wording import Caveat, ResultWithCaveats

if TYPE_CHECKING:
    import networkx as nx
    from matplotlib.figure import Figure

log = logging.getLogger("ipcn_mesa.verdict")

Choice: TypeAlias = bool | Literal["auto"]

DEFAULT_MEMORIES = (1, 2, 3, 4, 5, 6, 7, 8)
_MOST_MEMORIES = 200


class Fit(ResultWithCaveats):
    """The result of `fit`: the estimates, and methods to check them and to forecast.

    Attributes:
        memory: The best-fitting of the memories that were tried.
        log_likelihood: At the estimate, of the draws after the longest candidate's window. Any node effects
            are integrated out.
    """

    def __init__(self, problem: Problem, on_pass: Callable[[], object]) -> None:
        self._problem, self._inputs = problem, problem.inputs
        self._estimates = estimates = Estimates(problem.data, problem.specification, on_pass)
        self._low, self._high = estimates.intervals()  # first, since they may find a higher peak
        self._estimate = estimates.chosen
        self._data = self._estimate.data
        self.memory: int = estimates.memory
        self.log_likelihood: float = self._estimate.best.value
        for estimate in estimates.by_memory.values():
            estimate.likelihood.on_pass = None

    @property
    def table(self) -> pd.DataFrame:
        """Each parameter's estimate and 95% confidence interval, in balls where red + black = 25.

        The interval is the profile likelihood's. Where the data set no limit, it reaches the parameter's
        own, which may be infinite. A held parameter has none. With node effects, the amounts are those of a
        typical node, and `network` has each one's own.
        """
        parameters, point = self._estimate.parameters, self._estimate.best.point
        columns = {"estimate": parameters.values(point), "low": self._low, "high": self._high}
        frame = pd.DataFrame(columns, index=pd.Index(parameters.names, name="parameter"))
        return frame.mul(parameters.units, axis=0)

    @property
    def by_memory(self) -> pd.DataFrame:
        """Each memory's log-likelihood and estimates."""
        parameters = self._estimate.parameters
        rows = {
            memory: [best.value, *parameters.values(best.point) * parameters.units]
            for memory, (_, best) in self._estimates.by_memory.items()
        }
        columns = ["log_likelihood", *parameters.names]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("memory")

    @cached_property
    def network(self) -> UrnNetwork:
        """The fitted system. Its step 1 follows the last observations, and its urns remember them.

        It lacks any nodes that have left. Doses that were given after the last result act at its step 1.
        """
        return self._estimate.network()

    @property
    def infected(self) -> pd.DataFrame:
        """The chance that each node was truly infected, with a row for each step.

        It rests on the results up to a memory later, the node's own and those of the nodes that hear it.
        With ``gone_after``, it is NaN before a node's first result, and after the last of one that has left.
        """
        nodes = node_index(self._data.contacts.nodes)
        return pd.DataFrame(self._estimate.truths(), self._inputs.index, nodes)

    def predict(self, observed: Observations, treated: Observations | None = None) -> pd.DataFrame:
        """Predict each result in a table from the rows before it. The urns start without a history.

        A season and changing graphs go on from the fitted rows, by the table's index, so later rows need
        later times. A column that is no node of the network gets NaN, and so does a row before the contacts.
        With ``gone_after``, so do the steps up to a node's arrival and after it has left.

        Args:
            observed: A row for each step and a column for each label, of 1 for red, 0 for black or NaN for
                missing, as `read_observations` gives. An array's columns are in node order.
            treated: The doses at those steps. By default they are those that the fit was given for these
                times. An array has no times, so it gets them only if it begins with the fitted results.

        Returns:
            The chances, with the rows and columns of `observed`.

        Example:
            >>> graph = nx.karate_club_graph()
            >>> draws = simulate(Scenario.load("karate").build(), 60, rng=1, record="draws").node_frame()
            >>> fit(graph, draws[:40], memory=2).predict(draws).shape
            (60, 34)
        """
        nodes, inputs = self._data.contacts.nodes, self._inputs
        unlisted = "zero" if inputs.unlisted == "zero" else meaning_of_unlisted(observed, None)
        draws, index = matched_draws(observed, nodes, unlisted, []), index_of(observed)
        rows = slice(0, None)
        if inputs.timing and inputs.timing.is_by_time and index.dtype == inputs.index.dtype:
            rows = slice(int(np.sum(index < inputs.index[0])), None)
        if treated is not None and inputs.treated is None:
            raise InputError("this fit was given no doses, so it does not know their worth")
        doses = None if inputs.treated is None else self._doses_at(observed, draws, rows, treated)
        offset = self._offset_of(index[rows]) if isinstance(observed, pd.DataFrame) else 0
        chances = np.full(draws.shape, np.nan)
        data = self._data.with_draws(draws[rows], doses, offset)
        chances[rows] = self._estimate.on(data).chances()
        if data.gone is not None:
            chances[rows][~data.stays | data.arrivals] = np.nan
        if not isinstance(observed, pd.DataFrame):
            return pd.DataFrame(chances, index, node_index(nodes))
        by_text = pd.DataFrame(chances, index, [*map(str, nodes)], copy=False)
        return by_text.reindex(columns=[*map(str, observed.columns)]).set_axis(observed.columns, axis=1)

    def _doses_at(
        self, observed: Observations, draws: Array, rows: slice, treated: Observations | None
    ) -> Array:
        """The doses at some `rows` of the observations that `predict` was given."""
        inputs, nodes, used = self._inputs, self._data.contacts.nodes, range(len(draws))[rows]
        table = inputs.treated if treated is None else as_a_table(treated, observed, nodes, [])
        assert table is not None
        timed = observed
        if treated is None and not isinstance(observed, pd.DataFrame):
            shared = min(len(draws), len(self._data.draws))
            if not np.array_equal(draws[:shared], self._data.draws[:shared]):
                table = table[:0]
            elif len(draws) == shared:
                timed = pd.DataFrame(index=inputs.index[:shared])
        calendar = calendar_for(timed, table, self._data.graph, [])
        table_rows = rows_of(table, index_of(timed), calendar, [])
        doses = in_steps(table, table_rows, nodes, used, inputs.treated_after, []).by_row
        if treated is None and not doses.any():
            log.warning("The fit has no dose for these rows, so none is assumed; give any as `treated`.")
        return doses

    def _offset_of(self, times: pd.Index) -> int:
        """The number of fitted steps before the first of some times, if a season or the graphs need it."""
        changes = self._estimate.parameters.period or timeline_of(self._data.contacts).period > 1
        if not changes or times.empty:
            return 0
        first, index = times[0], self._inputs.index
        if first in index:
            return int(np.argmax(index == first))
        try:
            later = round((first - index[-1]) / ((index[-1] - index[0]) / (len(index) - 1)))
        except (TypeError, ZeroDivisionError):
            later = 0
        if later < 1:
            raise InputError(
                f"the row {first!r} is neither a fitted one nor later, so its season or graph is unknown"
            )
        return len(index) - 1 + later

    def network_test(self) -> NetworkTest:
        """Test whether healthy nodes fall ill more often when their neighbours are infected.

        Returns:
            The p-value, and the weights with and without neighbours.

        Example:
            >>> draws = simulate(Scenario.load("karate").build(), 300, rng=1, record="draws").node_frame()
            >>> fit(nx.karate_club_graph(), draws, memory=3).network_test().p_value < 0.01
            True
        """
        return self._network_test

    @cached_property
    def _network_test(self) -> NetworkTest:
        return NetworkTest(self._estimate)

    @cached_property
    def _free_run(self) -> FreeRun:
        return FreeRun(self._estimate)

    def validate(self, holdout: int | None = None) -> Validation:
        """Fit again without the last steps, and score the forecasts of those.

        Args:
            holdout: How many of the last steps to hold out; a quarter by default.

        Returns:
            The held-out scores of the urns and of plainer models.

        Example:
            >>> draws = simulate(Scenario.load("karate").build(), 60, rng=1, record="draws").node_frame()
            >>> fit(nx.karate_club_graph(), draws, memory=2).validate().table.index.tolist()
            ['urns', 'constant', 'own last draw', 'SIS with import', 'logistic regression', 'own rate']
        """
        return self._with_our_likelihoods(Validation(self._problem, holdout))

    def _with_our_likelihoods(self, validation: Validation) -> Validation:
        validation._by_memory = self.by_memory["log_likelihood"]
        return validation

    def forecast(self, steps: int = 12, *, runs: int = DEFAULT_RUNS, rng: Seed = None) -> Forecast:
        """Forecast the steps after the observations, allowing for the uncertainty of the parameters.

        Args:
            steps: How many steps to forecast.
            runs: About how many Monte Carlo runs to make.
            rng: The seed. None takes a fresh one.

        Returns:
            Each node's chance of red, and prediction intervals for the infection rate.

        Example:
            >>> draws = simulate(Scenario.load("karate").build(), 60, rng=1, record="draws").node_frame()
            >>> fit(nx.karate_club_graph(), draws, memory=2).forecast(steps=5, rng=1).table.shape
            (34, 5)
        """
        steps, runs = whole("steps", steps), whole("runs", runs)
        return Forecast(self._estimates, self._inputs, steps, runs, as_seed(rng))

    def plot(self, title: str = "") -> "Figure":
        """Plot the observed and the predicted rate, the calibration, and the likelihood of each memory.

        Args:
            title: A heading for the figure.

        Returns:
            A Matplotlib figure.
        """
        from ...report.plots.base import in_the_users_terms
        from ...report.plots.fits import fit_figure

        scored = slice(self._estimates.conditioning_steps, None)
        by_memory, free_run = self.by_memory["log_likelihood"], self._free_run.rates
        figure = fit_figure(self._inputs.index, self._estimate, scored, by_memory, free_run, title)
        return in_the_users_terms(figure, self._inputs.terms)

    @cached_property
    def _findings(self) -> list[str]:
        estimates, estimate, inputs = self._estimates, self._estimate, self._inputs
        seasons = estimate.parameters.seasons(estimate.best.point)
        on_the_filter = wording.on_the_filter(self._data, self.memory, estimates.specification.memories)
        untreated, is_targeted = self._free_run, False
        if self._data.doses is not None:
            untreated, is_targeted = (
                FreeRun(estimate, with_doses=False),
                count_doses(estimate).go_to_positives,
            )
        return [
            *inputs.terms.in_words(),
            *wording.on_the_memory(self.by_memory["log_likelihood"], estimates.failures, inputs.terms),
            *self._network_test._findings,
            *on_the_dose(estimates, self.table),
            wording.on_the_duration(self._data, untreated, inputs.terms),
            *wording.on_those_who_left(self._data),
            *wording.on_the_draws(self._data),
            *wording.limitations(inputs.assumed),
            *wording.alerts(inputs.on_later_contacts[1:]),  # the first only says which contacts repeat
            *map(Caveat, inputs.on_later_contacts[:1]),
            *on_the_order(self._data, inputs.treated_after),
            *map(Limitation, [*inputs.notes, *on_the_filter]),
            *wording.limitations(wording.on_mixing(estimate.values["mixing"])),
            *wording.on_the_free_run(self._free_run, is_targeted),
            *wording.on_the_terms(estimates),
            *wording.on_the_parameters(self.table, self.memory, seasons, inputs.index),
        ]


def fit(
    graph: "nx.Graph | Iterable[nx.Graph]",
    observed: Observations,
    *,
    memory: int | Iterable[int] = DEFAULT_MEMORIES,
    season: float | None = None,
    groups: str | Mapping[Any, Hashable] | Sequence[Hashable] | None = None,
    fixed: Mapping[str, float] | None = None,
    reverse: bool = False,
    weight: str | None = "weight",
    progress: bool | None = None,
    unlisted: str | None = None,
    mixing: Choice = "auto",
    node_effects: Choice = "auto",
    black_season: Choice = "auto",
    sensitivity: float = 1.0,
    specificity: float = 1.0,
    treated: Observations | None = None,
    match: str | None = None,
    repeat_last: int | str | None = None,
    cure_timing: str = "auto",
    treated_after: bool = False,
    gone_after: int | None = None,
    _on_problem: Callable[[Problem], None] | None = None,  # so that the command can score it meanwhile
) -> Fit:
    """Estimate the model's parameters from observed infections, as ``ipcn fit`` does.

    Args:
        graph: A NetworkX graph; or for a temporal network a sequence of them, as `read_contacts` gives.
        observed: A row for each step and a column for each label, of 1 for red, 0 for black or NaN for
            missing, as `read_observations` gives. An array's columns are in node order.
        memory: One memory, or the candidates.
        season: The period in steps of a season that multiplies ``delta_red``.
        groups: A node attribute's name, or each node's group by label or in node order. Each group gets its
            own three amounts.
        fixed: Values at which to hold some rows of the table. A bare name such as ``red`` holds every
            group's.
        reverse: Whether an edge u → v means that u listens to v, and not that u can infect v.
        weight: The edge attribute that holds the weights, which are 1 where it is missing. None gives each
            edge 1.
        progress: Whether to count the passes through the data; by default, on a terminal after a second.
        unlisted: Whether a node without a column is ``"missing"`` throughout, or ``"zero"``: never red. By
            default it is missing, unless `read_observations` has marked the table as a list of cases. Some
            pandas operations lose that mark, so give this for a table that you have reshaped.
        mixing: Whether each node gives some weight to all urns alike. With ``"auto"``, it does only if the
            data clearly call for it; True and False force the matter.
        node_effects: Likewise, whether each node has its own amounts, shrunk towards the common ones.
        black_season: Likewise, whether `season` also multiplies ``delta_black``, by its own coefficients.
        sensitivity: The chance that the test is positive for an infected node.
        specificity: The chance that it is negative for a healthy one.
        treated: The number of doses that each node got, with a column for each label and a row for each time,
            as `read_doses` gives; or an array with the shape of `observed`. The table then has the row
            ``dose``.
        match: Whether graphs go with the rows by their ``"times"``, or the first with the first of the
            ``"rows"``. By default it is by time if both have dates.
        repeat_last: How many of the last graphs repeat after the data, or ``"all"``. By default it is a
            week of them, or 7 if a step's length is unknown; but all, if they repeated within the data.
        cure_timing: Whether a dose is ``"delayed"`` and prevents infections, or ``"immediate"`` and can clear
            them. With ``"auto"`` and `treated`, both are fitted, and the immediate one is taken only if it is
            clearly better. ``Fit.network.cure_timing`` has the choice.
        treated_after: Whether each step's doses came after that step's result, and not before it.
        gone_after: A node with no result in so many last steps has left. It still informs the fit, but the
            fitted system and its forecasts lack it.

    Returns:
        The estimates, which can then be validated and forecast from.

    Raises:
        ConvergenceError: The search found no maximum.

    Example:
        >>> graph = nx.barabasi_albert_graph(100, 2, seed=1)
        >>> truth = UrnNetwork.from_graph(graph, red=5, black=20, delta_red=45, delta_black=20, memory=3)
        >>> found = fit(graph, simulate(truth, 200, rng=1, record="draws").node_frame(), memory=[2, 3, 4])
        >>> found.memory, found.table.index.tolist()
        (3, ['red', 'delta_red', 'delta_black', 'self_weight'])
    """
    memories = _memories(memory)
    timings: Sequence[str] = [one_of("cure_timing", cure_timing, ("auto", *CURE_TIMINGS))]
    if cure_timing == "auto":
        timings = [DELAYED] if treated is None else CURE_TIMINGS
    test = DiagnosticTest.checked(sensitivity, specificity)
    period = None if season is None else Season(season).checked().period
    held = {} if fixed is None else fixed
    if not isinstance(held, Mapping):
        raise InputError(f"fixed must map parameters to their values, not be {brief(held)}")
    choices = {"mixing": mixing, NODE_EFFECTS: node_effects, "black_season": black_season}
    forced, if_clear = _optional_terms(choices, held, period)
    data, inputs = gather_inputs(
        graph,
        observed,
        treated=treated,
        treated_after=treated_after,
        gone_after=gone_after,
        groups=groups,
        unlisted=unlisted,
        reverse=reverse,
        weight=weight,
        match=match,
        repeat_last=repeat_last,
    )
    data = replace(data, test=test)
    if "mixing" in forced:
        checked_mixing(1, data.contacts.n_nodes)
    elif "mixing" in if_clear and data.contacts.n_nodes > MOST_MIXED_NODES:
        if_clear.remove("mixing")
        inputs.notes.append(wording.on_mixing_left_out(MOST_MIXED_NODES))
    inputs.notes.extend(wording.on_the_data(data, period))
    options = forced - {NODE_EFFECTS}
    if treated is not None:
        options.add("treated")
    parameters = Parameters(data.group_names, period, held, options)
    problem = Problem(data, Specification(parameters, memories, forced, if_clear, timings), inputs)
    if _on_problem:
        _on_problem(problem)
    with progress_bar(None, progress, desc="fitting", unit=" passes") as bar:
        fitted = Fit(problem, bar.update)
        # The first steps only fill the longest window. But where treating every carrier soon ends the
        # infection, they are the only ones with undosed carriers, so the dose needs them.
        if fitted.memory < max(memories) and _misses_that_doses_clear(fitted):
            again = Fit(_up_to_memory(problem, fitted.memory), bar.update)
            if not _misses_that_doses_clear(again):
                return again
    return fitted


def _up_to_memory(problem: Problem, longest: int) -> Problem:
    data, specification, inputs = problem
    memories = [each for each in specification.memories if each <= longest]
    notes = [*inputs.notes, on_the_first_steps(longest, max(specification.memories))]
    return Problem(data, specification._replace(memories=memories), inputs._replace(notes=notes))


def _misses_that_doses_clear(fitted: Fit) -> bool:
    """Whether the counts show that they do, and the fit could have found so but did not."""
    estimate = fitted._estimate
    if estimate.data.doses is None or IMMEDIATE not in fitted._estimates.specification.timings:
        return False
    has_found_it = estimate.likelihood.cure_timing == IMMEDIATE and fitted.table.loc["dose", "low"] != 0
    return not has_found_it and count_doses(estimate).carriers.shows_an_effect


def _optional_terms(
    choices: Mapping[str, Choice], held: Mapping[str, float], period: float | None
) -> tuple[set[str], set[str]]:
    """The terms that the model must have, which include any that is held, and those left to the data."""
    for name, choice in choices.items():
        if not isinstance(choice, bool | np.bool_) and not (isinstance(choice, str) and choice == "auto"):
            raise InputError(option(name) + f' must be True, False or "auto", not {brief(choice)}')
    automatic = {name for name, choice in choices.items() if isinstance(choice, str)}
    forced = {name for name in choices.keys() - automatic if choices[name]}
    forced |= automatic & {term.option for name, term in TERMS.items() if name in held}
    if not period:
        if "black_season" in forced:
            raise InputError(option("black_season") + " needs the period, from " + option("season"))
        automatic.discard("black_season")
    return forced, automatic - forced


def _memories(memory: int | Iterable[int]) -> list[int]:
    if not isinstance(memory, Iterable) or isinstance(memory, str):
        return [whole("memory", memory)]
    listed = list(islice(memory, _MOST_MEMORIES + 1))
    if not 0 < len(listed) <= _MOST_MEMORIES:
        raise InputError(f"memory must hold from 1 to {_MOST_MEMORIES} candidates")
    return sorted({whole("memory", each) for each in listed})
