"""A blackboard for circles, arrows and labels that keep out of each other's way.

Lengths are pixels at 100 dpi, and points are complex numbers. Text is drawn as outlines: one
collection paints far faster than many Text objects, and a picture too large for its panel
shrinks as a whole, so what was apart stays apart.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from contourpy import contour_generator
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection, PolyCollection
from matplotlib.path import Path
from matplotlib.textpath import TextPath

from qlib.plots.style import BLUE, INK, RED, panel_size

FONT, SMALL_FONT, RADIUS, HEAD = 20, 17, 24, 12
CIRCLE = np.exp(2j * np.pi * np.linspace(0, 1, 49))
ALONG = np.linspace(0, 1, 81)


def _xy(points: Any) -> Any:
    return np.stack([points.real, points.imag], axis=-1)


@lru_cache(maxsize=2048)
def _outline(text: str, size: int) -> tuple[Any, Any, complex]:
    """The outline of `text` around the origin, its path codes, and half its size."""
    if not text.strip():
        return np.zeros(0, complex), None, 0j
    path: Any = TextPath((0, 0), " ".join(text.split()).replace("$", r"\$"), size=size)
    points = path.vertices @ np.array([1, 1j])
    inked = points[path.codes != Path.CLOSEPOLY].real
    middle = complex((inked.min() + inked.max()) / 2, 0.33 * size)
    return points - middle, path.codes, complex(np.ptp(inked) / 2, 0.52 * size)


def text_width(text: str, size: int = FONT) -> float:
    return 2 * _outline(text, size)[2].real


@dataclass
class Label:
    text: str
    at: complex
    color: str = INK
    size: int = FONT

    @property
    def half(self) -> complex:
        return _outline(self.text, self.size)[2]


def _gap(points: Any, centres: Any, half: Any) -> Any:
    """How far points lie outside boxes; negative inside."""
    offset = points - centres
    return np.maximum(abs(offset.real) - half.real, abs(offset.imag) - half.imag)


@dataclass
class Node:
    """A circle, widened to fit its name; with no `fill`, a bare word; with no name, three dots."""

    name: str | None
    fill: Any = "#EAF4FB"
    value: str = ""
    at: complex = 0j

    @property
    def half(self) -> complex:
        if self.name is None:
            return 18 + 18j
        width = text_width(self.name) / 2
        if self.fill is None:
            return complex(width + 5, 17)
        radius = RADIUS + 6 * bool(self.value)
        return complex(max(radius, width * (1.2 if self.value else 1.05) + 6), radius)

    def distance(self, points: Any) -> Any:
        """Roughly how far points lie outside the rim."""
        offset, half = points - self.at + 1e-9, self.half
        return abs(offset) * (1 - 1 / np.hypot(offset.real / half.real, offset.imag / half.imag))


@dataclass
class Arrow:
    curve: Any
    text: str
    color: str
    hidden: Any = False  # the part of the curve under its own label


class Board:
    """Lays out `arrows`, {(from, to): label}, between nodes that already have their places."""

    def __init__(
        self,
        nodes: Mapping[Any, Node],
        arrows: Mapping[tuple[Any, Any], str],
        cut: Collection[Any] = (),
        bends: Mapping[tuple[Any, Any], float] | None = None,
    ) -> None:
        self.nodes, self.cut = nodes, cut
        self.arrows: dict[tuple[Any, Any], Arrow] = {}
        self.labels: list[Label] = []
        self._middle = np.mean([node.at for node in nodes.values()])
        for (a, b), text in sorted(arrows.items(), key=lambda item: item[0][0] == item[0][1]):
            if a == b:
                self.arrows[a, b] = Arrow(self._loop(nodes[a]), text, INK)
            else:
                curve = self._route(nodes[a], nodes[b], (b, a) in arrows, (bends or {}).get((a, b)))
                self.arrows[a, b] = Arrow(curve, text, RED if (a in cut) != (b in cut) else INK)
        ink = self._ink()
        # Short arrows have the fewest places for a label, so they choose first.
        for arrow in sorted(self.arrows.values(), key=lambda a: abs(a.curve[-1] - a.curve[0])):
            if arrow.text.strip():
                self.labels.append(label := self._place(arrow, ink))
                arrow.hidden = _gap(arrow.curve, label.at, label.half) < 2

    def _ink(self) -> Any:
        rims = [self._rim(node) for node in self.nodes.values()]
        return np.concatenate(rims + [arrow.curve[::2] for arrow in self.arrows.values()])

    @staticmethod
    def _rim(node: Node) -> Any:
        return node.at + node.half.real * CIRCLE.real + 1j * node.half.imag * CIRCLE.imag

    def _route(self, a: Node, b: Node, two_way: bool, bend: float | None) -> Any:
        """The flattest arc that clears the other nodes. Two-way arrows each bend to their left."""
        span = b.at - a.at
        left = 1j * span / abs(span)
        heights = np.arange(min(22, 0.17 * abs(span)) if two_way else 0, 130, 8)
        if not two_way:
            outward = -1 if (((a.at + b.at) / 2 - self._middle) / left).real < -1 else 1
            heights = np.outer(heights, [outward, -outward]).ravel()
        if bend is not None:
            heights = np.array([bend])

        def arc(height: Any, t: Any) -> Any:
            return a.at + span * t + left * height * 4 * t * (1 - t)

        others = [n for n in self.nodes.values() if n is not a and n is not b]
        centres = np.array([n.at for n in others], complex)[:, None]
        radii = np.array([n.half.real for n in others])[:, None]
        # A longer arrow keeps further off, so that arcs over a line of states nest.
        wanted, best, most_room = max(8, 0.09 * abs(span)), heights[0], -np.inf
        for height in heights:
            room = (abs(arc(height, ALONG[::2]) - centres) - radii).min(initial=np.inf)
            if room > most_room:
                best, most_room = height, room
            if room >= min(wanted, 14 if height == heights[0] else 30):
                break
        fine = np.linspace(0, 1, 400)
        free = fine[(a.distance(arc(best, fine)) > 1) & (b.distance(arc(best, fine)) > 2)]
        return arc(best, free[0] + ALONG * (free[-1] - free[0]))

    def _loop(self, node: Node) -> Any:
        """A loop on the side with most room; upwards if that is free."""
        ink = self._ink()
        ink = ink[node.distance(ink) > 3]
        sides = np.exp(1j * np.radians([90, 270, 180, 0, 45, 135, 225, 315]))
        rims = node.at + node.half.real * sides.real + 1j * node.half.imag * sides.imag
        room = abs(ink[:, None] - (rims + 32 * sides)).min(axis=0, initial=44)
        outward = ((node.at - self._middle) / sides).real > 1
        flat = abs((node.at - self._middle).imag) < 1
        side = np.argmax(room + 4 * outward * (not flat) + 3 * (sides.real**2 < 0.1) * flat)
        curve = rims[side] + sides[side] * (11 - 17 * np.exp(-2j * np.pi * ALONG))
        return curve[node.distance(curve) > 1]

    def _place(self, arrow: Arrow, ink: Any) -> Label:
        """Beside the middle of the arrow's outer side, or else the nearest spot that is free."""
        curve, half = arrow.curve, _outline(arrow.text, FONT)[2]
        shifts = np.array([0, -1, 1, -2, 2, -3, 3, -4, 4])
        i = np.round((0.5 + 0.085 * shifts) * (len(curve) - 1)).astype(int)
        normal = 1j * (curve[i + 1] - curve[i - 1]) / abs(curve[i + 1] - curve[i - 1])
        bulge = ((curve[i[0]] - (curve[0] + curve[-1]) / 2) / normal[0]).real
        if abs(bulge) < 1:  # a straight arrow is labelled above, or else to its left
            bulge = normal[0].imag - 0.01 * normal[0].real
        normal *= np.sign(bulge)
        reach = normal * (abs(normal.real) * half.real + abs(normal.imag) * half.imag + 5)
        # In a crowd, a label is clearest in a gap in its own arrow, if that is long enough.
        spots = np.concatenate([curve[i] + reach, curve[i] - reach, curve[i]])
        cost = np.concatenate([abs(shifts), abs(shifts) + 2.5, abs(shifts) / 2 + 4])
        near = ink[abs(ink - curve[i[0]]) < abs(curve[-1] - curve[0]) / 2 + 2 * abs(half) + 40]
        room = _gap(near[~np.isin(near, curve), None], spots, half).min(axis=0, initial=99)
        cost += 6 * np.maximum(4 - room, 0)
        beside = np.arange(len(spots)) < 2 * len(i)
        cost += beside * 6 * np.maximum(3 - _gap(curve[::2, None], spots, half).min(axis=0), 0)
        cost += ~beside * 6 * np.maximum(26 - _gap(curve[[0, -1], None], spots, half).min(0), 0)
        # A label that is as close to another arrow as to its own would be misread.
        rivals = [other.curve[::4] for other in self.arrows.values() if other is not arrow]
        rival = _gap(np.concatenate([[1e9], *rivals])[:, None], spots, half).min(axis=0)
        cost += beside * 0.8 * np.maximum(16 - rival, 0)
        if self.labels:
            centres, halves = np.array([(x.at, x.half) for x in self.labels]).T[:, :, None]
            apart = _gap(centres, spots, halves + half + 6).min(axis=0)
            cost += 3 * np.maximum(5 - apart, 0) + 100 * (apart < 0)
        return Label(arrow.text, spots[cost.argmin()], RED if arrow.color == RED else BLUE)

    def caption(self, text: str) -> None:
        low, high = self._bounds()
        self.labels.append(Label(text, complex((low + high).real / 2, low.imag - 26)))

    def _bounds(self) -> tuple[complex, complex]:
        corners = [x.at + sign * x.half for x in self.labels for sign in (-1, 1)]
        points = _xy(np.append(self._ink(), corners))
        return complex(*points.min(axis=0)), complex(*points.max(axis=0))

    def _cut_lines(self, low: complex, high: complex) -> list[Any]:
        """The border between the cut's states and the others, broken where it meets a label."""
        x, y = np.arange(low.real, high.real, 4), np.arange(low.imag, high.imag, 4)
        grid = x + 1j * y[:, None]
        nearness = np.zeros((2, *grid.shape))
        for key, node in self.nodes.items():
            nearness[int(key in self.cut)] += (abs(grid - node.at) + 1) ** -12
        lines: Any = contour_generator(x, y, np.log(nearness[1] / nearness[0])).lines(0)
        for line in lines:
            for label in self.labels:
                line[_gap(line @ [1, 1j], label.at, label.half) < 5] = np.nan
        return lines

    def _dots(self, key: Any) -> list[Any]:
        """Three dots, in the direction in which the chain goes on."""
        at = self.nodes[key].at
        rows = [node.at.imag for node in self.nodes.values() if node.name is not None]
        step = 10 if any(abs(row - at.imag) < 1 for row in rows) else 10j
        return [at + k * step + 2.4 * CIRCLE for k in (-1, 0, 1)]

    def draw(self, ax: Axes) -> None:
        """Paint the board in the middle of the panel, smaller if need be."""
        low, high = self._bounds()
        margin = 4 + (26j if self.cut else 4j)
        low, high, size = low - margin, high + margin, complex(*panel_size(ax))
        scale = min(1.3, size.real / (high - low).real, size.imag / (high - low).imag)
        corner = (low + high - size / scale) / 2
        ax.set_xlim(0, size.real)
        ax.set_ylim(0, size.imag)
        ax.set_aspect("equal")
        ax.set_axis_off()

        def placed(points: Any) -> Any:
            return _xy((points - corner) * scale)

        texts, circles, fills = list(self.labels), [], []
        marks = []  # the solid shapes: arrowheads and dots
        for key, node in self.nodes.items():
            if node.name is None:
                marks += [(dot, INK) for dot in self._dots(key)]
                continue
            texts.append(Label(node.name, node.at + 10j * bool(node.value)))
            texts.append(Label(node.value, node.at - 10j, size=SMALL_FONT))
            if node.fill is not None:
                circles.append(placed(self._rim(node)))
                fills.append(node.fill)
        shafts, colors = [], [arrow.color for arrow in self.arrows.values()]
        for arrow in self.arrows.values():
            tip = arrow.curve[-1]
            neck = max(np.flatnonzero(abs(arrow.curve - tip) > 8), default=0)
            back = HEAD * (arrow.curve[neck] - tip) / abs(arrow.curve[neck] - tip)
            marks.append((tip + back * np.array([0, 1 + 0.4j, 0.8, 1 - 0.4j]), arrow.color))
            shafts.append(placed(np.where(arrow.hidden, np.nan, arrow.curve)[: neck + 1]))
        texts = [text for text in texts if text.half]
        outlines = [(text.at, *_outline(text.text, text.size)) for text in texts]
        layers = [
            PolyCollection(circles, facecolors=fills, edgecolors=INK, linewidths=1.6 * scale),
            LineCollection(shafts, colors=colors, linewidths=1.5 * scale),
            PolyCollection(
                [placed(shape) for shape, _ in marks],
                facecolors=[color for _, color in marks],
                linewidths=0,
            ),
            PathCollection(
                [Path(placed(at + points), codes) for at, points, codes, _ in outlines],
                facecolors=[text.color for text in texts],
                edgecolors="face",
                linewidths=0.2,
            ),
        ]
        if self.cut:
            lines = [placed(line @ [1, 1j]) for line in self._cut_lines(low, high)]
            layers.append(LineCollection(lines, colors=RED, linewidths=1.5, linestyles="--"))
        for layer in layers:
            layer.set_snap(False)
            ax.add_collection(layer, autolim=False)
