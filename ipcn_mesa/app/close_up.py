"""One node's urn, as HTML."""

from html import escape
from typing import Any

import numpy as np

from ..agents.inside import agent_at, contact_changes, current_step
from ..core.network import timeline_of
from . import svg
from .urn_picture import Balls, urn_picture

_SHOWN_NEIGHBORS = 4


def _at_the_next_step(agent: Any) -> tuple[list[tuple[Any, float]], float]:
    """Whom an agent will draw from, and its chance of red. It meets new contacts only as a step begins."""
    model, step = agent.model, current_step(agent.model)
    if contact_changes(model) or not timeline_of(model.network).contacts_change(step, step + 1):
        return agent.neighbors, agent.draw_probability()
    row = model.network.interaction_at(step + 1)[[agent.index]]
    sources: list[tuple[Any, float]] = [
        (agent_at(model, index), weight)
        for index, weight in zip(row.indices, row.data, strict=True)
        if weight
    ]
    return sources, sum(other.urn.share * weight for other, weight in sources)


def close_up(agent: Any, forgotten: Balls | None = None) -> str:
    """An urn, and the urns that weigh on it most."""
    urn = agent.urn
    sources, chance = _at_the_next_step(agent)
    heaviest = sorted(sources, key=lambda pair: -pair[1])[:_SHOWN_NEIGHBORS]
    colours = svg.share_colours(np.array([other.urn.share for other, _ in heaviest]))
    neighbors = "".join(
        f'<span><i class="ipcn-mark" style="background:{colour}"></i> '
        f"{'itself' if other is agent else escape(str(other.node)[:30])} ({weight:.0%})</span>"
        for (other, weight), colour in zip(heaviest, colours, strict=True)
    )
    cure = f"; cure {agent.cure:,.1f}" if agent.cure else ""
    return (
        f'<div class="ipcn-urn">{urn_picture(agent, current_step(agent.model) > 0, forgotten)}</div>'
        f"<div>{urn.red:,.5g} red and {urn.black:,.5g} black; "
        f"next chance of red {chance:.2f}{cure}</div>"
        f'<div class="ipcn-key ipcn-left"><span>Next draws most from</span>{neighbors}</div>'
    )
