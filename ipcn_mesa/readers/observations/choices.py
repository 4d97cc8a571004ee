"""`Choices`: what the user has said of a table of counts, and the network's labels."""

from typing import Any, NamedTuple, Self

from ...core.checks import one_of
from ...core.errors import InputError, brief
from ...core.shapes import label_sets
from ..options import column_as_text

LAYOUTS = ("columns", "rows", "long", "cases")


class Choices(NamedTuple):
    """The fields are the arguments of `read_observations`."""

    layout: str | None
    node: str | None
    value: str | None
    label_sets: list[list[str]]  # the labels as text, and of a map each property that could be them
    unlisted: str | None = None
    blank: str | None = None
    cumulative: bool | None = None
    skip_incomplete: bool = False
    whole_last_step: bool = False
    in_steps: bool = True  # or else each time stands by itself

    @classmethod
    def of(
        cls, layout: str | None, node: str | int | None, value: str | int | None, nodes: Any, **more: Any
    ) -> Self:
        """From a reading function's arguments."""
        sets = [] if nodes is None else list(label_sets(nodes).values())
        choices = cls(layout, column_as_text(node), column_as_text(value), sets, **more)
        if layout is not None:
            one_of("layout", layout, LAYOUTS)
        for name in ("unlisted", "blank"):
            if (meaning := getattr(choices, name)) is not None:
                one_of(f"meaning of {name}", meaning, ("missing", "zero"))
        if choices.cumulative not in (None, True, False):
            raise InputError(f"cumulative must be True or False, not {brief(choices.cumulative)}")
        return choices
