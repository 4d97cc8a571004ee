"""The components that show a model."""

from collections.abc import Callable, Hashable
from html import escape
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import reacton.ipyvuetify as v
import solara

from ..agents.mesa3 import current_step
from ..agents.model import IPCNModel
from ..agents.run import run_of
from ..core.network import past_of, timeline_of
from ..core.wording import counted
from ..report.layout import influence
from ..report.output import csv_text
from . import charts, network_picture, scenario_edits, tally
from .close_up import close_up
from .dates import ScenarioDates
from .fields import download, html, with_help
from .history import history_of
from .session import Session
from .watcher import follow

_STYLE = (Path(__file__).parent / "views.css").read_text("utf-8")
_RANKED_ROWS = 8
_TITLES = {name: name.replace("_", " ") for name in tally.COLUMNS}

session_context = solara.create_context(None)  # in `Explorer`, the tab's `Session`
_CHOICES: WeakKeyDictionary[IPCNModel, solara.Reactive] = WeakKeyDictionary()  # for views that stand apart


@solara.component_vue("network.vue")
def _Canvas(
    still: str, edges: str, frame: str, chosen: int | None, event_choose: Callable[[int], None]
) -> None:
    pass


@solara.component_vue("chart.vue")
def _Chart(picture: str, values: str) -> None:
    pass


@solara.component_vue("legend.vue")
def _Legend(entries: str, event_toggle: Callable[[str], None]) -> None:
    pass


@solara.component_vue("replay.vue")
def _Replay(first: int, step: int, event_show: Callable[[int], None]) -> None:
    pass


@solara.component_vue("ranking.vue")
def _Rows(
    titles: dict[str, str],
    rows: list[list[Any]],
    by: str,
    chosen: int,
    event_rank: Callable[[str], None],
    event_choose: Callable[[int], None],
) -> None:
    pass


def _view(*children: solara.Element) -> solara.Element:
    return solara.Div(children=[solara.Style(_STYLE), *children], classes=["ipcn-view"])


def _choice_in(model: IPCNModel) -> solara.Reactive:
    """The index of the node that was last chosen in any view of the model."""
    if model not in _CHOICES:
        _CHOICES[model] = solara.Reactive(None)
    return _CHOICES[model]


def _most_influential(model: IPCNModel) -> int:
    return int(np.argmax(influence(model.network)))


def _use_session(model: IPCNModel) -> Session | None:
    """The tab's `Session`, if the model is that of an `Explorer`."""
    session = solara.use_context(session_context)
    return session if session is not None and session.model.value is model else None


def _dose_worth(session: Session | None) -> float | None:
    return session.dose_worth if session else None


def _replayed_in(session: Session | None) -> int | None:
    """The past step that is on show. The run's next step takes its place."""
    if session is None or session.replayed.value is None:
        return None
    since, step = session.replayed.value
    return step if step < 1 and since == current_step(session.model.value) else None


def _headline(model: IPCNModel, calendar: ScenarioDates | None, dose_worth: float | None) -> str:
    step, agents = current_step(model), model.urn_agents
    drew = f"{sum(agent.infected for agent in agents):,} of {len(agents):,} nodes infected"
    when = f" ({time})" if calendar and (time := calendar.when(step)) else ""
    if not step and calendar and calendar.past and (results := calendar.draws_at(0)).min() < 0:
        drew = f"{(results == 1).sum():,} of the {(results >= 0).sum():,} tested nodes infected"
    if not step and past_of(model.network).steps:
        return f"Step 0, the start: {drew}{when}"
    cure = f"; {model.spending:,.0f} balls of cure" if model.spending else ""
    if model.spending and dose_worth:
        cure = f"; {counted(round(model.spending / dose_worth), 'dose')}"
    return f"Step {step:,}: {drew}{when}{cure}"


def _past_view(
    picture: network_picture.NetworkPicture, model: IPCNModel, calendar: ScenarioDates, step: int
) -> tuple[str, str, str, str]:
    """The headline, the edges, the frame and the key of some observations. Their contacts may be unknown."""
    draws, when = calendar.draws_at(step), calendar.when(step) or f"Step {step:,}"
    return (
        f"{when}, as observed: {(draws == 1).sum():,} of {(draws >= 0).sum():,} nodes infected",
        picture.edges(model) if timeline_of(model.network).period == 1 else "",
        network_picture.observed_frame(draws),
        network_picture.observed_key(calendar.terms.cases),
    )


