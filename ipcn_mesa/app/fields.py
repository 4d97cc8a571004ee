"""The controls that both tabs use."""

import base64
from collections.abc import Callable
from typing import Any

import reacton.ipyvuetify as v
import solara

from ..scenario.flags import typed_value
from .uploads import MAX_UPLOAD


def html(markup: str, *classes: str) -> solara.Element:
    """Markup of our own making, in which every user's label has been escaped."""
    return solara.HTML("div", unsafe_innerHTML=markup, classes=list(classes))


def with_help(text: str, child: solara.Element, width: str = "") -> solara.Element:
    """A control that shows a line of help while the pointer rests on it."""
    return v.Html(tag="div", attributes={"data-help": text}, class_=width, children=[child])


def _shown(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, list):
        return "schedule"
    if isinstance(value, float) and value % 1:
        return f"{value:.4g}"
    return value if isinstance(value, str) else str(value).removesuffix(".0")


@solara.component
def Field(
    label: str,
    meaning: str,
    value: Any,
    on_value: Callable[[Any], None],
    blank: str = "",
    width: str = "",
    as_text: bool = False,
) -> solara.Element:
    """A text box that reports a number, a word or (if emptied) None, on Enter or on leaving it."""
    shown = _shown(value)
    typed, set_typed = solara.use_state(shown)
    solara.use_effect(lambda: set_typed(shown), [shown])

    def submit(widget: object, event: str, text: str | None) -> None:
        if (text := str(text or "").strip()) != shown:
            set_typed(shown)  # which stays if the new value is refused
            if text:
                on_value(text if as_text else typed_value(text))
            else:
                on_value(None)

    field = v.TextField(
        label=label,
        v_model=typed,
        on_v_model=set_typed,
        placeholder=blank or " ",
        dense=True,
        hide_details=True,
    )
    v.use_event(field, "change", submit)
    return with_help(meaning, field, width)


@solara.component
def Select(
    label: str, meaning: str, items: list[str], value: Any, on_value: Callable[[Any], None], width: str = ""
) -> solara.Element:
    """A list to choose from."""
    shown, set_shown = solara.use_state(value)
    solara.use_effect(lambda: set_shown(value), [value, shown])  # a choice that is refused springs back

    def choose(item: Any) -> None:
        if item != value:
            on_value(item)
            set_shown(item)

    select = v.Select(
        label=label, items=items, v_model=shown, on_v_model=choose, dense=True, hide_details=True
    )
    return with_help(meaning, select, width)


@solara.component_vue("upload.vue")
def _Upload(label: str, name: str, limit: int, event_receive: Callable[[dict[str, Any]], None]) -> None:
    pass


def upload(
    label: str, meaning: str, on_file: Callable[[str, bytes | None], None], name: str = ""
) -> solara.Element:
    """A button that reports a file's name and its bytes, which are None if it is too large."""

    def receive(file: dict[str, Any]) -> None:
        on_file(str(file["name"]), None if file["data"] is None else base64.b64decode(file["data"]))

    return with_help(
        meaning, _Upload(label=label, name=name, limit=MAX_UPLOAD, event_receive=receive), "ipcn-full"
    )


def download(label: str, filename: str, make: Callable[[], str | bytes], meaning: str) -> solara.Element:
    """A small button that saves a file."""
    button = solara.Button(label, small=True, text=True, block=True, icon_name="mdi-download")
    return with_help(meaning, solara.FileDownload(make, filename, children=[button]), "ipcn-half")
