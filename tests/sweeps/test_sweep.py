import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pandas as pd
import psutil
import pytest
from filelock import FileLock
from pandas.testing import assert_frame_equal

from ipcn_mesa import InputError, IPCNModel, Scenario, analysis, simulate, sweep
from ipcn_mesa.sweeps.folder import Journal

SMALL = Scenario().override(n_nodes=20, steps=40, runs=3)
GRID = {"memory": [1, 2, None], "delta_red": [10, 40.5]}
LONG = "sweep edges --vary delta_red=1:60:60 --steps 20000 --runs 8"
STORED = Path(__file__).parents[1] / "stored"


def start(line, folder, **options):
    return subprocess.Popen([sys.executable, "-m", *line.split()], cwd=folder, **options)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def saved(folder):
    return (folder / "points.log").read_bytes().count(b"\n") if (folder / "points.log").exists() else 0


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    (folder / "edges").write_text("".join(f"{node} {node * 7 % 53}\n" for node in range(1, 50)))
    assert start(f"ipcn_mesa {LONG} --out out", folder).wait() == 0
    return folder


@pytest.mark.workers
def test_each_row_can_be_repeated_from_its_seed(tmp_path):
    table = sweep(SMALL, GRID, out=tmp_path, csv=True)
    assert_frame_equal(table, pd.read_parquet(tmp_path / "results.parquet"))
    assert len(pd.read_csv(tmp_path / "results.csv")) == 18
    assert (tmp_path / "sweep.png").exists()
    row, network = table.iloc[11], SMALL.override(memory=2, delta_red=40.5).build()
    assert row["long_run_infection"] == simulate(network, 40, rng=row["seed"]).long_run[0]
    assert row["mean_field"] == pytest.approx(analysis.equilibrium(network).rate)
    assert "finite memory" in table["note"].iloc[-1]
    assert_frame_equal(table, sweep(tmp_path / "record.toml", out=tmp_path / "again", workers=1))


@pytest.mark.workers
def test_a_users_model_runs_and_its_failures_are_recorded(tmp_path):
    class Fragile(IPCNModel):
        def __init__(self, fault, **options):
            if fault == "raises":
                raise RuntimeError("broken")
            if fault == "dies":
                os._exit(1)
            super().__init__(**options)

    table = sweep(SMALL, {"model.fault": ["raises", "dies", "none"]}, out=tmp_path, model=Fragile)
    assert table["error"].tolist()[:2] == ["RuntimeError: broken", "its worker process died"]
    assert table["long_run_infection"][2:].tolist() == SMALL.simulate().long_run.tolist()


@pytest.mark.workers
def test_a_failed_point_shows_in_the_exit_status(ipcn):
    model = Path(__file__).parents[2] / "models/cautious_agent.py"
    assert "1 of 2 points done" in ipcn(
        f"sweep ring --vary memory=0,2 --steps 5 --runs 2 --model {model}:CautiousModel", status=1
    )


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.xdist_group("unbroken")
def test_a_stopped_sweep_resumes_to_the_same_table(unbroken, ipcn, tmp_path, how):
    shutil.copy(unbroken / "edges", tmp_path)
    with start(f"ipcn_mesa {LONG} --out out", tmp_path, stderr=subprocess.PIPE, text=True) as process:
        wait_until(lambda: saved(tmp_path / "out") >= 2)
        workers = psutil.Process(process.pid).children()
        process.send_signal(how)
        assert "Traceback" not in process.communicate()[1]
    wait_until(lambda: not any(each.is_running() and each.status() != "zombie" for each in workers))
    assert saved(tmp_path / "out") < 60
    with open(tmp_path / "out/points.log", "ab") as journal:
        journal.write(b'0badc0de {"point": 5')
    assert "resuming" in ipcn(f"{LONG} --out out")
    assert saved(tmp_path / "out") == 60
    assert_frame_equal(
        pd.read_parquet("out/results.parquet"), pd.read_parquet(unbroken / "out/results.parquet")
    )


CTRL_C_IN_A_LOCK = """
import signal, sys
from concurrent.futures import Future
import ipcn_mesa.sweeps.local, ipcn_mesa.sweeps.run
from ipcn_mesa.cli import main

def press_ctrl_c(frame, event, function):
    if event == "c_return" and function.__name__ in ("acquire", "__enter__"):
        if isinstance(frame.f_locals.get("future") or frame.f_back.f_locals.get("self"), Future):
            sys.setprofile(None)
            signal.raise_signal(signal.SIGINT)

sys.setprofile(press_ctrl_c)
sys.exit(main("sweep ring --vary memory=1,2 --n-nodes 10000 --steps 300000 --runs 8 --workers 1".split()))
"""


