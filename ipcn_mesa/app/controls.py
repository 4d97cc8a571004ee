"""The settings in the sidebar."""

import base64
from collections.abc import Callable
from pathlib import Path
from typing import Any

import reacton.ipyvuetify as v
import solara

from ..core.amounts import DEFAULT_URNS
from ..core.generators import BUNDLED, DEFAULT_GENERATOR, GENERATORS, options_of
from ..interventions.catalogue import POLICIES
from ..report.output import csv_text
from ..scenario.files import PRESETS
from ..scenario.schema import periods_in
from ..scenario.typed import typed_value
from ..studies.trial import DEFAULT_BALLS_PER_NODE
from .history import history_of
from .session import MAX_UPLOAD, Session

_AMOUNT_LABELS = {"red": "Red balls", "black": "Black balls", "delta_red": "Δ red", "delta_black": "Δ black"}


@solara.component_vue("upload.vue")
def _Upload(limit: int, event_receive: Callable[[dict[str, Any]], None]) -> None:
    pass


@solara.component
def _Field(
    label: str, value: Any, on_value: Callable[[Any], None], blank: str = "", disabled: bool = False
) -> Any:
    """A text box that reports a number, a word or (if emptied) None, on Enter or on leaving it."""
    shown = "" if value is None else "schedule" if isinstance(value, list) else str(value).removesuffix(".0")
    typed, set_typed = solara.use_state(shown)
    solara.use_effect(lambda: set_typed(shown), [shown])

    def submit(widget: Any, event: str, text: Any) -> None:
        if (text := str(text or "").strip()) != shown:
            on_value(typed_value(text) if text else None)

    field = v.TextField(
        label=label, v_model=typed, on_v_model=set_typed, placeholder=blank, persistent_placeholder=True,
        disabled=disabled, dense=True, hide_details=True,
    )  # fmt: skip
    v.use_event(field, "change", submit)
    return field


def _select(label: str, items: Any, value: Any, on_value: Callable[[Any], None], width: str) -> Any:
    def choose(item: Any) -> None:
        if item != value:
            on_value(item)

    return v.Select(
        label=label,
        items=list(items),
        v_model=value,
        on_v_model=choose,
        dense=True,
        hide_details=True,
        class_=width,
    )


def _network_controls(session: Session) -> list[Any]:
    scenario, setup = session.scenario, session.setup.value
    section = scenario.network
    generator = (section.generator or DEFAULT_GENERATOR) if section.kind == "generator" else None
    name = generator or Path(section.file or section.interaction or "listed edges").name

    def receive(file: dict[str, Any]) -> None:
        session.upload(str(file["name"]), None if file["data"] is None else base64.b64decode(file["data"]))

    names = dict.fromkeys((*GENERATORS, *BUNDLED, name))
    sized = generator is not None and "n_nodes" in options_of(generator)
    return [
        _select("Load a preset", PRESETS, session.preset, session.load_preset, "ipcn-full"),
        _select("Network", names, name, lambda choice: session.change_network(generator=choice), "ipcn-wide"),
        _Field(
            "Nodes",
            setup.network.n_nodes,
            lambda size: session.change_network(n_nodes=size),
            disabled=not sized,
        ),
        solara.Div(
            children=[_Upload(limit=MAX_UPLOAD, event_receive=receive)], classes=["ipcn-full", "mb-2"]
        ),
    ]


def _urn_controls(session: Session) -> list[Any]:
    scenario = session.setup.value.spelled_out()
    urns = scenario.urns

    def field(label: str, key: str, value: Any, blank: str = "") -> Any:
        return _Field(label, value, lambda given: session.change(**{key: given}), blank)

    amounts = [
        field("All balls", "total", urns.total)
        if name == "black" and urns.total is not None
        else field(_AMOUNT_LABELS[name], name, getattr(urns, name), "from the table")
        for name in DEFAULT_URNS
    ]
    return [
        *(*amounts[:2], field("Memory", "memory", scenario.memory)),
        *(*amounts[2:], field("Self-weight", "self_weight", scenario.network.self_weight, "auto")),
        field("Seed", "seed", scenario.seed),
    ]


@solara.component
def Settings(session: Session) -> Any:
    """Every control but Mesa's play, step and reset."""
    periods, size = periods_in(session.scenario.curing), session.setup.value.network.n_nodes
    section = max(periods, key=lambda period: period.start, default=None)
    active = bool(section and section.policy not in (None, "none") and section.end is None)
    wanted, set_wanted = solara.use_state({})
    policy = section.policy if section and active else wanted.get("policy", "optimal")
    budget = section.budget if section and active else wanted.get("budget", DEFAULT_BALLS_PER_NODE * size)

    def adjust(**change: Any) -> None:
        set_wanted(wanted | change)
        if active:
            session.cure(**{"policy": policy, "budget": budget} | change, on=True)

    def switch() -> None:
        if active:
            set_wanted({"policy": policy, "budget": budget})
        session.cure(str(policy), budget, not active)

    def download(label: str, filename: str, make: Callable[[], str]) -> Any:
        button = solara.Button(label, small=True, text=True, block=True, icon_name="mdi-download")
        return solara.Div(
            children=[solara.FileDownload(make, filename, children=[button])], classes=["ipcn-half"]
        )

    action = f"Stop the cure (on from step {section.start:,})" if section and active else "Start the cure"
    children = [
        *_network_controls(session),
        *_urn_controls(session),
        _Field("Budget", budget, lambda given: adjust(budget=given)),
        _select("Policy", POLICIES, policy, lambda choice: adjust(policy=choice), ""),
        solara.Button(
            action, on_click=switch, small=True, color="success", outlined=active, classes=["ipcn-full"]
        ),
        download("Curves", "curves.csv", lambda: csv_text(history_of(session.model.peek()).frame())),
        download("Scenario", "scenario.toml", session.scenario_text),
    ]
    return solara.Div(children=children, classes=["ipcn-settings"])
