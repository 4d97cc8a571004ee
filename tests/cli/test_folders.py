"""No result and no input is lost, whatever stops a command or runs beside it."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from filelock import FileLock

from ipcn_mesa.report import output, record, staging
from ipcn_mesa.sweeps.folder import Journal

SHORT = "--n-nodes 4 --steps 6 --runs 2"
SWEEP = f"sweep ring {SHORT} --vary red=1,2,3 --out out"


def content(folder):
    files = (file for file in Path(folder).rglob("*") if file.is_file() and file.name != "sweep.lock")
    return {str(file.relative_to(folder)): file.read_bytes() for file in files}


def cut_short(ipcn, line, monkeypatch):
    def add_one(journal, results, add=Journal.add):
        if journal.results:
            raise KeyboardInterrupt
        add(journal, results)

    with monkeypatch.context() as patch:
        patch.setattr(Journal, "add", add_one)
        ipcn(line, status=130)


@pytest.mark.parametrize("command", ["run", "analyze", "cure", "sweep --vary red=1,2"])
def test_a_record_that_was_read_is_never_replaced(ipcn, command):
    ipcn(f"run ring {SHORT} --out out")
    before = content("out")
    printed = ipcn(f"{command} out/record.toml --out out --overwrite", status=2)
    assert "is an input" in printed and "runs of" not in printed
    assert content("out") == before


@pytest.mark.parametrize("earlier", [f"run ring {SHORT} --out out", f"{SWEEP} --seed 2 --csv"])
@pytest.mark.parametrize("again", ["", "--overwrite"])
def test_a_sweep_replaces_results_only_once_it_is_whole(ipcn, monkeypatch, earlier, again):
    ipcn(earlier)
    before = content("out")
    cut_short(ipcn, f"{SWEEP} --overwrite", monkeypatch)
    assert before.items() <= content("out").items()
    assert "resuming: 1 of 3" in ipcn(f"{SWEEP} {again}")
    shutil.move("out", "resumed")
    ipcn(SWEEP)
    assert content("resumed") == content("out")


def test_an_unfinished_sweep_is_not_written_into_unasked(ipcn, monkeypatch):
    cut_short(ipcn, SWEEP, monkeypatch)
    assert "already holds results" in ipcn(f"run ring {SHORT} --out out", status=2)
    with FileLock("out/sweep.lock"):
        assert "sweep is writing" in ipcn(f"run ring {SHORT} --out out --overwrite", status=2)
    ipcn(f"run ring {SHORT} --out out --overwrite")
    assert "holds other results" in ipcn(SWEEP, status=2)


@pytest.mark.parametrize("stuck", ["curves.csv", "record.toml", "nodes.csv"])
def test_a_file_that_cannot_be_replaced_leaves_both_results_whole(ipcn, monkeypatch, stuck):
    """The first two cannot be moved out, and the last cannot be moved in."""
    ipcn(f"run ring {SHORT} --out out")
    ipcn(f"analyze star {SHORT} --out expected")
    before = content("out")

    def replace(source, target, replace=os.replace):
        if Path("out", stuck).absolute() in (Path(source).absolute(), Path(target).absolute()):
            raise PermissionError(13, "The file is open in another program")
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace)
    printed = ipcn(f"analyze star {SHORT} --out out --overwrite", status=1)
    assert "another program" in printed and "out-new" in printed
    named_by_its_command = {"report.html": None}
    assert content("out") == before
    assert content("out-new") | named_by_its_command == content("expected") | named_by_its_command


@pytest.mark.parametrize(("out", "status", "folders"), [("", 0, "results/run*"), ("--out out", 2, "out*")])
def test_two_commands_at_once_both_keep_their_work(ipcn, monkeypatch, out, status, folders):
    def another_finishes_first(*arguments, write=record.write_record):
        monkeypatch.setattr(record, "write_record", write)
        ipcn(f"run star {SHORT} {out}")
        write(*arguments)

    monkeypatch.setattr(record, "write_record", another_finishes_first)
    printed = ipcn(f"run ring {SHORT} {out}", status=status)
    first, second = sorted(Path().glob(folders))
    assert "star" in (first / "record.toml").read_text() and "ring" in (second / "record.toml").read_text()
    assert second.name in printed


@pytest.mark.parametrize("moves", range(7))
def test_a_folder_is_whole_again_after_a_kill_at_any_move(tmp_path, monkeypatch, write, moves):
    for name in ("out/a", "out/b", "stage/a", "stage/c"):
        write(name, name)
    made = []

    def replace(source, target, replace=os.replace):
        if len(made) == moves:  # the disk as a kill would leave it
            shutil.copytree(tmp_path / "out", tmp_path / "killed")
        made.append(replace(source, target))

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", replace)
        staging.move_into(tmp_path / "stage", tmp_path / "out", [tmp_path / "out/b"])
    killed = tmp_path / ("killed" if moves < len(made) else "out")
    staging.clear_leftovers(killed)
    old, new = {"a": b"out/a", "b": b"out/b"}, {"a": b"stage/a", "c": b"stage/c"}
    assert content(killed) == (old if moves < 4 else new)


def test_the_next_command_clears_what_a_killed_one_left(ipcn, monkeypatch, tmp_path):
    def copy_the_disk(path, frame):
        if not Path("../left").exists():
            shutil.copytree(".", "../left")

    Path("work").mkdir()
    monkeypatch.chdir("work")
    monkeypatch.setattr(output, "write_csv", copy_the_disk)
    ipcn(f"run ring {SHORT}")
    monkeypatch.chdir("../left")
    assert len(os.listdir()) == 1
    Path("results").mkdir()
    ipcn(f"run ring {SHORT}")
    assert os.listdir() == ["results"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("run ring --n-nodes 20000 --steps 100000000 --runs 1 --save-draws", "GB"),
        ("run ring --n-nodes 20000 --steps 1000000 --runs 1 --save-draws", "saving the draws"),
        ("run ring --out mine", "already holds"),
        ("cure ring --target 0.1 --max-budget -1", "max-budget"),
        ("cure ring --policy uniform,optimal --memory infinite", "finite memory"),
        ("cure ring --steps 100000000 --runs 8", "GB"),
        ("fit ring --n-nodes 2 cases.csv --holdout 99", "holdout"),
        ("fit ring --n-nodes 2 cases.csv --horizon 2000000000", "GB"),
    ],
)
def test_what_a_command_will_need_is_refused_before_any_work(ipcn, write, monkeypatch, line, cause):
    write("mine", "mine/summary.csv")
    write("week,0,1\n" + "".join(f"{week},{week % 2},{week % 3}\n" for week in range(30)), "cases.csv")
    monkeypatch.setattr("ipcn_mesa.core.checks.memory_allowance", lambda: 12e9)
    for work in ("engine.simulate._Job.run", "fitting.likelihood.Likelihood.at"):
        monkeypatch.setattr(f"ipcn_mesa.{work}", lambda *_: pytest.fail("the work has begun"))
    assert cause in ipcn(line, status=2)


def test_a_point_with_a_large_exact_chain_shows_progress(ipcn, monkeypatch):
    bars = []
    monkeypatch.setattr("ipcn_mesa.runtime.progress._Bar.update", lambda bar, *_: bars.append(bar))
    monkeypatch.setattr("ipcn_mesa.runtime.progress._IN_THIS_PROCESS", {"show": True, "position": 1})
    ipcn(f"sweep ring {SHORT} --vary memory=3 --predict exact")
    assert sum(getattr(bar, "desc", "") == "exact chain of 4,096 states" for bar in bars) > 10


def test_ctrl_c_while_workers_start_prints_no_traceback(tmp_path):
    line = [sys.executable, "-m", "ipcn_mesa", *SWEEP.split(), "--workers", "2"]
    with subprocess.Popen(
        line, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as command:
        while not any(
            "LokyProcess" in " ".join(each.cmdline()) for each in psutil.Process(command.pid).children()
        ):
            assert command.poll() is None
            time.sleep(0.01)
        time.sleep(0.15)  # until a worker is in the midst of its imports
        os.killpg(command.pid, signal.SIGINT)  # as a terminal sends it
        assert command.communicate()[1].split() == ["Interrupted."]


def test_a_sweep_whose_points_all_fail_replaces_nothing(ipcn):
    ipcn(f"run ring {SHORT} --out out")
    before = content("out")
    assert "every point failed" in ipcn(f"{SWEEP} --infected nobody --overwrite", status=2)
    assert before.items() <= content("out").items()


def test_the_same_command_resumes_in_a_new_folder_too(ipcn, monkeypatch):
    cut_short(ipcn, f"{SWEEP} --overwrite", monkeypatch)
    assert "resuming: 1 of 3" in ipcn(f"{SWEEP} --overwrite")
    assert "resuming" not in ipcn(f"{SWEEP} --overwrite")


def test_an_input_is_not_replaced_under_another_name(ipcn, write):
    """A hard link stands in for a disk that ignores case."""
    os.link(write("a b\n", "Nodes.csv"), "nodes.csv")
    assert "is an input" in ipcn("analyze Nodes.csv --out . --overwrite", status=2)
