"""The deterministic systems beside a simulation, like against like."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.checks import Array, one_of, require_memory
from ...core.derived import settled_on_one_graph
from ...core.errors import ConvergenceError, InputError, NotApplicableError, cause_of
from ...core.fingerprint import fingerprint
from ...core.messages import Alert, Detail, Limitation, joined, spelled
from ...core.network import UrnNetwork, checked_network, past_of, timeline_of
from ...core.tables import step_index
from ...engine.result import Ensemble, Estimate, checked_burn_in, estimate, interval_columns, running_mean
from ...theory.linear import linear_radius
from ...theory.methods import METHODS
from ...theory.pairs import band_of_one_run
from ...theory.predictions import STARTS, mean_curve
from ...treatment.policy import Curing, Policy
from ...treatment.treatment import as_policy, is_fixed, treated
from ..result import Result
from ..runs.estimates import Peak
from ..runs.settling import SETTLED
from ..runs.simulated_runs import SimulatedRuns, runs_of
from ..runs.summary import RunSummary
from ..runs.wording import on_rarity, on_settling, on_the_peak
from . import wording

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from ...agents.model import IPCNModel

_COPIES_OF_THE_RATES, _CURVES = 4, 60  # that the tables and the picture hold at one time


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """The result of `compare`: a `table` of errors, the `curves`, a `verdict` and a `plot`.

    Attributes:
        rates: (runs, steps) the simulated infection rate.
        predictions: For each method, the (steps,) mean of P over the nodes.
        notes: For each method that was left out or misbehaves, what happened; and under "simulation",
            any doubt about the runs.
        invalid: The methods whose values are not probabilities.
        burn_in: The steps that long-run values leave out.
        spread: (steps,) the pair closure's standard deviation of one run's rate, if that method is here.
            It is NaN where it gives none, as in the steps that the zero start fixes.
    """

    rates: Array
    predictions: dict[str, Array]
    notes: dict[str, str]
    invalid: frozenset[str]
    burn_in: int
    spread: Array | None = None
    _captions: tuple[str, ...] = ()  # the notes, short enough for a picture
    _simulated: Estimate | None = None
    _peak: Peak | None = None
    _has_a_course: bool = False  # as from a start or under a season, which a logarithmic axis would distort

    @property
    def table(self) -> "pd.DataFrame":
        """A row for the simulation and one for each method, with its errors and their standard errors.

        ``long_run`` is the mean rate after the burn-in, ``rms_error`` is over the steps' rates, and
        ``sum_error`` is that of the empirical sum at the last step. The standard errors are the
        simulation's, across its runs. A system that gives no probabilities has NaN and a note.
        """
        import pandas as pd

        late, each_step = estimate(self.rates[:, self.burn_in :].mean(axis=1)), estimate(self.rates)
        overall = estimate(self.rates.mean(axis=1))
        rows = {}
        for name, curve in {"simulation": each_step.mean * np.nan, **self.predictions}.items():
            curve = curve * np.nan if name in self.invalid else curve
            rows[name] = {
                "long_run": late.mean if name == "simulation" else curve[self.burn_in :].mean(),
                "error": curve[self.burn_in :].mean() - late.mean,
                "standard_error": late.error,
                "rms_error": np.sqrt(np.mean((curve - each_step.mean) ** 2)),
                "rms_standard_error": np.sqrt(np.mean(each_step.error**2)),
                "sum_error": curve.mean() - overall.mean,
                "sum_standard_error": overall.error,
                "note": spelled(self.notes.get(name, "")),
            }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")

    @property
    def curves(self) -> "pd.DataFrame":
        """The infection rate and the empirical sum at each step, simulated and by each method.

        With the pair closure come its ``spread``, and the band in which one run's rate should lie.
        """
        import pandas as pd

        columns = interval_columns("infection_rate", self.rates)
        columns |= interval_columns("empirical_sum", running_mean(self.rates))
        for name, curve in self.predictions.items():
            with np.errstate(over="ignore", invalid="ignore"):
                columns |= {name: curve, f"{name}_empirical_sum": running_mean(curve)}
        if self.spread is not None:
            low, high = band_of_one_run(self.predictions["pair_closure"], self.spread)
            columns |= {"spread": self.spread, "one_run_low": low, "one_run_high": high}
        return pd.DataFrame(columns, index=step_index(self.rates.shape[1]))

    def _paragraphs(self) -> list[str]:
        simulated = self._simulated or estimate(self.rates[:, self.burn_in :].mean(axis=1))
        valid = [name for name in self.predictions if name not in self.invalid]
        predicted = {name: self.predictions[name][self.burn_in :].mean() for name in valid}
        words = wording.on_the_averages(simulated, predicted, self.burn_in, self.rates.shape[1])
        is_serious = wording.UNSETTLED_CAPTION in self._captions or wording.RARE_CAPTION in self._captions
        kind = Alert if is_serious else Limitation
        notes = [kind(note) if name == "simulation" else Detail(note) for name, note in self.notes.items()]
        return [*words, *on_the_peak(self._peak), *notes]

    def plot(self, title: str = "") -> "Figure":
        """Plot the infection rate and the empirical sum against time, simulated and by each method.

        Args:
            title: A heading for the figure.

        Returns:
            A Matplotlib figure.
        """
        from ...report.plots.curves import comparison_figure

        return comparison_figure({"": self}, title)


def require_memory_to_compare(runs: int, steps: int) -> None:
    """Refuse runs that could be simulated, and then not be set beside the theory."""
    size = 8 * steps * (_COPIES_OF_THE_RATES * runs + _CURVES)
    require_memory(f"a comparison of {runs:,} runs of {steps:,} steps", size, "Take fewer steps or runs.")


def compare(
    source: "Ensemble | IPCNModel | Sequence[Any] | pd.DataFrame",
    network: UrnNetwork | None = None,
    *,
    methods: Iterable[str] | None = None,
    curing: Curing | None = None,
    start: str = "process",
    burn_in: int | None = None,
    _to_a_horizon: bool = False,  # the steps are no long run, so nothing is said of settling
) -> Comparison:
    """Compare a simulation with the theory, and give each method's error.

    The theory is that of the system that ran, with each cure that a model was given in mid-run. Runs of
    Mesa models are checked against the engine, draw for draw; if they are another process, such as a
    subclass's, the theory is shown only for a `network` that you pass. ``notes["simulation"]`` says so, and
    whether the long run has settled.

    Args:
        source: An `Ensemble`; a Mesa model or its DataCollector, or a list of them; or the rows that
            ``mesa.batch_run`` gives for one system with ``data_collection_period=1``.
        network, curing: What was simulated, where the source does not know.
        methods: By default the mean field and the linear system, with the two closures and the exact chain
            where they are quick.
        start: For the theory. ``"process"`` starts as the true process does: from the network's start, or
            P(1) = Sρ. ``"zero"`` sets P(0) … P(M−1) to 0, as the paper's figures do.
        burn_in: The steps that long-run values leave out: by default the ensemble's, or the first half.

    Returns:
        The curves, a table of the errors, and a verdict.

    Example:
        >>> net = Scenario.load("figure3").build()
        >>> found = analysis.compare(simulate(net, steps=200, runs=32, rng=1))
        >>> list(found.table.index)
        ['simulation', 'mean_field', 'linear', 'window_closure', 'pair_closure']
    """
    methods = [methods] if isinstance(methods, str) else methods
    given = runs_of(source)
    seen, is_told = given.without_repeats(), network is not None or curing is not None
    if network is None and seen.network is None:
        raise InputError("the source does not tell of one network for all its runs; pass it as network")
    network, steps = checked_network(network or seen.network), seen.rates.shape[1]
    has_a_course = _to_a_horizon or past_of(network).steps or timeline_of(network).repetition.repeats
    burn_in = checked_burn_in(
        getattr(source, "burn_in", None) if burn_in is None else burn_in, steps, network
    )
    one_of("start", start, STARTS)
    policy = as_policy(curing or None) or seen.policy
    summary = RunSummary(seen.rates, burn_in, network, policy, seed=seen.seeds[0] if seen.seeds else 0)
    mismatch = _mismatch(source, seen, network, policy, is_told)
    check = SETTLED if mismatch or _to_a_horizon else summary.settling

    remarks = []
    if repeats := len(given.rates) - len(seen.rates):
        remarks.append(wording.on_repeats(repeats))
    if mismatch:
        remarks.append(wording.SETTLING_UNCHECKED)
    if mismatch == wording.NOT_STANDARD and is_told:
        remarks.append(wording.OTHER_PROCESS)
        mismatch = None
    try:
        if mismatch:
            raise NotApplicableError(mismatch)
        network = treated(network, policy)
    except NotApplicableError as error:
        remarks.insert(0, wording.on_no_theory(cause_of(error)))
        methods = ()
    doubts = joined([*remarks, *on_settling(check), *on_rarity(summary)])
    notes: dict[str, str] = {"simulation": doubts} if doubts else {}

    if methods is None:
        methods = _quick_methods(network, steps, start, notes)
    predictions, invalid, spread = {}, set(), None
    for method in methods:
        try:
            predictions[method], spreads, escape = mean_curve(method, network, steps, start)
        except NotApplicableError as error:
            notes[method] = wording.on_a_missing_method(method, cause_of(error))
            continue
        if METHODS[method].with_spread:
            spread = spreads
        if method == "linear" and (trouble := linear_trouble(network, escape)):
            notes[method] = trouble
            invalid.add(method)

    captions = remarks + (on_settling(check) if check.settled else [wording.UNSETTLED_CAPTION])
    if summary.is_rare:
        captions.append(wording.RARE_CAPTION)
    if "linear" in notes:
        captions.append(notes["linear"])
    return Comparison(
        seen.rates,
        predictions,
        notes,
        frozenset(invalid),
        burn_in,
        spread,
        _captions=tuple(captions),
        _simulated=summary.estimate,
        _peak=summary.peak,
        _has_a_course=bool(has_a_course),
    )


def _mismatch(
    source: object, seen: SimulatedRuns, network: UrnNetwork, policy: Policy | None, is_told: bool
) -> str | None:
    """Why this system is not the one that made the runs; None if it is, or if nothing can tell."""
    if seen.cured and policy is None:
        return wording.UNKNOWN_CURE
    if isinstance(source, Ensemble):
        same = not is_told or fingerprint((network, policy)) == fingerprint((seen.network, seen.policy))
        return None if same else wording.NOT_STANDARD
    reacts = policy is not None and not is_fixed(policy)
    if reacts:  # such a policy may have chances of its own, and has no theory anyway
        return None
    return None if seen.follows(network, policy) else wording.NOT_STANDARD


def _quick_methods(network: UrnNetwork, steps: int, start: str, notes: dict[str, str]) -> list[str]:
    """The methods that are quick here. `notes` gets a word on each other one that users expect."""
    quick = []
    for name, method in METHODS.items():
        if name == "exact" and start == "zero":
            continue
        if method.is_quick(network, steps):
            quick.append(name)
        elif method.expected:
            notes[name] = wording.on_a_missing_method(name, wording.SLOW_TRAJECTORY)
    return quick


def linear_trouble(network: UrnNetwork, escape: int | None) -> str | None:
    """In words, that the linear system diverges, or left [0, 1] at step `escape`; None if neither."""
    try:
        radius = linear_radius(settled_on_one_graph(network, "the spectral radius"))
    except (NotApplicableError, ConvergenceError):
        radius = 0.0  # unknown, so only what the trajectory shows can be told
    return wording.on_the_linear_system(radius, escape)
