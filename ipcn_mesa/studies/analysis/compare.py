"""The deterministic systems beside a simulation, like against like."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.checks import Array, one_of, require_memory
from ...core.derived import settled_on_one_graph
from ...core.errors import ConvergenceError, InputError, NotApplicableError, cause_of, shown_rate
from ...core.fingerprint import fingerprint
from ...core.messages import Check, Doubt, joined, spelled
from ...core.network import UrnNetwork, checked_network, past_of, timeline_of
from ...core.tables import step_index
from ...engine.result import Ensemble, Estimate, checked_burn_in, estimate, interval_columns, running_mean
from ...theory.linear import linear_radius
from ...theory.methods import METHODS, TITLES, method_named
from ...theory.pairs import band_of_one_run
from ...theory.predictions import STARTS, iterate_with_spread
from ...treatment.policy import Curing, Policy
from ...treatment.treatment import as_policy, is_fixed, treated
from ..result import Result
from ..runs.rates import in_words, long_run_estimate, on_rarity, on_the_peak
from ..runs.settling import SETTLED, settling
from ..runs.simulated_runs import SimulatedRuns, runs_of

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from ...agents.model import IPCNModel

_PAIRS_AT_REST = 1e-10  # its rounding is coarser than the other methods'
_COPIES_OF_THE_RATES, _CURVES = 4, 60  # that the tables and the picture hold at one time
_NOT_STANDARD = "the runs are not those of the standard process on this network and under this cure"


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """What `compare` returns: a `table` of errors, the `curves`, a `verdict` and a `plot`.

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
    _peak: tuple[str, ...] = ()
    _has_a_course: bool = False  # as from a start or under a season, which a logarithmic axis would distort

    @property
    def table(self) -> "pd.DataFrame":
        """A row for the simulation and one for each method. Each error stands beside its noise.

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
        """By step: both measures with their 95% intervals, and each method's value of both, unclipped.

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
        steps = self.rates.shape[1]
        simulated = self._simulated or estimate(self.rates[:, self.burn_in :].mean(axis=1))
        span = f"steps {self.burn_in + 1:,} to {steps:,}"
        average = f"{shown_rate(simulated.mean)} ({in_words(simulated)})"
        words = [f"Over {span}, the simulated infection rate averages {average}."]
        for name, curve in self.predictions.items():
            if name not in self.invalid:
                level = curve[self.burn_in :].mean()
                words.append(
                    Check(f"The {TITLES[name]} gives {shown_rate(level)}{_beside(level, simulated)}.")
                )
        notes = ((Doubt if name == "simulation" else Check)(note) for name, note in self.notes.items())
        return [*words, *self._peak, *notes]

    def plot(self, title: str = "") -> "Figure":
        """The infection rate and the empirical sum against time, simulated and by each method.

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


def _beside(level: float, simulated: Estimate) -> str:
    if np.isnan(simulated.error):
        return ""
    if simulated.low <= level <= simulated.high:
        return ", which lies within that interval"
    error = level - simulated.mean
    return f", which is {shown_rate(abs(error))} {'above' if error > 0 else 'below'} the simulation"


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
    """Each system's error beside the simulation's standard error.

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
    seen, told = given.without_repeats(), network is not None or curing is not None
    if network is None and seen.network is None:
        raise InputError("the source does not tell of one network for all its runs; pass it as network")
    network, steps = checked_network(network or seen.network), seen.rates.shape[1]
    has_a_course = _to_a_horizon or past_of(network).steps or timeline_of(network).repetition.repeats
    burn_in = checked_burn_in(
        getattr(source, "burn_in", None) if burn_in is None else burn_in, steps, network
    )
    one_of("start", start, STARTS)
    policy = as_policy(curing or None) or seen.policy
    remarks: list[str] = []
    if repeats := len(given.rates) - len(seen.rates):
        remarks.append(f"{repeats:,} of the runs repeat another's seed, so they were left out.")
    obstacle = _not_what_ran(source, seen, network, policy, told)
    check, values = SETTLED, seen.rates[:, burn_in:].mean(axis=1)
    simulated = long_run_estimate(values, network, steps - burn_in)
    peak = on_the_peak(seen.rates, network, burn_in)
    rarity = on_rarity(values, network, steps - burn_in)
    if obstacle is None and not _to_a_horizon:
        seed = seen.seeds[0] if seen.seeds else 0
        check = settling(network, policy, values, (burn_in, steps), seed)
    elif obstacle:
        remarks.append("Whether the infection has settled was not checked.")
    if obstacle == _NOT_STANDARD and told:
        remarks.append(f"The errors are not the theory's own: {obstacle}.")
        obstacle = None
    try:
        if obstacle:
            raise NotApplicableError(obstacle)
        network = treated(network, policy)
    except NotApplicableError as error:
        remarks.insert(0, "No theory is shown: " + cause_of(error) + ".")
        methods = ()
    doubts = joined([*remarks, *check.warnings(), *rarity])
    notes: dict[str, str] = {"simulation": doubts} if doubts else {}
    captions = [*remarks, *(check.warnings() if check.settled else ["The infection has not settled."])]
    predictions, invalid, spread = {}, set(), None
    for method in _quick_methods(network, steps, start, notes) if methods is None else methods:
        try:
            predictions[method], spreads, escape = _mean_curve(method, network, steps, start)
        except NotApplicableError as error:
            notes[method] = f"The {TITLES[method]} is left out: " + cause_of(error) + "."
            continue
        spread = spreads if METHODS[method].with_spread else spread
        if method == "linear" and (trouble := linear_trouble(network, escape)):
            notes[method] = trouble
            invalid.add(method)
    captions += ["Few runs saw any infection, so the bands are too narrow."] if rarity else []
    captions += [notes["linear"]] if "linear" in notes else []
    return Comparison(
        seen.rates,
        predictions,
        notes,
        frozenset(invalid),
        burn_in,
        spread,
        tuple(captions),
        simulated,
        tuple(peak),
        bool(has_a_course),
    )


