"""`sweep`: a scenario run at every point of a grid, into a folder from which it can resume."""

import hashlib
import inspect
import logging
import os
from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import closing, nullcontext, suppress
from importlib import import_module
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.checks import DELAYED, one_of, whole
from ..core.errors import InputError, require_extra
from ..core.messages import option
from ..core.network import UrnNetwork
from ..core.seeds import Seed, as_seed
from ..report.contents import RECORD
from ..report.folder import resolved
from ..report.output import write_csv
from ..report.record import write_record
from ..runtime.progress import progress_bar
from ..scenario.inputs import Inputs
from ..scenario.overrides import check_period, overridden
from ..scenario.scenario import Scenario
from ..scenario.schema import (
    FILE_KEYS,
    PERIODIC,
    READING,
    SweepSection,
    UrnsSection,
    files_of,
    require_no_model,
)
from ..studies.runs.horizon import refuse_beside_a_horizon, warn_that_steps_is_ignored
from ..version import MADE_WITH
from .code_digest import code_digest
from .folder import MODEL_CODE, MODEL_SOURCE, finishing, has_csv_tables, open_folder
from .grid import MAX_ROWS, Grid, location_in_scenario
from .job import Job
from .outcome import Outcome
from .python_objects import PythonObjects

if TYPE_CHECKING:
    import pandas as pd

    from ..interventions.catalogue import Rule
    from ..report.document import Report
    from ..treatment.policy import Curing

log = logging.getLogger("ipcn_mesa")

_DECIDE_READING = {
    *(("network", key) for key in ("file", "interaction", *READING)),
    *(("urns", key) for key in UrnsSection.model_fields if key.startswith("table")),
}
_FOR_WRITING = (
    "pandas",
    "pyarrow.parquet",
    "matplotlib.backends.backend_pdf",
    "scipy.special",
    "ipcn_mesa.report.palette",
)


def sweep(
    scenario: Scenario | UrnNetwork | str | os.PathLike[str],
    grid: Mapping[str, Any] | None = None,
    *,
    out: str | os.PathLike[str],
    predictions: Iterable[str] | None = None,
    model: type | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    csv: bool = False,
    overwrite: bool = False,
    progress: bool | None = None,
    curing: "Rule | Curing | None" = None,
    steps: int | None = None,
    runs: int | None = None,
    rng: Seed = None,
    horizon: int | None = None,
    _source: str | None = None,  # the file from which the command has read the scenario
    _on_report: "Callable[[Report], None] | None" = None,
) -> "pd.DataFrame":
    """Run a scenario at every point of a grid, and return the table that is also written to `out`.

    Points are saved as they finish, and the same call resumes. One that fails has its message in the
    column ``error``, and is tried again by the next call.

    Args:
        scenario: A `Scenario`, its file or a preset's name; or an `UrnNetwork`.
        grid: Values for each parameter, named as in `Scenario.override`; by default its [sweep.grid]. Those
            of ``policy`` may be names, or your own policies.
        out: The folder.
        predictions: Methods of `analysis.equilibrium`; by default the scenario's, or the mean field.
        model: A Mesa model class to run instead of the engine. It gets ``network``, ``rng``, ``curing`` if
            there is a policy, and each parameter ``model.x`` of the grid as ``x``.
        workers: The number of local processes; one for each core by default.
        scheduler: The address of a Dask scheduler, to use its workers instead.
        csv: Whether to write results.csv beside results.parquet.
        overwrite: Whether to replace the results that `out` holds. They stay until the new ones are whole.
        progress: Whether to show a bar; by default, on a terminal after a second.
        curing: A policy, its name, a function of the state or a fixed allocation, in place of the scenario's
            [curing].
        steps, runs, rng: In place of the scenario's; for an `UrnNetwork`, 1,000, 100 and 1 by default.
        horizon: Score the steps from 1 to this one, and not the long run; by default the scenario's.

    Returns:
        A row for each point and run, with its long-run infection and each prediction.

    Example:
        >>> scenario = Scenario().override(n_nodes=20, steps=100, runs=4)
        >>> table = sweep(scenario, {"memory": [1, 3]}, out="by-memory")
        >>> table.groupby("memory")["long_run_infection"].count().to_dict()
        {1: 4, 3: 4}
    """
    if scheduler is not None:
        require_extra("cluster", "distributed")
        if workers is not None:
            raise InputError("workers counts local processes, so it does not go with scheduler")
    workers = None if workers is None else whole("workers", workers, high=4096)
    source = scenario if isinstance(scenario, str | os.PathLike) else _source
    scenario, objects = _scenario_and_objects(scenario, curing)
    lengths = {
        "steps": steps,
        "runs": runs,
        "seed": None if rng is None else as_seed(rng),
        "horizon": horizon,
    }
    scenario = scenario.override(**{key: value for key, value in lengths.items() if value is not None})
    if horizon is not None and steps is not None:
        refuse_beside_a_horizon(["steps"])
    job = _plan(scenario, objects, grid, predictions, model)
    if steps is not None and job.has_a_horizon:  # from the grid
        warn_that_steps_is_ignored()
    if curing is not None and ("curing", "policy") in map(location_in_scenario, job.grid.axes):
        raise InputError("give either curing or a grid of policies, not both")
    folder, size = Path(out), len(job.grid)
    read = resolved([source, *job.inputs.files])
    with open_folder(folder, _identity(job), overwrite, read) as journal:
        done = {point for point, result in journal.results.items() if not result["error"]}
        todo = [point for point in range(size) if point not in done]
        if len(todo) < size:
            log.info("resuming: %s of %s points are done", f"{size - len(todo):,}", f"{size:,}")
        if todo:
            with (
                progress_bar(size, progress, initial=size - len(todo), unit="point", desc="sweeping") as bar,
                closing(_compute(job, todo, workers, scheduler, progress)) as batches,
            ):
                for batch in batches:
                    journal.add([vars(outcome) for outcome in batch])
                    bar.update(len(batch))
        outcomes = [Outcome(**journal.results[point]) for point in range(size)]
        with finishing(folder, journal, overwrite, read) as stage:
            table, report = _write(job, outcomes, stage, csv or has_csv_tables(journal))
    _log_the_notes(outcomes)
    if _on_report:
        _on_report(report)
    return table


