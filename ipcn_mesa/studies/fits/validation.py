"""Is the model any good here? Its forecasts of held-out draws, beside those of plain models."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ...core.checks import Array, whole
from ...core.errors import ConvergenceError, InputError, NotApplicableError, cause_of
from ...core.messages import option
from ...core.tables import node_index
from ...fitting.baselines import LOGISTIC, OWN_RATE, URNS, Baselines
from ...fitting.estimates import Estimates, Problem
from ...fitting.rolling import Forecasts, past_forecasts, rolling_forecasts, widenings
from ...fitting.scan import MISSING
from ...fitting.selection import terms_of
from ...runtime.progress import progress_bar
from . import forecast_wording as wording
from .checks import FreeRun
from .wording import ResultWithCaveats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEWEST_STEPS = 4
_FEWEST_TO_FIT = 3  # at memory 1
_FEWEST_CASES = 10  # held out, for naming a winner
_LEADS = (1, 4, 8)
_LOSSES: dict[str, Callable[[Array], Array]] = {  # by the chance that was given to what happened
    "log_loss": lambda chance: -np.log(np.maximum(chance, 1e-300)),
    "brier": lambda chance: (1 - chance) ** 2,
}


class Validation(ResultWithCaveats):
    """The result of `Fit.validate`: how well the model and simpler ones forecast held-out steps.

    Attributes:
        holdout: The number of steps that were held out.
        memory: The memory that fitted the earlier steps best. Those steps also chose the optional terms.
    """

    _by_memory: pd.Series  # the log-likelihoods of the fit to all the steps, which it sets for the figure

    def __init__(self, problem: Problem, holdout: int | None) -> None:
        data, specification, self._inputs = problem
        steps = len(data.draws)
        self.holdout = steps // 4 if holdout is None else checked_holdout(holdout, steps)
        trained = steps - self.holdout
        self._draws, self._held_out = data.scored_draws, slice(trained, None)
        self._counts = (self._draws[trained:] != MISSING).sum(axis=1)
        if np.count_nonzero(self._counts) < _FEWEST_STEPS:
            raise NotApplicableError(
                f"scoring needs at least {_FEWEST_STEPS} held-out steps with observations"
            )
        with progress_bar(None, None, desc="validating", unit=" passes") as bar:
            try:
                early = Estimates(data.first(trained), specification, bar.update)
            except InputError as error:
                raise NotApplicableError(
                    f"without the last {self.holdout:,} steps, " + cause_of(error)
                ) from None
        self.memory = early.memory
        self._early = early.chosen.on(early.chosen.data)  # which no longer reports to the progress bar
        self._on_all = self._early.on(data)
        self._chances = self._on_all.chances()
        self._failures: list[str] = []
        ours = self._chances[trained:]
        self._rows = {URNS: self._scores(ours, ours)}
        baselines = Baselines(data, self._early, np.arange(trained, steps))
        self._own_rate: Array | None = None  # it has no dynamics, so it serves every lead
        for name, predict in baselines.all().items():
            try:
                chances = predict()
            except ConvergenceError as error:
                self._failures.append(str(error))
                continue
            self._rows[name] = self._scores(chances, ours)
            if name == OWN_RATE:
                self._own_rate = chances

    def _scores(self, chances: Array, ours: Array) -> dict[str, float]:
        """A model's row of the table."""
        draws, row = self._draws[self._held_out], {}
        count = self._counts.sum()
        t_quantile = stdtrit(np.count_nonzero(self._counts), 0.975)
        for score, loss in _LOSSES.items():
            row[score], own = (_mean_loss(score, draws, each) for each in (chances, ours))
            loss_difference = loss(chances) - loss(ours) - loss(1 - chances) + loss(1 - ours)
            error = min(_standard_error(draws, each, loss_difference) for each in (chances, ours))
            half_width = t_quantile * error / count
            excess = row[score] - own
            row |= {
                f"{score}_excess": excess,
                f"{score}_excess_low": excess - half_width,
                f"{score}_excess_high": excess + half_width,
            }
        return row

    @property
    def table(self) -> pd.DataFrame:
        """Each model's log loss and Brier score, and how far they exceed our model's, with an interval.

        Lower scores are better, so a positive excess favours the urns. The 95% confidence interval covers
        the randomness of the draws in these steps.
        """
        return pd.DataFrame.from_dict(self._rows, orient="index").rename_axis("model")

    @cached_property
    def _forecasts(self) -> dict[int, Forecasts]:
        """By steps ahead, where the training rows are enough for a baseline to learn so far."""
        rows = self._held_out.start - self._early.likelihood.conditioning_steps
        leads = [lead for lead in _LEADS if rows >= 2 * lead]
        made = rolling_forecasts(self._on_all, self._held_out.start, max(leads))
        return {lead: made[lead] for lead in leads if lead in made}

    @cached_property
    def by_lead(self) -> pd.DataFrame:
        """Three models' log loss, and the coverage of the 95% interval, 1, 4 and 8 steps ahead.

        ``runs_held`` is for the 95% range of the runs themselves. ``fan_held`` is for that range once it is
        widened by the errors in the earlier steps, as a forecast's is. ``forecasts`` counts the steps scored.
        """
        furthest = max(self._forecasts, default=1)
        factors, rows = widenings(past_forecasts(self._early, furthest), furthest), {}
        for lead, made in self._forecasts.items():
            models = {URNS: made.chances}
            with suppress(ConvergenceError):  # its score is then NaN
                models[LOGISTIC] = Baselines(self._on_all.data, self._early, made.rows, lead).logistic()
            if self._own_rate is not None:
                models[OWN_RATE] = self._own_rate[made.rows - self._held_out.start]
            draws = self._draws[made.rows]
            rows[lead] = {name: _mean_loss("log_loss", draws, chances) for name, chances in models.items()}
            rows[lead] |= {
                "runs_held": made.coverage(),
                "fan_held": made.coverage(factors[lead - 1]),
                "forecasts": len(draws),
            }
        columns = [URNS, LOGISTIC, OWN_RATE, "runs_held", "fan_held", "forecasts"]
        table = pd.DataFrame.from_dict(rows, orient="index")
        return table.reindex(columns=columns).rename_axis("steps_ahead")

    @property
    def chances(self) -> pd.DataFrame:
        """Each held-out result, with its chance as predicted 1, 4 and 8 steps before."""
        draws = self._draws[self._held_out]
        columns = {
            "observed": np.where(draws == MISSING, np.nan, draws),
            "chance_1": self._chances[self._held_out],
        }
        for lead, made in self._forecasts.items():
            if lead > 1:
                columns[f"chance_{lead}"] = np.full(draws.shape, np.nan)
                columns[f"chance_{lead}"][made.rows - self._held_out.start] = made.chances
        times, nodes = self._inputs.index[self._held_out].to_flat_index(), self._on_all.data.contacts.nodes
        index = pd.MultiIndex.from_product([times, node_index(nodes)], names=["time", "node"])
        return pd.DataFrame({name: table.ravel() for name, table in columns.items()}, index)

    @property
    def _cases(self) -> int:
        """The held-out red draws that begin a spell."""
        reds = self._draws[self._held_out.start - 1 :] == 1
        return int(np.sum(reds[1:] & ~reds[:-1]))

    @property
    def _findings(self) -> list[str]:
        with_results = int(np.count_nonzero(self._counts))
        method = wording.on_the_holdout(self.holdout, with_results, self.memory, terms_of(self._early))
        left_out = wording.on_models_left_out(self._failures)
        if self._cases < _FEWEST_CASES:
            return [*wording.on_too_few_cases(self._cases), method, *left_out]
        on_the_scores = wording.on_the_scores(self.table, self.holdout, self._inputs.terms)
        return [*on_the_scores, method, *left_out, *wording.on_the_furthest_lead(self.by_lead)]

    def plot(self, title: str = "") -> "Figure":
        """Plot the predictions of the fit to the earlier steps, and their calibration on the others.

        Args:
            title: A heading for the figure.

        Returns:
            A Matplotlib figure.
        """
        from ...report.plots.base import in_the_users_terms
        from ...report.plots.fits import fit_figure

        index, free_run = self._inputs.index, FreeRun(self._on_all).rates
        figure = fit_figure(index, self._on_all, self._held_out, self._by_memory, free_run, title, True)
        return in_the_users_terms(figure, self._inputs.terms)


