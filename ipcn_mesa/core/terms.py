"""`Terms`: what a step and an infection are in the user's own data."""

from datetime import datetime
from typing import TYPE_CHECKING, NamedTuple, Self

from .calendar import Calendar
from .errors import InputError, brief
from .messages import Detail
from .times import DAY, MONTH, WEEK, shown_length, shown_time
from .wording import counted

if TYPE_CHECKING:
    import pandas as pd

_UNITS: dict[float | None, str] = {3600: "hour", DAY: "day", WEEK: "week"}


class Terms(NamedTuple):
    """Each is None where it is not known."""

    threshold: float | None = None  # the least count that was a red draw
    next_date: str | None = None  # at which step 1 begins
    step_seconds: float | None = None

    @classmethod
    def after(cls, calendar: Calendar | None, steps: int, threshold: float | None) -> Self:
        """For the steps that follow so many observations."""
        if calendar is None or not calendar.are_dates:
            return cls(threshold)
        return cls(threshold, calendar.shown(steps), float(calendar.width))

    @property
    def has_dates(self) -> bool:
        return bool(self.next_date and self.step_seconds)

    @property
    def _months(self) -> int:
        """The calendar months in a step, or 0 if it is not a whole number of them."""
        seconds = self.step_seconds or 0
        months = round(seconds / MONTH)
        return months if abs(seconds - months * MONTH) < 2 * DAY and seconds % WEEK else 0

    def date_of(self, step: float) -> str:
        """Where a step begins. Step 0 is the last of the observations."""
        import pandas as pd

        try:
            first = pd.Timestamp(datetime.fromisoformat(self.next_date or ""))
            if self._months:
                date = first + pd.DateOffset(months=self._months * round(step - 1))
                return shown_time(date.timestamp(), True)
            return shown_time(first.timestamp() + (step - 1) * (self.step_seconds or 0), True)
        except (ValueError, OverflowError):
            raise InputError(
                f"fitted.next_date must be a date such as 2021-03-01, not {brief(self.next_date)}"
            ) from None

    @property
    def unit(self) -> str:
        """What a step is called: "hour", "day", "week", "month", or else "step"."""
        if not self.has_dates:
            return "step"
        return "month" if self._months == 1 else _UNITS.get(self.step_seconds, "step")

    @property
    def per_step(self) -> str:
        """Such as "a day"."""
        return "an hour" if self.unit == "hour" else f"a {self.unit}"

    def on(self, step: int) -> str:
        """Such as "on 2024-07-01", "in the week from 2024-07-01" or "at step 1"."""
        if not self.has_dates:
            return f"at step {step:,}"
        date = self.date_of(step)
        return f"on {date}" if self.unit == "day" else f"in the {self.unit} from {date}"

    def span(self, horizon: int | None) -> str:
        """What a question is about: the steps up to a horizon, with their dates, or the long run."""
        if not horizon:
            return "in the long run"
        if horizon == 1:
            return self.on(1)
        if self.has_dates:
            return f"in the {counted(horizon, self.unit)} from {self.date_of(1)}"
        return f"in steps 1 to {horizon:,}"

    @property
    def cases(self) -> str:
        """What counts as infected, if a threshold says so."""
        if self.threshold is None:
            return ""
        return "at least one case" if self.threshold == 1 else f"{self.threshold:g} cases or more"

    def in_words(self) -> list[str]:
        """What is known. The length of a step is a detail if the answer can say "day" or the like."""
        paragraphs: list[str] = []
        if self.cases:
            paragraphs.append(f"“Infected” means {self.cases} in {self.per_step}.")
        if self.has_dates:
            length = f"A step is {self._step_in_words()}, and step 1 begins on {self.next_date}."
            paragraphs.append(length if self.unit == "step" else Detail(length))
        return paragraphs

    def _step_in_words(self) -> str:
        if self._months:
            return counted(self._months, "month")
        return shown_length(self.step_seconds or 0) if self.unit == "step" else self.per_step

    def dated(self, by_step: "pd.DataFrame") -> "pd.DataFrame":
        """A table by step, with a last column of dates if they are known."""
        return by_step.assign(date=[*map(self.date_of, by_step.index)]) if self.has_dates else by_step
