"""``python -m tests.release.pin`` stores what this release makes, for every later one to be held to.

Run it once, at the release's own commit, and then `objects` on each other Mesa version. What they have
stored is never edited or made again.
"""

import json
import os
import shlex
from pathlib import Path

import ipcn_mesa
from ipcn_mesa.cli import main
from tests.helpers import weekly_cases
from tests.release import interface, objects, seeded
from tests.release.objects import STORED

# What is new in this release. The folders of the earlier ones go on holding the rest.
INPUTS = {
    "visits.csv": """source,target,start,end
Ann,Bo,2024-03-04 08:05,2024-03-04 10:30
Bo,Cy,2024-03-04 09:15,2024-03-04 09:45
Cy,=Di,2024-03-04 11:30,2024-03-04 12:40
""",
    "version-3.toml": """version = 3
memory = 2
horizon = 4
runs = 8

[network]
file = "regions.geojson"
label = "name"
mixing = 0.1

[season]
period = 4
sin = 0.4
black_cos = -0.2

[past]
draws = [["<b>region 0"], ["<b>region 1"]]
cures = [{ "<b>region 2" = 30 }, {}]

[curing]
policy = "lookahead"
doses = 2

[fitted]
warnings = ["A warning."]
dose = 30
threshold = 30
next_date = "2021-03-01"
step_seconds = 604800
""",
}
COMMANDS = {
    "run": "run given/visits.csv --step-length 1h --infected Ann --horizon 6 --runs 5",
    "cure": "cure given/version-3.toml --policy infected,lookahead",
    "sweep": "sweep given/version-3.toml --policy degree --vary curing.doses=1,2 --csv",
    "fit": "fit given/regions.geojson given/cases.csv --threshold 30 --memory 2 --horizon 4 --holdout 0",
}


def _write_json(name, data):
    Path(name).write_text(json.dumps(data, indent=1) + "\n")


def pin(folder):
    """Pictures and reports are listed and not kept, since they change with Matplotlib."""
    (folder / "given").mkdir(parents=True)
    os.chdir(folder)
    for name, text in INPUTS.items():
        Path("given", name).write_text(text)
    weekly_cases(Path("given"))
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
