"""The whole page: a tab to watch a run under Mesa's SolaraViz, and one for the user's data."""

from collections.abc import Callable
from pathlib import Path

import solara
import solara.checks
from mesa.visualization import SolaraViz
from mesa.visualization.utils import update_counter
from solara.components.applayout import sidebar_portal
from solara.server import settings

from ..agents.mesa3 import current_step
from ..agents.model import IPCNModel
from ..core.messages import in_reading_order, spelled
from ..scenario.fitted import warnings_of
from .boxes import on_the_page
from .controls import Settings
from .data_tab import DataTab
from .fields import html
from .session import Session, Start
from .uploads import Folder
from .views import Dashboard, session_context
from .workbench import Workbench

TITLE = "Pólya contagion on a network"
HOW_IT_WORKS = (
    "Each node has an <b>urn</b> of red balls, for infection, and black balls, for health. At each step it "
    "<b>draws</b> a ball from its own and its neighbours' urns, and red means that it is infected. It then "
    "<b>adds</b> balls of that colour to its urn, and <b>forgets</b> them once its memory has run out."
)
DEFAULT_PRESET = "figure3"
_STYLE = "".join((Path(__file__).parent / name).read_text("utf-8") for name in ("page.css", "views.css"))
settings.assets.extra_locations.append(str(Path(__file__).with_name("assets")))

# However it is started, the page never calls out: Solara sends no usage statistics, and opens none of the
# hidden frames with which it reports a first start.
settings.telemetry.mixpanel_enable = False
settings.theme.show_banner = False  # a link out, which would also lie over the close-up
solara.checks.should_perform_solara_check = solara.checks.should_perform_jupyter_check = lambda: False


@solara.component
def Explorer(
    scenario: Start = DEFAULT_PRESET,
    model_class: type[IPCNModel] = IPCNModel,
    view: Callable[[IPCNModel], solara.Element] = Dashboard,
) -> solara.Element:
    """The whole web app, as a Solara component. Each browser tab gets a model of its own.

    Args:
        scenario: Where it starts: a NetworkX graph, an `UrnNetwork`, a `Scenario`, its file or a preset's
            name.
        model_class: `IPCNModel`, or a subclass that takes ``network`` and ``rng``.
        view: The component that shows the model.

    Returns:
        The Solara element.

    Example:
        >>> page = app.Explorer("karate")
    """
    session = solara.use_memo(lambda: Session(scenario, model_class), [])
    bench = solara.use_memo(Workbench, [])
    tab, set_tab = solara.use_state(0)
    solara.use_effect(lambda: session.close, [])
    solara.use_effect(lambda: bench.close, [])
    session_context.provide(session)
    # SolaraViz puts its buttons in a sidebar, which a notebook or a phone would hide.
    player = sidebar_portal.use_portal()
    children = [
        solara.Div(children=player, classes=["ipcn-player"]),
        solara.Div(children=[view(session.model.value)], classes=["ipcn-main"]),
        Settings(session),
    ]

    def watch(folder: Folder) -> None:
        session.open(folder)
        set_tab(0)

    tabs = [solara.v.Tab(children=[name]) for name in ("Watch", "Your data")]
    top = [
        solara.v.Tabs(v_model=tab, on_v_model=set_tab, height=34, grow=True, children=tabs),
        html(HOW_IT_WORKS),
    ]
    watching = [_Message(session), _Warnings(session), solara.Div(children=children, classes=["ipcn-page"])]
    with solara.Div(classes=["ipcn-frame"]) as main:
        solara.Title(TITLE)
        solara.Style(_STYLE)
        SolaraViz(session.model, name=TITLE, play_interval=61)
        _WarnBeforeLeaving(session, bench)
        solara.Div(children=top, classes=["ipcn-top"])
        solara.Div(
            children=watching, classes=["ipcn-hidden" if tab else "ipcn-watch"]
        )  # so that the run stays
        if tab:
            DataTab(bench, watch)
    return main


@solara.component
def _WarnBeforeLeaving(session: Session, bench: Workbench) -> solara.Element:
    """It marks the page for assets/custom.js."""
    update_counter.get()
    has_results = bench.state.value.fit is not None
    has_work = current_step(session.model.value) > 0 or bool(bench.files) or has_results
    return solara.Div(classes=["ipcn-has-work"] if has_work else [], style="display: none")


@solara.component
def _Warnings(session: Session) -> solara.Element:
    warnings = in_reading_order(warnings_of(session.scenario))
    return solara.Div(
        children=[solara.Text(spelled(each, on_the_page), classes=["ipcn-warning"]) for each in warnings],
        classes=["ipcn-warnings"],
    )


@solara.component
def _Message(session: Session) -> solara.Element:
    """It stays until it is closed, or the next change has worked."""
    kind, text = session.message.value
    close = solara.Button("Close", text=True, small=True, on_click=lambda: session.message.set(("", "")))
    children = [solara.Text(text), close] if text else []
    return solara.v.Html(
        tag="div", class_=f"ipcn-message ipcn-{kind}", attributes={"role": "alert"}, children=children
    )
