"""The settings beside the picture."""

import base64
from collections.abc import Callable
from typing import Any

import reacton.ipyvuetify as v
import solara
from mesa.visualization.utils import update_counter

from ..agents.inside import current_step
from ..core.amounts import DEFAULT_URNS
from ..core.generators import BUNDLED, GENERATORS, options_of
from ..interventions.catalogue import POLICIES
from ..interventions.names import BUILT_IN, LOOKAHEAD, OPTIMAL
from ..readers.options import as_list
from ..report.output import csv_text
from ..scenario.files import PRESETS
from ..scenario.schema import periods_in
from ..scenario.typed import typed_value
from ..studies.trial import DEFAULT_BALLS_PER_NODE
from .boxes import BOXES, DIRECTIONS
from .history import history_of
from .scenario_edits import cure_to_come
from .session import Session, network_name
from .uploads import MAX_UPLOAD

HELP = {
    "Load a preset": "The paper's four experiments, or a karate club under a cure.",
    "Network": "A generated graph, a well-known one, or your own.",
    "Nodes": "The generated graph's size.",
    "Degree": "The mean number of contacts that a node has.",
    "Direction": "Whether an edge lets its first node infect the second only, or both each other.",
    "Weights": "The column or attribute that says how strong a contact is, or none.",
    "Step length": "Follow timed contacts in steps such as 15min or 1h. Blank adds them all up.",
    "Times": "The column of the contacts' times, by its name or its number.",
    "Nobody": "Cells that stand for no node, as in NA or -1,-2.",
    "Red balls": "The infection that an urn always holds. A range such as 1..10 gives each node its own.",
    "Black balls": "The health that an urn always holds.",
    "All balls": "The red and the black balls that an urn always holds, together.",
    "Memory": "The steps for which added balls stay, or infinite.",
    "Δ red": "The red balls that a node adds after drawing red.",
    "Δ black": "The black balls that a node adds after drawing black.",
    "Mixing": "The weight, from 0 to 1, that each node gives to all urns alike.",
    "Self-weight": "From 0 to 1: how much a node draws from its own urn. Blank counts it as one contact.",
    "Seed": "It fixes the graph, the urns and the draws.",
    "Vaccine": "The lasting black balls that Vaccinate gives to a node.",
    "Budget": "The black balls that the cure hands out at each step.",
    "Policy": "How the cure chooses whom to treat.",
}
_OF_LABELS = ("Nobody",)  # boxes in which 007 is a name


@solara.component_vue("upload.vue")
def _Upload(limit: int, event_receive: Callable[[dict[str, Any]], None]) -> None:
    pass


def with_help(text: str, child: Any, width: str = "") -> Any:
    """A control that shows a line of help while the pointer rests on it."""
    return v.Html(tag="div", attributes={"data-help": text}, class_=width, children=[child])


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return "schedule"
    if isinstance(value, float) and value % 1:
        return f"{value:.4g}"
    return "" if value is None else str(value).removesuffix(".0")


@solara.component
def _Field(label: str, value: Any, on_value: Callable[[Any], None], blank: str = "", width: str = "") -> Any:
    """A text box that reports a number, a word or (if emptied) None, on Enter or on leaving it."""
    shown = _shown(value)
    typed, set_typed = solara.use_state(shown)
    solara.use_effect(lambda: set_typed(shown), [shown])

    def submit(widget: Any, event: str, text: Any) -> None:
        if (text := str(text or "").strip()) != shown:
            set_typed(shown)  # which stays if the new value is refused
            on_value((text if label in _OF_LABELS else typed_value(text)) if text else None)

    field = v.TextField(
        label=label,
        v_model=typed,
        on_v_model=set_typed,
        placeholder=blank or " ",
        dense=True,
        hide_details=True,
    )
    v.use_event(field, "change", submit)
    return with_help(HELP[label], field, width)


@solara.component
def _Select(
    label: str, items: list[str], value: Any, on_value: Callable[[Any], None], width: str = ""
) -> Any:
    shown, set_shown = solara.use_state(value)
    solara.use_effect(lambda: set_shown(value), [value, shown])  # a choice that is refused springs back

    def choose(item: Any) -> None:
        if item != value:
            on_value(item)
            set_shown(item)

    select = v.Select(
        label=label, items=items, v_model=shown, on_v_model=choose, dense=True, hide_details=True
    )
    return with_help(HELP[label], select, width)


def _network_controls(session: Session) -> list[Any]:
    def receive(file: dict[str, Any]) -> None:
        session.upload(str(file["name"]), None if file["data"] is None else base64.b64decode(file["data"]))

    kind, names = session.scenario.network.kind, [*session.own, *GENERATORS, *BUNDLED]
    upload = _Upload(limit=MAX_UPLOAD, event_receive=receive)
    return [
        _Select("Load a preset", [*PRESETS], session.preset, session.load_preset, "ipcn-full"),
        _Select("Network", names, network_name(session.scenario), session.choose_network, "ipcn-full"),
        *(_generator_controls(session) if kind == "generator" else []),
        *(_file_controls(session) if kind == "file" else []),
        with_help("A file of contacts, or a scenario that this page has saved.", upload, "ipcn-full"),
    ]


