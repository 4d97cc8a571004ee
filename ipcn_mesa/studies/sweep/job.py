"""All that a worker needs to compute any point of a sweep. It is sent to each worker once."""

import math
from dataclasses import dataclass
from typing import Any

from ...core.checks import whole
from ...core.errors import ConvergenceError, InputError, NotApplicableError
from ...core.methods import TITLES
from ...core.seeds import run_seeds
from ..inputs import Inputs
from ..scenario import Scenario
from .grid import MODEL_PREFIX, Grid


@dataclass(frozen=True, eq=False)
class Job:
    """`inputs` already holds every file that any point names, so a worker reads none from its own disk."""

    scenario: Scenario
    grid: Grid
    inputs: Inputs
    predictions: list[str]
    model: Any

    def scenario_at(self, point: int) -> Scenario:
        """The scenario of one point."""
        changes = {
            name: value for name, value in self.grid[point].items() if not name.startswith(MODEL_PREFIX)
        }
        return self.scenario._overridden(changes, self.inputs.file)

    def evaluate(self, point: int, threads: int = 1) -> dict[str, Any]:
        """The result of a point, as the journal stores it. A failure is a result too."""
        from ..setup import Setup

        try:
            setup = Setup(self.scenario_at(point), self.inputs)
            if self.model is None:
                ensemble = setup.simulate(threads=threads, progress=False)
                infection, spending = ensemble.long_run.tolist(), ensemble.spending.mean(axis=1).tolist()
            else:
                infection, spending = self._run_models(setup, point)
            predictions, notes = self._predict(setup)
        except Exception as error:
            return failure(
                point, str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            )
        return {
            **failure(point, None),
            "seeds": run_seeds(setup.scenario.seed, len(infection)).tolist(),
            "infection": infection,
            "spending": spending,
            "predictions": predictions,
            "note": " ".join(notes),
        }

    def _run_models(self, setup: Any, point: int) -> tuple[list[float], list[float]]:
        from ...engine.result import checked_burn_in
        from ..observed import observe

        scenario, infection, spending = setup.scenario, [], []
        burn_in = checked_burn_in(scenario.burn_in, whole("steps", scenario.steps))
        options = {
            name.removeprefix(MODEL_PREFIX): value
            for name, value in self.grid[point].items()
            if name.startswith(MODEL_PREFIX)
        }
        options |= {"curing": setup.policy} if setup.policy else {}
        for seed in run_seeds(scenario.seed, whole("runs", scenario.runs)).tolist():
            model = self.model(network=setup.network, rng=seed, **options)
            for _ in range(scenario.steps):
                model.step()
            infection.append(float(observe(model).rates[:, burn_in:].mean(axis=1)[0]))
            spending.append(math.fsum(model.datacollector.model_vars.get("spending", ())) / scenario.steps)
        return infection, spending

    def _predict(self, setup: Any) -> tuple[dict[str, float], list[str]]:
        predictions, notes = {}, []
        for method in self.predictions:
            from ...theory.equilibrium import equilibrium

            try:
                found = equilibrium(setup.network, method, curing=setup.policy)
            except (NotApplicableError, ConvergenceError) as error:
                notes.append(f"No {TITLES[method]}: {str(error).rstrip('.')}.")
                continue
            if found.is_probability and found.unique:
                predictions[method] = round(found.rate, 12)  # the last digits depend on the BLAS
            else:
                notes.append(found.verdict)
        return predictions, notes


def failure(point: int, error: str | None) -> dict[str, Any]:
    """The result of a point that gave nothing."""
    return {
        "point": point,
        "seeds": [],
        "infection": [],
        "spending": [],
        "predictions": {},
        "note": "",
        "error": error,
    }
