"""Keeps the page from calling out, however it is started: by ``ipcn app``, ``solara run`` or Jupyter."""

import solara.checks
from solara.server import settings


def stay_offline() -> None:
    """Turn off Solara's usage statistics, and the hidden frames with which it reports a first start."""
    settings.telemetry.mixpanel_enable = False
    settings.theme.show_banner = False  # a link out, which would also lie over the close-up
    solara.checks.should_perform_solara_check = solara.checks.should_perform_jupyter_check = lambda: False
