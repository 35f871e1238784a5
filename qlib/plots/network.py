"""A diagram of a network: stations, routes and loads."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import LinearSegmentedColormap
from numpy.typing import ArrayLike

from qlib.networks import BlockingTandem, ClosedNetwork, OpenNetwork
from qlib.networks.routing import exit_probabilities
from qlib.plots.network_layout import Layout, clearance, points_along
from qlib.plots.style import BLUE, INK, ORANGE, RED, SKY, YELLOW, panel_size
from qlib.validation import Array, InputError, within_limit

Drawable = OpenNetwork | ClosedNetwork | BlockingTandem
LOAD_COLOURS = LinearSegmentedColormap.from_list(
    "load", [(0, "white"), (0.5, SKY), (0.75, YELLOW), (1, ORANGE)]
)
CIRCLE = np.column_stack([f(np.linspace(0, 2 * np.pi, 40)) for f in (np.cos, np.sin)])
SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])


def network_diagram(ax: Axes, network: Drawable) -> None:
    """Draw an OpenNetwork, a ClosedNetwork or a BlockingTandem, laid out to fit `ax`.

    A station is its waiting room and its servers, with its load ρ below. Its colour runs from
    white through blue and yellow to orange as ρ nears 1, and is red when it is overloaded.
    The numbers on the routes are probabilities; a route with no number is certain.

    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> network_diagram(ax, BlockingTandem(arrival_rate=1.0, service_rates=[1.0, 2.0]))
    >>> [text.get_text() for text in ax.texts if "ρ" in text.get_text()]
    ['ρ = 0.49', 'ρ = 0.24']
    """
    if not isinstance(network, Drawable):
        raise InputError(
            "network must be an OpenNetwork, a ClosedNetwork or a BlockingTandem, "
            f"not {type(network).__name__}."
        )
    count = len(network.labels)
    within_limit("stations in one diagram", count, 20)
    arrival_rates, routing = np.zeros(count), np.eye(count, k=1)
    if isinstance(network, BlockingTandem):
        arrival_rates[0] = network.arrival_rate
    elif isinstance(network, OpenNetwork):
        arrival_rates, routing = network.arrival_rates, network.routing
    elif network.routing is not None:
        routing = network.routing
    else:
        routing[-1, 0] = 1

    width, height = np.subtract(panel_size(ax), (20, 0))  # less a margin at each side
    layout = Layout(routing, np.flatnonzero(arrival_rates).tolist(), width, height)
    sketch = Sketch(layout)
    _add_stations(sketch, network)
    sketch.links(dashed=isinstance(network, ClosedNetwork) and network.routing is None)
    for i, rate in enumerate(arrival_rates):
        if rate:
            sketch.entrance(i, f"λ = {rate:.3g}")
    if isinstance(network, BlockingTandem):
        sketch.overflow(f"{network.prob_block:.1%} lost")
    if isinstance(network, ClosedNetwork):
        jobs = f"{network.jobs:,} job{'s' * (network.jobs != 1)}"
        sketch.caption(jobs + "; V visits a cycle, in any order" * (network.routing is None))
    else:
        for i, p in enumerate(exit_probabilities(routing)):
            if p:
                sketch.exit(i, _probability(p) if routing[i].any() else "")
    for link in layout.routes:
        if np.count_nonzero(routing[link[0]]) > 1 or routing[link] < 1 - 1e-9:
            sketch.label_link(link, _probability(routing[link]))
    sketch.draw(ax, width, height)


def _probability(p: float) -> str:
    """Two digits, or as many as it takes not to show 0.998 as 1."""
    return next((text for d in range(2, 10) if (text := f"{p:.{d}g}") != "1"), "1")


def _loads(network: OpenNetwork | ClosedNetwork) -> Array:
    if isinstance(network, OpenNetwork):
        return network.loads
    try:
        return network.utilization
    except InputError:  # with no product form there is no formula, and the loads are left out
        return np.full(len(network.stations), np.nan)


def _add_stations(sketch: "Sketch", network: Drawable) -> None:
    if isinstance(network, BlockingTandem):
        for i, load in enumerate(network.utilization):
            sketch.station(i, 1, network.buffers[i], LOAD_COLOURS(load))
            sketch.describe(i, network.labels[i], f"ρ = {load:.2f}")
        return
    is_open = isinstance(network, OpenNetwork)
    for i, (station, load) in enumerate(zip(network.stations, _loads(network), strict=True)):
        name = network.labels[i]
        if isinstance(network, ClosedNetwork) and network.routing is None:
            name += f", V = {network.visits[i]:.3g}"
        if station.servers == math.inf:
            sketch.station(i, math.inf, 0, "white")
            sketch.describe(i, name, f"delay {station.service.mean:.3g}")
        elif math.isnan(load):
            sketch.station(i, station.servers, math.inf, "white")
            sketch.describe(i, name, "")
        else:
            overloaded = is_open and float(load) >= 1 - 1e-12
            colour = RED if overloaded else LOAD_COLOURS(min(float(load), 1.0))
            sketch.station(i, station.servers, math.inf, colour)
            sketch.describe(i, name, f"ρ = {load:.2f}", overloaded)
            if is_open:
                sketch.reserve_warning(i)


class Sketch:
    """The shapes and words of a diagram, and the points they take up, which labels keep off."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.lines: list[tuple[Array, str]] = []
        self.shapes: list[tuple[Array, Any]] = []
        self.texts: list[tuple[Array, str, float, dict[str, Any]]] = []
        self.taken: dict[Any, Array] = {}
        self.half_heights: dict[int, float] = {}
        self.doors: dict[int, Array] = {}

    def _take(self, corners: ArrayLike, key: Any = None) -> None:
        self.taken[key or len(self.taken)] = points_along(corners)

    def _obstacles(self, but: Any = None) -> Array:
        return np.concatenate([points for key, points in self.taken.items() if key != but])

    def _text(self, at: ArrayLike, text: str, size: float = 12, **style: Any) -> None:
        centre = np.asarray(at, dtype=float)
        if text:
            self.texts.append((centre, text, size, {"color": INK, **style}))
            self._take(centre + SQUARE * (0.39 * size * len(text), 0.65 * size))

    def _head(self, tail: Array, tip: Array) -> None:
        along = (tip - tail) / np.hypot(*(tip - tail))
        base, across = tip - 10 * along, 4 * along[::-1] * (1, -1)
        self.shapes.append((np.array([tip - along, base + across, base - across]), INK))

    def _arrow(self, *corners: Array) -> None:
        self.lines.append((np.array(corners), "solid"))
        self._head(*corners[-2:])
        self._take(corners)

    def station(self, i: int, servers: float, places: float, colour: Any) -> None:
        """A waiting room, open on the left if it has no limit, and up to three servers."""
        size, start, end = self.layout.size, self.layout.way_in(i), self.layout.way_out(i)
        self._take((start + end) / 2 + SQUARE * (size / 2, 0.3 * size))
        slots, half = int(min(places, 4)), 0.15 * size
        front = start + (0.5 * size, 0)
        for k in range(0 if slots < places < math.inf else slots):
            centre = front - (0.11 * size * (k + 0.5), 0)
            self.shapes.append((centre + SQUARE * (0.055 * size, half), colour))
        if places == math.inf:
            for y in (-half, half):
                self.lines.append((np.array([start, front]) + (0, y), "solid"))
        elif places > slots:  # too many to draw one by one
            self.shapes.append((front - (0.22 * size, 0) + SQUARE * (0.22 * size, half), colour))
            self._text(front - (0.22 * size, 0), f"{places:,}", 11)

        radius = size * {1: 0.19, 2: 0.13}.get(int(min(servers, 3)), 0.095)
        heights = {1: [0.0], 2: [-0.16, 0.16], 3: [-0.21, 0.0, 0.21]}[int(min(servers, 3))]
        middle = start + (size * (0.78 if places else 0.5), 0)
        self.doors[i] = start
        if places < math.inf and servers == 1:  # arrows end where the drawing begins
            self.doors[i] = front - (0.11 * size * slots, 0) if places else middle - (radius, 0)
            self.lines.append((np.array([start, self.doors[i]]), "solid"))
        for height in heights:
            centre = middle + (0, height * size)
            if servers > 3 and not height:
                self._text(centre, "∞" if servers == math.inf else f"{servers}", 10 + size / 40)
                continue
            bend = (radius, 0)
            left = front if places else start + (0.12 * size, 0)
            right = end if places else end - (0.12 * size, 0)
            wire = [left if places else start, left, centre - bend, centre + bend, right, end]
            self.lines.append((np.array(wire), "solid"))
            self.shapes.append((centre + radius * CIRCLE, colour))
        self.half_heights[i] = radius + size * max(heights)

    def describe(self, i: int, name: str, load: str, overloaded: bool = False) -> None:
        """The name above station i and the load below, no wider than the space it has."""
        layout, offset = self.layout, self.half_heights[i] + 13
        if len(name) > 24:
            name = name[:23] + "…"
        lines = [(name, offset, INK), (load, -offset - 2, RED if overloaded else INK)]
        for text, y, colour in lines + [("overloaded", -offset - 19, RED)] * overloaded:
            size = min(13, layout.text_width / (0.8 * max(len(text), 1)))
            self._text((layout.x[i], layout.y[i] + y), text, size, color=colour)

    def reserve_warning(self, i: int) -> None:
        """Keep room for the word "overloaded", so that nothing moves when it appears."""
        centre = (self.layout.x[i], self.layout.y[i] - self.half_heights[i] - 32)
        half_width = min(51, self.layout.text_width / 2)
        self._take(centre + SQUARE * (half_width, 9))

    def links(self, dashed: bool) -> None:
        for link, corners in self.layout.routes.items():
            self.lines.append((corners, "dashed" if dashed else "solid"))
            self._take(corners, link)
            self._head(corners[-2], self.doors[link[1]])
        for lane in self.layout.lanes:  # a head on each lane's last stretch shows which way it runs
            _, _, _, corner, meeting, _ = self.layout.routes[lane.sources[0], lane.target]
            self._head(corner, meeting)

    def _freest(self, start: Array, steps: list[tuple[float, float]]) -> Array:
        """The first of `steps` from `start` that leads into the open, or else the best."""
        tips, taken = start + np.array(steps), self._obstacles()
        beyond = start + 1.35 * np.array(steps)
        room = np.minimum(clearance(tips, taken), clearance(beyond, taken))
        room = np.minimum(room, 2 * clearance((start + tips) / 2, taken))
        return tips[np.minimum(room, 16).argmax()]

    def entrance(self, i: int, label: str) -> None:
        join = self.layout.join(i)
        if self.layout.column[i] == 0:
            tail = join - (62, 0)
            self._arrow(tail, self.doors[i])
            self._text(tail + (26, 15), label, min(12, 84 / len(label)))
            return
        high = self.layout.reach + 4
        tail = self._freest(join, [(-x, y) for y in (high, -high, 30, -30) for x in (18, 36, 0)])
        self._arrow(tail, join)
        self._arrow(join, self.doors[i])
        self._text(tail + (0, math.copysign(12, tail[1] - join[1])), label)

    def exit(self, i: int, label: str) -> None:
        fork, gap = self.layout.fork(i), self.layout.gap
        slants = [(x * gap, s * y) for y in (34, 50) for x in (0.3, 0.4, 0.15) for s in (1, -1)]
        if self.layout.column[i] == len(self.layout.columns) - 1:
            best = [(42.0, 0.0)]
        else:  # straight down or up, clear of the links that go on and of their labels
            best = [(0.0, s * (self.layout.reach + 30)) for s in (-1, 1)]
        tip = self._freest(fork, best + slants)
        self._arrow(self.layout.way_out(i), fork, tip)
        rise = tip[1] - fork[1]
        if label and tip[0] == fork[0]:
            label += " leave"
        self._text(tip + ((4, math.copysign(11, rise)) if rise else (-19, 15)), label, color=BLUE)

    def overflow(self, label: str) -> None:
        """The arrivals that the first station turns away."""
        tip = self.layout.join(0) - (12, self.layout.reach + 5)
        self._arrow(self.layout.join(0) - (12, 0), tip)
        self._text(tip - (0, 13), label)

    def caption(self, text: str) -> None:
        self._text((np.ptp(self.layout.x) / 2, self._obstacles()[:, 1].min() - 24), text, 13)

    def label_link(self, link: tuple[int, int], label: str) -> None:
        """Write on the link, as near its start as is clear of everything else."""
        spots = self.taken[link]
        corners = self.layout.routes[link][2:-2]
        room = np.minimum(clearance(spots, np.vstack([self._obstacles(but=link), corners])), 22)
        backing = {"facecolor": "white", "edgecolor": "none", "pad": 1.2}
        self._text(spots[room.argmax()], label, color=BLUE, bbox=backing)

    def draw(self, ax: Axes, width: float, height: float) -> None:
        points = self._obstacles()
        low, high = points.min(axis=0) - 7, points.max(axis=0) + 7
        scale = min(1.4, *((width, height) / (high - low)))
        centre, half = (low + high) / 2, np.array([width, height]) / (2 * scale)
        lines, dashes = zip(*self.lines, strict=True)
        shapes, colours = zip(*self.shapes, strict=True)
        pen = 1.4 * scale
        for layer in (
            LineCollection(lines, colors=INK, linewidths=pen, linestyles=dashes),
            PolyCollection(shapes, facecolors=colours, edgecolors=INK, linewidths=pen, zorder=2.5),
        ):
            ax.add_collection(layer, autolim=False)
        for (x, y), text, size, style in self.texts:
            ax.text(
                x, y, text, size=size * scale, ha="center", va="center", parse_math=False, **style
            )
        ax.set_xlim(centre[0] - half[0], centre[0] + half[0])
        ax.set_ylim(centre[1] - half[1], centre[1] + half[1])
        ax.set_aspect("equal")
        ax.set_axis_off()
