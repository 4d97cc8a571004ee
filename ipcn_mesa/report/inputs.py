"""What a report says of the system that it is about."""

from collections.abc import Collection

from ..core.errors import listing
from ..core.generators import DEFAULT_GENERATOR
from ..core.messages import Doubt
from ..readers import ON_REPEATING, users_name
from ..scenario.inputs import Inputs
from ..scenario.schema import WEIGHING, Document, periods_in, terms_of, warnings_of
from ..scenario.setup import Setup
from .contents import RECORD
from .document import Report

_SECTIONS = {
    "network": "The weights",
    "urns": "The urns",
    "season": "The season, with its phase counted from step 1",
    "curing": "The cure",
    "vaccination": "The vaccination",
    "isolation": "The isolation",
}


def on_the_network(scenario: Document, inputs: Inputs, is_for_a_fit: bool = False) -> tuple[str, list[str]]:
    """A line of a report's inputs. A fit says for itself which contacts repeat."""
    section = scenario.network
    if path := section.file or section.interaction:
        account = inputs.account_of(section)
        understood = account.understood
        if is_for_a_fit or scenario.fitted:
            understood = understood.removesuffix(ON_REPEATING)
        return f"The network, {users_name(path)}: {understood}", account.notes
    return f"The network: {'listed edges' if section.edges else section.generator or DEFAULT_GENERATOR}", []


def on_the_runs(setup: Setup, steps: int, with_policy: bool = True) -> str:
    """The size of the system and of its study."""
    scenario = setup.scenario
    cure = f", policy {setup.policy.name}" if with_policy and setup.policy else ""
    if scenario.cure_timing:
        cure += f", {scenario.cure_timing} cure"
    infected = scenario.past.infected if scenario.past else None
    runs = "1 run" if scenario.runs == 1 else f"{scenario.runs:,} runs"
    start = f", starting with {listing(infected)} infected" if infected else ""
    return (
        f"{setup.network.n_nodes:,} nodes, memory {scenario.memory}{start}{cure}: "
        f"{runs} of {steps:,} steps, seed {scenario.seed}"
    )


def report_on(
    scenario: Document,
    inputs: Inputs,
    question: str,
    command: str,
    made_up: list[str],
    swept: Collection[str] = (),
) -> Report:
    """A report with no answer yet, whose record this command repeats."""
    report = Report(scenario.title or "A contagion on a network", question)
    report.add(*terms_of(scenario).in_words(), *map(Doubt, made_up), *warnings_of(scenario))
    report.inputs.append(on_the_network(scenario, inputs))
    for name, title in _SECTIONS.items():
        for section in periods_in(getattr(scenario, name)):
            kept = {*WEIGHING} if name == "network" else None
            keys = section.model_dump(exclude_none=True, include=kept, exclude={*swept}).items()
            if shown := ", ".join(f"{key} {_shown(key, value)}" for key, value in keys):
                report.inputs.append((f"{title}: {shown}", []))
    report.commands.append(("In the folder of these results, this repeats them:", f"ipcn {command} {RECORD}"))
    return report


def _shown(key: str, value: object) -> str:
    if isinstance(value, list | dict):
        return listing(list(value))
    if isinstance(value, float):
        return f"{value:.4g}"
    return users_name(str(value)) if key == "table" else str(value)
