"""Is the model any good here? Its one-step forecasts of held-out draws, beside those of plain models."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from ..core.checks import Array, whole
from ..core.errors import ConvergenceError, InputError, NotApplicableError, cause_of
from ..fitting.baselines import Baselines
from ..fitting.estimates import Estimates
from ..fitting.likelihood import Likelihood
from ..fitting.scan import MISSING
from ..runtime.progress import progress_bar
from .result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

URNS = "urns"
_FEWEST_STEPS = 4
_FEWEST_TO_FIT = 3  # at memory 1
_LOSSES: dict[str, Callable[[Array], Array]] = {  # by the chance that was given to what happened
    "log_loss": lambda chance: -np.log(np.maximum(chance, 1e-300)),
    "brier": lambda chance: (1 - chance) ** 2,
}


class Validation(Result):
    """What `Fit.validate` returns.

    Attributes:
        holdout: The number of steps that were held out.
        memory: The one that the earlier steps alone chose.
    """

    def __init__(self, fitted: Estimates, index: pd.Index, holdout: int | None) -> None:
        data, parameters = fitted.chosen.likelihood.data, fitted.chosen.likelihood.parameters
        steps = len(data.draws)
        self.holdout = steps // 4 if holdout is None else checked_holdout(holdout, steps)
        trained = steps - self.holdout
        self._index, self._draws, self._held_out = index, data.draws, slice(trained, None)
        self._counts = (data.draws[trained:] != MISSING).sum(axis=1)
        if np.count_nonzero(self._counts) < _FEWEST_STEPS:
            raise NotApplicableError(
                f"scoring needs at least {_FEWEST_STEPS} held-out steps with observations"
            )
        with progress_bar(None, None, desc="validating", unit=" passes") as bar:
            try:
                early = Estimates(
                    data.with_draws(data.draws[:trained]), parameters, list(fitted.by_memory), bar.update
                )
            except InputError as error:
                raise NotApplicableError(
                    f"without the last {self.holdout:,} steps, " + cause_of(error)
                ) from None
        self.memory = early.memory
        self._by_memory = pd.Series({memory: each.best.value for memory, each in fitted.by_memory.items()})
        self._chances = Likelihood(data, parameters, self.memory, 0).chances(early.chosen.best.point)
        self._notes: list[str] = []
        ours = self._chances[trained:]
        self._rows = {URNS: self._scores(ours, ours)}
        baselines = Baselines(data, early.conditioning_steps, trained, self.memory, parameters.period)
        for name, predict in baselines.all().items():
            try:
                self._rows[name] = self._scores(predict(), ours)
            except ConvergenceError as error:
                self._notes.append(f"Left out: {error}.")

    def _scores(self, chances: Array, ours: Array) -> dict[str, float]:
        """A model's row of the table."""
        draws, row = self._draws[self._held_out], {}
        known, count = draws != MISSING, self._counts.sum()
        t_quantile = stdtrit(np.count_nonzero(self._counts), 0.975)
        for score, loss in _LOSSES.items():
            row[score], own = (
                loss(np.where(draws == 1, p, 1 - p)).sum(where=known) / count for p in (chances, ours)
            )
            loss_difference = loss(chances) - loss(ours) - loss(1 - chances) + loss(1 - ours)
            half_width = (
                t_quantile
                * min(_standard_error(draws, each, loss_difference) for each in (chances, ours))
                / count
            )
            excess = row[score] - own
            row |= {
                f"{score}_excess": excess,
                f"{score}_excess_low": excess - half_width,
                f"{score}_excess_high": excess + half_width,
            }
        return row

    @property
    def table(self) -> pd.DataFrame:
        """By model: the log loss and the Brier score, and their excess over the urns' with a paired interval.

        Lower scores are better, so a positive excess favours the urns. The 95% confidence interval covers
        the randomness of the draws in these steps.
        """
        return pd.DataFrame.from_dict(self._rows, orient="index").rename_axis("model")

    def _paragraphs(self) -> list[str]:
        others = self.table.drop(URNS)
        better = others.index[others["log_loss_excess_high"] < 0]
        worse = others.index[others["log_loss_excess_low"] > 0]
        alike = others.index.difference([*better, *worse], sort=False)
        findings = {
            "A simpler model forecasts better than the urns here:": better,
            "The urns cannot be told apart from:": alike,
            "The urns forecast better than:": worse,
        }
        verdict = " ".join(f"{words} {', '.join(names)}." for words, names in findings.items() if len(names))
        method = (
            f"The last {self.holdout:,} steps were forecast one step ahead from a fit to the earlier ones, "
            f"at memory {self.memory}, and judged by log loss."
        )
        return [f"{method} {verdict}", *self._notes]

    def plot(self, title: str = "") -> "Figure":
        """The observed rate beside the early fit's predictions, and their calibration on the held-out steps.

        Args:
            title: A heading for the figure.

        Returns:
            A Matplotlib figure.
        """
        from ..report.plots.fits import fit_figure

        return fit_figure(
            self._index, self._draws, self._chances, self._held_out, self._by_memory, title, True
        )


def checked_holdout(holdout: int, steps: int) -> int:
    """`holdout`, if so many steps of the data can be scored and leave any to fit."""
    holdout = whole("holdout", holdout, high=steps)
    if holdout < _FEWEST_STEPS or steps - holdout < _FEWEST_TO_FIT:
        raise NotApplicableError(
            f"scoring needs at least {_FEWEST_STEPS} held-out steps and {_FEWEST_TO_FIT} before them, "
            f"and {holdout:,} of the {steps:,} are held out"
        )
    return holdout


def _standard_error(draws: Array, chances: Array, loss_difference: Array) -> float:
    """The standard error of a difference in total loss, which a red draw changes by its `loss_difference`.

    Given the past, a step's surprises have mean 0, so those of different steps are uncorrelated however long
    an outbreak lasts. Those of one step may go together. Wrong `chances` only make the error larger.
    """
    by_step = ((draws - chances) * loss_difference).sum(axis=1, where=draws != MISSING)
    return float(np.sqrt(by_step @ by_step))
