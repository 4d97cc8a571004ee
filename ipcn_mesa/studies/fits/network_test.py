"""Does the network matter? A likelihood ratio test against the same urns without neighbours."""

from typing import TYPE_CHECKING

import pandas as pd
from scipy.special import chdtrc

from ...fitting.likelihood import PointEstimate
from ...fitting.selection import WEIGHTS, with_and_without_neighbours
from ..result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LEVEL = 0.01
_SMALLEST_SHOWN = 0.001


class NetworkTest(Result):
    """What `Fit.network_test` returns.

    Attributes:
        statistic: Twice the log-likelihood that the neighbours add.
        p_value: The chance of so much without them. A weight cannot be negative, so it is half the χ² tail.
    """

    def __init__(self, estimate: PointEstimate) -> None:
        self._held = [name for name in WEIGHTS if name in estimate.likelihood.parameters.held]
        full, null = with_and_without_neighbours(estimate)
        self._left_out = len(estimate.likelihood.data.groups) - len(null.likelihood.data.groups)
        self._any_missing = null.likelihood.data.any_missing
        self._rows = {"with neighbours": _row(full), "without": _row(null)}
        self.statistic = round(2 * (full.best.value - null.best.value), 3)
        self.p_value = float(chdtrc(1, self.statistic) / 2) if self.statistic > 0 else 1.0

    @property
    def table(self) -> pd.DataFrame:
        """Both models' log-likelihood, and the weight of a node's own urn, its neighbours' and all alike."""
        return pd.DataFrame.from_dict(self._rows, orient="index").rename_axis("model")

    def _paragraphs(self) -> list[str]:
        beyond = "beyond its own past, its own level and the state of all nodes together"
        if self.p_value < LEVEL:
            finding = (
                f"The network matters: a node's neighbours help to predict it, {beyond} ({self._p}). In "
                f"the test, they have {self._rows['with neighbours']['neighbours']:.0%} of the weight."
            )
        else:
            finding = (
                f"The data show no clear sign that this network matters: {beyond}, a node's "
                f"neighbours add no more than chance might ({self._p}, and the test asks for "
                f"{LEVEL:g}). Few data can hide a weak contagion."
            )
        return [
            f"{finding} A shock that all nodes share looks like mixing, and one that neighbours share looks "
            "like contagion." + self._on_its_terms()
        ]

    def _on_its_terms(self) -> str:
        remarks = {
            f" The test frees {' and '.join(self._held)}, which the fitted system holds.": self._held,
            f" It leaves out {self._left_out:,} nodes that are seldom or never observed.": self._left_out,
            " Draws that go missing in whole neighbourhoods can look like contagion too.": self._any_missing,
        }
        return "".join(remark for remark, applies in remarks.items() if applies)

    @property
    def _p(self) -> str:
        return f"p < {_SMALLEST_SHOWN:g}" if self.p_value < _SMALLEST_SHOWN else f"p = {self.p_value:.2g}"

    def _warnings(self) -> list[str]:
        return [
            f"The fit found no clear sign that the network matters ({self._p}), so a ranking of nodes or of "
            "policies on it has no support in the data."
        ] * (self.p_value >= LEVEL)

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