Scored = tuple[Validation | None, list[str]]


def try_to_score(problem: Problem, holdout: int | None) -> Scored:
    """The validation and its verdict; or why there is none."""
    try:
        if holdout == 0:
            raise NotApplicableError(option("holdout") + " is 0")
        scored = Validation(problem, holdout)
    except NotApplicableError as error:
        if holdout:
            raise
        return None, [wording.on_no_scores(cause_of(error))]
    return scored, scored._paragraphs()


def checked_holdout(holdout: int, steps: int) -> int:
    """`holdout`, if so many steps of the data can be scored and leave any to fit."""
    holdout = whole(option("holdout"), holdout, high=steps)
    if holdout < _FEWEST_STEPS or steps - holdout < _FEWEST_TO_FIT:
        raise NotApplicableError(
            f"scoring needs at least {_FEWEST_STEPS} held-out steps and {_FEWEST_TO_FIT} before them, "
            f"and {holdout:,} of the {steps:,} are held out"
        )
    return holdout


def _mean_loss(score: str, draws: Array, chances: Array) -> float:
    return float(_LOSSES[score](np.where(draws == 1, chances, 1 - chances)).mean(where=draws != MISSING))


def _standard_error(draws: Array, chances: Array, loss_difference: Array) -> float:
    """The standard error of a difference in total loss, which a red draw changes by its `loss_difference`.

    Given the past, a step's surprises have mean 0, so those of different steps are uncorrelated however long
    an outbreak lasts. Those of one step may go together. Wrong `chances` only make the error larger.
    """
    by_step = ((draws - chances) * loss_difference).sum(axis=1, where=draws != MISSING)
    return float(np.sqrt(by_step @ by_step))
