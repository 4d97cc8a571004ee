"""The tables that ``ipcn fit`` writes, and the details of its report."""

import math
from pathlib import Path

from ..core.wording import shown_amount
from ..fitting.parameters import is_at_the_limit
from ..report.document import Report, Table, picture, table
from ..report.inputs import MEANINGS
from ..report.output import write_csv
from ..studies.fits.fit import Fit
from ..studies.fits.forecast import Forecast
from ..studies.fits.validation import Validation


def add_the_details(report: Report, stage: Path, fitted: Fit, scored: Validation | None) -> None:
    """The scores, the figure that checks the fit, and the estimates."""
    if scored:
        report.details += _scores(scored)
    caption = (
        "The observations beside the fit, the calibration of its chances, and the likelihood of each memory."
    )
    shown = fitted._with_our_likelihoods(scored) if scored else fitted
    report.details.append(picture(stage / "fit", shown.plot(), caption))
    report.parameters = _estimates(fitted)


def write_tables(stage: Path, fitted: Fit, forecast: Forecast, scored: Validation | None) -> None:
    tables = {
        "parameters": fitted.table,
        "memories": fitted.by_memory,
        "forecast": forecast.curves,
        "chances": forecast.table,
    }
    if scored:
        tables |= {"scores": scored.table, "ahead": scored.by_lead, "held-out": scored.chances.reset_index()}
    if not fitted._data.is_exact:
        tables["infected"] = fitted.infected
    for name, frame in tables.items():
        write_csv(stage / f"{name}.csv", frame)


def _estimates(fitted: Fit) -> Table:
    def shown(value: float) -> str:
        return "no limit" if math.isinf(value) or is_at_the_limit(value) else shown_amount(value)

    rows = [["memory", MEANINGS["memory"], str(fitted.memory), ""]]
    for name, (estimate, low, high) in fitted.table.iterrows():
        interval = "held" if math.isnan(low) else f"{shown(low)} to {shown(high)}"
        rows.append([name, MEANINGS[name.partition("[")[0]], shown(estimate), interval])
    return table(["parameter", "meaning", "estimate", "95% interval"], rows, text_columns=2)


def _scores(scored: Validation) -> list[Table]:
    rows = []
    for name, row in scored.table.iterrows():
        excess, low, high = (f"{row['log_loss_excess' + end]:+.2g}" for end in ("", "_low", "_high"))
        comparison = ("", "") if name == "urns" else (excess, f"{low} to {high}")
        rows.append([name, f"{row.log_loss:.3g}", *comparison, f"{row.brier:.3g}"])
    ahead = []
    for lead, row in scored.by_lead.iterrows():
        losses = ["-" if math.isnan(each) else f"{each:.3g}" for each in row.iloc[:3]]
        ahead.append([lead, *losses, f"{row.runs_held:.0%}", f"{row.fan_held:.0%}"])
    models = [f"log loss: {name}" for name in scored.by_lead.columns[:3]]
    return [
        table(
            ["model", "log loss (lower is better)", "above the urns'", "paired 95% interval", "Brier score"],
            rows,
        ),
        table(["steps ahead", *models, "coverage of the 95% interval", "after widening"], ahead),
    ]