def test_ctrl_c_just_as_a_future_is_locked_ends_the_sweep(tmp_path):
    """A lock that is never released would stop the pool's thread, for which the sweep then waits."""
    assert (
        subprocess.run([sys.executable, "-c", CTRL_C_IN_A_LOCK], cwd=tmp_path, timeout=90).returncode == 130
    )


def test_a_full_disk_loses_nothing(tmp_path, monkeypatch):
    def fill_up(journal, results, add=Journal.add):
        if journal.results:
            journal._file.write(b"12345678 {")
            raise OSError(28, "No space left on device")
        add(journal, results[:1])

    with monkeypatch.context() as patch, pytest.raises(OSError, match="No space"):
        patch.setattr(Journal, "add", fill_up)
        sweep(SMALL, {"memory": range(1, 30)}, out=tmp_path / "a")
    assert_frame_equal(*(sweep(SMALL, {"memory": range(1, 30)}, out=tmp_path / name) for name in "ab"))


@pytest.mark.xdist_group("unbroken")
def test_another_sweep_is_refused_with_the_reason(unbroken, ipcn, tmp_path):
    shutil.copytree(unbroken, tmp_path, dirs_exist_ok=True)
    assert "seed was 1 and is 2" in ipcn(f"{LONG} --out out --seed 2", status=2)
    with FileLock("out/sweep.lock"):
        assert "another sweep is writing" in ipcn(f"{LONG} --out out", status=2)
    (tmp_path / "edges").write_text("1 2\n")
    assert "input file network.file has changed" in ipcn(f"{LONG} --out out", status=2)
    with pytest.raises(InputError, match="limit"):
        sweep(SMALL, {"seed": range(10**15)}, out=tmp_path / "huge")


def test_a_stored_version_1_folder_opens_and_resumes(tmp_path):
    folder = shutil.copytree(STORED / "sweep-1", tmp_path / "sweep")
    expected = pd.read_csv(folder / "results.csv").drop(columns="note")
    (folder / "points.log").write_bytes((folder / "points.log").read_bytes().splitlines(keepends=True)[0])
    sweep(folder / "record.toml", out=folder)
    assert_frame_equal(pd.read_csv(folder / "results.csv")[expected.columns], expected, check_exact=True)


@pytest.mark.xdist_group("unbroken")
def test_a_dask_cluster_that_loses_a_worker_gives_the_same_table(unbroken, tmp_path):
    from distributed import Client

    contact = tmp_path / "scheduler.json"
    local = f"--host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0 --scheduler-file {contact}"
    processes = [start(f"distributed.cli.dask_scheduler --port 0 {local}", tmp_path)]
    processes += [
        start(f"distributed.cli.dask_worker --no-nanny --nthreads 1 {local}", tmp_path) for _ in range(2)
    ]
    try:
        with Client(scheduler_file=str(contact), timeout=90) as client:
            client.wait_for_workers(2, timeout=90)
            address = client.scheduler.address
        edges = Path(shutil.copy(unbroken / "edges", tmp_path))
        processes.append(start(f"ipcn_mesa {LONG} --out out --scheduler {address}", tmp_path))
        wait_until((tmp_path / "out/sweep.json").exists)
        edges.unlink()  # so that no worker can read it from the disk
        wait_until(lambda: saved(tmp_path / "out") >= 4)
        processes[1].kill()
        assert saved(tmp_path / "out") < 60
        assert processes[-1].wait(120) == 0
        _a_model_reaches_the_worker_and_each_loss_is_told(address, *processes[:3:2], tmp_path)
    finally:
        for process in processes:
            process.kill()
            process.wait()
    assert_frame_equal(*(pd.read_parquet(folder / "out/results.parquet") for folder in (tmp_path, unbroken)))


def _a_model_reaches_the_worker_and_each_loss_is_told(address, scheduler, worker, folder):
    (folder / "own").mkdir()
    (folder / "own/agents.py").write_text("from ipcn_mesa import UrnAgent\nclass A(UrnAgent): pass")
    (folder / "own/model.py").write_text(
        "from ipcn_mesa import IPCNModel\nimport agents\nclass M(IPCNModel): agent_class = agents.A"
    )
    line = f"-m ipcn_mesa sweep ring --vary red=1:9:999 --runs 1 --model own/model.py:M --scheduler {address}"
    with subprocess.Popen(
        [sys.executable, *line.split()], cwd=folder, stderr=subprocess.PIPE, text=True
    ) as command:
        try:
            wait_until(lambda: saved(folder / "results/sweep"))
            assert '"error": null' in (folder / "results/sweep/points.log").read_text()
            worker.kill()
            assert "has no worker" in command.stderr.readline()
            scheduler.kill()
            assert command.wait(60) == 1
            said = command.stderr.read()
            assert said.startswith("Error: lost the Dask") and said.count("\n") == 1, said
        finally:
            command.kill()
