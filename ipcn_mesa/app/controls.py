"""The settings beside the picture."""

from collections.abc import Callable
from typing import Any

import solara
from mesa.visualization.utils import update_counter

from ..agents.mesa3 import current_step
from ..core.checks import CURE_TIMINGS, DELAYED, number, whole
from ..core.generators import BUNDLED, GENERATORS, options_of
from ..core.graphs import Graphs
from ..interventions.catalogue import POLICIES
from ..interventions.names import BUILT_IN, LOOKAHEAD, OPTIMAL
from ..readers import as_list
from ..report.output import csv_text
from ..scenario.files import PRESETS
from ..scenario.fitted import usual_doses
from ..scenario.schema import periods_in
from ..studies.cures.trial import DEFAULT_BALLS_PER_NODE
from ..treatment.policy import whole_doses
from .boxes import BOXES, DIRECTIONS, FILE_BOXES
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
    "Missing values": "Cells that stand for no node, as in NA or -1,-2.",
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
    "Doses": "The doses that are given at each step, one to a node.",
    "Policy": "How the cure chooses whom to treat.",
    "Cure timing": "A delayed cure prevents infections, and an immediate one clears them.",
}


def _field(label: str, *args: Any, **options: Any) -> solara.Element:
    return Field(
        label, HELP[label], *args, **options, as_text=label == "Missing values"
    )  # where 007 is a name


def _select(label: str, *args: Any) -> solara.Element:
    return Select(label, HELP[label], *args)


def _network_controls(session: Session) -> list[solara.Element]:
    kind, names = session.scenario.network.kind, [*session.own, *GENERATORS, *BUNDLED]
    controls = [
        _select("Load a preset", [*PRESETS], session.preset, session.load_preset, "ipcn-full"),
        _select("Network", names, network_name(session.scenario), session.choose_network, "ipcn-full"),
    ]
    if kind == "generator":
        controls += _generator_controls(session)
    elif kind == "file" and session.scenario.network.file not in session.inputs.objects:
        controls.append(_FileControls(session).key(network_name(session.scenario)))
    meaning = "A file of contacts, a scenario, or a zipped folder of results."
    return [*controls, upload("Upload a network or scenario", meaning, session.upload)]


def _generator_controls(session: Session) -> list[solara.Element]:
    section = session.setup.value.spelled_out().network

    def field(key: str) -> solara.Element:
        change = lambda given: session.change_network(**{key: given})  # noqa: E731
        return _field(BOXES[f"network.{key}"], getattr(section, key), change, width="ipcn-half").key(key)

    return [field(key) for key in ("n_nodes", "degree") if key in options_of(str(section.generator))]


@solara.component
def _FileControls(session: Session) -> solara.Element:
    """They are folded away until the user asks for them, or a message names one."""
    is_open, set_open = solara.use_state(False)
    kind, message = session.message.value
    is_on_the_file = kind == "error" or message.startswith(network_name(session.scenario))
    is_named = any(f"“{label}”" in message for label in FILE_BOXES.values())
    solara.use_effect(lambda: set_open(is_named or (is_open and is_on_the_file)), [message])
    toggle = solara.Button(
        "How the file is read",
        on_click=lambda: set_open(not is_open),
        icon_name="mdi-chevron-down" if is_open else "mdi-chevron-right",
        text=True,
        x_small=True,
    )
    children = [solara.Div(children=[toggle], classes=["ipcn-full"])]
    if is_open:
        children += _file_controls(session)
    return solara.Div(children=children, classes=["ipcn-group", "ipcn-full", "ipcn-folded"])


def _file_controls(session: Session) -> list[solara.Element]:
    section = session.scenario.network

    def field(
        key: str, value: Any, blank: str, convert: Callable[[Any], Any] = lambda each: each
    ) -> solara.Element:
        change = lambda given: session.read_again(**{key: convert(given)})  # noqa: E731
        return _field(BOXES[f"network.{key}"], value, change, blank, "ipcn-half").key(key)

    def choose_direction(name: str) -> None:
        session.read_again(directed=DIRECTIONS[name])

    direction = next(name for name, directed in DIRECTIONS.items() if directed is section.directed)
    controls = [
        _select(BOXES["network.directed"], [*DIRECTIONS], direction, choose_direction, "ipcn-half"),
        field("weight", section.weight, "as read"),
    ]
    applying = session.inputs.account_of(section).options
    if "missing" in applying:
        nobody = None if section.missing is None else ",".join(map(str, section.missing))
        controls.append(field("missing", nobody, "blank cells", as_list))
    if "time" in applying:
        controls.append(field("time", section.time, "as read"))
    if "step_length" in applying:
        is_changing = isinstance(session.setup.value.graph, Graphs)
        controls.append(
            field("step_length", section.step_length, "a file each" if is_changing else "added up")
        )
    return controls


