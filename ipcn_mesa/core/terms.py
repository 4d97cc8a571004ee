"""`Terms`: what a step and an infection are in the user's own data."""

from datetime import datetime
from typing import TYPE_CHECKING, NamedTuple, Self

from .calendar import Calendar
from .errors import InputError, brief
from .times import DAY, MONTH, WEEK, shown_length, shown_time

if TYPE_CHECKING:
    import pandas as pd

_IN_WORDS: dict[float | None, str] = {3600: "an hour", DAY: "a day", WEEK: "a week"}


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

    def at(self, step: int) -> str:
        """Words to follow a step's name: its date in brackets, if that is known."""
        return f" ({self.date_of(step)})" if self.has_dates else ""

    def span(self, horizon: int | None) -> str:
        """What a question is about: the steps up to a horizon, with their dates, or the long run."""
        if not horizon:
            return "in the long run"
        dates = f" ({self.date_of(1)} to {self.date_of(horizon)})" if self.has_dates else ""
        return f"in steps 1 to {horizon:,}{dates}"

    @property
    def cases(self) -> str:
        """What counts as infected, if a threshold says so."""
        if self.threshold is None:
            return ""
        return "a case" if self.threshold == 1 else f"{self.threshold:g} cases or more"

    def in_words(self) -> list[str]:
        """A paragraph, unless nothing is known."""
        sentences = []
        if self.cases:
            sentences.append(
                f"“Infected” means {self.cases} in a step, and the infection rate is the share of such nodes."
            )
        if self.has_dates:
            sentences.append(f"A step is {self._step_in_words()}, and step 1 begins on {self.next_date}.")
        return [" ".join(sentences)] if sentences else []

    def _step_in_words(self) -> str:
        if self._months:
            return "1 month" if self._months == 1 else f"{self._months} months"
        return _IN_WORDS.get(self.step_seconds) or shown_length(self.step_seconds or 0)

    def dated(self, by_step: "pd.DataFrame") -> "pd.DataFrame":
        """A table by step, with a last column of dates if they are known."""
        return by_step.assign(date=[*map(self.date_of, by_step.index)]) if self.has_dates else by_step
