"""What a fitted record says to whoever acts on its system: the fit's warnings, and the worth of a dose."""

from typing import NamedTuple

from ..core.checks import DELAYED
from ..core.messages import Alert, Limitation, option, spelled
from .flags import on_the_command_line, with_options
from .schema import Document

_SERIOUS = "Important: "  # begins a stored warning that undermines any answer
# Release 0.3.0 did not mark those, so they are known by their words.
_SERIOUS_IN_OLDER_RECORDS = (
    "not trust this system's",
    "has no support in the data",
    "trust nothing here",
    "show no effect of a dose",
)


class MeasuredDose(NamedTuple):
    """The worth of a dose in balls, and the ends of its 95% interval."""

    worth: float
    low: float
    high: float


def as_stored(warning: str, is_serious: bool) -> str:
    """A warning as a record holds it, with flags for its options."""
    text = spelled(warning, on_the_command_line)
    return _SERIOUS + text if is_serious else text


def warnings_of(scenario: Document) -> list[str]:
    """The warnings of the fit that made a scenario, if one did, as alerts and limitations."""
    if scenario.fitted is None:
        return []
    warnings: list[str] = []
    for text in scenario.fitted.warnings or ():
        is_serious = text.startswith(_SERIOUS) or any(words in text for words in _SERIOUS_IN_OLDER_RECORDS)
        kind = Alert if is_serious else Limitation
        warnings.append(kind(with_options(text.removeprefix(_SERIOUS))))
    if used := _timing_that_was_not_measured(scenario):
        warnings.append(
            Alert(
                f"The fit measured a dose as {scenario.fitted.dose_timing or DELAYED}, and here the cure is "
                f"{used}, so that worth does not apply. Fit again with " + option("cure_timing", used) + "."
            )
        )
    return warnings


def measured_dose(scenario: Document) -> MeasuredDose | None:
    """What a fit estimated, if it did so for the scenario's timing."""
    fitted = scenario.fitted
    if fitted is None or fitted.dose is None or fitted.dose_low is None or fitted.dose_high is None:
        return None
    if _timing_that_was_not_measured(scenario):
        return None
    return MeasuredDose(fitted.dose, fitted.dose_low, fitted.dose_high)


def usual_doses(scenario: Document) -> int | None:
    """How many nodes were dosed at each of the last steps, if the fit showed that a dose works."""
    dose = measured_dose(scenario)
    if dose is None or dose.low == 0:
        return None
    counts = [len(cures) for cures in (scenario.past.cures if scenario.past else None) or () if cures]
    return round(sum(counts) / len(counts)) if counts else 1


def _timing_that_was_not_measured(scenario: Document) -> str | None:
    """The timing of the scenario or of its grid, if a fit measured a dose under the other one."""
    if scenario.fitted is None or scenario.fitted.dose is None:
        return None
    measured, used = scenario.fitted.dose_timing or DELAYED, [scenario.cure_timing or DELAYED]
    grid = scenario.sweep.grid if scenario.sweep else None
    if grid and isinstance(grid.get("cure_timing"), list):
        used = grid["cure_timing"]
    return next((each for each in used if each != measured), None)
