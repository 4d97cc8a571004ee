import pytest
from hypothesis import settings

from ipcn_mesa.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture
def write(tmp_path):
    def write(content, name="network"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def ipcn(tmp_path, monkeypatch, capsys):
    """Run the command in a scratch folder, check its status, and give all that it printed."""
    monkeypatch.chdir(tmp_path)

    def ipcn(line, status=0):
        found = main(line.split())
        printed = "".join(capsys.readouterr())
        assert found == status, printed
        return " ".join(printed.split())

    return ipcn
