"""`Advice`: the conclusion of a comparison for a scenario, with what its fit and its observations add."""

from functools import cached_property

import numpy as np
import pandas as pd

from ...core.checks import Array
from ...core.network import past_of
from ...core.tables import node_index
from ...core.wording import counted
from ...engine.result import Ensemble
from ...fitting.scan import MISSING
from ...interventions.names import INFECTED, NONE
from ...report.layout import regions
from ...scenario.fitted import measured_dose
from ...scenario.history import observed_past
from ...scenario.scenario import Scenario
from ...scenario.schema import CuringSection, terms_of
from ...scenario.setup import Setup
from .conclusion import Obstacle, conclude
from .policies import PolicyComparison
from .uncertainty import fit_range, uses_the_measured_dose
from .wording import Units, on_the_comparison


class Advice:
    """What ``ipcn cure`` concludes. `period` is the scenario's cure, in balls.

    Attributes:
        is_measured: Whether the cure gives whole doses of the worth that a fit estimated.
        simple_rule: The runs in which the positives are treated, whether or not that policy was compared.
    """

    def __init__(self, setup: Setup, period: CuringSection, comparison: PolicyComparison) -> None:
        self.setup, self.period, self.comparison = setup, period, comparison
        self.units, self.plan = _units_of(setup), comparison.whom_to_treat()
        self.is_measured = uses_the_measured_dose(setup, period)
        self.simple_rule: Ensemble = comparison.ensembles.get(INFECTED) or self._with_policy(
            INFECTED
        ).simulate(**setup.scored_options)
        found = conclude(comparison._trial, comparison.budget, comparison.ensembles, self.simple_rule)
        dose = measured_dose(setup.scenario)
        if self.is_measured and dose and dose.low == 0:
            found = found._replace(obstacle=Obstacle.UNPROVEN_DOSE)
        if found.policy:
            found = found._replace(fit_range=fit_range(self._with_policy(found.policy), found))
        self.conclusion = found

    def _with_policy(self, policy: str) -> Setup:
        changes: dict[str, object] = {"policy": policy}
        if self.period.budget is None:
            changes["budget"] = self.comparison.budget
        return Setup(self.setup.spelled_out().override(**changes), self.setup.inputs)

    def record(self) -> Scenario:
        """The scenario that repeats the study. Its plain run has the recommended policy, or none."""
        changes = {"cure.policies": self.comparison.policies, "cure.budgets": self.comparison.budgets}
        return self._with_policy(self.conclusion.policy or NONE).scenario.override(**changes)

    def paragraphs(self) -> list[str]:
        return on_the_comparison(self.comparison._trial, self.conclusion, self.comparison.budget, self.units)

    @property
    def treatment_step(self) -> int:
        """The step on whose date the first doses are given: 0 if doses follow a step's results."""
        fitted = self.setup.scenario.fitted
        return 0 if fitted and fitted.treated_after else 1

    @cached_property
    def whom(self) -> pd.DataFrame | None:
        """Those to treat at step 1: nobody if no policy is recommended. It needs a start or a horizon."""
        if self.plan.next_step is None:
            return None
        leader = self.conclusion.leader
        listed = self.plan.next_step[[leader, "chance_of_red"]].set_axis(
            ["balls", "chance_of_infection"], axis=1
        )
        listed = listed[listed["balls"] > 0] if self.conclusion.policy else listed[:0]
        if self.period.dose_worth:
            listed = listed.assign(doses=(listed["balls"] / self.period.dose_worth).round().astype(int))
        if self.units.terms.has_dates:
            listed = listed.assign(date=self.units.terms.date_of(self.treatment_step))
        if (results := self._last_results()) is not None:
            listed = listed.assign(last_result=results.reindex(listed.index))
        past = self.setup.scenario.past
        if past and past.next_cures:
            listed = listed.assign(already_dosed=[str(label) in past.next_cures for label in listed.index])
        return listed

    def _last_results(self) -> pd.Series | None:
        """In words, by label. An older result says when it was."""
        nodes, history = node_index(self.setup.nodes), observed_past(self.setup)
        past = past_of(self.setup.untreated)
        if history is None and not past.steps:
            return None
        draws: Array = past.draws[-1:].astype(np.int8) if history is None else history.draws
        ages = np.argmax(draws[::-1] != MISSING, axis=0)
        names = ("negative", "positive") if self.units.node == "person" else ("not infected", "infected")
        words = []
        for result, age in zip(draws[-1 - ages, np.arange(len(nodes))].tolist(), ages.tolist(), strict=True):
            if result == MISSING:
                words.append("never tested")
            elif age:
                words.append(f"{names[result]} ({self._when(-age)})")
            else:
                words.append(names[result])
        return pd.Series(words, nodes)

    def _when(self, step: int) -> str:
        terms = self.units.terms
        return terms.date_of(step) if terms.has_dates else f"{counted(-step, 'step')} before the last"


def _units_of(setup: Setup) -> Units:
    """Nodes with shapes are regions. Those with dated results that are not counts are taken to be people."""
    terms = terms_of(setup.scenario)
    if regions(setup.untreated):
        return Units(terms, "region")
    return Units(terms, "person" if terms.has_dates and terms.threshold is None else "node")
