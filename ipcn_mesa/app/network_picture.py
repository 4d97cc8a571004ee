"""The network as data for the canvas in network.vue: what stays still, the edges, and each frame."""

import base64
import json
from typing import Any

import numpy as np
from scipy import sparse

from ..agents.mesa3 import current_step
from ..agents.model import IPCNModel
from ..agents.run import run_of
from ..core.checks import Array
from ..core.network import UrnNetwork, timeline_of, without_mixing
from ..report.layout import contacts, influence, positions, regions
from ..report.palette import BLACK_BALL, RED_BALL
from . import svg
from .tally import tally_of

MAX_NODES = 20_000  # above this, a histogram stands in for the network
MAX_EDGES = 60_000
CURE_COLOUR = "#00b37e"

_WIDTH, _HEIGHT, _MARGIN = 760, 720, 34  # of the histogram
_PRESENT, _DREW_RED, _ISOLATED, _OBSERVED, _NO_RESULT = 1, 2, 4, 8, 16


def _packed(values: Array, dtype: str) -> str:
    return base64.b64encode(np.ascontiguousarray(values, dtype).tobytes()).decode()


class NetworkPicture:
    """The layout of one network. Each part is text, which the page compares and sends cheaply."""

    def __init__(self, network: UrnNetwork) -> None:
        self.summary = network.n_nodes > MAX_NODES
        self.still, self.caption = "", f"Above {MAX_NODES:,} nodes, the urns are summarised instead of drawn."
        self.is_shaded = False
        self._drawn: tuple[sparse.csr_array | None, int, str] = None, 0, ""
        if not self.summary:
            places = _places(network)
            self.is_shaded = "rings" in places
            self.still = json.dumps(
                {
                    **places,
                    "influence": influence(network).round(3).tolist(),
                    "colours": svg.share_colours(np.linspace(0, 1, 101)),
                    "cureColour": CURE_COLOUR,
                    "red": RED_BALL,
                    "labels": [*map(str, network.nodes)],
                    "isMap": network.positions is not None and not self.is_shaded,
                }
            )

    def edges(self, model: IPCNModel) -> str:
        """The contacts of the step just taken: who infects, who is infected, and whether also the reverse."""
        matrix = without_mixing(model.network).interaction_at(max(current_step(model), 1))
        changes = run_of(model).population.contacts.changes
        if matrix is not self._drawn[0] or changes != self._drawn[1]:
            shown = _rewired_interaction(model) if changes else matrix
            triples = np.column_stack(contacts(shown))
            self.caption = ""
            if timeline_of(model.network).period > 1:
                self.caption = "The lines are this step's contacts."
            elif not len(triples):
                self.caption = " No node draws from a neighbour."
            if len(triples) > MAX_EDGES:
                self.caption += f" The {MAX_EDGES:,} heaviest of {len(triples):,} edges are drawn."
                triples = triples[np.argsort(-shown[triples[:, 1], triples[:, 0]], kind="stable")[:MAX_EDGES]]
            self._drawn = matrix, changes, _packed(triples, "<u2")
        return self._drawn[2]

    def caption_at(self, step: int) -> str:
        return self.caption if step else self.caption.replace("this step's", "the first step's")

    def frame(self, model: IPCNModel) -> str:
        """Four bytes a node: its flags, and in per cent its red share, its cure and its infection so far."""
        agents, rows = model.urn_agents, np.zeros((model.network.n_nodes, 4))
        if agents:
            indices = [agent.index for agent in agents]
            rows[indices, :3] = [(agent.infected, agent.urn.share, agent.cure) for agent in agents]
            rows[indices, 0] = _PRESENT + _DREW_RED * rows[indices, 0]
        rows[:, 0] += _ISOLATED * timeline_of(model.network).isolated_at(current_step(model) + 1)
        rows[:, 1] = np.rint(100 * rows[:, 1])
        rows[:, 2] = np.ceil(100 * rows[:, 2] / (rows[:, 2].max() or 1))
        rows[:, 3] = np.rint(100 * tally_of(model).infection)
        return _packed(rows, "u1")