def _not_what_ran(
    source: Any, seen: SimulatedRuns, network: UrnNetwork, policy: Policy | None, told: bool
) -> str | None:
    """Why this system is not the one that made the runs; None if it is, or if nothing can tell."""
    if seen.cured and policy is None:
        return "the runs were cured, and the policy was not passed as curing"
    if isinstance(source, Ensemble):
        same = not told or fingerprint((network, policy)) == fingerprint((seen.network, seen.policy))
        return None if same else _NOT_STANDARD
    reacts = policy is not None and not is_fixed(policy)
    if reacts:  # such a policy may have chances of its own, and has no theory anyway
        return None
    return None if seen.follows(network, policy) else _NOT_STANDARD


def _quick_methods(network: UrnNetwork, steps: int, start: str, notes: dict[str, str]) -> list[str]:
    """The methods that are quick here. `notes` gets a word on each other one that users expect."""
    quick = []
    for name, method in METHODS.items():
        if name == "exact" and start == "zero":
            continue
        if method.is_quick(network, steps):
            quick.append(name)
        elif method.expected:
            notes[name] = f"The {method.title} is left out: it would be slow at this size and memory."
    return quick


def _mean_curve(method: str, network: UrnNetwork, steps: int, start: str) -> tuple[Array, Array, int | None]:
    """The mean of P and the spread at each step, and the first step at which some node's value passes 1."""
    (curve, spreads), escape, last, still = np.empty((2, steps)), None, np.full(1, np.nan), 0
    at_rest = _PAIRS_AT_REST if method_named(method).with_spread else 1e-15
    for index, (probability, spread) in enumerate(iterate_with_spread(method, network, steps, start)):
        spreads[index] = spread()
        with np.errstate(over="ignore", invalid="ignore"):
            curve[index] = probability.mean()
            if escape is None and probability.max() > 1 + 1e-9:
                escape = index + 1
            moved = np.abs(probability - last) > at_rest * probability
            widened = index and abs(spreads[index] - spreads[index - 1]) > at_rest * spreads[index]
            still = 0 if moved.any() or widened or not np.isfinite(probability + last).all() else still + 1
        if timeline_of(network).is_constant and network.memory and still > 2 * network.memory:
            curve[index:], spreads[index:] = curve[index], spreads[index]
            break
        last = probability
    return curve, spreads, escape


def linear_trouble(network: UrnNetwork, escape: int | None) -> str | None:
    """In words, that the linear system diverges, or left [0, 1] at step `escape`; None if neither."""
    try:
        radius = linear_radius(settled_on_one_graph(network, "the spectral radius"))
    except (NotApplicableError, ConvergenceError):
        radius = 0.0  # unknown, so only what the trajectory shows can be told
    parts = [f"diverges (spectral radius {radius:.3f})"] if radius >= 1 else []
    parts += [f"leaves [0, 1] at step {escape}"] if escape else []
    return f"The linear system {' and '.join(parts)}." if parts else None
