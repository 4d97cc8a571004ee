"""Numbers and lists as a reader gets them: two or three significant digits, and percentages for chances."""

import math
from collections.abc import Iterable


def shown_amount(amount: float) -> str:
    """A number of balls or of infections: three significant digits, or two if it is under 10."""
    digits = 2 if abs(amount) < 10 else 3
    return f"{float(f'{amount:.{digits}g}'):,.15g}"


def shown_range(low: float, high: float) -> str:
    """Two amounts, rounded outwards so that the range that is shown holds the true one."""
    largest = max(abs(low), abs(high))
    if math.isnan(largest):
        return "-"
    if largest == 0:
        return "0 to 0"
    digits = 2 if largest < 100 else 3
    unit = 10.0 ** (math.floor(math.log10(largest)) - digits + 1)
    return f"{math.floor(low / unit) * unit:,.12g} to {math.ceil(high / unit) * unit:,.12g}"


def shown_percent(share: float, digits: int = 2) -> str:
    """A chance or a rate. One that is short of 1 is never rounded to 100%."""
    percent = float(f"{100 * share:.{digits}g}")
    if percent == 100 and share < 1 - 1e-9:
        return f">{100 - 10.0 ** (2 - digits):g}%"
    if not abs(percent) >= 1e-4:
        return f"{percent:g}%"
    decimals = digits - 1 - math.floor(math.log10(abs(percent)))
    return f"{percent:.{max(decimals, 0)}f}%"


def shown_rate(value: float) -> str:
    """A rate of the theory, to four places. Under 0.001 it keeps two digits, if need be with an exponent."""
    return f"{value:.2g}" if abs(value) < 0.001 else f"{value:.4f}"


def counted(count: float, noun: str) -> str:
    """Such as "1 dose" and "6 doses"."""
    return f"{count:,.15g} {noun}" if count == 1 else f"{count:,.15g} {noun}s"


def with_and(items: Iterable[str]) -> str:
    """Such as "a, b and c"."""
    names = list(items)
    if len(names) > 2:
        return f"{', '.join(names[:-1])} and {names[-1]}"
    return " and ".join(names)
