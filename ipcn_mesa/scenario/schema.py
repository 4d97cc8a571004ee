"""The sections of a scenario file: their keys and types.

Values are checked here for their type only. Their ranges are checked where they are used.
"""

from collections.abc import Callable, Hashable
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    FiniteFloat,
    Tag,
    ValidationError,
    model_validator,
)

from ..core.amounts import DEFAULT_MEMORY, Range
from ..core.checks import CURE_TIMINGS, number, one_of, whole
from ..core.errors import InputError, brief, suggestion
from ..core.generators import DEFAULT_GENERATOR, RANDOM_GENERATORS
from ..core.messages import joined, message_of, option
from ..core.terms import Terms

VERSIONS = (1, 2, 3, 4)
FILE_KEYS = (
    ("network", "file"),
    ("network", "interaction"),
    ("urns", "table"),
    ("network", "map"),
    ("fitted", "history"),
)
SOURCES = ("generator", "file", "interaction", "edges")
TIMING = ("time", "day_first", "step_length", "origin", "end")
READING = (
    "format",
    "directed",
    "weight",
    "source",
    "target",
    "header",
    "delimiter",
    "decimal",
    "encoding",
    "sheet",
    "missing",
    *TIMING,
    "time_format",
)
WEIGHING = ("self_weight", "mixing", "reverse")  # how a graph becomes S
GENERATING = ("n_nodes", "degree", "rewiring")


def _amount(value: Any) -> Any:
    if isinstance(value, str):
        Range.parse("it", value)
    else:
        number("it", value)
    return value


def _scheduled(check: Callable[[Any], Any]) -> Callable[[Any], Any]:
    def validate(value: Any) -> Any:
        if not isinstance(value, list):
            check(value)
            return value
        if not value or not all(
            isinstance(entry, dict) and entry.keys() == {"from", "value"} for entry in value
        ):
            raise InputError(
                "a schedule is a list such as [{ from = 1, value = 45 }, { from = 100, value = 10 }]"
            )
        steps = [whole("from", entry["from"]) for entry in value]
        if steps[0] != 1 or steps != sorted(set(steps)):
            raise InputError(f"a schedule's steps must start at 1 and rise, but they are {brief(steps)}")
        for entry in value:
            check(entry["value"])
        return value

    return validate


def _memory(value: object) -> int | str:
    return "infinite" if value in (None, "infinite", "inf", float("inf")) else whole("it", value)


def _step_length(value: Any) -> Any:
    if value is not None and type(value) not in (str, int, float):
        raise InputError(f'it must be a number, or text such as "1h", not {brief(value)}')
    return value


def _rising(values: list[float]) -> list[float]:
    if values != sorted(set(values)):
        raise InputError("its bounds must rise")
    return values


def _labels(value: Any) -> Any:
    return [value] if type(value) in (str, int) else value


def _tag_of(value: object) -> str:
    return _SEVERAL if isinstance(value, list) else _ONE


def _without_needless_list(value: Any) -> Any:
    if isinstance(value, list) and len(value) < 2:
        return value[0] if value else None
    return value


_ONE, _SEVERAL = "one table", "several tables"
Labels = Annotated[list[int | str], BeforeValidator(_labels)]
Whole = Annotated[int, BeforeValidator(lambda value: whole("it", value, low=0, high=2**63 - 1))]
Column = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) is int else value)]
Amount = Annotated[Any, AfterValidator(_amount)]
Delta = Annotated[Any, AfterValidator(_scheduled(_amount))]
Budget = Annotated[Any, AfterValidator(_scheduled(lambda value: number("it", value)))]
Memory = Annotated[Any, AfterValidator(_memory)]
CureTiming = Annotated[str, AfterValidator(lambda value: one_of("timing", value, CURE_TIMINGS))]


