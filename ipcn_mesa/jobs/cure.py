"""Comparing policies, and saying whom to treat."""

import logging
from pathlib import Path

from ..core.checks import number
from ..core.errors import InputError
from ..core.messages import option
from ..core.network import cure_delay
from ..report.contents import RECORD
from ..report.document import Report
from ..report.inputs import on_the_runs
from ..report.output import write_csv
from ..report.record import write_record
from ..scenario.schema import CureSection, CuringSection, files_of
from ..scenario.setup import Setup, budget_of
from ..studies.cures.advice import Advice
from ..studies.cures.policies import PolicyComparison, compare_policies
from ..studies.cures.target import checked_target, require_a_step_in_reach
from .cure_report import report_of

log = logging.getLogger("ipcn_mesa")


class CureJob:
    """What a scenario asks, checked before anything is run."""

    def __init__(self, setup: Setup) -> None:
        self._setup, self._wanted = setup, setup.scenario.cure or CureSection()
        self.inputs = files_of(setup.scenario)
        self.files = ["summary.csv", "curves.csv", "budgets.csv", "treat.csv"]
        self.files += ["cure.png", "cure.pdf", "policies.png", "policies.pdf"]
        period = setup.scenario.curing or CuringSection()
        if isinstance(period, list):
            raise InputError(
                f"ipcn cure compares policies over one period, and the scenario has {len(period)}; "
                "give one [curing] whose budget is a schedule, or use ipcn run or ipcn analyze"
            )
        self._period = setup.in_balls(period)
        if self._wanted.target is not None:
            checked_target(self._wanted.target)
            require_a_step_in_reach(period.start + cure_delay(setup.untreated), setup.horizon)
        self._budgets = self._in_balls("cure.budgets", self._wanted.budgets or [])
        self._max_budget = self._wanted.max_budget
        if self._max_budget is not None:
            [self._max_budget] = self._in_balls(
                "cure.max_budget", [number(option("cure.max_budget"), self._max_budget)]
            )

    def _in_balls(self, key: str, budgets: list[float]) -> list[float]:
        """With whole doses, budgets count doses. Records and older commands give balls, which still works."""
        worth = self._period.dose_worth
        if not worth or all(abs(each / worth - round(each / worth)) < 1e-9 for each in budgets):
            return budgets
        if all(each % 1 == 0 and each <= max(len(self._setup.nodes), worth) for each in budgets):
            return [each * worth for each in budgets]
        log.warning(
            "note: " + option(key) + " cannot count whole doses, one to a node, so it was read as balls"
        )
        return budgets

    def run(self, stage: Path) -> Report:
        setup = self._setup
        log.info(on_the_runs(setup, setup.horizon or setup.scenario.steps, with_policy=False))
        comparison = self._comparison()
        advice = Advice(setup, self._period, comparison)
        terms, next_step = advice.units.terms, advice.plan.next_step
        tables = {
            "summary": comparison.table,
            "curves": terms.dated(comparison.curves),
            "budgets": comparison.by_budget,
            "treat": advice.plan.table,
        }
        if worth := self._period.dose_worth:
            tables["budgets"] = comparison.by_budget.assign(
                doses=(comparison.by_budget["budget"] / worth).round()
            )
        if next_step is not None:
            if terms.has_dates:
                next_step = next_step.assign(date=terms.date_of(advice.treatment_step))
            tables |= {"next": next_step, "whom": advice.whom}
        least = None
        if self._wanted.target is not None:
            least = comparison.least_budget(self._wanted.target, self._max_budget)
            tables["target"] = least.table
        for name, frame in tables.items():
            write_csv(stage / f"{name}.csv", frame)
        report = report_of(advice, least, stage)
        write_record(stage / RECORD, advice.record(), setup.inputs)
        return report

    def _comparison(self) -> PolicyComparison:
        setup, period = self._setup, self._period
        return compare_policies(
            setup.network,
            budget_of(period),
            self._wanted.policies or None,
            budgets=self._budgets or None,
            baseline=setup.untreated,
            horizon=setup.horizon,
            **period.model_dump(include={"start", "end", "max_nodes", "dose_worth"}),
            **setup.scored_options,
        )