def _urn_controls(session: Session) -> list[solara.Element]:
    scenario = session.setup.value.spelled_out()
    urns, season = scenario.urns, session.calendar.season()
    elsewhere = "as given" if session.setup.value.given_network else "by table"

    def field(key: str, value: Any, blank: str = "") -> solara.Element:
        return _field(BOXES[key], value, lambda given: session.change(**{key: given}), blank).key(key)

    if urns.total is None:
        black = field("urns.black", urns.black, elsewhere)
    else:
        black = field("urns.total", urns.total)
    controls = [
        field("urns.red", urns.red, elsewhere),
        black,
        field("memory", scenario.memory),
        field("urns.delta_red", urns.delta_red, elsewhere),
        field("urns.delta_black", urns.delta_black, elsewhere),
    ]
    if scenario.network.kind != "interaction":  # or S is given as it is
        controls += [
            field("network.self_weight", scenario.network.self_weight, "auto"),
            field("network.mixing", scenario.network.mixing, "none"),
        ]
    if season:
        controls.append(solara.Text(season, classes=["ipcn-full", "ipcn-note"]))

    def choose_timing(timing: str) -> None:
        session.change(cure_timing=None if timing == DELAYED else timing)

    timing = _select(
        "Cure timing", [*CURE_TIMINGS], scenario.cure_timing or DELAYED, choose_timing, "ipcn-wide"
    )
    vaccine = _field("Vaccine", session.dose.value, session.set_dose).key("Vaccine")
    return [*controls, field("seed", scenario.seed), timing, vaccine]


@solara.component
def _Cure(session: Session) -> solara.Element:
    periods, size = periods_in(session.scenario.curing), session.setup.value.network.n_nodes
    if any(period.end or period.policy == LOOKAHEAD for period in periods):
        update_counter.get()  # only then does the period depend on the step
    coming = cure_to_come(session.scenario, current_step(session.model.value))
    section = session.setup.value.in_balls(coming) if coming else None
    active = section is not None
    chosen, set_wanted = solara.use_state({})
    wanted = chosen  # what the boxes show while no cure is on
    if periods and periods[-1].policy in BUILT_IN:
        last = session.setup.value.in_balls(periods[-1])
        wanted = last.model_dump(include={"policy", "budget"}, exclude_none=True) | chosen
    policy = section.policy if section else wanted.get("policy", OPTIMAL)
    worth, usual = session.dose_worth, usual_doses(session.scenario)
    default = worth * (usual or 1) if worth else DEFAULT_BALLS_PER_NODE * size
    budget = section.budget if section else wanted.get("budget", default)

    def adjust(**change: Any) -> None:
        if "budget" in change and not session.accepts(lambda: number("the budget", change["budget"])):
            return
        set_wanted(wanted | change)
        if active:
            session.cure(**{"policy": policy, "budget": budget} | change, on=True)

    def choose_doses(doses: Any) -> None:
        if worth and session.accepts(lambda: whole("the doses", doses, low=0)):
            adjust(budget=doses * worth)

    def switch() -> None:
        if active:
            set_wanted({"policy": policy, "budget": budget})
        session.cure(str(policy), budget, not active)

    action = f"Stop the cure (on from step {section.start:,})" if section else "Start the cure"
    button = solara.Button(action, on_click=switch, small=True, block=True, color="success", outlined=active)
    policies = list(BUILT_IN if session.scenario.horizon else POLICIES)
    if worth and not isinstance(budget, list):
        amount = _field("Doses", whole_doses(budget, worth), choose_doses).key("Doses")
    else:
        amount = _field("Budget", budget, lambda given: adjust(budget=given)).key("Budget")
    children = [
        amount,
        _select("Policy", policies, policy, lambda choice: adjust(policy=choice), "ipcn-wide"),
        with_help("It acts from the next step, without a restart.", button, "ipcn-full"),
    ]
    return solara.Div(children=children, classes=["ipcn-group"])


@solara.component
def Settings(session: Session) -> solara.Element:
    """Every control but Mesa's play, step and reset."""

    def curves() -> str:
        return csv_text(history_of(session.model.peek()).frame())

    meaning = "A file with which ipcn run repeats this very run."
    downloads = [download("Curves", "curves.csv", curves, "Every curve, as CSV.")]
    if session.needs_a_folder:
        downloads.append(download("Scenario", "scenario.zip", session.scenario_folder, meaning))
    elif not session.setup.value.given_network:  # which no file can hold
        downloads.append(download("Scenario", "scenario.toml", session.scenario_text, meaning))
    network, urns, saving = (
        solara.Div(children=children, classes=["ipcn-group"])
        for children in (_network_controls(session), _urn_controls(session), downloads)
    )
    notice = solara.Text("↻ A change below restarts the run.", classes=["ipcn-restarts"])
    return solara.Div(children=[_Cure(session), notice, network, urns, saving], classes=["ipcn-settings"])