@solara.component
def NetworkView(
    model: IPCNModel, chosen: int | None = None, on_choose: Callable[[int], None] | None = None
) -> solara.Element:
    """The network: colour is the red share, a dot a red draw, a green ring a cure, and size influence.

    Args:
        model: An `IPCNModel`, or a subclass.
        chosen: The index of a node to pick out.
        on_choose: It gets the index of a node that is clicked. Without it, a click chooses the node of the
            model's `NodeView`.

    Returns:
        The Solara element.

    Example:
        >>> view = app.NetworkView(IPCNModel(n_nodes=30, rng=1))
    """
    follow(model)
    session = _use_session(model)
    picture = solara.use_memo(lambda: network_picture.NetworkPicture(model.network), [model.network])
    if on_choose is None:
        on_choose = _choice_in(model).set
        if chosen is None:
            chosen = _choice_in(model).value
    calendar = session.calendar if session else None
    replayed = _replayed_in(session)
    headline = _headline(model, calendar, _dose_worth(session))
    if picture.summary:
        shares = network_picture.histogram(np.array([each.red_share for each in model.urn_agents]))
        return _view(
            html(headline, "ipcn-headline"), html(shares, "ipcn-canvas"), html(picture.caption, "ipcn-key")
        )
    if calendar is None or replayed is None:
        edges, frame = picture.edges(model), picture.frame(model)
        key = network_picture.key(picture.is_shaded) + picture.caption_at(current_step(model))
    else:
        headline, edges, frame, key = _past_view(picture, model, calendar, replayed)
    canvas = _Canvas(still=picture.still, edges=edges, frame=frame, chosen=chosen, event_choose=on_choose)
    parts = [html(headline, "ipcn-headline"), canvas, html(key, "ipcn-key")]
    if session and calendar and calendar.past:
        show = lambda step: session.replayed.set((current_step(model), step))  # noqa: E731
        slider = _Replay(first=calendar.first_step, step=1 if replayed is None else replayed, event_show=show)
        parts.insert(1, slider)
    return _view(*parts)


@solara.component
def CurvesView(model: IPCNModel) -> solara.Element:
    """A chart of the infection rate beside the theory, and beside the same run without treatment.

    Args:
        model: An `IPCNModel`, or a subclass.

    Returns:
        The Solara element.

    Example:
        >>> view = app.CurvesView(IPCNModel(n_nodes=30, rng=1))
    """
    follow(model)
    history, session = history_of(model), _use_session(model)
    shown, set_shown = solara.use_state(charts.AT_FIRST)
    calendar = session.calendar if session else None
    measures = ["infection_rate", charts.SUM] if charts.SUM in shown else ["infection_rate"]
    pictures = [charts.chart(history, each, shown, calendar, _replayed_in(session)) for each in measures]
    legend = _Legend(
        entries=charts.legend(history, shown, calendar),
        event_toggle=lambda name: set_shown(lambda old: old ^ {name}),
    )
    notes = "".join(f'<div class="ipcn-note">{escape(note)}</div>' for note in charts.notes(history, shown))
    return _view(
        *(_Chart(picture=picture, values=values) for picture, values in pictures),
        legend.key("legend"),
        html(notes),
    )


@solara.component
def _Search(model: IPCNModel, chosen: int, choose: Callable[[int], None]) -> solara.Element:
    def by_influence() -> list[dict[str, Any]]:
        indices = np.argsort(-influence(model.network), kind="stable").tolist()
        return [{"text": str(model.network.nodes[index]), "value": index} for index in indices]

    def choose_one(index: int | None) -> None:
        if index is not None and index != chosen:
            choose(index)

    items = solara.use_memo(by_influence, [model.network.nodes])
    return v.Autocomplete(
        label="Find a node",
        items=items,
        v_model=chosen,
        on_v_model=choose_one,
        dense=True,
        hide_details=True,
        class_="mt-4",
    )


@solara.component
def _Urn(model: IPCNModel, chosen: int) -> solara.Element:
    follow(model)
    agent, step = run_of(model).population.agent_at(chosen), current_step(model)
    leaving = solara.use_memo(dict, [model, agent])  # by the step at which the balls leave
    leaving.pop(step - 1, None)
    leaving[step + 1] = agent.urn.leaving if agent else None
    return html(close_up(agent, leaving.get(step)) if agent else "It has been removed.", "ipcn-close-up")


