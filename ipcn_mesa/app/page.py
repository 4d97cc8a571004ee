"""The whole page: Mesa's SolaraViz, our settings and the dashboard."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import solara
from mesa.visualization import SolaraViz
from solara.components.applayout import sidebar_portal

from ..agents.model import IPCNModel
from ..scenario.scenario import Scenario
from ..scenario.schema import warnings_of
from .controls import Settings
from .session import Session
from .views import Dashboard, session_context

TITLE = "Pólya contagion on a network"
DEFAULT_PRESET = "figure3"
_STYLE = "".join((Path(__file__).parent / name).read_text() for name in ("page.css", "views.css"))


@solara.component
def Explorer(
    scenario: Scenario | str = DEFAULT_PRESET,
    model_class: type[IPCNModel] = IPCNModel,
    view: Callable[[IPCNModel], solara.Element] = Dashboard,
) -> solara.Element:
    """The page. Each browser tab gets a model of its own.

    Args:
        scenario: Where it starts: a `Scenario`, its file or a preset's name.
        model_class: `IPCNModel`, or a subclass that takes ``network`` and ``rng``.
        view: The component that shows the model.

    Returns:
        The Solara element.

    Example:
        >>> page = app.Explorer("karate")
    """
    session = solara.use_memo(lambda: Session(scenario, model_class), [])
    solara.use_effect(lambda: session.close, [])
    session_context.provide(session)
    # SolaraViz puts its buttons in a sidebar, which a notebook or a phone would hide.
    player = sidebar_portal.use_portal()
    children = [
        solara.Div(children=player, classes=["ipcn-player"]),
        solara.Div(children=[view(session.model.value)], classes=["ipcn-main"]),
        Settings(session),
    ]
    with solara.Div(classes=["ipcn-frame"]) as main:
        solara.Title(TITLE)
        solara.Style(_STYLE)
        SolaraViz(session.model, name=TITLE, play_interval=61)
        _Message(session)
        for warning in warnings_of(session.scenario):
            solara.Text(warning, classes=["ipcn-warning"])
        solara.Div(children=children, classes=["ipcn-page"])
    return main


@solara.component
def _Message(session: Session) -> Any:
    """It stays until it is closed, or the next change has worked."""
    kind, text = session.message.value
    close = solara.Button("Close", text=True, small=True, on_click=lambda: session.message.set(("", "")))
    children = [solara.Text(text), close] if text else []
    return solara.v.Html(
        tag="div", class_=f"ipcn-message ipcn-{kind}", attributes={"role": "alert"}, children=children
    )
