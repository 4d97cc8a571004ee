"""All that a worker needs to compute any point of a sweep. It is sent to each worker once."""

import math
from dataclasses import dataclass
from typing import Any

from ..core.errors import ConvergenceError, InputError, NotApplicableError, cause_of
from ..core.messages import joined, message_of, spelled
from ..core.seeds import run_seeds
from ..scenario.inputs import Inputs
from ..scenario.overrides import overridden
from ..scenario.scenario import Scenario
from .grid import MAX_ROWS, MODEL_PREFIX, Grid, location_in_scenario
from .python_objects import PythonObjects

_UNCHECKED = "The model takes no start from its network, so whether it has settled was not checked."
_NO_THEORY = "No theory is shown: the model's runs are not those of the standard process on one network."


@dataclass(frozen=True, eq=False)
class Job:
    """`inputs` already holds every file that any point names, so a worker reads none from its own disk."""

    scenario: Scenario
    grid: Grid
    inputs: Inputs
    predictions: list[str]
    model: Any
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

    def evaluate(self, point: int, threads: int = 1) -> dict[str, Any]:
        """The result of a point, as the journal stores it. A failure is a result too."""
        from .outcome import by_a_model, on_the_engine
        from .setup import PointSetup

        try:
            swept = {location[1] for name in self.grid.axes if (location := location_in_scenario(name))}
            setup = PointSetup(self.scenario_at(point), self.inputs, self.objects, swept)
            if self.model is None:
                outcome = on_the_engine(setup, threads)
            else:
                outcome = by_a_model(
                    setup, self.model, self._model_options(point), MAX_ROWS // len(self.grid)
                )
            predictions, notes = self._predict(outcome.system, setup.horizon)
        except InputError as error:
            return failure(point, spelled(message_of(error)))
        except Exception as error:
            return failure(point, f"{type(error).__name__}: {error}")
        result = outcome.settling
        doubts = [_UNCHECKED] * (not setup.horizon) if result is None else result.warnings()
        has_a_bracket = result is not None and not math.isnan(result.low)
        return {
            **failure(point, None),
            "seeds": run_seeds(setup.scenario.seed, len(outcome.infection)).tolist(),
            "infection": outcome.infection,
            "spending": outcome.spending,
            "peaks": list(outcome.peaks) if setup.horizon else [],
            "draws": outcome.draws,
            "columns": outcome.columns,
            "agents": outcome.agents,
            "predictions": predictions,
            "settled": result and result.settled,
            "bracket": [result.low, result.high] if result and has_a_bracket else [None, None],
            "note": joined([*outcome.doubts, *doubts, *notes]),
        }

    def _model_options(self, point: int) -> dict[str, Any]:
        values = self.grid[point].items()
        return {
            name.removeprefix(MODEL_PREFIX): value for name, value in values if name.startswith(MODEL_PREFIX)
        }

    def _predict(self, system: Any, horizon: int | None) -> tuple[dict[str, float], list[str]]:
        from ..studies.analysis.equilibrium import equilibrium
        from ..theory.methods import TITLES
        from ..theory.predictions import mean_over
        from ..treatment.treatment import treated

        if system is None:
            return {}, [_NO_THEORY] if self.predictions else []
        network, policy = system
        predictions, notes = {}, []
        for method in self.predictions:
            try:
                if horizon:
                    predictions[method] = _rounded(mean_over(method, treated(network, policy), horizon))
                    continue
                result = equilibrium(network, method, curing=policy)
            except (NotApplicableError, ConvergenceError) as error:
                notes.append(f"No {TITLES[method]}: " + cause_of(error) + ".")
                continue
            if result.is_probability and result.unique:
                predictions[method] = _rounded(result.rate)
                notes += [result.verdict] if result.doubt else []
            else:
                notes.append(result.verdict)
        return predictions, notes


def _rounded(rate: float) -> float:
    """Without the last digits, which depend on the BLAS."""
    return round(rate, 12) if rate > 1e-4 else float(f"{rate:.8g}")


def failure(point: int, error: str | None) -> dict[str, Any]:
    """The result of a point that gave nothing."""
    return {
        "point": point,
        "seeds": [],
        "infection": [],
        "spending": [],
        "peaks": [],
        "draws": 0,
        "columns": [],
        "agents": [],
        "predictions": {},
        "settled": None,
        "bracket": [None, None],
        "note": "",
        "error": error,
    }
