"""The page, put together from the package's components: ``solara run visualization/app.py``.

To make it your own, give `Explorer` another scenario, your subclass of `IPCNModel`, or another view.
The views also fit a plain ``SolaraViz(model, components=[NetworkView, CurvesView, NodeView])``.
"""

import solara

from ipcn_mesa import IPCNModel
from ipcn_mesa.app import Dashboard, Explorer


@solara.component
def View(model: IPCNModel) -> None:
    """What stands beside the controls. Add your own components here."""
    Dashboard(model)


@solara.component
def Page() -> None:
    Explorer("figure3", model_class=IPCNModel, view=View)
