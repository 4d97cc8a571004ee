"""How far the benefit of a plan could differ, given the uncertainty of the fit that it rests on."""

from ...engine.result import Estimate, estimate
from ...engine.simulate import simulate
from ...fitting.parameters import MOST_DELTA, TOTAL
from ...interventions.names import INFECTED
from ...runtime.progress import with_progress
from ...scenario.fitted import measured_dose
from ...scenario.history import samples_of
from ...scenario.samples import SampledSetup
from ...scenario.scenario import Scenario
from ...scenario.schema import CuringSection
from ...scenario.setup import Setup
from .conclusion import Conclusion, harm

_LEAST_WORTH, _MOST_WORTH = 1e-6, TOTAL * MOST_DELTA


def uses_the_measured_dose(setup: Setup, period: CuringSection) -> bool:
    """Whether a period, in balls, gives whole doses of the worth that a fit estimated."""
    dose = measured_dose(setup.scenario)
    return dose is not None and period.dose_worth == dose.worth


def fit_range(plan: Setup, conclusion: Conclusion) -> tuple[float, float] | None:
    """The least and the greatest benefit of a scenario's own cure. None if it has no fit to go by.

    The cure is run again at both ends of the dose's interval, and at the two parameter samples where
    treatment does least and most. Planning anew for every sample would be slow, so the simple rule finds
    those two. The range also covers the Monte Carlo error of each.
    """
    scenario = plan.scenario
    assert isinstance(scenario.curing, CuringSection)
    period = plan.in_balls(scenario.curing)
    is_measured = uses_the_measured_dose(plan, period)
    setups = []
    if is_measured and (dose := measured_dose(scenario)):
        setups += [Setup(_at_the_worth(scenario, period, end), plan.inputs) for end in (dose.low, dose.high)]
    if len(samples := samples_of(plan)) > 1:

        def at(index: int, policy: str | None) -> Setup:
            varied = _at_the_worth(scenario, period, samples[index].dose) if is_measured else scenario
            return SampledSetup(
                Setup(varied.override(policy=policy), plan.inputs), samples[0], samples[index]
            )

        benefits = {
            index: _benefit(at(index, INFECTED), conclusion).mean
            for index in with_progress(range(1, len(samples)), "parameter samples")
        }
        ranked = sorted(benefits, key=benefits.__getitem__)
        setups += [at(index, period.policy) for index in (ranked[0], ranked[-1])]
    if not setups:
        return None
    found = [
        conclusion.benefit,
        *(_benefit(each, conclusion) for each in with_progress(setups, "uncertainty")),
    ]
    return min(each.low for each in found), max(each.high for each in found)


def _at_the_worth(scenario: Scenario, period: CuringSection, worth: float) -> Scenario:
    """The same number of doses, each worth so many balls. An open end stands at the fit's own limit."""
    assert period.dose_worth
    worth = min(max(worth, _LEAST_WORTH), _MOST_WORTH)
    factor = worth / period.dose_worth
    if isinstance(period.budget, list):
        budget = [entry | {"value": entry["value"] * factor} for entry in period.budget]
    else:
        budget = period.budget * factor
    return scenario.override(budget=budget, dose_worth=worth)


def _benefit(setup: Setup, conclusion: Conclusion) -> Estimate:
    untreated = simulate(setup.untreated, **setup.scored_options, progress=False)
    treated = setup.simulate(**setup.scored_options, progress=False)
    return estimate(harm(untreated, conclusion.scored_by) - harm(treated, conclusion.scored_by))
