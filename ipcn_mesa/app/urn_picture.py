"""One urn as balls: the one drawn, those added, those that it holds, and those just forgotten."""

import math
from typing import Any

from ..report.palette import BLACK_BALL, RED_BALL
from . import svg

Balls = tuple[float, float]  # red and black

_WIDTH, _HEIGHT, _TOP = 440, 120, 24
_JAR_LEFT, _JAR_WIDTH = 58, 322
_ROWS, _PITCH, _GAP = 5, 13.0, 6
_MOST_BALLS = 70
_APART = 5  # the newest reinforcements, which each have a heap of their own


def urn_picture(agent: Any, has_drawn: bool, forgotten: Balls | None) -> str:
    """The newest heap is on the left. `forgotten` is None if it is not known."""
    urn, newest_first = agent.urn, list(reversed(agent.urn.reinforcements))
    heaps = newest_first[:_APART]
    if older := newest_first[_APART:]:
        heaps.append((sum(red for red, _ in older), sum(black for _, black in older)))
    fullest = sum(urn.initial) + (urn.reinforcements.maxlen or 0) * max(agent.delta_red, agent.delta_black)
    unit = _round_number_above(
        max(min(fullest, 4 * (urn.red + urn.black)), urn.red + urn.black) / _MOST_BALLS
    )

    floor = _TOP + _ROWS * _PITCH + 6
    jar = f"M{_JAR_LEFT} {_TOP - 4}V{floor - 8}q0 8 8 8h{_JAR_WIDTH - 16}q8 0 8 -8V{_TOP - 4}"
    parts = [
        f'<path d="{jar}" class="ipcn-jar"/>',
        svg.text(_JAR_LEFT, 14, f"its urn; a dot is {unit:,g} ball{'s' * (unit != 1)}", "start"),
    ]
    left: float = _JAR_LEFT + _GAP
    for age, heap in enumerate(heaps):
        parts.append(_heap(heap, unit, left, "ipcn-chip" if age else "ipcn-chip ipcn-added"))
        left += _width_of(heap, unit) + _GAP
    right = _JAR_LEFT + _JAR_WIDTH - _GAP
    parts += [
        _heap(urn.initial, unit, right - _width_of(urn.initial, unit), "ipcn-lasting"),
        svg.text(right + _GAP, 14, f"{_count(sum(urn.initial))} stay for good", "end"),
    ]
    if has_drawn and heaps:
        colour, name = (RED_BALL, "red") if agent.infected else (BLACK_BALL, "black")
        parts += [
            f'<circle class="ipcn-drawn" cx="26" cy="{_TOP + 36}" r="17" fill="{colour}"/>',
            svg.text(0, _HEIGHT - 4, f"drew {name}, so added {_count(sum(heaps[0]))} balls", "start"),
        ]
    if forgotten and sum(forgotten):
        parts += [
            _heap(forgotten, max(unit, sum(forgotten) / 20), right + 2 * _GAP, "ipcn-forgotten"),
            svg.text(_WIDTH, _HEIGHT - 4, f"forgot the oldest {_count(sum(forgotten))}", "end"),
        ]
    return svg.picture(_WIDTH, _HEIGHT, parts, "the balls in its urn")


def _count(balls: float) -> str:
    return f"{balls:,.0f}" if balls >= 100 else f"{round(balls, 3):.3g}"


def _round_number_above(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * each for each in (1, 2, 5, 10) if power * each >= least)


def _colours(heap: Balls, unit: float) -> list[str]:
    """A colour gets a dot unless it is a mere trace."""
    red, black = (max(round(balls / unit), balls > unit / 50) for balls in heap)
    return [RED_BALL] * red + [BLACK_BALL] * black


def _width_of(heap: Balls, unit: float) -> float:
    return _PITCH * math.ceil(len(_colours(heap, unit)) / _ROWS)


def _heap(heap: Balls, unit: float, left: float, kind: str) -> str:
    dots = "".join(
        f'<circle cx="{left + _PITCH * (place // _ROWS + 0.5):.1f}" '
        f'cy="{_TOP + 2 + _PITCH * (_ROWS - place % _ROWS - 0.5):.1f}" r="5.8" fill="{colour}"/>'
        for place, colour in enumerate(_colours(heap, unit))
    )
    return f'<g class="{kind}"><title>{heap[0]:,.5g} red, {heap[1]:,.5g} black</title>{dots}</g>'
