"""A station drawn and explained from its Kendall string, each part in its own colour."""

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from qlib.plots.style import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, RED, panel_size
from qlib.queues import Kendall, parse_kendall
from qlib.tables import as_text

AMBER = "#A87000"  # the palette's orange, dark enough for text
COLOURS = {
    "arrivals": BLUE,
    "service": GREEN,
    "servers": GREEN,
    "capacity": AMBER,
    "sources": PURPLE,
    "discipline": INK,
}
WIDTH, HEIGHT, MIDDLE = 100, 76, 38
SOURCE, FORK, ROOM_END, SERVER, SLOT, RADIUS = 10, 27, 60, 77, 4.4, 5.2


def _parsed(queue: Kendall | str) -> Kendall:
    return queue if isinstance(queue, Kendall) else parse_kendall(queue)


def _size_in_points(ax: Axes) -> tuple[float, float]:
    width, height = panel_size(ax)
    return 0.72 * width, 0.72 * height


def _fitting(text: str, size: float, room: float, weight: Any = "normal") -> float:
    """The font size, at most `size`, at which no line of text is wider than `room` points."""
    font = FontProperties(size=size, weight=weight)
    widths = [
        text_to_path.get_text_width_height_descent(x, font, False)[0] for x in text.split("\n")
    ]
    return size * min(1, room / max(widths))


class _Sketch:
    """Gathers shapes and lines, to draw each kind as one collection."""

    def __init__(self, ax: Axes) -> None:
        width, height = _size_in_points(ax)
        self.ax, self.unit = ax, min(width / WIDTH, height / HEIGHT)
        self.shapes: list[tuple[Any, Any, str]] = []
        self.lines: list[tuple[Any, str]] = []

    def circle(self, x: float, y: float, radius: float, colour: str, fill: float = 0.14) -> None:
        angle = np.linspace(0, 2 * np.pi, 48)
        outline = np.c_[x + radius * np.cos(angle), y + radius * np.sin(angle)]
        self.shapes.append((outline, to_rgba(colour, fill), colour))

    def dots(self, x: float, y: float, dx: float, dy: float, colour: str) -> None:
        for k in (-1, 0, 1):
            self.circle(x + k * dx, y + k * dy, 0.25, colour, fill=1)

    def arrow(self, points: list[tuple[float, float]], colour: str = INK) -> None:
        path = np.array(points, dtype=float)
        tip, along = path[-1].copy(), (path[-1] - path[-2]) / math.dist(path[-1], path[-2])
        path[-1], across = tip - 2.6 * along, along[::-1] * [1, -1]
        self.lines.append((path, colour))
        self.shapes.append(
            ([tip - 0.5 * along, path[-1] + across, path[-1] - across], colour, colour)
        )

    def label(self, x: float, y: float, text: str, colour: str, room: float, **style: Any) -> None:
        size = _fitting(
            text, min(4.1 * self.unit, 14), room * self.unit, style.get("weight", "normal")
        )
        style.setdefault("va", "center")
        self.ax.text(x, y, text, color=colour, size=size, ha="center", **style)

    def draw(self) -> None:
        outlines, faces, edges = zip(*self.shapes, strict=True)
        paths, colours = zip(*self.lines, strict=True)
        self.ax.add_collection(LineCollection(paths, colors=colours, linewidths=1.6))
        self.ax.add_collection(
            PolyCollection(outlines, facecolors=faces, edgecolors=edges, linewidths=1.6)
        )
        self.ax.set(xlim=(0, WIDTH), ylim=(0, HEIGHT), aspect="equal")
        self.ax.set_axis_off()


def _count(n: float, thing: str) -> str:
    return f"{as_text(n)} {thing}{'s' * (n != 1)}"


def _draw_source(sketch: _Sketch, queue: Kendall) -> None:
    sketch.circle(SOURCE, MIDDLE, 7, BLUE)
    sketch.label(SOURCE, MIDDLE - 0.3, queue.arrivals, BLUE, room=11, weight="bold")
    if queue.sources == math.inf:
        sketch.label(SOURCE, MIDDLE - 9, "arrivals", BLUE, room=19, va="top")
        sketch.arrow([(SERVER + 11, MIDDLE), (99, MIDDLE)])
        return
    sketch.label(
        SOURCE,
        MIDDLE - 9,
        _count(queue.sources, "source").replace(" ", "\n"),
        PURPLE,
        room=19,
        va="top",
    )
    sketch.arrow(
        [(SERVER + 11, MIDDLE), (96, MIDDLE), (96, 73), (SOURCE, 73), (SOURCE, MIDDLE + 7)], PURPLE
    )
    sketch.label(40, 69.5, "served customers return", PURPLE, room=54)


