"""`Clock`: when the steps of timed contacts lie."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .checks import Array

if TYPE_CHECKING:
    import pandas as pd

DAY = 86_400  # seconds
WEEK = 7 * DAY
SPREADSHEET_ZERO = -25_569 * DAY  # the date from which a spreadsheet numbers its days


class Clock(NamedTuple):
    """Dates are in seconds since 1970, and other times in their own numbers."""

    first: float  # where step 1 begins
    width: float  # NaN for files that are unevenly spaced, and yet one step each
    last: float  # the latest time
    are_dates: bool
    seconds: float = np.nan  # the width, if it is known in time's own units
    is_coarse: bool = True  # whether each step has just one time, so that it cannot be cut elsewhere

    def shown(self, steps: float) -> str:
        """The time at which so many steps have passed."""
        return shown_time(self.first + steps * self.width if steps else self.first, self.are_dates)


def shown_time(time: float, is_a_date: bool) -> str:
    """A date has its time of day only if that is not midnight."""
    if not is_a_date:
        return f"{time:.12g}"
    return str(np.datetime64(round(time), "s")).replace("T", " ").removesuffix(" 00:00:00")


def shown_length(seconds: float) -> str:
    """As a step length is written."""
    units = {"w": WEEK, "d": DAY, "h": 3600, "min": 60}
    unit = next((name for name, length in units.items() if seconds % length == 0), "s")
    return f"{seconds / units.get(unit, 1):.6g}{unit}"


def seconds_of(dates: "pd.DatetimeIndex") -> Array:
    """Since 1970, by the local clock."""
    return (dates.tz_localize(None).to_numpy() - np.datetime64(0, "s")) / np.timedelta64(1, "s")