class Section(BaseModel):
    """A table of a scenario file. An unknown key is an error that suggests a known one."""

    model_config = ConfigDict(frozen=True, strict=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        for key in data if isinstance(data, dict) else ():
            if key not in cls.model_fields:
                raise InputError(f"unknown key {brief(key)}. {cls._hint(key)}")
        return data

    @classmethod
    def _hint(cls, key: str) -> str:
        homes = [f"in [{name}]" for name, section in SECTIONS.items() if key in section.model_fields]
        if key in ("version", "memory", "steps", "runs", "horizon", "cure_timing"):
            homes = ["at the top, before any [section]"]
        return f"It belongs {' or '.join(homes)}." if homes else suggestion(key, cls.model_fields)

    @classmethod
    def checked(cls, data: dict[str, Any]) -> Self:
        """Build one from plain values.

        Args:
            data: The keys and tables, as a TOML file holds them.

        Returns:
            An instance. Otherwise an `InputError` names each key at fault.
        """
        try:
            return cls.model_validate(data)
        except ValidationError as failure:
            faults = []
            for error in failure.errors()[:5]:
                cause = error.get("ctx", {}).get("error")
                if cause is None:
                    cause = f"{error['msg'].lower()}, not {brief(error['input'])}"
                location = _key_name(error["loc"])
                is_a_key = location and location not in SECTIONS
                subject = option(location) if is_a_key else location
                text = message_of(cause) if isinstance(cause, Exception) else cause
                if is_a_key and text.startswith("it must"):
                    faults.append(subject + text.removeprefix("it"))
                else:
                    faults.append(joined([subject, text], ": "))
            raise InputError(joined(faults, "; ")) from None


def _key_name(location: tuple[int | str, ...]) -> str:
    """A key's name as `Scenario.override` takes it, from Pydantic's path to it."""
    if _SEVERAL in location:
        section, _, index, *key = location
        return ".".join(map(str, [section, int(index) + 1, *key[:1]]))
    return ".".join([str(part) for part in location if part != _ONE][:2])


class WeeksTable(Section):
    name: Literal["ISO", "MMWR"]
    is_certain: bool
    first_year: Annotated[int, Field(ge=0, le=9000)]
    lengths: list[Annotated[int, Field(ge=52, le=99)]]


class CalendarTable(Section):
    """A `Calendar` as plain values."""

    bounds: Annotated[list[FiniteFloat], Field(min_length=1), AfterValidator(_rising)]
    width: Annotated[FiniteFloat, Field(gt=0)]
    are_dates: bool
    months: Annotated[int, Field(ge=0, le=1200)]
    zone: list[Annotated[list[FiniteFloat], Field(min_length=3, max_length=3)]] | None = None
    weeks: WeeksTable | None = None


class NetworkSection(Section):
    generator: str | None = None
    file: str | None = None
    interaction: str | None = None
    edges: list[list[Any]] | None = None
    nodes: list[int | str] | None = None
    edge_graphs: list[Whole] | None = None  # for changing contacts: the number of each edge's graph
    n_graphs: Whole | None = None
    n_nodes: Whole | None = None
    degree: float | None = None
    rewiring: float | None = None
    seed: Whole | None = None
    self_weight: float | None = None
    mixing: float | None = None
    reverse: bool | None = None
    normalize: bool | None = None
    format: str | None = None
    directed: bool | None = None
    weight: Column | None = None
    source: Column | None = None
    target: Column | None = None
    header: bool | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    missing: Labels | None = None
    time: Column | None = None
    day_first: bool | None = None
    step_length: Annotated[Any, AfterValidator(_step_length)] = None
    origin: str | int | float | None = None
    end: Column | None = None
    time_format: str | None = None
    label: str | None = None
    map: str | None = None
    graph_range: list[Whole] | None = None  # the first and the last of those that are kept
    first_graph: Whole | None = None
    calendar: CalendarTable | None = None  # in place of the steps that `step_length` and `origin` give
    without: Labels | None = None  # nodes that have left

    @property
    def kind(self) -> str:
        """Which of the four sources gives the network."""
        return next((name for name in SOURCES if getattr(self, name) is not None), "generator")

    @model_validator(mode="after")
    def _fits_its_source(self) -> Self:
        for key, value in self:
            if value is not None and key not in keys_for(self.kind):
                raise InputError(f"{key} does not go with a network given by {self.kind}")
        return self


def keys_for(source: str) -> tuple[str, ...]:
    """The keys of [network] that go with a source."""
    of_any_graph = ("label", "map", "graph_range", "first_graph", "without", *WEIGHING)
    own = {
        "generator": (*GENERATING, "without", *WEIGHING),
        "file": (*READING, "calendar", *of_any_graph),
        "interaction": ("normalize", "format", "header", "delimiter", "decimal", "encoding", "sheet"),
        "edges": ("nodes", "edge_graphs", "n_graphs", "directed", *of_any_graph),
    }
    return (source, "seed", *own[source])


class UrnsSection(Section):
    table: str | None = None
    table_sheet: str | None = None
    table_encoding: str | None = None
    table_decimal: str | None = None
    red: Amount = None
    black: Amount = None
    total: float | None = None
    delta_red: Delta = None
    delta_black: Delta = None

    @model_validator(mode="after")
    def _black_is_given_once(self) -> Self:
        if self.black is not None and self.total is not None:
            raise InputError("give black or total, not both")
        return self


class PastSection(Section):
    infected: Labels | None = None
    draws: list[list[int | str]] | None = None  # for each past step, the nodes that drew red
    chances: list[dict[str, float]] | None = None  # likewise, the part of each unknown draw that is red
    cures: list[dict[str, float]] | None = None  # likewise, the balls of cure that nodes were offered
    next_cures: dict[str, float] | None = None  # those that they have been offered for step 1 already

    @model_validator(mode="after")
    def _is_given_once(self) -> Self:
        if (self.infected is None) == (self.draws is None):
            raise InputError("give either infected or draws")
        for name, tables in (("chances", self.chances), ("cures", self.cures)):
            if tables is not None and len(tables) != len(self.draws or ()):
                raise InputError(f"{name} needs a table for each step of draws")
        if self.next_cures is not None and self.draws is None:
            raise InputError("next_cures needs draws")
        return self


class SeasonSection(Section):
    period: float
    sin: float = 0.0
    cos: float = 0.0
    black_sin: float | None = None
    black_cos: float | None = None


class CuringSection(Section):
    policy: str | None = None
    budget: Budget = None
    start: Whole = 1
    end: Whole | None = None
    max_nodes: Whole | None = None
    horizon: Whole | None = None  # for lookahead, in place of the one at the top
    doses: Whole | None = None  # for each step, in place of a budget
    dose_worth: float | None = None  # in balls

    @model_validator(mode="after")
    def _is_given_once(self) -> Self:
        if self.budget is not None and self.doses is not None:
            raise InputError(
                "give " + option("curing.budget") + " or " + option("curing.doses") + ", not both"
            )
        return self


class VaccinationSection(Section):
    budget: float = 0.0
    by: str = "uniform"
    doses: dict[str, float] | None = None  # more balls, by label


class IsolationSection(Section):
    nodes: list[int | str] | None = None
    top: Whole | None = None
    strength: float = 1.0
    start: Whole = 1
    end: Whole | None = None


class CureSection(Section):
    policies: list[str] | None = None
    budgets: list[float] | None = None
    target: float | None = None
    max_budget: float | None = None


class SweepSection(Section):
    grid: dict[str, Any] | None = None
    predictions: list[str] | None = None


class FittedSection(Section):
    warnings: list[str] | None = None  # where the fit that gave this system failed its data
    dose: float | None = None  # the worth of one in balls, with its 95% interval
    dose_low: float | None = None
    dose_high: float | None = None
    dose_timing: CureTiming | None = None  # under which it was measured, if that is not delayed
    treated_after: bool | None = None  # whether a step's doses follow its results
    threshold: float | None = None  # this and the next two are the user's `Terms`
    next_date: str | None = None
    step_seconds: float | None = None
    history: str | None = None  # the file of the observations and the forecast


class RecordSection(Section):
    readings: str | None = None  # the file that holds what was read from the others
    model: str | None = None  # the name of the class that a sweep ran, which is never loaded from here
    objects: list[str] | None = None  # what else a sweep was given from Python, which no file can hold


SECTIONS: dict[str, type[Section]] = {
    "network": NetworkSection,
    "urns": UrnsSection,
    "season": SeasonSection,
    "past": PastSection,
    "curing": CuringSection,
    "vaccination": VaccinationSection,
    "isolation": IsolationSection,
    "cure": CureSection,
    "sweep": SweepSection,
    "fitted": FittedSection,
    "record": RecordSection,
}
PERIODIC = ("curing", "isolation")  # the sections that may stand several times, each for one period

_SINCE_VERSION_2 = (
    *(("network", key) for key in (*TIMING, "missing", "first_graph", "edge_graphs", "n_graphs")),
    ("vaccination", "doses"),
    ("season", "period"),
    *(("past", key) for key in PastSection.model_fields),
    ("curing", "max_nodes"),
    *(("record", key) for key in RecordSection.model_fields),
)

_SINCE_VERSION_3 = (
    ("curing", "horizon"),
    ("network", "mixing"),
    ("season", "black_sin"),
    ("season", "black_cos"),
    *(("fitted", key) for key in FittedSection.model_fields),
    *(("network", key) for key in ("origin", "end", "graph_range", "label", "map")),
    ("past", "cures"),
    ("curing", "doses"),
    ("curing", "dose_worth"),
)

_SINCE_VERSION_4 = (
    ("fitted", "dose_timing"),
    ("fitted", "treated_after"),
    ("network", "calendar"),
    ("network", "time_format"),
    ("network", "without"),
    ("past", "next_cures"),
)

S = TypeVar("S")
OneOrSeveral = Annotated[Annotated[S, Tag(_ONE)] | Annotated[list[S], Tag(_SEVERAL)], Discriminator(_tag_of)]


def periods_in(section: S | list[S] | None) -> list[S]:
    """The tables of a section that may stand several times."""
    if section is None:
        return []
    return section if isinstance(section, list) else [section]


def _least_version(data: dict[str, Any]) -> int:
    """The oldest version that can hold a scenario, so that older releases open all that they can."""
    network = data.get("network")
    is_in_months = isinstance(network, dict | Section) and "month" in str(dict(network).get("step_length"))
    if data.get("cure_timing") is not None or is_in_months or _holds_any(data, _SINCE_VERSION_4):
        return 4
    if data.get("horizon") is not None or _holds_any(data, _SINCE_VERSION_3):
        return 3
    several = any(isinstance(data.get(name), list) for name in PERIODIC)
    return 2 if several or _holds_any(data, _SINCE_VERSION_2) else 1


def _holds_any(data: dict[str, Any], keys: tuple[tuple[str, str], ...]) -> bool:
    return any(
        isinstance(table, dict | Section) and dict(table).get(key) is not None
        for section, key in keys
        for table in periods_in(data.get(section))
    )


class Document(Section):
    """The keys at the top of a file, and its sections."""

    version: int = 1
    title: str | None = None
    made_with: str | None = None
    memory: Memory = DEFAULT_MEMORY
    cure_timing: CureTiming | None = None
    steps: Whole = 1000
    runs: Whole = 100
    seed: Whole = 1
    burn_in: Whole | None = None
    horizon: Whole | None = None
    dtype: str = "float32"
    theory_start: str = "process"
    network: NetworkSection = NetworkSection()
    urns: UrnsSection = UrnsSection()
    season: SeasonSection | None = None
    past: PastSection | None = None
    curing: OneOrSeveral[CuringSection] | None = None
    vaccination: VaccinationSection | None = None
    isolation: OneOrSeveral[IsolationSection] | None = None
    cure: CureSection | None = None
    sweep: SweepSection | None = None
    fitted: FittedSection | None = None
    record: RecordSection | None = None

    @model_validator(mode="before")
    @classmethod
    def _normalized(cls, data: Any) -> Any:
        """With a single period out of its list, and with the oldest version that can hold it."""
        if not isinstance(data, dict):
            return data
        data = data | {name: _without_needless_list(data[name]) for name in PERIODIC if name in data}
        is_known = type(data.get("version", 1)) is int and data.get("version", 1) in VERSIONS
        return data | {"version": _least_version(data)} if is_known else data


def as_written(node: Hashable) -> int | str:
    """A label as a scenario holds it."""
    return node if type(node) is int else str(node)


def files_of(scenario: Document) -> list[str]:
    """The files that a scenario names."""
    paths = (getattr(getattr(scenario, section), key, None) for section, key in FILE_KEYS)
    return [path for path in paths if path]


def is_fitted_to_a_random_graph(scenario: Document) -> bool:
    """Whether a fit made the scenario, on a generated graph that depends on its seed."""
    network = scenario.network
    if network.kind != "generator" or (network.generator or DEFAULT_GENERATOR) not in RANDOM_GENERATORS:
        return False
    if scenario.fitted:
        return True
    # Release 0.2.0 wrote no [fitted], so its fits are known by the title of their record.
    return scenario.made_with is not None and (scenario.title or "").startswith("Fitted to ")


def terms_of(scenario: Document) -> Terms:
    """What a step and an infection are in the data that a scenario was fitted to."""
    return Terms(**scenario.fitted.model_dump(include=set(Terms._fields))) if scenario.fitted else Terms()


def require_no_model(scenario: Document) -> None:
    """Refuse to run the standard process for the record of a user's model class."""
    name = scenario.record.model if scenario.record else None
    if name and name != "IPCNModel":
        raise InputError(
            f"this is the record of a sweep of the model class {name}, and a scenario never loads code; "
            "repeat it as a sweep, and give that class as " + option("model")
        )
