"""Where the stations and routes of a network diagram go. Lengths are in pixels at 100 dpi."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qlib.validation import Array

Link = tuple[int, int]
ABOVE, BELOW = 1, -1


def columns_of(routing: Array, entries: list[int]) -> list[list[int]]:
    """Order the stations from left to right, so that only links which close a loop point back."""
    finished: list[int] = []
    seen: set[int] = set()

    def explore(i: int) -> None:
        if i not in seen:
            seen.add(i)
            for j in np.flatnonzero(routing[i]):
                explore(int(j))
            finished.append(i)

    # Following the stations' own order, not the probabilities, keeps them still under a slider.
    for i in [*entries, *range(len(routing))]:
        explore(i)
    depth: dict[int, int] = {}
    for j in reversed(finished):
        depth[j] = max((depth[i] + 1 for i in depth if routing[i, j]), default=0)

    columns: list[list[int]] = []
    height = np.zeros(len(routing))
    for level in range(max(depth.values()) + 1):
        column = sorted(i for i in depth if depth[i] == level)
        if columns:  # level with the stations that feed it, so that few links cross
            before = columns[-1]
            levels = [height[before][routing[before, j] > 0].mean() for j in column]
            column = [j for _, j in sorted(zip(levels, column, strict=True))]
        height[column] = range(len(column))
        columns.append(column)
    return columns


@dataclass
class Lane:
    """A track above or below the stations, shared by links that end at the same station."""

    sources: list[int]
    target: int
    left: float  # in columns: a station's way in is at its column - 0.25, its way out at + 0.25
    right: float
    side: int = BELOW
    y: float = 0.0


class Layout:
    """The stations' centres (`x`, `y`) and `size`, and the corners of each link in `routes`."""

    def __init__(self, routing: Array, entries: list[int], width: float, height: float) -> None:
        self.columns = columns_of(routing, entries)
        self.column = {i: c for c, column in enumerate(self.columns) for i in column}
        links = [(int(i), int(j)) for i, j in np.argwhere(routing > 0)]
        direct = [(i, j) for i, j in links if self.column[j] == self.column[i] + 1]
        rows = max(map(len, self.columns))

        ends = 100 if entries else 0  # for the arrows from and to the outside
        pitch = np.clip((width - ends) / len(self.columns), 135, 290)
        room = (height - (70 if len(direct) < len(links) else 10)) / rows
        self.size = np.clip(
            min((0.5 if pitch > 200 else 0.42) * pitch, (room - 55) / 0.62), 60, 140
        )
        self.gap = pitch - self.size
        self.text_width = self.size + 0.34 * self.gap + 2  # for a station's name and load
        self.reach = 0.31 * self.size + 25  # up to the top of the name, and down to the load
        self.x, self.y = np.zeros((2, len(routing)))
        for c, column in enumerate(self.columns):
            self.x[column] = c * pitch
            row = (len(column) - 1) / 2 - np.arange(len(column))
            self.y[column] = row * (2 * self.reach + 10)

        # Spare height goes to the lanes, to leave room for the exits and labels inside them.
        self.margin = np.clip((height - rows * (2 * self.reach + 10)) / 2 - 40, 16, 45)
        self.routes = {
            (i, j): np.array([self.way_out(i), self.fork(i), self.join(j), self.way_in(j)])
            for i, j in direct
        }
        self.lanes: list[Lane] = []
        for lane in self._bundle([link for link in links if link not in direct], routing):
            self._place(lane)

    def way_in(self, i: int) -> Array:
        return np.array([self.x[i] - self.size / 2, self.y[i]])

    def way_out(self, i: int) -> Array:
        return np.array([self.x[i] + self.size / 2, self.y[i]])

    def join(self, i: int) -> Array:
        """Where the links into station i meet."""
        return self.way_in(i) - (max(20, 0.22 * self.gap), 0)

    def fork(self, i: int) -> Array:
        """Where the links out of station i part."""
        return self.way_out(i) + (0.17 * self.gap, 0)

    def _bundle(self, links: list[Link], routing: Array) -> list[Lane]:
        """Group the links that go back or skip a column, shortest lane first."""
        groups = defaultdict(list)
        for i, j in links:
            # Two links from one column would leave no stretch for a probability of their own.
            row = self.columns[self.column[i]].index(i) if routing[i, j] < 1 else -1
            groups[j, self.column[j] > self.column[i], row].append(i)
        lanes = []
        for (j, _, _), sources in groups.items():
            ends = [self.column[j] - 0.25, *(self.column[i] + 0.25 for i in sources)]
            lanes.append(Lane(sources, j, min(ends), max(ends)))
        return sorted(lanes, key=lambda lane: lane.right - lane.left)

    def _passed(self, i: int, side: int) -> list[int]:
        """The stations of its column that lie between station i and one side."""
        return [k for k in self.columns[self.column[i]] if side * (self.y[k] - self.y[i]) > 0]

    def _place(self, lane: Lane) -> None:
        """Put a lane on the side where it crosses least, outside those already there."""
        j = lane.target
        overlapping = [o for o in self.lanes if o.left <= lane.right and lane.left <= o.right]

        def crossings(side: int) -> float:
            passed = {k for i in [j, *lane.sources] for k in self._passed(i, side)}
            others = [o for o in overlapping if o.side == side]
            tangled = sum(o.left < lane.left or o.right > lane.right for o in others)
            return len(passed - {*lane.sources}) + tangled + 0.1 * len(others)

        goes_back = self.column[j] <= self.column[lane.sources[0]]
        side = lane.side = min([BELOW, ABOVE] if goes_back else [ABOVE, BELOW], key=crossings)
        spanned = [i for i, c in self.column.items() if lane.left - 0.5 < c < lane.right + 0.5]
        inner = [side * o.y + 22 for o in overlapping if o.side == side]
        lane.y = side * max([max(side * self.y[spanned]) + self.reach + self.margin, *inner])
        self.lanes.append(lane)

        # A link that passes other stations of its column steps aside from their own links.
        into = self.join(j) - (8 * len(self._passed(j, side)), 0)
        for i in lane.sources:
            passed = self._passed(i, side)
            aside = 0 if {*passed} <= {*lane.sources} else 12 * len(passed)
            out = self.fork(i) + (aside, 0)
            corners = [out, (out[0], lane.y), (into[0], lane.y), into]
            self.routes[i, j] = np.array([self.way_out(i), *corners, self.way_in(j)])


def points_along(corners: ArrayLike, step: float = 5) -> Array:
    """Evenly spaced points on a line through `corners`."""
    line = np.asarray(corners, dtype=float)
    distance = np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())
    at = np.arange(0, distance[-1], step)
    return np.column_stack([np.interp(at, distance, line[:, k]) for k in (0, 1)])


def clearance(points: Array, taken: Array) -> Array:
    """How far each point is from the nearest taken one; less sideways, since text is wide."""
    dx, dy = (points[:, k, None] - taken[:, k] for k in (0, 1))
    return np.sqrt(((0.6 * dx) ** 2 + dy**2).min(axis=1))
