"""The whole page: Mesa's SolaraViz, our settings and the dashboard."""

from pathlib import Path
from typing import Any

import solara
from mesa.visualization import SolaraViz

from ..agents.model import IPCNModel
from ..scenario.scenario import Scenario
from .controls import Settings
from .session import Session
from .views import Dashboard

TITLE = "Pólya contagion on a network"
DEFAULT_PRESET = "figure3"
_STYLE = (Path(__file__).parent / "page.css").read_text()


@solara.component
def Explorer(
    scenario: Scenario | str = DEFAULT_PRESET, model_class: type[IPCNModel] = IPCNModel, view: Any = Dashboard
) -> Any:
    """The page. Each browser tab gets a model of its own.

    Args:
        scenario: Where it starts: a `Scenario`, its file or a preset's name.
        model_class: `IPCNModel`, or a subclass that takes ``network`` and ``rng``.
        view: The component that shows the model.

    Example:
        >>> page = app.Explorer("karate")
    """
    session = solara.use_memo(lambda: Session(scenario, model_class), [])
    solara.use_effect(lambda: session.close, [])
    with solara.Column(gap="0") as main:
        solara.Title(TITLE)
        solara.Style(_STYLE)
        SolaraViz(session.model, name=TITLE, play_interval=61)
        with solara.Sidebar():
            Settings(session)
        _Message(session)
        view(session.model.value)
    return main


@solara.component
def _Message(session: Session) -> Any:
    kind, text = session.message.value

    def dismiss(shown: bool) -> None:
        if not shown:
            session.message.set(("", ""))

    close = solara.Button("Close", text=True, small=True, on_click=lambda: dismiss(False))
    return solara.v.Snackbar(
        v_model=bool(text),
        on_v_model=dismiss,
        color=kind or "info",
        timeout=-1 if kind == "error" else 12_000,
        children=[text, close],
    )
