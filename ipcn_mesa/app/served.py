"""The page that ``ipcn app`` serves."""

from typing import Any

import solara

from .page import DEFAULT_PRESET, Explorer

scenario: Any = DEFAULT_PRESET  # the command puts its own here before the server starts


@solara.component
def Page() -> Any:
    return Explorer(scenario)
