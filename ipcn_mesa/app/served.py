"""The page that ``ipcn app`` serves."""

import solara

from ..scenario.scenario import Scenario
from .page import DEFAULT_PRESET, Explorer

scenario: Scenario | str = DEFAULT_PRESET  # the command puts its own here before the server starts


@solara.component
def Page() -> solara.Element:
    return Explorer(scenario)
