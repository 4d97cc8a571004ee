"""The settings beside the picture."""

from collections.abc import Callable
from typing import Any

import solara
from mesa.visualization.utils import update_counter

from ..agents.inside import current_step
from ..core.amounts import DEFAULT_URNS
from ..core.generators import BUNDLED, GENERATORS, options_of
from ..core.graphs import Graphs
from ..interventions.catalogue import POLICIES
from ..interventions.names import BUILT_IN, LOOKAHEAD, OPTIMAL
from ..readers import as_list
from ..report.output import csv_text
from ..scenario.files import PRESETS
from ..scenario.schema import periods_in
from ..studies.cures.trial import DEFAULT_BALLS_PER_NODE
from .boxes import BOXES, DIRECTIONS
from .fields import Field, Select, download, upload, with_help
from .history import history_of
from .scenario_edits import cure_to_come
from .session import Session, network_name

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


def _field(label: str, *args: Any, **options: Any) -> Any:
    return Field(label, HELP[label], *args, **options, as_text=label == "Nobody")  # where 007 is a name


def _select(label: str, *args: Any) -> Any:
    return Select(label, HELP[label], *args)


def _network_controls(session: Session) -> list[Any]:
    kind, names = session.scenario.network.kind, [*session.own, *GENERATORS, *BUNDLED]
    return [
        _select("Load a preset", [*PRESETS], session.preset, session.load_preset, "ipcn-full"),
        _select("Network", names, network_name(session.scenario), session.choose_network, "ipcn-full"),
        *(_generator_controls(session) if kind == "generator" else []),
        *(_file_controls(session) if kind == "file" else []),
        upload(
            "Upload a network or scenario",
            "A file of contacts, a scenario, or a zipped folder of results.",
            session.upload,
        ),
    ]


def _generator_controls(session: Session) -> list[Any]:
    section = session.setup.value.spelled_out().network

    def field(key: str) -> Any:
        change = lambda given: session.change_network(**{key: given})  # noqa: E731
        return _field(BOXES[f"network.{key}"], getattr(section, key), change, width="ipcn-half").key(key)

    return [field(key) for key in ("n_nodes", "degree") if key in options_of(str(section.generator))]


def _file_controls(session: Session) -> list[Any]:
    section = session.scenario.network

    def field(key: str, value: Any, blank: str, convert: Callable[[Any], Any] = lambda each: each) -> Any:
        change = lambda given: session.read_again(**{key: convert(given)})  # noqa: E731
        return _field(BOXES[f"network.{key}"], value, change, blank, "ipcn-half").key(key)

    def choose_direction(name: str) -> None:
        session.read_again(directed=DIRECTIONS[name])

    direction = next(name for name, directed in DIRECTIONS.items() if directed is section.directed)
    nobody = section.missing and ",".join(map(str, section.missing))
    is_changing = isinstance(session.setup.value.graph, Graphs)
    where_they_apply = {
        "missing": (nobody, "blank cells", as_list),
        "time": (section.time, "as read"),
        "step_length": (section.step_length, "a file each" if is_changing else "added up"),
    }
    applying = session.inputs.account_of(section).options
    return [
        _select(BOXES["network.directed"], [*DIRECTIONS], direction, choose_direction, "ipcn-half"),
        field("weight", section.weight, "as read"),
        *(field(key, *box) for key, box in where_they_apply.items() if key in applying),  # type: ignore[arg-type]
    ]


def _urn_controls(session: Session) -> list[Any]:
    scenario = session.setup.value.spelled_out()
    urns, season = scenario.urns, session.calendar.season()

    def field(key: str, value: Any, blank: str = "") -> Any:
        return _field(BOXES[key], value, lambda given: session.change(**{key: given}), blank).key(key)

    red, black, delta_red, delta_black = (
        field("urns.total", urns.total)
        if name == "black" and urns.total is not None
        else field(f"urns.{name}", getattr(urns, name), "by table")
        for name in DEFAULT_URNS
    )
    return [
        *(red, black, field("memory", scenario.memory)),
        *(delta_red, delta_black, field("network.self_weight", scenario.network.self_weight, "auto")),
        *[solara.Text(season, classes=["ipcn-full", "ipcn-note"])] * bool(season),
        field("network.mixing", scenario.network.mixing, "none"),
        field("seed", scenario.seed),
        _field("Vaccine", session.dose.value, session.set_dose).key("Vaccine"),
    ]


@solara.component
def _Cure(session: Session) -> Any:
    periods, size = periods_in(session.scenario.curing), session.setup.value.network.n_nodes
    if any(period.end or period.policy == LOOKAHEAD for period in periods):
        update_counter.get()  # only then does the period depend on the step
    section = cure_to_come(session.scenario, current_step(session.model.value))
    section = section and session.setup.value.in_balls(section)
    active = section is not None
    chosen, set_wanted = solara.use_state({})
    last = session.setup.value.in_balls(periods[-1]) if periods and periods[-1].policy in BUILT_IN else None
    wanted = (last.model_dump(include={"policy", "budget"}, exclude_none=True) if last else {}) | chosen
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
        _field("Budget", budget, lambda given: adjust(budget=given)),
        _select(
            "Policy",
            [*(BUILT_IN if session.scenario.horizon else POLICIES)],
            policy,
            lambda choice: adjust(policy=choice),
            "ipcn-wide",
        ),
        with_help("It acts from the next step, without a restart.", button, "ipcn-full"),
    ]
    return solara.Div(children=children, classes=["ipcn-group"])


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
            "scenario.zip" if session.needs_a_folder else "scenario.toml",
            session.scenario_folder if session.needs_a_folder else session.scenario_text,
            "A file with which ipcn run repeats this very run.",
        ),
    ]
    network, urns, saving = (
        solara.Div(children=children, classes=["ipcn-group"])
        for children in (_network_controls(session), _urn_controls(session), downloads)
    )
    return solara.Div(children=[network, urns, _Cure(session), saving], classes=["ipcn-settings"])
