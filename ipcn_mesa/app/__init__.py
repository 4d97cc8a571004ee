"""The Solara page and its parts. They need the ``app`` extra.

`NetworkView`, `CurvesView` and `NodeView` each take an `IPCNModel`, or a subclass, and fit the
``components`` of Mesa's ``SolaraViz``. `Dashboard` is the three together, and `Explorer` is the whole
page with its controls. All of them also display in Jupyter.
"""

from ..core.errors import require_extra

require_extra("app", "solara", "altair")

from . import privacy as _privacy  # noqa: E402
from .page import Explorer  # noqa: E402
from .views import CurvesView, Dashboard, NetworkView, NodeView  # noqa: E402

_privacy.stay_offline()

__all__ = ["CurvesView", "Dashboard", "Explorer", "NetworkView", "NodeView"]
