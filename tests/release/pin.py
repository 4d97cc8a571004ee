"""``python -m tests.release.pin`` stores what this release makes, for every later one to be held to.

Run it once, at the release's own commit, and then `objects` on each other Mesa version. What they have
stored is never edited or made again.
"""

import json
import os
import shlex
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

import ipcn_mesa
from ipcn_mesa.cli import main
from tests.release import interface, objects, seeded
from tests.release.objects import STORED

# What is new in this release. The folders of the earlier ones go on holding the rest.
INPUTS = {
    "visits.csv": """source,target,time
Ann,Bo,05Jan2024
Bo,Cy,20Feb2024
Cy,=Di,03Mar2024
Ann,Eve,09Mar2024
""",
    "version-4.toml": """version = 4
memory = 2
horizon = 4
runs = 32
cure_timing = "immediate"

[network]
file = "visits.csv"
step_length = "1month"
time_format = "%d%b%Y"
without = ["Eve"]

[past]
draws = [["Ann"], ["Ann", "Bo"]]
next_cures = { Bo = 90 }

[curing]
policy = "lookahead"
doses = 2

[fitted]
warnings = ["Important: A warning; give --repeat-last."]
dose = 90
dose_low = 40
dose_high = 200
dose_timing = "immediate"
treated_after = true
next_date = "2024-04-01"
step_seconds = 2629746
""",
}
_FIT = "--positive MRSA --where site=nose --treated given/doses.csv --treated-after --gone-after 3"
COMMANDS = {
    "run": "run given/version-4.toml",
    "cure": "cure given/version-4.toml --policy infected,lookahead --budgets 1,3",
    "sweep": (
        "sweep given/version-4.toml --policy degree --vary cure_timing=delayed,immediate --steps 20 --csv"
    ),
    "fit": f"fit ring given/swabs.csv --n-nodes 12 {_FIT} --memory 2 --horizon 4 --holdout 0",
    "cure-fitted": "cure given/fitted/record.toml --doses 3 --policy degree,infected",
}


def _write_swabs_and_doses(folder):
    """Of a drug that clears carriers. Node 0 leaves before the end."""
    given = np.random.default_rng(1).random((80, 12)) < 0.3
    network = ipcn_mesa.UrnNetwork.from_graph(
        nx.cycle_graph(12), red=5, black=20, delta_red=60, delta_black=20, memory=2, cure_timing="immediate"
    )
    doses = ipcn_mesa.curing.policy(lambda state: 300.0 * given[state.step - 2], 3600, start=2)
    draws = ipcn_mesa.simulate(network, 80, rng=1, curing=doses, record="draws").draws[0]
    rows = pd.MultiIndex.from_product(
        [pd.date_range("2024-01-01", periods=80), range(12)], names=["date", "bed"]
    )
    swabs = pd.DataFrame({"site": "nose", "culture": np.where(draws, "MRSA", "No growth").ravel()}, rows)
    swabs.query("bed > 0 or date < '2024-03-10'").to_csv(folder / "swabs.csv")
    pd.DataFrame(index=rows)[given.ravel()].to_csv(folder / "doses.csv")


def _write_json(name, data):
    Path(name).write_text(json.dumps(data, indent=1) + "\n")


def pin(folder):
    """Pictures and reports are listed and not kept, since they change with Matplotlib."""
    (folder / "given").mkdir(parents=True)
    os.chdir(folder)
    for name, text in INPUTS.items():
        Path("given", name).write_text(text)
    _write_swabs_and_doses(Path("given"))
    assert main([*shlex.split(COMMANDS["fit"]), "--out", "given/fitted"]) == 0
    commands = {}
    for name, line in COMMANDS.items():
        assert main([*shlex.split(line), "--out", name]) == 0
        commands[name] = {"line": line, "files": sorted(set(os.listdir(name)) - {"sweep.lock"})}
    objects.sweep_of_objects("sweep-objects")
    objects.pin_models(folder)
    for pattern in ("*.png", "*.pdf", "*.html", "sweep.lock"):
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
