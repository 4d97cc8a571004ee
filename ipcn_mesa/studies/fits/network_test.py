"""Does the network matter? A score test of contagion, and the weight that the urns give to neighbours."""

from functools import cached_property
from typing import TYPE_CHECKING

import pandas as pd
from scipy.special import ndtr

from ...fitting.likelihood import PointEstimate
from ...fitting.score_test import contagion_score
from ...fitting.selection import with_and_without_neighbours
from . import wording

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class NetworkTest(wording.ResultWithCaveats):
    """The result of `Fit.network_test`. The test uses only the results and the contacts.

    Attributes:
        statistic: The square of the score test's z, or 0 if z is negative. It passes 5.41 at the 1% level.
        p_value: The one-sided chance of so high a z if the neighbours did not matter.
    """

    def __init__(self, estimate: PointEstimate) -> None:
        self._estimate = estimate
        z = contagion_score(estimate.data)
        self.statistic = round(max(z, 0.0) ** 2, 3)
        self.p_value = float(ndtr(-z)) if z else 1.0

    @property
    def table(self) -> pd.DataFrame:
        """The urns with and without neighbours: their log-likelihood and their three weights.

        The weights are those of a node's own urn, its neighbours' urns and all urns alike. They show how
        much of the contagion the urns can express, and the p-value does not depend on them.
        """
        return pd.DataFrame.from_dict(self._rows, orient="index").rename_axis("model")

    @cached_property
    def _rows(self) -> dict[str, dict[str, float]]:
        full, null = with_and_without_neighbours(self._estimate)
        return {"with neighbours": _row(full), "without": _row(null)}

    @property
    def _findings(self) -> list[str]:
        return wording.on_the_network_test(self.p_value, _row(self._estimate)["neighbours"])

    def plot(self, title: str = "") -> "Figure":
        """Plot the weights of the models with and without neighbours.

        Args:
            title: A heading for the figure.

        Returns:
            A Matplotlib figure.
        """
        from ...report.plots.fits import weights_figure

        return weights_figure(self.table, title)


def _row(estimate: PointEstimate) -> dict[str, float]:
    mixing, self_weight = estimate.values["mixing"], estimate.values["self_weight"]
    return {
        "log_likelihood": estimate.best.value,
        "own": (1 - mixing) * self_weight,
        "neighbours": (1 - mixing) * (1 - self_weight),
        "mixing": mixing,
    }
