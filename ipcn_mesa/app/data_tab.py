"""The tab that leads from a network and its cases to a plan."""

import os
from collections.abc import Callable
from functools import partial

import reacton.ipyvuetify as v
import solara

from ..report.contents import REPORT
from . import uploads
from .choices import FILES, Choices, items_of, label_of, meaning_of, on_the_data_tab
from .fields import Field, Select, download, html, upload, with_help
from .workbench import FIT, PANELS, PLAN, READ, Outcome, State, Workbench

_HELP = {
    "network.file": "Who meets whom, a map whose regions touch, or a zipped folder of results.",
    "cases": "Counts, test results or a list of cases, by node and time.",
    "fit.treated": "Who got how many doses when, to measure what a dose is worth.",
    "network.map": "Shapes for a network that has none.",
}
_OPTIONAL = ("fit.treated", "network.map")
_WELCOME = (
    "Give a network or a map and the cases seen on it, or load the example ward. Check here how they were "
    "read. Then fit the model, and plan whom to treat. Your files stay on this computer."
)
_UNSET = "not set"


def _group(title: str, *children: solara.Element) -> solara.Element:
    heading = solara.Text(title, classes=["ipcn-full", "ipcn-step"])
    return solara.Div(children=[heading, *children], classes=["ipcn-group"])


def _file(bench: Workbench, key: str) -> solara.Element:
    name = os.path.basename(bench.files.get(key, ""))
    label = FILES[key]
    if name:
        label += f": {name}"
    elif key in _OPTIONAL:
        label += " (optional)"
    children = [upload(label, _HELP[key], partial(bench.upload, key), key)]
    if name:
        children.append(solara.Button("✕", on_click=partial(bench.remove, key), x_small=True, icon=True))
    return solara.Div(children=children, classes=["ipcn-full", "ipcn-file"])


def _example(bench: Workbench) -> list[solara.Element]:
    """It is offered only while it would replace nothing."""
    if bench.files or bench.state.value.fit:
        return []
    button = solara.Button(
        "Load the example ward", on_click=bench.load_the_example, small=True, block=True, outlined=True
    )
    return [with_help("A simulated ward of 48 people, with contacts, swabs and doses.", button, "ipcn-full")]


def _boxes(bench: Workbench, choices: Choices, adding: str) -> list[solara.Element]:
    def box(key: str, text: str | None) -> solara.Element:
        (meaning, blank), choose = meaning_of(key), partial(bench.choose, choices, key)
        if items := items_of(key):
            pick = lambda item: choose(None if item == _UNSET else item)  # noqa: E731
            select = Select(label_of(key), meaning, [_UNSET, *items], text or _UNSET, pick, "ipcn-half")
            return select.key(key)
        return Field(label_of(key), meaning, text, choose, blank, "ipcn-half", as_text=True).key(key)

    def add(label: str) -> None:
        choices.show(others[label])
        bench.change()

    others = {label_of(key): key for key in choices.keys if key not in choices.typed}
    more = Select(adding, "Add a box for another option.", sorted(others), None, add, "ipcn-half")
    return [*(box(key, text) for key, text in choices.typed.items()), more.key(adding)]


def _action(label: str, act: Callable[[], None], is_possible: bool) -> solara.Element:
    button = solara.Button(
        label, on_click=act, disabled=not is_possible, small=True, block=True, color="primary"
    )
    return solara.Div(children=[button], classes=["ipcn-full"])


@solara.component
def _Progress(bench: Workbench) -> solara.Element:
    children = []
    if text := bench.progress.value:
        cancel = solara.Button("Cancel", on_click=bench.stop, text=True, small=True)
        children = [v.ProgressCircular(indeterminate=True, size=18, width=2), solara.Text(text), cancel]
    return v.Html(tag="div", class_="ipcn-message", attributes={"role": "status"}, children=children)


def _before_a_result(bench: Workbench, state: State) -> list[solara.Element]:
    """No tab is ever disabled, since Vuetify may leave one that is enabled and chosen at once."""
    if state.panel != READ:
        return [solara.Text("There is none yet. The steps on the left lead to it.", classes=["ipcn-account"])]
    lines = []
    for line, notes in state.accounts:
        lines.append(solara.Text(line, classes=["ipcn-account"]))
        lines += [solara.Text(bench.in_words(note), classes=["ipcn-warning"]) for note in notes]
    if lines or "network.file" in bench.files:
        return lines
    return [solara.Text(_WELCOME, classes=["ipcn-account"])]


@solara.component
def _Results(outcome: Outcome, watch: Callable[[uploads.Folder], None]) -> solara.Element:
    files = outcome.files

    def saving(label: str, file: str, meaning: str) -> list[solara.Element]:
        return [download(label, file, lambda: files[file], meaning).key(file)] if file in files else []

    watching = solara.Button(
        "Watch it", on_click=lambda: watch(files), small=True, text=True, icon_name="mdi-play"
    )
    buttons = [
        *saving("Whom to treat", "whom.csv", "Who gets what at the next step, as CSV."),
        *saving("Report", REPORT, "This report, as one file to hand over."),
        download(
            "All files",
            f"{outcome.name}.zip",
            lambda: uploads.zipped(files),
            "The folder that the command writes.",
        ),
        with_help("Run this system in the other tab.", watching),
    ]
    report = solara.use_memo(lambda: outcome.report.html(on_the_data_tab, whole=False), [id(outcome)])
    return solara.Div(children=[solara.Div(children=buttons, classes=["ipcn-saving"]), html(report)])


@solara.component
def DataTab(bench: Workbench, watch: Callable[[uploads.Folder], None]) -> solara.Element:
    """The three steps on the left, and what they gave on the right."""
    state = bench.state.value
    can_fit = {"network.file", "cases"} <= bench.files.keys()
    steps = [
        _group("1. Your files", *(_file(bench, key) for key in FILES), *_example(bench)),
        _group(
            "2. Fit",
            *_boxes(bench, bench.for_the_fit, "Fit option"),
            _action("Fit the model", bench.fit, can_fit),
        ),
    ]
    planning = _boxes(bench, bench.for_the_plan, "Plan option") if state.fit else []
    steps.append(_group("3. Plan", *planning, _action("Plan whom to treat", bench.plan, bool(state.fit))))

    outcomes = {FIT: state.fit, PLAN: state.plan}
    tabs = v.Tabs(
        v_model=PANELS.index(state.panel),
        on_v_model=lambda index: bench.change(panel=PANELS[index or 0]),
        height=32,
        children=[v.Tab(children=[name]) for name in PANELS],
    )
    outcome = outcomes.get(state.panel)
    panel = [_Results(outcome, watch).key(f"{id(outcome)}")] if outcome else _before_a_result(bench, state)
    error = [solara.Text(bench.in_words(state.error))] if state.error else []
    alert = v.Html(tag="div", class_="ipcn-message ipcn-error", attributes={"role": "alert"}, children=error)
    shown = solara.Div(
        children=[_Progress(bench), alert, tabs, solara.Div(children=panel, classes=["ipcn-panel"])]
    )
    return solara.Div(children=[solara.Div(children=steps), shown], classes=["ipcn-data"])
