"""Every stored release's programs still run, and its results still open and repeat."""

import gzip
import json
import logging
import pickle
import shutil
from pathlib import Path

import mesa
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

from ipcn_mesa import Scenario
from tests.release import interface, objects, seeded
from tests.release.objects import STORED

RELEASES = sorted(STORED.glob("release-*"))
# Stored columns that were wrong, each with the reason.
CORRECTED = {
    "release-0.1.0/analyze/summary.csv": ["error"],  # the simulation had not settled
    "release-0.1.0/sweep-model/results.csv": ["mean_field"],  # it ignored the model's own amounts
}
CORRECTED_FILES = {"release-0.3.0/cure/whom.csv"}  # it listed nodes, although no policy clearly helped
CORRECTED_FOLDERS = {"release-0.2.0-fit-season"}  # a missing draw counted as its chance, which biased the fit
# Only a study makes these, since their constructors need a private type. Their members are still pinned.
PRIVATE_CONSTRUCTORS = {
    "ipcn_mesa.Fit",
    "ipcn_mesa.Forecast",
    "ipcn_mesa.NetworkTest",
    "ipcn_mesa.Validation",
    "ipcn_mesa.curing.LeastBudget",
    "ipcn_mesa.curing.PolicyComparison",
    "ipcn_mesa.curing.TreatmentPlan",
}
BY_NAME = {"KEYWORD_ONLY", "POSITIONAL_OR_KEYWORD"}


def stored(release, name):
    return json.loads((release / f"{name}.json").read_text())


FOLDERS = [release / name for release in RELEASES for name in stored(release, "commands")]
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def breaks(old, new):
    """How calls that fitted the old arguments could fail with the new ones."""
    now = {name: (place, kind, default) for place, (name, kind, default) in enumerate(new)}
    for place, (name, kind, default) in enumerate(old):
        if name not in now:
            yield f"{name} is gone"
            continue
        new_place, new_kind, new_default = now.pop(name)
        still_by_name = kind == "KEYWORD_ONLY" and new_kind in BY_NAME
        if not still_by_name and (new_place, new_kind) != (place, kind):
            yield f"{name} has moved"
        if default not in (None, new_default):
            yield f"{name} has another default"
    for name, (_, kind, default) in now.items():
        if default is None and kind in BY_NAME:
            yield f"{name} is new and required"


def test_a_break_in_the_arguments_is_noticed():
    def old(a, b=1, *, c=2): ...
    def wider(a, b=1, c=2, d=3): ...
    def broken(b, a, *, e): ...

    assert list(breaks(*map(interface.arguments, (old, wider)))) == []
    assert list(breaks(*map(interface.arguments, (old, broken)))) == [
        *("a has moved", "b has moved", "b has another default", "c is gone", "e is new and required")
    ]


@pytest.mark.filterwarnings("ignore:::(solara|reacton|traitlets|ipy|mesa.visualization).*")
@each_release
def test_no_name_argument_or_flag_is_lost(release):
    old, new = stored(release, "interface"), interface.describe()
    assert old["names"].keys() - new["names"].keys() == set()
    pinned = {name: was for name, was in old["names"].items() if name not in PRIVATE_CONSTRUCTORS}
    faults = [(name, fault) for name, was in pinned.items() for fault in breaks(was, new["names"][name])]
    assert faults == []
    for part in ("attributes", "flags"):
        assert [key for key, was in old[part].items() if not set(was) <= set(new[part].get(key, ()))] == []


@each_release
def test_seeds_repeat_their_draws(release):
    old, new = stored(release, "seeded")["draws"], seeded.draws()
    assert [name for name in old if new[name] != old[name]] == []


@each_release
def test_the_theory_repeats_its_numbers(release):
    new = seeded.theory()
    for name, values in stored(release, "seeded")["theory"].items():
        assert_allclose(new[name], values, rtol=1e-8, err_msg=name)


