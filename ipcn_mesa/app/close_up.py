"""One node up close: its urn drawn as balls, and the urns that weigh on it most."""

import math
from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np

from ..agents.agent import UrnAgent
from ..agents.mesa3 import current_step
from ..agents.run import run_of
from ..core.network import cure_delay, timeline_of
from ..core.wording import shown_percent
from ..report.palette import BLACK_BALL, RED_BALL
from . import svg

Balls = tuple[float, float]  # red and black

_WIDTH, _HEIGHT, _TOP = 440, 120, 24
_JAR_LEFT, _JAR_WIDTH = 58, 322
_ROWS, _PITCH, _GAP = 5, 13.0, 6
_MOST_BALLS = 70
_APART = 5  # the newest reinforcements, which each have a heap of their own
_SHOWN_NEIGHBORS = 4


def _next_draw(agent: UrnAgent) -> tuple[Sequence[tuple[UrnAgent, float]], float]:
    """Whom an agent will draw from, and its chance of red. It meets new contacts only as a step begins."""
    model, step = agent.model, current_step(agent.model)
    if run_of(model).population.contacts.changes or not timeline_of(model.network).contacts_change(
        step, step + 1
    ):
        return agent.neighbors, agent.draw_probability()
    row = model.network.interaction_at(step + 1)[[agent.index]]
    sources: list[tuple[Any, float]] = [
        (run_of(model).population.agent_at(index), weight)
        for index, weight in zip(row.indices, row.data, strict=True)
        if weight
    ]
    return sources, sum(other.urn.share * weight for other, weight in sources)


def close_up(agent: UrnAgent, forgotten: Balls | None = None) -> str:
    """An urn, and the urns that weigh on it most."""
    urn = agent.urn
    sources, chance = _next_draw(agent)
    heaviest = sorted(sources, key=lambda pair: -pair[1])[:_SHOWN_NEIGHBORS]
    colours = svg.share_colours(np.array([other.urn.share for other, _ in heaviest]))
    neighbors = "".join(
        f'<span><i class="ipcn-mark" style="background:{colour}"></i> '
        f"{'itself' if other is agent else escape(str(other.node)[:30])} ({weight:.0%})</span>"
        for (other, weight), colour in zip(heaviest, colours, strict=True)
    )
    cure = f"; {_count(agent.cure)} balls of cure" if agent.cure else ""
    if cure and not cure_delay(agent.model.network):
        cure += " before its last draw"
        if forgotten and urn.reinforcements.maxlen == 1:  # the cure has left again already
            forgotten = forgotten[0], forgotten[1] + agent.cure
    return (
        f'<div class="ipcn-urn">{urn_picture(agent, current_step(agent.model) > 0, forgotten)}</div>'
        f"<div>{_count(urn.red)} red and {_count(urn.black)} black; "
        f"next chance of infection {shown_percent(chance)}{cure}</div>"
        f'<div class="ipcn-key ipcn-left"><span>Next draws most from</span>{neighbors}</div>'
    )


def urn_picture(agent: UrnAgent, has_drawn: bool, forgotten: Balls | None) -> str:
    """The ball drawn, the urn with its newest heap on the left, and the balls just `forgotten`, if known."""
    urn, newest_first = agent.urn, list(reversed(agent.urn.reinforcements))
    heaps = newest_first[:_APART]
    if older := newest_first[_APART:]:
        heaps.append((sum(red for red, _ in older), sum(black for _, black in older)))
    fullest = sum(urn.initial) + (urn.reinforcements.maxlen or 0) * max(agent.delta_red, agent.delta_black)
    held = urn.red + urn.black
    unit = _round_number_above(max(min(fullest, 4 * held), held) / _MOST_BALLS)

    floor = _TOP + _ROWS * _PITCH + 6
    jar = f"M{_JAR_LEFT} {_TOP - 4}V{floor - 8}q0 8 8 8h{_JAR_WIDTH - 16}q8 0 8 -8V{_TOP - 4}"
    parts = [
        f'<path d="{jar}" class="ipcn-jar"/>',
        svg.text(_JAR_LEFT, 14, f"its urn; a dot is {unit:,g} {'ball' if unit == 1 else 'balls'}", "start"),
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
    red, black = (max(round(balls / unit), 1) if balls > unit / 50 else 0 for balls in heap)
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
