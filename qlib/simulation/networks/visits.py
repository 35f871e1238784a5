"""What happened at one station during a run."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qlib.validation import Array, within_limit


def require_room(visits: float) -> None:
    """A run keeps every visit, at about 100 bytes each once its measures are computed."""
    within_limit("visits to stations", round(visits), 20_000_000, "Simulate fewer customers.")


@dataclass(frozen=True, eq=False)
class Visits:
    """An entry for each visit, in order of arrival. Departures may lie beyond the run's `end`."""

    arrivals: Array
    departures: Array
    works: Array
    exits: NDArray[np.bool_]  # whether the job then left the network
    classes: NDArray[np.int16]
    end: float

    def __post_init__(self) -> None:
        for field in fields(self)[:-1]:  # measures are computed later, so nobody may edit these
            getattr(self, field.name).flags.writeable = False

    def only(self, chosen: Any) -> "Visits":
        """The visits that a mask or a list of indices picks."""
        arrays = {field.name: getattr(self, field.name)[chosen] for field in fields(self)[:-1]}
        return Visits(**arrays, end=self.end)

    @cached_property
    def departed(self) -> Array:
        """The times of the departures within the run, in order."""
        return np.sort(self.departures[self.departures <= self.end], kind="stable")

    @property
    def sojourns(self) -> Array:
        """The length of each visit; 0 for one that is not over when the run ends."""
        return np.where(self.departures <= self.end, self.departures - self.arrivals, 0.0)

    @property
    def waits(self) -> Array:
        """Sojourn less work, where a difference that is only the clock's rounding is no wait."""
        waits = self.sojourns - self.works
        return np.where(waits > 64 * np.spacing(self.end), waits, 0.0)

    def count_at(self, times: Array) -> Any:
        """The number of jobs present just after each of `times`."""
        came = self.arrivals.searchsorted(times, "right")
        return came - self.departed.searchsorted(times, "right")

    @cached_property
    def path(self) -> tuple[Array, Any]:
        """Times from 0 to the end, and the number of jobs present from each until the next."""
        times = np.concatenate([[0.0], self.arrivals, self.departed, [self.end]])
        steps = np.repeat([0, 1, -1, 0], [1, len(self.arrivals), len(self.departed), 1])
        order = times.argsort(kind="stable")
        times, counts = times[order], steps[order].cumsum()
        last = np.append(times[1:] > times[:-1], True)  # a job fed back leaves and comes at once
        return times[last], counts[last]

    @property
    def seen(self) -> Any:
        """The number of other jobs that each arrival finds."""
        gone = self.departed.searchsorted(self.arrivals, "right")
        return np.maximum(np.arange(len(self.arrivals)) - gone, 0)


def areas(times: Array, heights: Any, edges: Array) -> Array:
    """The area under a step function between each of `edges` and the next."""
    total = np.append(0.0, np.cumsum(heights[:-1] * np.diff(times)))
    return np.diff(np.interp(edges, times, total))
