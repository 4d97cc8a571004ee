"""A command removes or replaces only what an earlier one is known to have written."""

import os
import shutil
from pathlib import Path

import pytest

from ipcn_mesa.report.folder import writing
from tests.release.objects import STORED

SHORT = "--steps 6 --runs 2"
RUN = f"run ring --n-nodes 4 {SHORT} --out out"
SWEEP = f"sweep ring --n-nodes 4 {SHORT} --vary red=1,2 --out out"
OLD_FOLDERS = sorted({record.parent for record in STORED.glob("*/**/*record.toml")})


def files_in(folder):
    return {file.relative_to(folder).as_posix() for file in Path(folder).rglob("*") if file.is_file()}


def test_a_fit_keeps_its_own_input_whose_name_looks_like_a_copy(ipcn):
    ipcn("run karate_club --steps 60 --runs 1 --save-draws --out made")
    Path("inputs").mkdir()
    shutil.copy("made/draws.csv", "inputs/history-20240301.csv")
    ipcn("fit karate_club inputs/history-20240301.csv --memory 3 --holdout 0 --out .")
    assert Path("inputs/history-20240301.csv").read_bytes() == Path("made/draws.csv").read_bytes()


@pytest.mark.parametrize("line", [RUN, SWEEP])
def test_files_in_inputs_stay_unless_the_record_lists_them(ipcn, write, line):
    Path("out").mkdir()
    mine = [write("a b\n", f"out/inputs/{name}") for name in ("file-20240301.csv", "map-deadbeef--x.csv")]
    ipcn(line)
    ipcn(f"{line} --overwrite")
    assert all(file.exists() for file in mine)


def test_a_users_file_stays_although_an_edited_record_names_it(ipcn, write):
    write("a b\n")
    ipcn(f"run network {SHORT} --out out")
    copy = next(Path("out/inputs").glob("file-*"))
    mine = write("a c\n", "out/inputs/file-20240301.csv")
    record = Path("out/record.toml")
    record.write_text(record.read_text().replace(copy.name, mine.name))
    ipcn(f"{RUN} --overwrite")
    assert mine.exists()


@pytest.mark.parametrize("source", ["ring", "out/mine.toml"])
def test_a_copy_of_the_record_keeps_the_inputs_that_it_needs(ipcn, write, source):
    write("a b\n")
    ipcn(f"run network {SHORT} --out out")
    shutil.copy("out/record.toml", "out/mine.toml")
    ipcn(f"run {source} {SHORT} --out out --overwrite")
    assert "as the record read it" in ipcn("run out/mine.toml --out again")


def test_a_copied_input_stays_while_the_command_reads_it(ipcn, write):
    write("a b\n")
    ipcn(f"run network {SHORT} --out out")
    copy = next(Path("out/inputs").glob("file-*"))
    ipcn(f"run {copy} {SHORT} --out out --overwrite")
    assert copy.exists()


@pytest.mark.parametrize(
    ("earlier", "name"),
    [(RUN, "draws.csv"), (RUN, "reach.png"), (SWEEP, "results.csv"), (SWEEP, "agents.csv")],
)
def test_overwrite_keeps_a_file_that_the_earlier_command_could_have_written_but_did_not(
    ipcn, write, earlier, name
):
    ipcn(earlier)
    mine = write("step,0,1\n", f"out/{name}")
    ipcn(f"analyze ring --n-nodes 4 {SHORT} --out out --overwrite")
    assert mine.read_text() == "step,0,1\n"


def test_overwrite_keeps_files_that_are_only_named_like_the_papers(ipcn, write):
    mine = [
        write("mine = 1", f"out/{name}") for name in ("trial-M1-record.toml", "trial-M1.csv", "trial.png")
    ]
    ipcn(f"{RUN} --overwrite")
    assert all(file.exists() for file in mine)


def test_a_resumed_sweep_does_not_replace_a_users_table(ipcn, write):
    ipcn(SWEEP)
    mine = write("mine", "out/results.csv")
    assert "resuming: 2 of 2" in ipcn(SWEEP)
    assert "--overwrite" in ipcn(f"{SWEEP} --csv", status=2)
    assert mine.read_text() == "mine"
    ipcn(f"{SWEEP} --csv --overwrite")
    assert mine.read_text().startswith("point,")


@pytest.mark.parametrize(
    "name", [".ipcn-backup/new/a.csv", ".ipcn-20240301/stage/a.csv", ".ipcn-x/old/a.csv"]
)
def test_a_hidden_folder_of_the_users_is_no_leftover(ipcn, name):
    Path(name).parent.mkdir(parents=True)
    Path(name).write_text("mine")
    ipcn(RUN)
    assert Path(name).read_text() == "mine"


def test_a_users_file_is_not_taken_for_the_lock(ipcn, write):
    mine = write("mine", "out/sweep.lock")
    assert "sweep.lock" in ipcn(RUN, status=2)
    assert mine.read_text() == "mine"


def test_a_record_cannot_list_a_file_outside_its_folder(ipcn, write):
    ipcn(RUN)
    mine = write("mine", "mine.csv")
    record = Path("out/record.toml")
    assert '"curves.csv"' in record.read_text()
    record.write_text(record.read_text().replace('"curves.csv"', '"../mine.csv"'))
    ipcn(f"{RUN} --overwrite")
    assert mine.exists()


@pytest.mark.parametrize("old", OLD_FOLDERS, ids=lambda path: f"{path.parent.name}-{path.name}")
def test_an_older_releases_folder_is_replaced_cleanly_but_for_the_users_files(old, tmp_path):
    folder = shutil.copytree(old, tmp_path / "out")
    (folder / "inputs").mkdir(exist_ok=True)
    names = {"inputs/history-20240301.csv", "draws.csv", "scores.csv", "target.csv", "agents.csv"}
    mine = names - files_in(folder)
    for name in mine:
        (folder / name).write_text("mine\n")
    with writing("run", folder, True, ["new.csv"], []) as results:
        (results.stage / "new.csv").write_text("new")
    assert files_in(folder) == {"new.csv", *mine}


def test_an_older_sweep_that_resumes_from_its_record_keeps_no_stale_copy(ipcn):
    shutil.copytree(STORED / "release-0.2.0/sweep", "out")
    ipcn("sweep out/record.toml --out out")
    record = Path("out/record.toml").read_text()
    assert all(name in record for name in os.listdir("out/inputs"))
    assert Path("out/results.csv").exists()


@pytest.mark.parametrize(
    ("old", "names"),
    [
        ("run", ["nodes.csv", "verdict.txt", "treat.csv", "budgets.csv", "cure.png"]),
        ("analyze", ["curves.csv", "infection.png"]),
        ("paper", ["keep-M1-record.toml", "keep-M1.csv", "keep.png"]),
    ],
)
def test_in_an_older_folder_the_users_files_do_not_pass_for_another_commands(old, names, tmp_path):
    folder = shutil.copytree(STORED / "release-0.2.0" / old, tmp_path / "out")
    for name in names:
        shutil.copy(next(folder.glob("*record.toml")), folder / name)
    with writing("run", folder, True, ["new.csv"], []) as results:
        (results.stage / "new.csv").write_text("new")
    assert files_in(folder) == {"new.csv", *names}


def test_a_record_in_another_folder_owns_nothing_there(ipcn, write):
    ipcn(f"analyze ring --n-nodes 4 {SHORT} --out first")
    mine = write("mine", "out/nodes.csv")
    shutil.copy("first/record.toml", "out")
    ipcn(f"{RUN} --overwrite")
    assert mine.read_text() == "mine"
