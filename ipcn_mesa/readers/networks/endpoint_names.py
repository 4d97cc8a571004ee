"""The names by which a header marks an edge's endpoints. They are compared as `keyword` spells them."""

import re
from typing import NamedTuple

from ..tables.cells import keyword

# Pairs of names for an edge's endpoints, in the order of preference. `_ONE_WAY` gives the edge a direction.
_USUAL = (("source", "target"), ("from", "to"))
_ONE_WAY = (
    ("infector", "infectee"),
    ("infector", "infected"),
    ("donor", "recipient"),
    ("parent", "child"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("caller", "callee"),
    ("caller", "receiver"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("orig", "dest"),
    ("source", "destination"),
    ("seller", "buyer"),
    ("primary", "secondary"),
    ("indexcase", "secondarycase"),
    ("home", "work"),
    ("geoido", "geoidd"),
    ("hgeocode", "wgeocode"),
    ("startstation", "endstation"),
)
_EITHER_WAY = (
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("ego", "alter"),
    ("tail", "head"),
    ("i", "j"),
    ("u", "v"),
)
RECEIVERS = {"to", "target", *(second for _, second in _ONE_WAY)}
ENDPOINT_NAMES = {"from", "source", *RECEIVERS, *(first for first, _ in _ONE_WAY)}
_INFECTORS = (
    "infector",
    "infectorid",
    "infectedby",
    "infectedbycase",
    "ancestor",
    "sourcecase",
    "sourcecaseid",
)
_CASES = ("caseid", "case", "patientid", "patient", "id")
_AFFIXES = re.compile(r"^(node|id)(?=...)|(?<=..)(nodeid|node|id|name|label)$")
NUMBERED = re.compile(r"(node|id|person|vertex|user|actor|name|individual|agent)(?:id)?([1a])(?:id)?")


class Endpoints(NamedTuple):
    """The columns of an edge's endpoints, and whether their names give it a direction."""

    source: int
    target: int
    one_way: bool = False


def named_endpoints(row: list[str]) -> Endpoints | None:
    """The endpoints, if `row` is a header that names them."""
    keys = [keyword(cell) for cell in row]
    return next((endpoints for rule in _RULES if (endpoints := rule(keys))), None)


def _by_a_known_pair(keys: list[str]) -> Endpoints | None:
    for pair in (*_USUAL, *_ONE_WAY, *_EITHER_WAY):
        if pair[0] in keys and pair[1] in keys:
            return Endpoints(keys.index(pair[0]), keys.index(pair[1]), pair in _ONE_WAY)
    return None


def _by_a_pair_of_ids(keys: list[str]) -> Endpoints | None:
    """As in FromNodeId and ToNodeId."""
    return _by_a_known_pair([_AFFIXES.sub("", key) for key in keys])


def _by_number(keys: list[str]) -> Endpoints | None:
    """As in node1 and node2, or user_a and user_b."""
    for column, key in enumerate(keys):
        if numbered := NUMBERED.fullmatch(key):
            start, stop = numbered.span(2)
            partner = key[:start] + {"1": "2", "a": "b"}[numbered[2]] + key[stop:]
            if partner in keys:
                return Endpoints(column, keys.index(partner))
    return None


def _by_a_pair_within_longer_names(keys: list[str]) -> Endpoints | None:
    """As in origin_county and destination_county, but not their dates, ages or coordinates."""
    for first, second in _ONE_WAY:
        for column, key in enumerate(keys):
            rest, partner = key.replace(first, ""), key.replace(first, second)
            if first in key and partner in keys and not re.search(r"date|time|onset|^age$|lat|lo?ng?", rest):
                return Endpoints(column, keys.index(partner), one_way=True)
    return None


def _as_polygon_neighbors(keys: list[str]) -> Endpoints | None:
    """As in ArcGIS's src_FIPS and nbr_FIPS."""
    for column, key in enumerate(keys):
        partner = "nbr" + key.removeprefix("src")
        if key.startswith("src") and partner in keys:
            return Endpoints(column, keys.index(partner))
    return None


def _as_a_line_list(keys: list[str]) -> Endpoints | None:
    """A row for each case, with who infected it."""
    infector, case = ([keys.index(name) for name in names if name in keys] for names in (_INFECTORS, _CASES))
    return Endpoints(infector[0], case[0], one_way=True) if infector and case else None


_RULES = (
    _by_a_known_pair,
    _by_a_pair_of_ids,
    _by_number,
    _by_a_pair_within_longer_names,
    _as_polygon_neighbors,
    _as_a_line_list,
)


def is_a_line_list(header: list[str], endpoints: tuple[int, int]) -> bool:
    """Whether each row is a case, and the source its infector."""
    source, target = (keyword(header[endpoint]) for endpoint in endpoints)
    return source in _INFECTORS and target in _CASES