def _generator_controls(session: Session) -> list[Any]:
    section = session.setup.value.spelled_out().network

    def field(key: str) -> Any:
        change = lambda given: session.change_network(**{key: given})  # noqa: E731
        return _Field(BOXES[f"network.{key}"], getattr(section, key), change, width="ipcn-half").key(key)

    return [field(key) for key in ("n_nodes", "degree") if key in options_of(str(section.generator))]


def _file_controls(session: Session) -> list[Any]:
    section = session.scenario.network

    def field(key: str, value: Any, blank: str, convert: Callable[[Any], Any] = lambda each: each) -> Any:
        change = lambda given: session.read_again(**{key: convert(given)})  # noqa: E731
        return _Field(BOXES[f"network.{key}"], value, change, blank, "ipcn-half").key(key)

    def choose_direction(name: str) -> None:
        session.read_again(directed=DIRECTIONS[name])

    direction = next(name for name, directed in DIRECTIONS.items() if directed is section.directed)
    nobody = section.missing and ",".join(map(str, section.missing))
    where_they_apply = {
        "missing": (nobody, "blank cells", as_list),
        "time": (section.time, "as read"),
        "step_length": (section.step_length, "added up"),
    }
    applying = session.inputs.account_of(section).options
    return [
        _Select(BOXES["network.directed"], [*DIRECTIONS], direction, choose_direction, "ipcn-half"),
        field("weight", section.weight, "as read"),
        *(field(key, *box) for key, box in where_they_apply.items() if key in applying),  # type: ignore[arg-type]
    ]


def _urn_controls(session: Session) -> list[Any]:
    scenario = session.setup.value.spelled_out()
    urns = scenario.urns

    def field(key: str, value: Any, blank: str = "") -> Any:
        return _Field(BOXES[key], value, lambda given: session.change(**{key: given}), blank).key(key)

    red, black, delta_red, delta_black = (
        field("urns.total", urns.total)
        if name == "black" and urns.total is not None
        else field(f"urns.{name}", getattr(urns, name), "by table")
        for name in DEFAULT_URNS
    )
    return [
        *(red, black, field("memory", scenario.memory)),
        *(delta_red, delta_black, field("network.self_weight", scenario.network.self_weight, "auto")),
        field("network.mixing", scenario.network.mixing, "none"),
        field("seed", scenario.seed),
        _Field("Vaccine", session.dose.value, session.set_dose).key("Vaccine"),
    ]


@solara.component
def _Cure(session: Session) -> Any:
    periods, size = periods_in(session.scenario.curing), session.setup.value.network.n_nodes
    if any(period.end or period.policy == LOOKAHEAD for period in periods):
        update_counter.get()  # only then does the period depend on the step
    section = cure_to_come(session.scenario, current_step(session.model.value))
    section = section and session.setup.value.in_balls(section)
    active = section is not None
    wanted, set_wanted = solara.use_state({})
    policy = section.policy if section else wanted.get("policy", OPTIMAL)
    budget = section.budget if section else wanted.get("budget", DEFAULT_BALLS_PER_NODE * size)

    def adjust(**change: Any) -> None:
        if "budget" in change and not session.accepts_as_balls("the budget", change["budget"]):
            return
        set_wanted(wanted | change)
        if active:
            session.cure(**{"policy": policy, "budget": budget} | change, on=True)

    def switch() -> None:
        if active:
            set_wanted({"policy": policy, "budget": budget})
        session.cure(str(policy), budget, not active)

    action = f"Stop the cure (on from step {section.start:,})" if section else "Start the cure"
    button = solara.Button(action, on_click=switch, small=True, block=True, color="success", outlined=active)
    children = [
        _Field("Budget", budget, lambda given: adjust(budget=given)),
        _Select(
            "Policy",
            [*(BUILT_IN if session.scenario.horizon else POLICIES)],
            policy,
            lambda choice: adjust(policy=choice),
            "ipcn-wide",
        ),
        with_help("It acts from the next step, without a restart.", button, "ipcn-full"),
    ]
    return solara.Div(children=children, classes=["ipcn-group"])


def download(label: str, filename: str, make: Callable[[], str], meaning: str) -> Any:
    """A small button that saves some text."""
    button = solara.Button(label, small=True, text=True, block=True, icon_name="mdi-download")
    return with_help(meaning, solara.FileDownload(make, filename, children=[button]), "ipcn-half")


@solara.component
def Settings(session: Session) -> Any:
    """Every control but Mesa's play, step and reset."""
    downloads = [
        download(
            "Curves",
            "curves.csv",
            lambda: csv_text(history_of(session.model.peek()).frame()),
            "Every curve, as CSV.",
        ),
        download(
            "Scenario",
            "scenario.toml",
            session.scenario_text,
            "A file with which ipcn run repeats this very run.",
        ),
    ]
    network, urns, saving = (
        solara.Div(children=children, classes=["ipcn-group"])
        for children in (_network_controls(session), _urn_controls(session), downloads)
    )
    return solara.Div(children=[network, urns, _Cure(session), saving], classes=["ipcn-settings"])
