"""``python -m tests.release.pin`` stores what this release makes, for every later one to be held to.

Run it once, at the release's own commit, and then `objects` on each other Mesa version. What they have
stored is never edited or made again.
"""

import json
import os
import shlex
from pathlib import Path

import numpy as np

import ipcn_mesa
from ipcn_mesa.cli import main
from tests.release import interface, objects, seeded
from tests.release.objects import STORED

INPUTS = {
    "ward.csv": "source,target,minutes\nAnn,Bo,40\nAnn,Cy,25\nBo,Cy,5\nCy,=Di,30\n",
    "urns.csv": "node,red\nAnn,2\nBo,9\nCy,4\n=Di,1\n",
    "contacts.dat": "20 1 2\n40 1 2\n40 2 3\n100 3 4\n160 1 4\n",
    "s.csv": "1,3\n2,2\n",
    "every-section.toml": """version = 1
title = "Every section"
memory = 2
burn_in = 4
dtype = "float64"

[network]
edges = [["a", "b", 2.5], ["b", "c"], ["c", "a"]]
nodes = ["c", "b", "a", "alone"]
directed = true
self_weight = 0.3
reverse = true
seed = 11

[urns]
total = 25
red = "1..10"
delta_red = [{ from = 1, value = 20 }, { from = 5, value = "40.0..50.0" }]

[curing]
policy = "degree"
budget = [{ from = 1, value = 10 }, { from = 8, value = 40 }]
start = 3
end = 12

[vaccination]
budget = 12
by = "degree"

[isolation]
top = 1
strength = 0.5
start = 2
end = 6
""",
    "visits.csv": """time,source,target
2024-03-04 08:05,Ann,Bo
2024-03-04 08:40,Ann,Bo
2024-03-04 09:15,Bo,Cy
2024-03-04 11:30,Cy,=Di
""",
    "groups.csv": "node,role\n" + "".join(f"{node},{'odd' if node % 2 else 'even'}\n" for node in range(34)),
    "version-2.toml": """version = 2
memory = 2

[network]
edges = [["a", "b"], ["b", "c", 2], ["c", "d"], ["a", "d"]]
edge_graphs = [1, 1, 2, 4]
n_graphs = 4
first_graph = 2

[season]
period = 4
sin = 0.4
cos = -0.2

[past]
draws = [["a"], ["a", "b"]]
chances = [{ c = 0.25 }, {}]

[[curing]]
policy = "infected"
budget = 30
end = 5

[[curing]]
policy = "optimal"
budget = 40
start = 8

[vaccination]
doses = { b = 15 }

[[isolation]]
nodes = ["a"]
end = 3

[[isolation]]
top = 1
start = 6
strength = 0.5
""",
    "model.py": """from ipcn_mesa import IPCNModel


class Milder(IPCNModel):
    def __init__(self, factor=1, **options):
        super().__init__(delta_red=45 * factor, **options)
""",
}
_SHORT = "--steps 16 --runs 5"
COMMANDS = {
    "paper": f"paper figure1 {_SHORT}",
    "run": f"run given/every-section.toml {_SHORT}",
    "run-contacts": f"run given/contacts.dat --theory-start zero --seed 5 {_SHORT}",
    "run-matrix": f"run --interaction given/s.csv --normalize --memory infinite {_SHORT}",
    "analyze": f"analyze given/ward.csv --node-table given/urns.csv --memory 2 --isolate Bo {_SHORT}",
    "cure": "cure given/ward.csv --memory 2 --delta-red 20 --budget 60 --vaccinate 8 --target 0.15"
    " --steps 60 --runs 5",
    "sweep": f"sweep given/ward.csv --policy uniform --vary memory=1,3 --vary budget=0:60:2 --csv {_SHORT}",
    "sweep-model": "sweep ring --n-nodes 5 --model given/model.py:Milder --vary model.factor=1,0.5"
    f" --csv {_SHORT}",
    "sweep-mesa": f"sweep ring --n-nodes 5 --model ipcn_mesa:IPCNModel --vary memory=1,2 --csv {_SHORT}",
    "run-version-2": f"run given/version-2.toml {_SHORT}",
    "analyze-timed": "analyze given/visits.csv --step-length 1h --infected Ann --steps 64 --runs 5",
    "cure-start": "cure given/visits.csv --step-length 1h --infected Ann,Bo --budget 40 --steps 64 --runs 5",
    "cure-few": "cure karate_club --policy degree,infected,fixed-optimal --max-nodes 3 --steps 60 --runs 5",
    "sweep-timed": f"sweep given/visits.csv --infected Ann --vary step_length=1h,2h --csv {_SHORT}",
    "fit": "fit karate_club given/draws.csv --memory 2,3 --horizon 4",
    "fit-season": "fit karate_club given/gaps.csv --memory 2 --season 12 --groups given/groups.csv"
    " --horizon 4",
}


def _write_json(name, data):
    Path(name).write_text(json.dumps(data, indent=1) + "\n")


def _write_observations():
    draws = ipcn_mesa.Scenario().override(generator="karate_club", steps=96, runs=1).simulate("draws")
    table = draws.node_frame().astype("Int8")
    table.to_csv("given/draws.csv")
    table.mask(np.random.default_rng(1).random(table.shape) < 0.05).to_csv("given/gaps.csv")


def pin(folder):
    """Pictures are listed and not kept, since they change with Matplotlib."""
    (folder / "given").mkdir(parents=True)
    os.chdir(folder)
    for name, text in INPUTS.items():
        Path("given", name).write_text(text)
    _write_observations()
    commands = {}
    for name, line in COMMANDS.items():
        assert main([*shlex.split(line), "--out", name]) == 0
        commands[name] = {"line": line, "files": sorted(set(os.listdir(name)) - {"sweep.lock"})}
    objects.sweep_of_objects("sweep-objects")
    objects.pin_models(folder)
    for pattern in ("*.png", "*.pdf", "sweep.lock"):
        for file in folder.rglob(pattern):
            file.unlink()
    for name, line in COMMANDS.items():
        if line.startswith("fit"):  # its record is no fit, but the fitted system
            simulated = ipcn_mesa.Scenario.load(f"{name}/record.toml").override(steps=16, runs=2).simulate()
            commands[name]["rates"] = simulated.infection_rate.tolist()
    _write_json("commands.json", commands)
    _write_json("interface.json", interface.describe())
    _write_json("seeded.json", {"draws": seeded.draws(), "theory": seeded.theory()})


if __name__ == "__main__":
    pin(STORED / f"release-{ipcn_mesa.__version__}")
