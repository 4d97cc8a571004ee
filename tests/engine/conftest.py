import pytest


@pytest.fixture(autouse=True)
def every_width(monkeypatch):
    """These tests reach each width by their numbers of runs, however short those are."""
    monkeypatch.setattr("ipcn_mesa.engine.simulate._PATIENCE", -1)
