"""A sweep's report."""

from typing import TYPE_CHECKING

from ..core.messages import Alert, Option
from ..readers import users_name
from ..report.document import Report, percent, points, table
from ..report.inputs import report_on
from ..scenario.defaults import made_up_urns
from ..scenario.flags import flag_for
from ..scenario.schema import terms_of
from .job import Job

if TYPE_CHECKING:
    import pandas as pd

_MOST_POINTS = 24


def report_of(job: Job, runs: "pd.DataFrame") -> Report:
    """From the sweep's table: each point's mean, or of many points the lowest and the highest."""
    axes = runs.columns[1 : runs.columns.get_loc("replicate")].tolist()
    if job.has_a_horizon:
        measure, words = "mean_infection", "mean infection"
    else:
        measure, words = "long_run_infection", "long-run infection"
    scenario, swept = job.scenario, job.grid.swept_keys()
    is_one_span = scenario.horizon and "horizon" not in swept
    span = f" {terms_of(scenario).span(scenario.horizon)}" if is_one_span else ""
    if axes:
        question = f"How does the {words}{span} depend on {' and '.join(axes)}?"
    else:
        question = f"What is the {words}{span}?"
    command = "sweep" if job.model is None else f"sweep {flag_for(Option('model', 'MODULE:CLASS'))}"
    made_up = [] if job.objects.network else made_up_urns(scenario, swept)
    report = report_on(scenario, job.inputs, question, command, made_up, swept)
    keys: dict[str, object] = {"memory": scenario.memory, "runs": scenario.runs, "seed": scenario.seed}
    if scenario.cure_timing:
        keys["cure_timing"] = scenario.cure_timing
    keys |= {"horizon": scenario.horizon} if scenario.horizon else {"steps": scenario.steps}
    report.inputs.append((", ".join(f"{key} {value}" for key, value in keys.items() if key not in swept), []))
    if given := job.objects.descriptions():
        report.inputs = [(f"Given from Python: {', '.join(given)}", [])]
        report.commands = []
    failed, grid = runs[runs["error"].notna()], runs.drop_duplicates("point").set_index("point")
    done = runs.drop(failed.index).groupby("point")[measure].agg(["mean", "sem"])
    report.add(f"{len(done):,} of {len(grid):,} points done, {len(runs) - len(failed):,} runs in all.")
    shown = done.dropna(subset="mean")
    ranked = shown.sort_values("mean", kind="stable")
    if len(shown) > 1:
        low, high = map(percent, ranked["mean"].iloc[[0, -1]])
        report.add(f"Over these points, the {words} is from {low} to {high}.")
    if len(shown) > _MOST_POINTS:
        shown = ranked.drop(ranked.index[5:-5])
        report.add("These are the five lowest points, and the five highest.")
    rows = (
        [point, *(_shown(grid.loc[point, axis]) for axis in axes), percent(row["mean"]), points(row["sem"])]
        for point, row in shown.iterrows()
    )
    if len(shown):
        report.add(table(["point", *axes, words, "standard error (points)"], rows))
    if not job.has_a_horizon and (unsettled := int(grid["settled"].eq(False).sum())):
        report.add(
            Alert(
                f"At {unsettled:,} of the points the infection has not settled; "
                "see the columns settled and note."
            )
        )
    report.add(*(Alert(f"Point {row.point} failed: {row.error}") for row in failed.head(5).itertuples()))
    return report


def _shown(value: object) -> str:
    return f"{value:.6g}" if isinstance(value, float) else users_name(str(value))
