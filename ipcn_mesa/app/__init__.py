"""The Solara page and its parts. They need the ``app`` extra.

`NetworkView`, `CurvesView` and `NodeView` each take an `IPCNModel`, or a subclass, and fit the
``components`` of Mesa's ``SolaraViz``. `Dashboard` is the three together, and `Explorer` is the whole
page with its controls. All of them also display in Jupyter.
"""

import warnings

from ..core.errors import require_extra

require_extra("app", "solara", "altair")

with warnings.catch_warnings():
    # Solara objects to the order of hooks in a component of Mesa's that the page does not use.
    warnings.filterwarnings("ignore", r"(?s).*mesa.visualization.*found despite early return")
    import mesa.visualization  # noqa: F401

from .page import Explorer  # noqa: E402
from .views import CurvesView, Dashboard, NetworkView, NodeView  # noqa: E402

__all__ = ["CurvesView", "Dashboard", "Explorer", "NetworkView", "NodeView"]
