"""The layouts of a pickled model, and the way from each to the present one."""

from typing import Any

from ..core.errors import InputError
from ..treatment.periods import parts_of
from .population import Population
from .run import Run
from .settings import SETTINGS

LAYOUT = 3

# Layouts 1 and 2 kept on the model what its helpers now have. These are the old names, by the new.
_OF_THE_RUN = {
    "network": "_first_network",
    "cure": "_cure",
    "agent_steps": "_agent_steps",
    "rates": "_rates",
    "spendings": "_spendings",
    "red_draws": "_red_draws",
    "is_built": "_is_finished",
    "is_a_twin": "_is_a_twin",
}
_OF_THE_POPULATION = {
    "contacts": "_contacts",
    "step": "_step_followed",
    "by_index": "_by_index",
    "removed": "_removed",
    "drawn": "_drawn",
    "last_id": "_last_id",
}
_NO_LONGER_KEPT = ("_tally", "_amounts", "_present", "_is_checked", "_is_stepping")


def in_this_layout(model: Any, state: dict[str, Any]) -> dict[str, Any]:
    """A pickled model's attributes."""
    layout = state.pop("_layout", None)
    if layout == LAYOUT:
        return state
    if layout not in (1, 2):
        raise InputError("another release of ipcn-mesa pickled this model; load it with that one")
    run, population = Run.__new__(Run), Population.__new__(Population)
    for helper, names in ((run, _OF_THE_RUN), (population, _OF_THE_POPULATION)):
        vars(helper).update({new: state.pop(old) for new, old in names.items() if old in state}, model=model)
    run.population, run.as_assigned = population, {}
    if layout == 1:  # in which no attribute was a setting
        run.own_names = frozenset(state.keys() & SETTINGS)
    run.cure.planned_for, run.cure.offered = state.pop("_planned_for"), state.pop("_offered", ())
    if layout == 2:  # which took any policy's `dose_worth` as that of whole doses
        for policy in run.cure.policies():
            for part in parts_of(policy):
                part._has_whole_doses = bool(part.dose_worth)
    for name in _NO_LONGER_KEPT:
        state.pop(name, None)
    return state | {"_urn_run": run}