def _import_writers() -> None:
    for module in _FOR_WRITING:
        import_module(module)


def _compute(
    job: Job, points: list[int], workers: int | None, scheduler: str | None, progress: bool | None
) -> Generator[list[Outcome], None, None]:
    if scheduler is None:
        from . import local

        return local.compute(job, points, workers, _import_writers, progress)
    from . import cluster

    return cluster.compute(job, points, scheduler)


def _scenario_and_objects(source: object, curing: "Rule | Curing | None") -> tuple[Scenario, PythonObjects]:
    objects = PythonObjects()
    if isinstance(source, UrnNetwork):
        timing = None if source.cure_timing == DELAYED else source.cure_timing
        objects.network, scenario = source, Scenario().override(memory=source.memory, cure_timing=timing)
    elif isinstance(source, str | os.PathLike):
        scenario = Scenario.load(source)
    elif isinstance(source, Scenario):
        scenario = source
    else:
        raise InputError(f"sweep takes a Scenario, its file or an UrnNetwork, not {type(source).__name__}")
    if curing is not None:
        scenario = scenario.model_copy(update={"curing": None}).override(policy=objects.named(curing))
    return scenario, objects


def _plan(
    scenario: Scenario,
    objects: PythonObjects,
    axes: Mapping[str, Any] | None,
    methods: Iterable[str] | None,
    model: type | None,
) -> Job:
    if model is None:
        require_no_model(scenario)
    section = scenario.sweep or SweepSection()
    grid = Grid(objects.in_grid((section.grid or {}) if axes is None else axes))
    if scenario.horizon is not None or "horizon" in grid.axes:
        refuse_beside_a_horizon(grid.axes)
    chosen = _predictions(section.predictions if methods is None else methods)
    runs = max(whole("runs", each) for each in grid.axes.get("runs", [scenario.runs]))
    if len(grid) * runs > MAX_ROWS:
        raise InputError(
            f"{len(grid):,} points of {runs:,} runs pass the limit of {MAX_ROWS:,} rows; split the sweep"
        )
    inputs = Inputs()
    for name, values in grid.axes.items():
        location = location_in_scenario(name)
        objects.check_axis(name, location)
        if model is None and not location:
            raise InputError(
                f"{name} is a parameter of a model class, and " + option("model") + " gives none"
            )
        if location and location[0].partition(".")[0] in PERIODIC:
            check_period(scenario, location)
        if location in FILE_KEYS:
            values[:] = [inputs.file(os.path.abspath(str(value))).name for value in values]
    for path in files_of(scenario):
        inputs.file(path)
    record = {
        "record.model": None if model is None else model.__qualname__,
        "record.objects": objects.descriptions() or None,
    }
    scenario = scenario.override(**{"sweep.grid": grid.axes, "sweep.predictions": chosen}, **record)
    job = Job(scenario, grid, inputs, chosen, model, objects)
    _read_the_files(job)
    return job


