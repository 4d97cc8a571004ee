"""The components that show a model."""

from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import reacton.ipyvuetify as v
import solara
from mesa.visualization.utils import update_counter

from ..agents.mesa3 import current_step
from ..agents.model import IPCNModel
from ..report.layout import influence
from . import charts, network_picture
from .history import MEASURES, history_of

_STYLE = (Path(__file__).parent / "views.css").read_text()
_LISTED_NODES = 2000


@solara.component_vue("network.vue")
def _Canvas(still: str, moving: str, event_choose: Callable[[int], None]) -> None:
    pass


def _html(markup: str, *classes: str) -> Any:
    """Markup of our own making, in which every user's label has been escaped."""
    return solara.HTML("div", unsafe_innerHTML=markup, classes=list(classes))


def _view(*children: Any) -> Any:
    return solara.Div(children=[solara.Style(_STYLE), *children], classes=["ipcn-view"])


@solara.component
def NetworkView(
    model: IPCNModel, chosen: int | None = None, on_choose: Callable[[int], None] | None = None
) -> Any:
    """The network: colour is the red share, a dot a red draw, a green ring a cure, and size influence.

    `chosen` is the place of a node to mark, and `on_choose` gets the place of one that is clicked.

    Example:
        >>> view = app.NetworkView(IPCNModel(n_nodes=30, rng=1))
    """
    update_counter.get()
    picture = solara.use_memo(lambda: network_picture.NetworkPicture(model.network), [model.network])
    infected = sum(agent.infected for agent in model.urn_agents)
    headline = f"Step {current_step(model):,}: {infected:,} of {len(model.urn_agents):,} nodes drew red"
    headline += f"; {model.spending:,.0f} balls of cure" if model.spending else ""
    moving = picture.frame(model.urn_agents, chosen)
    return _view(
        _html(headline, "ipcn-headline"),
        _Canvas(still=picture.still, moving=moving, event_choose=on_choose or (lambda place: None)),
        _html(("" if picture.summary else network_picture.key()) + picture.caption, "ipcn-key"),
    )


@solara.component
def CurvesView(model: IPCNModel) -> Any:
    """The infection rate and the empirical sum against the theory; under a cure, also the untreated twin.

    Example:
        >>> view = app.CurvesView(IPCNModel(n_nodes=30, rng=1))
    """
    update_counter.get()
    history = history_of(model)
    return _view(
        *(_html(charts.chart(history, measure), "ipcn-chart") for measure in MEASURES),
        _html(charts.legend(history), "ipcn-key"),
        _html(
            "".join(f'<div class="ipcn-note">{escape(note)}</div>' for note in list(history.notes.values()))
        ),
    )


def _by_influence(model: IPCNModel) -> list[dict[str, Any]]:
    places = np.argsort(-influence(model.network), kind="stable")[:_LISTED_NODES].tolist()
    return [{"text": str(model.network.nodes[place]), "value": place} for place in places]


def _use_choice(model: IPCNModel) -> tuple[list[dict[str, Any]], int, Callable[[int | None], None]]:
    """The nodes on offer, the chosen one (at first the most influential), and how to choose another."""
    items = solara.use_memo(lambda: _by_influence(model), [model.network.nodes])
    (nodes, place), set_choice = solara.use_state((None, None))
    chosen = place if place is not None and nodes == model.network.nodes else items[0]["value"]
    return items, chosen, lambda place: set_choice((model.network.nodes, place))


@solara.component
def _CloseUp(
    model: IPCNModel, items: list[dict[str, Any]], chosen: int, choose: Callable[[Any], None]
) -> Any:
    update_counter.get()
    picker = v.Autocomplete(
        label="One node up close",
        items=items,
        v_model=chosen,
        on_v_model=choose,
        dense=True,
        hide_details=True,
        class_="mt-4",
    )
    agent = next((agent for agent in model.urn_agents if agent.index == chosen), None)
    return _view(picker, _html(charts.close_up(agent) if agent else "It has been removed.", "ipcn-close-up"))


@solara.component
def NodeView(model: IPCNModel) -> Any:
    """A node of the viewer's choice: its urn, its last reinforcements and the urns that weigh on it most.

    Example:
        >>> view = app.NodeView(IPCNModel(n_nodes=30, rng=1))
    """
    return _CloseUp(model, *_use_choice(model))


@solara.component
def Dashboard(model: IPCNModel) -> Any:
    """The three views together. A click on a node shows it up close.

    Example:
        >>> view = app.Dashboard(IPCNModel(n_nodes=30, rng=1))
    """
    items, chosen, choose = _use_choice(model)
    side = solara.Div(
        children=[CurvesView(model), _CloseUp(model, items, chosen, choose)], classes=["ipcn-side"]
    )
    return solara.Div(children=[NetworkView(model, chosen, choose), side], classes=["ipcn-dashboard"])
