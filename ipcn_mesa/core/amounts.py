"""Amounts of balls: from what a user gives to one checked value for each node."""

import copy
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .checks import MAX_BALLS, MIN_BALLS, Array, number, read_only
from .errors import InputError, brief, listing, suggestion
from .seeds import stream

Amount: TypeAlias = ArrayLike | Mapping[Any, float]
Delta: TypeAlias = Amount | Callable[[int], Amount]

DEFAULT_URNS = {"red": 5, "black": 20, "delta_red": 45, "delta_black": 20}
DEFAULT_MEMORY = 3


def per_node(name: str, amount: Any, nodes: Sequence[Hashable], *, positive: bool = False) -> Array:
    """A read-only float array in node order, from a number, a sequence or a mapping by label.

    Anything with ``items()``, such as a pandas Series, is read by label.
    """
    amount = as_mapping(amount)
    if hasattr(amount, "__missing__"):  # a defaultdict or a Counter
        amount = _filled_with_default(amount, nodes)
    if hasattr(amount, "items"):
        amount = in_node_order(name, list(amount.items()), nodes)
    if np.ma.is_masked(amount):
        raise InputError(f"{name} has masked entries; give each node a value")
    try:
        given = np.asarray(amount)
        if given.dtype.kind not in "iufO" or amount is None:
            raise TypeError
        values = given.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"{name} must be a number, a sequence of numbers or a mapping by label, not {brief(amount)}"
        ) from None
    if values.ndim and values.shape != (len(nodes),):
        size = f"length {len(values)}" if values.ndim == 1 else f"shape {values.shape}"
        raise InputError(f"{name} has {size}, but the network has {len(nodes)} nodes")
    low = MIN_BALLS if positive else 0.0
    if values.size and not low <= values.min() <= values.max() <= MAX_BALLS:
        first = int(np.argmin((values >= low) & (values <= MAX_BALLS)))
        where = f" at node {nodes[first]!r}" if values.ndim else ""
        why = "an urn is never empty of either colour, so it" if positive else "it"
        raise InputError(
            f"{name} is {values.flat[first]:g}{where}; {why} must be from {low:g} to {MAX_BALLS:g}"
        )
    return read_only(values if values.ndim else np.full(len(nodes), values))


def as_mapping(amount: Any) -> Any:
    """A NetworkX view by label, such as ``graph.degree``, as a dict; anything else as it is."""
    kind = type(amount)
    is_a_view = kind.__module__ == "networkx.classes.reportviews"
    if is_a_view and kind.__name__.endswith(("DegreeView", "NodeDataView")):
        return dict(amount)
    return amount


def _filled_with_default(amount: Mapping[Hashable, Any], nodes: Sequence[Hashable]) -> dict[Hashable, Any]:
    filling = copy.copy(amount)  # looking a label up would add it to the user's own
    filled = dict(amount)
    for node in nodes:
        with suppress(KeyError):
            filled[node] = filling[node]
    return filled


def balls_for(name: str, allocation: Any, nodes: Sequence[Hashable]) -> Array:
    """`per_node` for a cure: a mapping may name the treated nodes alone."""
    if hasattr(allocation, "items") and not hasattr(allocation, "__missing__"):
        items = list(allocation.items())
        named = {label for label, _ in items}
        allocation = in_node_order(name, items + [(node, 0) for node in nodes if node not in named], nodes)
    return per_node(name, allocation, nodes)


def node_attribute(
    name: str, attribute: str, attributes: Mapping[Hashable, Mapping[str, Any]], nodes: Sequence[Hashable]
) -> list[Any]:
    """Each node's value of an attribute, which the parameter `name` asks for."""
    values = [(node, data[attribute]) for node, data in attributes.items() if attribute in data]
    if not values:
        known = dict.fromkeys(str(key) for data in attributes.values() for key in data)
        advice = suggestion(attribute, known) if known else "The nodes have no attributes."
        raise InputError(
            f"{name} must be a number or name a node attribute, and none is {attribute!r}. {advice}"
        )
    return in_node_order(f"the attribute {attribute!r} for {name}", values, nodes)


