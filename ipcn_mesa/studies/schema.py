"""The sections of a scenario file, version 1: their keys and types.

Values are checked here for their type only. Their ranges are checked where they are used.
"""

from collections.abc import Callable
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from ..core.amounts import Range
from ..core.checks import number, whole
from ..core.errors import InputError, brief, suggestion

SOURCES = ("generator", "file", "interaction", "edges")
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
)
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


def _memory(value: Any) -> Any:
    return "infinite" if value in (None, "infinite", "inf", float("inf")) else whole("memory", value)


Whole = Annotated[int, BeforeValidator(lambda value: whole("it", value, low=0, high=2**63 - 1))]
Column = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) is int else value)]
Amount = Annotated[Any, AfterValidator(_amount)]
Delta = Annotated[Any, AfterValidator(_scheduled(_amount))]
Budget = Annotated[Any, AfterValidator(_scheduled(lambda value: number("it", value)))]
Memory = Annotated[Any, AfterValidator(_memory)]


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
        if key in ("version", "memory", "steps", "runs"):
            homes = ["at the top, before any [section]"]
        return f"It belongs {' or '.join(homes)}." if homes else suggestion(key, cls.model_fields)

    @classmethod
    def checked(cls, data: dict[str, Any]) -> Self:
        """An instance, or an `InputError` that names each key at fault."""
        try:
            return cls.model_validate(data)
        except ValidationError as failure:
            faults = []
            for error in failure.errors()[:5]:
                cause = (
                    error.get("ctx", {}).get("error")
                    or f"{error['msg'].lower()}, not {brief(error['input'])}"
                )
                place = ".".join(str(part) for part in error["loc"][:2])
                faults.append(f"{place}: {cause}" if place else str(cause))
            raise InputError("; ".join(faults)) from None


class NetworkSection(Section):
    generator: str | None = None
    file: str | None = None
    interaction: str | None = None
    edges: list[list[Any]] | None = None
    nodes: list[int | str] | None = None
    n_nodes: Whole | None = None
    degree: float | None = None
    rewiring: float | None = None
    seed: Whole | None = None
    self_weight: float | None = None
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
    own = {
        "generator": (*GENERATING, "self_weight", "reverse"),
        "file": (*READING, "self_weight", "reverse"),
        "interaction": ("normalize", "format", "header", "delimiter", "decimal", "encoding", "sheet"),
        "edges": ("nodes", "directed", "self_weight", "reverse"),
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


class CuringSection(Section):
    policy: str | None = None
    budget: Budget = None
    start: Whole = 1
    end: Whole | None = None


class VaccinationSection(Section):
    budget: float = 0.0
    by: str = "uniform"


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


SECTIONS: dict[str, type[Section]] = {
    "network": NetworkSection,
    "urns": UrnsSection,
    "curing": CuringSection,
    "vaccination": VaccinationSection,
    "isolation": IsolationSection,
    "cure": CureSection,
    "sweep": SweepSection,
}