def _predictions(methods: Iterable[str] | None) -> list[str]:
    if methods is None:
        return ["mean_field"]
    from ..theory.methods import TITLES  # it loads Numba, for which the workers' start would have to wait

    return [one_of("prediction", method, TITLES) for method in dict.fromkeys(methods)]


def _read_the_files(job: Job) -> None:
    """Read each file here, in each way that the grid asks for, so that the workers and the record agree."""
    if not job.inputs.files:
        return
    from ..scenario.setup import Setup

    axes = {
        name: values
        for name, values in job.grid.axes.items()
        if location_in_scenario(name) in _DECIDE_READING
    }
    for values in product(*axes.values()):
        # A bad file is one error, and not one for each point; but a swept one fails its own points alone.
        with suppress(InputError) if axes else nullcontext():
            scenario = overridden(job.scenario, dict(zip(axes, values, strict=True)), job.inputs.file)
            setup = Setup(scenario, job.inputs)
            if scenario.network.kind != "generator":
                _ = setup.graph
            if scenario.urns.table:
                with suppress(InputError):  # it may fit the nodes of some points only
                    job.inputs.table(scenario.urns, setup.nodes)


def _identity(job: Job) -> dict[str, Any]:
    """All that decides the table. Files count by their content, so the folder and they can be moved."""
    identity: dict[str, Any] = {}
    idle = {"version", "title", "made_with", "cure", "sweep", "record"}
    for key, value in job.scenario.model_dump(exclude_none=True, exclude=idle).items():
        if isinstance(value, dict):
            identity |= {f"{key}.{inner}": each for inner, each in value.items()}
        else:
            identity[key] = value
    identity |= {"predictions": job.predictions, "swept parameters": list(job.grid.axes)}
    for name, values in job.grid.axes.items():
        if location_in_scenario(name) in FILE_KEYS:
            identity[f"the content of the grid's {name}"] = [job.inputs.digest(value) for value in values]
        else:
            identity[f"grid.{name}"] = values
    for section, key in FILE_KEYS:
        if path := identity.pop(f"{section}.{key}", None):
            identity[f"the content of the input file {section}.{key}"] = job.inputs.digest(path)
    if job.objects.network:
        identity["the network"] = code_digest(job.objects.network)
    identity |= {f"the policy {name}": code_digest(rule) for name, rule in job.objects.policies.items()}
    if job.model is not None:
        identity["model"] = job.model.__qualname__
    if job.model is not None and not job.model.__module__.startswith("ipcn_mesa."):  # ours keeps its draws
        identity[MODEL_CODE] = code_digest(job.model)
        with suppress(OSError, TypeError):  # a class typed at a prompt has no source
            code = inspect.getsource(inspect.getmodule(job.model) or job.model)
            identity[MODEL_SOURCE] = hashlib.sha256(code.encode()).hexdigest()
    return identity


def _write(job: Job, outcomes: list[Outcome], stage: Path, csv: bool) -> "tuple[pd.DataFrame, Report]":
    from pyarrow import parquet

    from ..report.document import picture
    from ..report.plots.sweeps import sweep_figure
    from .summary import report_of
    from .table import build_agent_table, build_table

    table = build_table(job.grid, outcomes, job.predictions, job.has_a_horizon)
    for name, each in {"results": table, "agents": build_agent_table(job.grid, outcomes)}.items():
        if each is not None:
            parquet.write_table(each, stage / f"{name}.parquet")
            if csv:
                write_csv(stage / f"{name}.csv", each.to_pandas())
    locations = {name: location_in_scenario(name) for name in job.grid.axes}
    swept_files = {
        name: location[1] for name, location in locations.items() if location and location in FILE_KEYS
    }
    write_record(stage / RECORD, job.scenario.override(made_with=MADE_WITH), job.inputs, swept_files)
    frame = table.to_pandas()
    report = report_of(job, frame)
    results = [vars(outcome) for outcome in outcomes]
    if figure := sweep_figure(job.grid.axes, results, job.scenario.title or "", job.has_a_horizon):
        report.add(picture(stage / "sweep", figure, "The infection over the grid."))
    else:
        log.info("no plot is drawn for more than two swept parameters")
    report.write(stage)
    return frame, report


def _log_the_notes(outcomes: list[Outcome]) -> None:
    def first_note(some: list[Outcome]) -> str:
        return f"Point {some[0].point}: " + some[0].note

    if unsettled := [each for each in outcomes if each.settled is False]:
        count = f"{len(unsettled):,} of {len(outcomes):,} points"
        log.warning(f"{count} are no long run; see the columns settled and note. " + first_note(unsettled))
    if others := [each for each in outcomes if each.note and each.settled is not False]:
        log.info(f"Points with a note: {len(others):,}. " + first_note(others))
