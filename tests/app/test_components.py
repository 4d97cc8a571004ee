import subprocess
import sys

from models.cautious_agent import CautiousModel

# Rendered with no server, as in Jupyter; in a process of its own, to see what importing it prints.
SCRIPT = """
import ipyvuetify, solara
from ipcn_mesa import Scenario, curing
from ipcn_mesa.app import CurvesView, Dashboard, Explorer, NetworkView, NodeView
from mesa.visualization import SolaraViz
from ipcn_mesa.app.history import history_of
from models.cautious_agent import CautiousModel

model = CautiousModel(n_nodes=30, rng=1, curing=curing.policy("uniform", 900))
for _ in range(9):
    model.step()
views = [NetworkView, CurvesView, NodeView]
fitted = Scenario.load("karate").override(**{"fitted.warnings": ["<b>No</b> support."]})
pages = [SolaraViz(model, components=views), Explorer(fitted, CautiousModel)]
for element in (*pages, *(view(model) for view in views)):
    _, context = solara.render(element, handle_error=False)
    for widget in context.find(ipyvuetify.VuetifyTemplate).widgets:
        print(getattr(widget, "unsafe_innerHTML", ""))
    print([widget.children for widget in context.find(ipyvuetify.Html, class_="ipcn-warning").widgets])
print(history_of(model).frame()["untreated_twin"].tolist())
model.remove_all_agents()
solara.render(Dashboard(model), handle_error=False)
"""


def test_the_components_show_a_subclass_and_its_own_twin(pytestconfig):
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], cwd=pytestconfig.rootpath, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "early return" not in done.stderr  # Solara's warning about one of Mesa's components
    twin = CautiousModel(n_nodes=30, rng=1)
    for _ in range(9):
        twin.step()
    for shown in (
        "Step 9:",
        "of 34 nodes",
        "unmodified process",
        "[['<b>No</b> support.']]",
        str(twin.datacollector.model_vars["infection_rate"][1:]),
    ):
        assert shown in done.stdout
