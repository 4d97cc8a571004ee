"""The Solara page and its parts. They need the ``app`` extra.

`NetworkView`, `CurvesView` and `NodeView` each take an `IPCNModel`, or a subclass, and fit the
``components`` of Mesa's ``SolaraViz``. `Dashboard` is the three together, and `Explorer` is the whole
page with its controls. All of them also display in Jupyter.
"""

from ..core.errors import require_extra

require_extra("app", "solara", "altair")

from solara.server import settings as _settings  # noqa: E402

from .page import Explorer  # noqa: E402
from .views import CurvesView, Dashboard, NetworkView, NodeView  # noqa: E402

_settings.telemetry.mixpanel_enable = False  # also under a plain `solara run`
_settings.theme.show_banner = False  # it would lie over the close-up

__all__ = ["CurvesView", "Dashboard", "Explorer", "NetworkView", "NodeView"]
