"""What a report says of the system that it is about."""

from collections.abc import Collection

from ..core.errors import listing
from ..core.generators import DEFAULT_GENERATOR
from ..core.messages import Alert, Limitation
from ..core.wording import counted, shown_amount
from ..readers import ON_REPEATING, users_name
from ..scenario.fitted import measured_dose, warnings_of
from ..scenario.inputs import Inputs
from ..scenario.schema import WEIGHING, Document, periods_in, terms_of
from ..scenario.setup import Setup
from .contents import RECORD
from .document import Report, Table, table

_SECTIONS = {
    "season": "The season, with its phase counted from step 1",
    "curing": "The treatment",
    "vaccination": "The vaccination",
    "isolation": "The isolation",
}
MEANINGS = {
    "memory": "the steps for which added balls stay in an urn",
    "red": "the red balls that an urn always holds: the risk from outside",
    "black": "the black balls that an urn always holds",
    "total": "all the balls that an urn always holds",
    "delta_red": "the red balls added after a step with infection",
    "delta_black": "the black balls added after a healthy step",
    "table": "the file that gives each node its own balls",
    "self_weight": "the weight of a node's own urn in its draw; its neighbours have the rest",
    "mixing": "the weight that a node gives to all urns alike",
    "reverse": "whether an edge from u to v means that v can infect u",
    "dose": "the black balls that one dose is worth",
    "season_sin": "the season in delta_red: the coefficient of its sine",
    "season_cos": "the season in delta_red: the coefficient of its cosine",
    "black_season_sin": "the season in delta_black: the coefficient of its sine",
    "black_season_cos": "the season in delta_black: the coefficient of its cosine",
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
    runs = counted(scenario.runs, "run")
    start = f", starting with {listing(infected)} infected" if infected else ""
    return (
        f"{setup.network.n_nodes:,} nodes, memory {scenario.memory}{start}{cure}: "
        f"{runs} of {counted(steps, 'step')}, seed {scenario.seed}"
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
    report.add(*terms_of(scenario).in_words(), *map(Alert, made_up), *warnings_of(scenario))
    if command != "cure":  # whose answer says so
        report.add(*_on_assumed_doses(scenario))
    report.parameters = _parameters(scenario, swept)
    report.inputs.append(on_the_network(scenario, inputs))
    for name, title in _SECTIONS.items():
        for section in periods_in(getattr(scenario, name)):
            keys = section.model_dump(exclude_none=True, exclude={*swept}).items()
            if shown := ", ".join(f"{key} {_shown(key, value)}" for key, value in keys):
                report.inputs.append((f"{title}: {shown}", []))
    report.commands.append(("In the folder of these results, this repeats them:", f"ipcn {command} {RECORD}"))
    return report


def _on_assumed_doses(scenario: Document) -> list[str]:
    measured = measured_dose(scenario)
    worths = [each.dose_worth for each in periods_in(scenario.curing) if each.dose_worth]
    return [
        Limitation(f"That a dose is worth {shown_amount(worth)} balls is your assumption.")
        for worth in worths
        if not measured or worth != measured.worth
    ]


def _parameters(scenario: Document, swept: Collection[str]) -> Table:
    values = {
        "memory": scenario.memory,
        **scenario.urns.model_dump(exclude_none=True, include={*MEANINGS}),
        **scenario.network.model_dump(exclude_none=True, include={*WEIGHING}),
    }
    rows = ([key, MEANINGS[key], _shown(key, value)] for key, value in values.items() if key not in swept)
    return table(["parameter", "meaning", "value"], rows, text_columns=2)


def _shown(key: str, value: object) -> str:
    if isinstance(value, list | dict):
        return listing(list(value))
    if isinstance(value, float):
        return f"{float(f'{value:.3g}'):,.15g}"
    return users_name(str(value)) if key == "table" else str(value)