def _draw_room(sketch: _Sketch, queue: Kendall) -> None:
    places, middle = queue.waiting_places, (FORK + ROOM_END) / 2 + 2
    if queue.capacity < queue.sources:  # otherwise there is a place for everyone
        sketch.arrow([(FORK, MIDDLE), (FORK, 16)], RED)
        fate = "lost when full" if queue.sources == math.inf else "sent back when full"
        sketch.label(FORK, 12.5, fate, RED, room=44)
    if not places:
        sketch.arrow([(SOURCE + 7, MIDDLE), (SERVER - 11, MIDDLE)])
        sketch.label(middle, MIDDLE + 4.5, "nobody waits", AMBER, room=34)
        return
    slots, low, high = int(min(places, 6)), MIDDLE - 5, MIDDLE + 5
    start = ROOM_END - SLOT * slots
    sketch.arrow([(SOURCE + 7, MIDDLE), (start, MIDDLE)])
    cells = [(ROOM_END - SLOT * (k + 1), SLOT) for k in range(slots if places <= 6 else 4)]
    if places > 6:
        sketch.dots(start + SLOT, MIDDLE, 2, 0, AMBER)
        if places < math.inf:
            cells.append((start, 2 * SLOT))
        else:  # an open end
            sketch.lines += [([(start, y), (ROOM_END, y)], AMBER) for y in (low, high)]
    for x, width in cells:
        corners = [(x, low), (x + width, low), (x + width, high), (x, high)]
        sketch.shapes.append((corners, to_rgba(ORANGE, 0.2), AMBER))
    sketch.lines.append(([(ROOM_END, MIDDLE), (SERVER - 11, MIDDLE)], INK))
    centre = min((start + ROOM_END) / 2, 49)
    text = "unlimited\nwaiting room" if places == math.inf else _count(places, "waiting place")
    sketch.label(
        centre, high + 2, text.replace(" waiting", "\nwaiting"), AMBER, room=31, va="bottom"
    )
    sketch.label(centre, low - 2, queue.discipline, INK, room=28, va="top", weight="bold")


def _draw_servers(sketch: _Sketch, queue: Kendall) -> None:
    rows = int(min(queue.servers, 5))
    heights = MIDDLE + 11.6 * ((rows - 1) / 2 - np.arange(rows))
    gap = None if queue.servers <= 5 else 4 if queue.servers == math.inf else 3
    for row, y in enumerate(heights):
        if row == gap:
            sketch.dots(SERVER, y, 0, 2.4, GREEN)
            continue
        sketch.circle(SERVER, y, RADIUS, GREEN)
        sketch.label(SERVER, y - 0.3, queue.service, GREEN, room=8.4, weight="bold")
        for side in (-1, 1):
            sketch.lines.append(([(SERVER + side * RADIUS, y), (SERVER + side * 11, y)], INK))
    for x in (SERVER - 11, SERVER + 11):
        sketch.lines.append(([(x, heights[0]), (x, heights[-1])], INK))
    sketch.label(
        SERVER, heights[-1] - 7.5, _count(queue.servers, "server"), GREEN, room=35, va="top"
    )


def station_diagram(ax: Axes, queue: Kendall | str) -> None:
    """Draw the source, waiting room and servers of a Kendall string, parsed or not.

    >>> from matplotlib.figure import Figure
    >>> station_diagram(Figure().subplots(), "M/D/3/10")
    """
    sketch, parts = _Sketch(ax), _parsed(queue)
    _draw_source(sketch, parts)
    _draw_room(sketch, parts)
    _draw_servers(sketch, parts)
    sketch.draw()


def kendall_legend(ax: Axes, queue: Kendall | str) -> None:
    """List the six parts of a Kendall string in words, in the colours of `station_diagram`.

    >>> from matplotlib.figure import Figure
    >>> kendall_legend(Figure().subplots(), "M/D/3/10")
    """
    rows = _parsed(queue).explanation
    width, height = _size_in_points(ax)
    largest = min(14, height / 16)
    size = _fitting("\n".join(meaning for *_, meaning in rows), largest, 0.77 * width)
    for i, (name, symbol, meaning) in enumerate(rows):
        y, colour = len(rows) - i - 0.5, COLOURS[name]
        big = _fitting(symbol, 1.3 * largest, 0.18 * width, "bold")
        ax.text(0.19, y, symbol, color=colour, size=big, weight="bold", ha="right", va="center")
        ax.text(0.225, y + 0.1, name, color=GREY, size=0.82 * largest)
        ax.text(0.225, y - 0.29, meaning, color=INK, size=size)
    rules = [[(0, y), (1, y)] for y in range(1, len(rows))]
    ax.add_collection(LineCollection(rules, colors="#E8E8E8", linewidths=1))
    ax.set(xlim=(0, 1), ylim=(0, len(rows)))
    ax.set_axis_off()
