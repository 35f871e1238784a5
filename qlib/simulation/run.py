"""A simulation run: a record whose measures come with intervals, and with doubts if need be."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from qlib.simulation.estimates import (
    BATCHES,
    TOO_SHORT,
    WARM_UP,
    Estimate,
    batch_edges,
    batch_ratio,
    too_short,
)
from qlib.simulation.record import Record
from qlib.tables import Table
from qlib.validation import Array


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Run(Record):
    """What `simulate` returns. Each measure is an `Estimate`, computed when first asked for.

    The arrays and the path hold every customer. The measures leave out the first `warm_up`
    customers, and their clock stops at the last arrival, after which the system only drains.

    >>> from qlib import MM1, simulate
    >>> run = simulate(MM1(arrival_rate=0.5, service_rate=1.0))
    >>> run.mean_wait.low < 1.0 < run.mean_wait.high
    True
    """

    model: Any
    #: What is known to be wrong before looking at the output, such as overload.
    cautions: tuple[str, ...] = ()
    has_steady_state: bool = True

    @property
    def warm_up(self) -> int:
        """How many of the first customers the measures leave out."""
        return int(WARM_UP * len(self.arrivals))

    @cached_property
    def _customer_edges(self) -> Any:
        counted = len(self.arrivals) - self.warm_up
        return self.warm_up + batch_edges(counted) if counted else np.zeros(BATCHES + 1, int)

    @cached_property
    def _time_edges(self) -> Array:
        if not len(self.arrivals):
            return np.arange(BATCHES + 1.0)
        return self.arrivals[np.minimum(self._customer_edges, len(self.arrivals) - 1)]

    def _ratio(self, totals: Array, counts: Array, most: float) -> Estimate:
        return batch_ratio(totals, counts).clipped(0, most)

    def _fraction(self, happened: Any, possible: bool, everyone: bool = False) -> Estimate:
        seen = super()._fraction(happened, possible, everyone)
        # Never seen is not impossible: after n independent misses the 95% bound is 3 / n.
        bound = possible * min(1, 3 / max(1, len(self.arrivals) - self.warm_up))
        return Estimate(seen.value, seen.low, np.where(seen.high > 0, seen.high, bound))

    @cached_property
    def warnings(self) -> list[str]:
        """Reasons not to trust the intervals, as sentences; empty when none was found."""
        found = list(self.cautions)
        if not self.has_steady_state or not len(self.arrivals):
            return found
        if too_short(self.seen_by_arrivals[self.warm_up :]):
            return [*found, TOO_SHORT]
        events = {f"were of {label}": self.classes == k for k, label in enumerate(self.labels)}
        if self.capacity > self.servers:
            events["had to wait"] = self.waits > 0
        if self.capacity < math.inf:
            events["were turned away"] = self.lost
        if self.gave_up.any():
            events["gave up"] = self.gave_up
        for event, happened in events.items():
            if np.logical_or.reduceat(happened, self._customer_edges[:-1]).mean() < 0.75:
                found.append(
                    f"Only {happened[self.warm_up :].sum():,} customers {event}: "
                    "the run is too short to trust the intervals that depend on them."
                )
        return found

    def table(self) -> Table:
        """The main measures with their intervals, and any warnings below."""
        table = super().table()
        table.title = f"{type(self.model).__name__}, {table.title} simulated, with 95% intervals"
        table.notes = self.warnings
        return table
