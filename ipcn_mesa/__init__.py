"""The finite memory interacting Pólya contagion network of Singh, Alajaji and Gharesifard.

The names in ``__all__`` are the public interface, with ``ipcn_mesa.app``. They load on first use,
so importing the package costs nothing.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import analysis, curing
    from .agents.agent import UrnAgent
    from .agents.model import IPCNModel
    from .core.errors import ConvergenceError, InputError
    from .core.generators import generate_graph
    from .core.network import UrnNetwork
    from .engine.result import Ensemble
    from .engine.simulate import simulate
    from .readers.graphs import read_graph
    from .studies.scenario import Scenario
    from .studies.sweep.run import sweep

__version__ = "0.1.0"

__all__ = [
    "ConvergenceError",
    "Ensemble",
    "IPCNModel",
    "InputError",
    "Scenario",
    "UrnAgent",
    "UrnNetwork",
    "analysis",
    "curing",
    "generate_graph",
    "read_graph",
    "simulate",
    "sweep",
]

_HOMES = {
    "ConvergenceError": "core.errors",
    "Ensemble": "engine.result",
    "IPCNModel": "agents.model",
    "InputError": "core.errors",
    "Scenario": "studies.scenario",
    "UrnAgent": "agents.agent",
    "UrnNetwork": "core.network",
    "generate_graph": "core.generators",
    "read_graph": "readers.graphs",
    "simulate": "engine.simulate",
    "sweep": "studies.sweep.run",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