def _places(network: UrnNetwork) -> dict[str, Any]:
    """Each node's x and y, and on a map its rings. Nodes without a shape stand in a row at the foot."""
    shapes = regions(network)
    if shapes is None:
        x, y = positions(network).T.round(5).tolist()
        return {"x": x, "y": y}
    points = np.zeros((network.n_nodes, 2))
    rings: list[list[list[float]]] = [[] for _ in network.nodes]
    others = np.setdiff1d(np.arange(network.n_nodes), shapes.nodes)
    points[others, 0], points[shapes.nodes] = np.arange(len(others)) / max(len(others), 30), shapes.points
    for node, own in zip(shapes.nodes, shapes.rings, strict=True):
        for ring in (each.round(3) for each in own):
            rings[node].append(ring[np.diff(ring, axis=0, prepend=-1).any(axis=1)].ravel().tolist())
    extent = np.max([ring.max(axis=0) for own in shapes.rings for ring in own], axis=0)
    x, y = points.T.round(5).tolist()
    return {"x": x, "y": y, "rings": rings, "extent": extent.tolist()}


def observed_frame(draws: Array) -> str:
    """`NetworkPicture.frame` for a past step's results."""
    rows = np.zeros((len(draws), 4))
    rows[:, 0] = _PRESENT + _OBSERVED + _NO_RESULT * (draws < 0)
    rows[:, 1] = 100 * (draws == 1)
    return _packed(rows, "u1")


def _rewired_interaction(model: IPCNModel) -> sparse.csr_array:
    """S from the agents' own neighbours, which the user has changed."""
    entries = [
        (each.index, other.index, weight) for each in model.urn_agents for other, weight in each.neighbors
    ]
    rows, columns, weights = np.reshape(entries, (-1, 3)).T
    return sparse.csr_array(
        (weights, (rows.astype(int), columns.astype(int))), model.network.interaction.shape
    )


def histogram(shares: Array) -> str:
    """The urns' red shares, for a network too large to draw."""
    counts, edges = np.histogram(shares, 40, (0, 1))
    room, floor = _WIDTH - 4 * _MARGIN, _HEIGHT - 2.5 * _MARGIN
    lefts, heights = 2 * _MARGIN + room * edges, counts / counts.max() * (floor - 2 * _MARGIN)
    bars = zip(lefts, heights, svg.share_colours(edges[:-1] + 1 / 80), strict=False)
    parts = [svg.box(left, floor - height, room / 40 - 1, height, colour) for left, height, colour in bars]
    parts += [
        svg.text(left, floor + 26, f"{edge:g}") for left, edge in zip(lefts[::10], edges[::10], strict=True)
    ]
    parts += [
        svg.text(lefts[counts.argmax()] + room / 80, 2 * _MARGIN - 10, f"{counts.max():,} urns"),
        svg.text(_WIDTH / 2, floor + 58, "red share"),
    ]
    return svg.picture(
        _WIDTH, _HEIGHT, ['<g class="ipcn-summary">', *parts, "</g>"], "a histogram of the red shares"
    )


def key(is_shaded: bool) -> str:
    """The colour bar and the meaning of the marks."""
    gradient = ",".join(svg.share_colours(np.linspace(0, 1, 11)))
    marks = (
        "<span>its urn: all black "
        f'<i class="ipcn-bar" style="background:linear-gradient(90deg,{gradient})"></i> all red</span>'
        '<span><i class="ipcn-mark ipcn-mark-red"></i> infected</span>'
        f'<span><i class="ipcn-mark" style="border:3px solid {CURE_COLOUR}"></i> being cured</span>'
        '<span><i class="ipcn-mark ipcn-mark-isolated"></i> isolated</span>'
    )
    return marks if is_shaded else marks + "<span>size: influence</span>"


def observed_key(cases: str) -> str:
    """The colours of a past step."""
    marks = {
        f"infected ({cases})" if cases else "infected": RED_BALL,
        "not infected": BLACK_BALL,
        "no result": "none",
    }
    return "".join(
        f'<span><i class="ipcn-mark" style="background:{colour}"></i> {name}</span>'
        for name, colour in marks.items()
    )
