"""The network as SVG: what stays still is drawn once, and the nodes at each step."""

from html import escape
from typing import Any

import numpy as np

from ..core.checks import Array
from ..core.network import UrnNetwork, timeline_of
from ..report.layout import contacts, influence, positions
from . import svg

MAX_NODES = 2000  # above this, a histogram stands in for the network
MAX_EDGES = 6000
CURE_COLOUR = "#00b37e"

_WIDTH, _HEIGHT, _MARGIN = 760, 720, 34


class NetworkPicture:
    """The layout of one network."""

    def __init__(self, network: UrnNetwork) -> None:
        self.summary = network.n_nodes > MAX_NODES
        self.still = self.caption = ""
        if self.summary:
            self.caption = f"Above {MAX_NODES:,} nodes, the urns are summarised instead of drawn."
            return
        points, room = positions(network), np.array([_WIDTH, _HEIGHT]) - 2 * _MARGIN
        extent = points.max(axis=0)
        scale = room / np.maximum(extent, 1e-9)
        if network.positions is not None:  # a map keeps its proportions
            scale[:] = scale.min()
        self.points = (points - extent / 2) * scale * (1, -1) + (_WIDTH / 2, _HEIGHT / 2)
        self.radii = np.clip(95 / np.sqrt(network.n_nodes), 2.5, 15) * np.sqrt(
            np.clip(influence(network), 0.3, 9)
        )
        self.radii = np.minimum(self.radii, _MARGIN - 8)
        self.centres = [f'cx="{x:.1f}" cy="{y:.1f}"' for x, y in self.points.tolist()]
        self.titles = [escape(str(node)) for node in network.nodes]
        self.still = svg.picture(_WIDTH, _HEIGHT, self._edges(network), "the contacts")
        if timeline_of(network).period > 1:
            self.caption += " The contacts change at each step; the lines show all of them."

    def _edges(self, network: UrnNetwork) -> list[str]:
        first, second, both = contacts(network.interaction)
        if len(first) > MAX_EDGES:
            self.caption = f"The {MAX_EDGES:,} heaviest of {len(first):,} edges are drawn."
            kept = np.argsort(-network.interaction[second, first], kind="stable")[:MAX_EDGES]
            first, second, both = first[kept], second[kept], both[kept]
        start, end = self.points[first], self.points[second]
        ahead = (end - start) / np.maximum(np.hypot(*(end - start).T), 1e-9)[:, None]
        tip, size = (
            end - ahead * (self.radii[second, None] + 1.5),
            float(np.clip(np.median(self.radii), 5, 10)),
        )
        wing = ahead[:, ::-1] * (1, -1) * size * 0.38
        heads = np.hstack([tip, tip - size * ahead + wing, tip - size * ahead - wing])[~both]
        faint = float(np.clip(6 / np.sqrt(len(first) + 1), 0.12, 0.5))
        lines = "".join(
            "M{:.1f} {:.1f}L{:.1f} {:.1f}".format(*row) for row in np.hstack([start, end]).tolist()
        )
        arrows = "".join("M{:.1f} {:.1f}L{:.1f} {:.1f} {:.1f} {:.1f}z".format(*row) for row in heads.tolist())
        return [
            f'<path d="{lines}" {svg.stroke("currentColor", 0.9)} opacity="{faint:.2f}"/>',
            f'<path class="ipcn-arrows" d="{arrows}" fill="currentColor" opacity="{faint + 0.15:.2f}"/>',
        ]

    def frame(self, agents: list[Any], chosen: int | None) -> str:
        """The nodes as they are now, with a dashed ring about the `chosen` one."""
        shares = np.array([agent.urn.share for agent in agents])
        if self.summary:
            return _histogram(shares)
        colours, radii, parts = svg.share_colours(shares), self.radii.tolist(), []
        most = max((agent.cure for agent in agents), default=0)
        for agent, colour in sorted(zip(agents, colours, strict=True), key=lambda pair: radii[pair[0].index]):
            node = agent.index
            centre, radius = self.centres[node], radii[node]
            if agent.cure > 0:
                width = radius * (0.15 + 0.4 * (agent.cure / most) ** 0.5)
                parts.append(
                    f'<circle class="ipcn-cured" {centre} r="{radius + width + 1:.1f}" fill="{CURE_COLOUR}"/>'
                )
            parts.append(
                f'<circle class="ipcn-node" data-node="{node}" {centre} r="{radius:.1f}" '
                f'fill="{colour}"><title>{self.titles[node]}</title></circle>'
            )
            if agent.infected:
                parts.append(f'<circle class="ipcn-red" {centre} r="{0.33 * radius:.1f}"/>')
        if chosen is not None:
            ring = svg.stroke("currentColor", 1.6, (2.5, 2))
            parts.append(f'<circle {self.centres[chosen]} r="{radii[chosen] * 1.55 + 4:.1f}" {ring}/>')
        return svg.picture(_WIDTH, _HEIGHT, parts, "the urns")


def _histogram(shares: Array) -> str:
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


def key() -> str:
    """The colour bar and the meaning of the marks."""
    gradient = ",".join(svg.share_colours(np.linspace(0, 1, 11)))
    return (
        "<span>red share 0 "
        f'<i class="ipcn-bar" style="background:linear-gradient(90deg,{gradient})"></i> 1</span>'
        '<span><i class="ipcn-mark ipcn-mark-red"></i> drew red</span>'
        f'<span><i class="ipcn-mark" style="border:3px solid {CURE_COLOUR}"></i> being cured</span>'
        "<span>size: influence</span>"
    )