def chosen_nodes(name: str, given: Any, nodes: Sequence[Hashable]) -> Array:
    """A mask of the nodes that `given` chooses: one label, several, or truth values in order or by label."""
    if is_a_mask_by_label(given):
        indices_of(name, [label for label, _ in given.items()], nodes)
        given = [label for label, marked in given.items() if marked]
    is_one_label = isinstance(given, str) or not hasattr(given, "__iter__")
    is_a_tuple_label = isinstance(given, tuple) and given in nodes
    labels = [given] if is_one_label or is_a_tuple_label else list(given)
    if _are_truth_values(labels):
        if len(labels) != len(nodes):
            raise InputError(f"{name} has {len(labels)} truth values, but the network has {len(nodes)} nodes")
        return np.array(labels)
    chosen = np.zeros(len(nodes), dtype=bool)
    chosen[indices_of(name, labels, nodes)] = True
    if len(labels) == len(nodes) and set(labels) <= {0, 1} and (twice := repeated(labels)):
        raise InputError(f"{name} repeats {listing(twice)}; give labels, or True or False for each node")
    return chosen


def is_a_mask_by_label(given: Any) -> bool:
    """Whether `given` maps labels to truth values. A Series of 0 and 1 does not: it may list labels."""
    values = [value for _, value in given.items()] if hasattr(given, "items") else []
    are_marks = isinstance(given, dict) and all(isinstance(each, Real) and each in (0, 1) for each in values)
    return are_marks or _are_truth_values(values)


def _are_truth_values(values: Sequence[Any]) -> bool:
    return bool(values) and all(isinstance(value, bool | np.bool_) for value in values)


def in_node_order(name: str, items: list[tuple[Any, Any]], nodes: Sequence[Hashable]) -> list[Any]:
    """The values of (label, value) pairs that name each node once."""
    by_label = dict(items)
    if len(by_label) < len(items):
        raise InputError(f"{name} repeats the labels {listing(repeated([key for key, _ in items]))}")
    known = set(nodes)
    faults = []
    if unknown := [label for label in by_label if label not in known]:
        faults.append(f"has labels that are not in the network: {listing(unknown)}")
    if missing := [label for label in nodes if label not in by_label]:
        faults.append(f"is missing the nodes {listing(missing)}")
    if faults:
        raise InputError(f"{name} {'; and '.join(faults)}")
    return [by_label[label] for label in nodes]


def indices_of(name: str, labels: Sequence[Any], nodes: Sequence[Hashable]) -> Array:
    """Where each label stands in the order of the nodes."""
    index = {label: position for position, label in enumerate(nodes)}
    if unknown := [label for label in labels if not isinstance(label, Hashable) or label not in index]:
        raise InputError(name + f" has labels that are not in the network: {listing(unknown)}")
    return np.array([index[label] for label in labels], dtype=np.intp)


def repeated(labels: Sequence[Hashable]) -> list[Hashable]:
    """The labels that occur more than once."""
    return [label for label, count in Counter(labels).items() if count > 1]


@dataclass(frozen=True, eq=False)
class Schedule:
    """A function of the step that holds each value from its first step until the next one's."""

    first_steps: tuple[int, ...]
    values: tuple[Any, ...]

    def __call__(self, step: int) -> Any:
        return self.values[bisect_right(self.first_steps, step) - 1]


@dataclass(frozen=True)
class Range:
    """Each node draws its amount uniformly: a whole number, both ends included, if both are ints."""

    low: float
    high: float

    @classmethod
    def parse(cls, name: str, text: str) -> Self:
        """The range that ``"5..23"`` stands for."""
        try:
            low, high = (int(end) if end.strip().isdecimal() else float(end) for end in text.split(".."))
        except ValueError:
            raise InputError(f"{name} must be a number or a range such as 5..23, not {brief(text)}") from None
        return cls(low, high)

    def draw(self, name: str, size: int, seed: int) -> Array:
        """One value for each node, from a stream that belongs to the parameter `name` alone."""
        number(f"the low end of {name}", self.low)
        number(f"the high end of {name}", self.high, low=self.low, high=2**62)
        generator = stream(seed, name)
        if isinstance(self.low, int) and isinstance(self.high, int):
            return generator.integers(self.low, self.high, size, endpoint=True)
        return generator.uniform(self.low, self.high, size)


def drawn(name: str, amount: Any, size: int, seed: int) -> Any:
    """A value for each node if `amount` is a range such as ``"5..23"``; else `amount` itself."""
    return Range.parse(name, amount).draw(name, size, seed) if isinstance(amount, str) else amount