@solara.component
def _NodeActions(session: Session, chosen: int) -> solara.Element:
    scenario, model = session.scenario, session.model.value
    follow(model)
    node = model.network.nodes[chosen]
    is_isolated = timeline_of(model.network).isolated_at(current_step(model) + 1)[chosen]

    def button(label: str, action: Callable[[Hashable], None], meaning: str) -> solara.Element:
        control = solara.Button(label, on_click=lambda: action(node), small=True, outlined=True, block=True)
        return with_help(meaning, control)

    buttons = [
        button(
            "↻ Not from here" if scenario_edits.is_a_first_case(scenario, node) else "↻ Start here",
            session.toggle_first_case,
            "Start again, with this node among the first cases.",
        ),
        button(
            "↻ Unvaccinate" if scenario_edits.dose_of(scenario, node) else "↻ Vaccinate",
            session.toggle_vaccine,
            "Start again, with the vaccine's black balls in this node's urn.",
        ),
        button(
            "Let out" if is_isolated else "Isolate",
            session.toggle_isolation,
            "Cut its contacts, or restore them, from the next step. A cure that plans ahead repeats the run.",
        ),
    ]
    notice = solara.Text("↻ restarts the run from step 0.", classes=["ipcn-restarts"])
    return solara.Div(children=[solara.Div(children=buttons, classes=["ipcn-touch"]), notice])


@solara.component
def _CloseUp(model: IPCNModel, chosen: int, choose: Callable[[int], None]) -> solara.Element:
    session = _use_session(model)
    parts = [_Search(model, chosen, choose), _Urn(model, chosen)]
    if session:
        parts.append(_NodeActions(session, chosen))
    return _view(*parts)


@solara.component
def _Ranking(model: IPCNModel, chosen: int, choose: Callable[[int], None]) -> solara.Element:
    follow(model)
    by, rank = solara.use_state(tally.COLUMNS[0])
    columns = tally.columns_of(model)
    indices = tally.ranked(columns, by)[:_RANKED_ROWS].tolist()
    infection, weight, cure = columns.values()
    worth = _dose_worth(_use_session(model))
    titles = _TITLES | {"cure_received": "doses received"} if worth else _TITLES
    rows = [
        [
            index,
            str(model.network.nodes[index]),
            f"{infection[index]:.0%}",
            f"{weight[index]:.2f}",
            f"{cure[index] / (worth or 1):,.0f}",
        ]
        for index in indices
    ]
    since = f"Since step {tally.tally_of(model).first_step:,} of this one run, so chance has a part in it."
    if timeline_of(model.network).isolated_at(current_step(model) + 1).any():
        since += " Influence is that before any isolation."
    saving = download(
        "All nodes", "nodes.csv", lambda: csv_text(tally.table_of(model, by)), "The whole table, as CSV."
    )
    table = _Rows(titles=titles, rows=rows, by=by, chosen=chosen, event_rank=rank, event_choose=choose)
    return _view(table, solara.Div(children=[solara.Text(since), saving], classes=["ipcn-footer"]))


@solara.component
def NodeView(model: IPCNModel) -> solara.Element:
    """A node of the viewer's choice: its urn as balls, and the urns that weigh on it most.

    Args:
        model: An `IPCNModel`, or a subclass.

    Returns:
        The Solara element.

    Example:
        >>> view = app.NodeView(IPCNModel(n_nodes=30, rng=1))
    """
    choice = _choice_in(model)
    return _CloseUp(model, _most_influential(model) if choice.value is None else choice.value, choice.set)


@solara.component
def Dashboard(model: IPCNModel) -> solara.Element:
    """The three views together, with a ranked table. A click on a node or a row shows that node up close.

    Args:
        model: An `IPCNModel`, or a subclass.

    Returns:
        The Solara element.

    Example:
        >>> view = app.Dashboard(IPCNModel(n_nodes=30, rng=1))
    """
    (nodes, index), set_choice = solara.use_state((None, None))
    tab, set_tab = solara.use_state(0)
    picked = index if nodes == model.network.nodes else None  # it outlasts a restart on the same nodes
    chosen = _most_influential(model) if picked is None else picked

    def choose(index: int) -> None:
        set_choice((model.network.nodes, index))

    tabs = v.Tabs(
        v_model=tab,
        on_v_model=set_tab,
        height=30,
        children=[v.Tab(children=[name]) for name in ("One node", "Ranking")],
    )
    details = _Ranking(model, chosen, choose) if tab else _CloseUp(model, chosen, choose)
    side = solara.Div(children=[CurvesView(model), tabs, details], classes=["ipcn-side"])
    grid = solara.Div(children=[NetworkView(model, picked, choose), side], classes=["ipcn-dashboard"])
    return solara.Div(children=[grid], classes=["ipcn-frame"])
