"""Node labels: when they are integers, and how a table's spelling matches the network's."""

import re
from collections.abc import Sequence

from ..core.amounts import repeated
from ..core.errors import InputError, listing
from ..core.tables import unescape_formula
from .options import ReadOptions
from .tables.cells import without_point

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")


def typed_labels(names: Sequence[str]) -> list[int] | list[str]:
    """The names as ints if every one is written as an int would be, so not "007"; else as they are."""
    return [int(name) for name in names] if all(map(_INTEGER.fullmatch, names)) else list(names)


def choose_labels(
    ids: Sequence[object], names: Sequence[object], options: ReadOptions
) -> list[int] | list[str]:
    """The nodes' names, or their ids where a name is missing or names do not tell the nodes apart."""
    labels = [str(key if name in (None, "") else name).strip() for key, name in zip(ids, names, strict=True)]
    if twice := repeated(labels):
        options.note(f"several nodes are named {listing(twice)}, so all nodes go by their ids")
        labels = [str(key) for key in ids]
        if twice := repeated(labels):
            raise InputError(f"several nodes have the id {listing(twice)}")
    return typed_labels(labels)


def plain_label(name: str) -> str:
    """A name without what a spreadsheet or our own CSV files add, a code's leading zeros, or capitals."""
    name = without_point(unescape_formula(name))
    if name.isdecimal():
        return name.lstrip("0") or "0"
    return name.casefold()


def as_labels(names: list[str], wanted: Sequence[str], options: ReadOptions) -> list[str]:
    """The names as the network spells them, where only one of its labels is the same `plain_label`."""
    known, plain = set(wanted), [*map(plain_label, wanted)]
    twice = set(repeated(plain))
    spelled = {key: label for key, label in zip(plain, wanted, strict=True) if key not in twice}
    cleaned = [name if name in known else without_point(unescape_formula(name)) for name in names]
    labels = [name if name in known else spelled.get(plain_label(name), name) for name in cleaned]
    if changed := [pair for pair in zip(cleaned, labels, strict=True) if pair[0] != pair[1]]:
        name, label = changed[0]
        options.note(
            f"{len(changed):,} labels differ from the network's in their capitals or leading zeros alone, "
            f"and were matched, as {name} to {label}"
        )
    return labels
