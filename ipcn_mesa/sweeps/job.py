"""All that a worker needs to compute any point of a sweep. It is sent to each worker once."""

from dataclasses import dataclass
from typing import Any

from ..core.errors import InputError
from ..core.messages import message_of, spelled
from ..scenario.inputs import Inputs
from ..scenario.overrides import overridden
from ..scenario.scenario import Scenario
from .grid import MODEL_PREFIX, Grid
from .outcome import Outcome
from .python_objects import PythonObjects


@dataclass(frozen=True, eq=False)
class Job:
    """`inputs` already holds every file that any point names, so a worker reads none from its own disk."""

    scenario: Scenario
    grid: Grid
    inputs: Inputs
    predictions: list[str]
    model: Any  # a Mesa model class, or None for the engine
    objects: PythonObjects

    @property
    def has_a_horizon(self) -> bool:
        return self.scenario.horizon is not None or "horizon" in self.grid.axes

    def scenario_at(self, point: int) -> Scenario:
        """The scenario of one point."""
        changes = {
            name: value for name, value in self.grid[point].items() if not name.startswith(MODEL_PREFIX)
        }
        return overridden(self.scenario, changes, self.inputs.file)

    def evaluate(self, point: int, threads: int = 1) -> Outcome:
        """The outcome of a point. A failure is an outcome too."""
        from .point import evaluate  # it loads Numba, which only the workers need

        try:
            return evaluate(self, point, threads)
        except InputError as error:
            return Outcome(point, error=spelled(message_of(error)))
        except Exception as error:
            return Outcome(point, error=f"{type(error).__name__}: {error}")
