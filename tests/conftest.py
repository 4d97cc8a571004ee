import gc
import sys
from pathlib import Path

import cloudpickle
import pytest
from hypothesis import settings

from ipcn_mesa.cli import main
from ipcn_mesa.core.errors import InputError
from ipcn_mesa.core.messages import Message, Option, message_of
from ipcn_mesa.sweeps import local

gc.set_threshold(50_000, 20, 20)  # with all these libraries loaded, a full collection is slow
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def sweeps_in_this_process(request, monkeypatch):
    """A worker takes seconds to start, so only the tests marked `workers` get real ones."""

    def compute(job, points, workers, meanwhile, progress):
        job = cloudpickle.loads(cloudpickle.dumps(job))
        return ([job.evaluate(point)] for point in points)

    if not request.node.get_closest_marker("workers"):
        monkeypatch.setattr(local, "compute", compute)


@pytest.fixture(autouse=True)
def options_stay_data(monkeypatch):
    """An f-string in the package would spell an option for Python, whichever front end shows it."""

    def checked_format(thing, spec):
        message = message_of(thing) if isinstance(thing, InputError) else thing
        is_ours = sys._getframe(1).f_globals["__name__"].startswith("ipcn_mesa")
        if is_ours and any(isinstance(piece, Option) for piece in getattr(message, "pieces", ())):
            pytest.fail(f"an f-string loses the options of {message!r}")
        return format(str(message), spec)

    for kind in (Message, InputError):
        monkeypatch.setattr(kind, "__format__", checked_format, raising=False)


@pytest.fixture
def write(tmp_path):
    def write(content, name="network"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def ipcn(tmp_path, monkeypatch, capsys, request):
    """Run the command in a scratch folder, check its status, and give all that it printed.

    Drawing takes a second for each figure. So figures are built, but drawn only in the tests marked `draws`
    and in the manual's examples, which run every command.
    """
    monkeypatch.chdir(tmp_path)
    if not request.node.get_closest_marker("draws"):
        monkeypatch.setattr(
            "ipcn_mesa.report.plots.base._ShownFigure.savefig", lambda self, path, **_: Path(path).touch()
        )

    def ipcn(line, status=0):
        found = main(line.split())
        printed = "".join(capsys.readouterr())
        assert found == status, printed
        return " ".join(printed.split())

    return ipcn


@pytest.fixture
def share_small_runs(monkeypatch):
    """Threads share the steps of one run on a network that a test can afford."""
    monkeypatch.setattr("ipcn_mesa.engine.simulate._SHARED_IN_ONE_RUN", 50_000)
