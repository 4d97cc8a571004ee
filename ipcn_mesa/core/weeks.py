"""`Weeks`: the calendar by which a year and a week's number stand for a date."""

from collections.abc import Iterable
from datetime import date, timedelta
from typing import NamedTuple, Self

ISO, MMWR = "ISO", "MMWR"


class Weeks(NamedTuple):
    """ISO weeks begin on Monday, and the CDC's (MMWR) on Sunday. Week 1 holds 4 January in both.

    Attributes:
        is_certain: Whether the file says or shows which it follows.
        first_year, lengths: For a file that follows neither, the weeks in each of its years.
    """

    name: str = ISO
    is_certain: bool = False
    first_year: int = 0
    lengths: tuple[int, ...] = ()

    @classmethod
    def of_labels(cls, labels: Iterable[tuple[int, int]], stated: str | None, lists_every_week: bool) -> Self:
        """The calendar that has these years and weeks. If both have them, it is ISO unless `stated`."""
        labels = set(labels)
        years = range(min(labels)[0], max(labels)[0] + 1)
        lengths = dict.fromkeys(years, 52)
        for year, week in labels:
            lengths[year] = max(lengths[year], week)
        whole_years = {year for year, _ in labels} - {years[-1]} if lists_every_week and not stated else ()

        def fits(calendar: "Weeks") -> bool:
            has_each = all(1 <= week <= calendar.length_of(year) for year, week in labels)
            return has_each and all(lengths[year] == calendar.length_of(year) for year in whole_years)

        fitting = [name for name in ([stated] if stated else [ISO, MMWR]) if fits(cls(name))]
        if fitting:
            return cls(fitting[0], is_certain=len(fitting) == 1)
        return cls(stated or ISO, False, years[0], tuple(lengths.values()))

    def first_day(self, year: int) -> date:
        """That of a year's week 1."""
        if self.lengths and year > self.first_year:
            count = year - self.first_year
            weeks = sum(self.lengths[:count]) + 52 * max(count - len(self.lengths), 0)
            return self.first_day(self.first_year) + timedelta(weeks=weeks)
        fourth = date(year, 1, 4)
        days_into_the_week = fourth.weekday() if self.name == ISO else fourth.isoweekday() % 7
        return fourth - timedelta(days=days_into_the_week)

    def length_of(self, year: int) -> int:
        return (self.first_day(year + 1) - self.first_day(year)).days // 7

    def date_of(self, year: int, week: int) -> date:
        """The day on which a week begins."""
        return self.first_day(year) + timedelta(weeks=week - 1)

    def label_of(self, day: date) -> tuple[int, int]:
        """The year and the week that hold a day."""
        year = day.year + 1
        while self.first_day(year) > day:
            year -= 1
        return year, (day - self.first_day(year)).days // 7 + 1

    def __str__(self) -> str:
        return "weeks that follow one another" if self.lengths else f"{self.name} weeks"
