"""Does the network matter? A likelihood ratio test against the same urns without neighbours."""

from typing import TYPE_CHECKING

import pandas as pd
from scipy.special import chdtrc

from ...fitting.likelihood import PointEstimate
from ...fitting.selection import WEIGHTS, with_and_without_neighbours
from . import wording

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class NetworkTest(wording.ResultWithCaveats):
    """What `Fit.network_test` returns.

    Attributes:
        statistic: Twice the log-likelihood that the neighbours add.
        p_value: The chance of so much without them. A weight cannot be negative, so it is half the χ² tail.
    """

    def __init__(self, estimate: PointEstimate) -> None:
        self._held = [name for name in WEIGHTS if name in estimate.parameters.held]
        full, null = with_and_without_neighbours(estimate)
        self._left_out = len(estimate.data.groups) - len(null.data.groups)
        self._any_missing = null.data.any_missing
        self._rows = {"with neighbours": _row(full), "without": _row(null)}
        self.statistic = round(2 * (full.best.value - null.best.value), 3)
        self.p_value = float(chdtrc(1, self.statistic) / 2) if self.statistic > 0 else 1.0

    @property
    def table(self) -> pd.DataFrame:
        """Both models' log-likelihood, and the weight of a node's own urn, its neighbours' and all alike."""
        return pd.DataFrame.from_dict(self._rows, orient="index").rename_axis("model")

    @property
    def _findings(self) -> list[str]:
        weight = self._rows["with neighbours"]["neighbours"]
        return wording.on_the_network_test(
            self.p_value, weight, self._held, self._left_out, self._any_missing
        )

    def plot(self, title: str = "") -> "Figure":
        """Both models' weights, as bars.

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