def assert_same_tables(old_folder, new_folder):
    """Stored numbers and labels are as they were. Columns and methods may be added, and notes reworded."""
    tables = sorted(old_folder.glob("*.csv"))
    assert tables
    for path in tables:
        name = f"{old_folder.parent.name}/{old_folder.name}/{path.name}"
        corrected = CORRECTED.get(name, [])
        old = pd.read_csv(path).drop(columns=["note", *corrected], errors="ignore")
        new = pd.read_csv(Path(new_folder, path.name))
        if name in CORRECTED_FILES:
            assert new.empty and {*old} <= {*new}
            continue
        for key in {"method", "model"} & {*old}:  # a release may add one
            new = new[new[key].isin(old[key])].reset_index(drop=True)
        assert_frame_equal(new[old.columns], old, rtol=1e-6, atol=1e-9, obj=path.name)


def named(path):
    return f"{path.parent.name}-{path.name}"


def model_flag(line):
    words = line.split()
    return " ".join(words[words.index("--model") :][:2]) if "--model" in words else ""


@pytest.mark.parametrize("folder", FOLDERS, ids=named)
def test_a_stored_command_and_its_record_repeat_their_results(folder, ipcn):
    command = stored(folder.parent, "commands")[folder.name]
    name = command["line"].split()[0]
    shutil.copytree(folder.parent / "given", "given")
    ipcn(f"{command['line']} --out again")
    assert set(command["files"]) <= {path.name for path in Path("again").iterdir()}
    if named(folder) not in CORRECTED_FOLDERS:
        assert_same_tables(folder, "again")

    shutil.copytree(folder, "stored")
    if name == "paper":
        ipcn("run stored/figure1-M2-record.toml --out repeated")
        old = pd.read_csv("stored/figure1-M2.csv")
        assert_frame_equal(pd.read_csv("repeated/curves.csv")[old.columns], old, rtol=1e-6)
    elif name == "fit":
        fitted = Scenario.load("stored/record.toml").override(steps=16, runs=2)
        assert fitted.simulate().infection_rate.tolist() == command["rates"]
    else:
        more = f"--csv {model_flag(command['line'])}" if name == "sweep" else ""
        ipcn(f"{name} stored/record.toml --out repeated {more}")
        assert_same_tables(folder, "repeated")


def half_of(folder):
    """Copy a sweep to `half` with half of its points, and give the words with which it should resume."""
    Path("half").mkdir()
    shutil.copy(folder / "sweep.json", "half")
    points = (folder / "points.log").read_bytes().splitlines(keepends=True)
    half = len(points) // 2
    Path("half/points.log").write_bytes(b"".join(points[:half]))
    return f"resuming: {half} of {len(points)} points are done"


@pytest.mark.parametrize("folder", [each for each in FOLDERS if (each / "sweep.json").exists()], ids=named)
def test_a_half_done_sweep_resumes(folder, ipcn):
    shutil.copytree(folder.parent / "given", "given")
    line = stored(folder.parent, "commands")[folder.name]["line"]
    resuming = half_of(folder)
    is_on_other_mesa = not mesa.__version__.startswith("3.3")  # which adds to a model's class
    if is_on_other_mesa and ".py:" in model_flag(line) and folder.parent.name != "release-0.1.0":
        assert "the code that the model uses has changed" in ipcn(f"{line} --out half", status=2)
        return
    assert resuming in ipcn(f"{line} --out half")
    assert_same_tables(folder, "half")


@pytest.mark.parametrize("folder", sorted(STORED.glob("release-*/sweep-objects")), ids=named)
def test_a_half_done_sweep_of_python_objects_resumes(folder, tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    caplog.set_level(logging.INFO, "ipcn_mesa")
    resuming = half_of(folder)
    objects.sweep_of_objects("half")
    assert resuming in caplog.text
    assert_same_tables(folder, "half")


@pytest.mark.parametrize("file", sorted(STORED.glob(f"release-*/{objects.PICKLES}")), ids=named)
def test_a_pickled_model_goes_on_as_it_would_have(file):
    content = pickle.loads(gzip.decompress(file.read_bytes()))
    for name, model in content["models"].items():
        for column, values in objects.future(model).items():
            assert_allclose(values, content["futures"][name][column], rtol=1e-9, err_msg=f"{name}: {column}")
