"""A log's own customers, fed through a station."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qlib.logs.log import Log, services_of
from qlib.simulation.record import Record
from qlib.simulation.station import serve
from qlib.validation import Array, InputError, nonnegative_array


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Replay(Record):
    """Each customer's `waits` and `sojourns`, and the usual measures: exact for this one log.

    >>> run = replay(Log([0, 1, 2], services=[4, 2, 1]))
    >>> run.wait_percentile(50), run.sojourn_percentile([30, 100]).tolist()
    (3.0, [4.0, 5.0])
    """

    def wait_percentile(self, percentile: ArrayLike) -> Any:
        """The shortest wait that this percentage of customers, such as 95, do not exceed."""
        return _percentile(self.waits, percentile)

    def sojourn_percentile(self, percentile: ArrayLike) -> Any:
        """The same for the whole time in the system."""
        return _percentile(self.sojourns, percentile)


def replay(log: Log, servers: float = 1) -> Replay:
    """Serve the log first come, first served, from an empty start, with nobody turned away.

    Times count from the first arrival, and means over time run to the last departure.

    >>> run = replay(Log([0, 1, 2], services=[4, 2, 1]), servers=1)
    >>> run.waits.tolist(), run.wait_percentile(50), run.utilization
    ([0.0, 3.0, 4.0], 3.0, 1.0)
    """
    services = services_of(log)
    record = serve(log.arrivals - log.arrivals[0], services, servers)
    return Replay(**{field.name: getattr(record, field.name) for field in fields(record)})


def checked_percentile(percentile: Any) -> Array:
    p = nonnegative_array("percentile", percentile, ndim=None)
    if ((p < 1) | (p > 100)).any():
        raise InputError(f"percentile must be from 1 to 100, such as 95, not {percentile!r:.80}.")
    return p


def customers_within(percentile: Any, customers: Any) -> Any:
    """How many customers make up a percentage; 7% of 100 is 7, whatever floats say."""
    return np.ceil(percentile * customers / 100 - 1e-7)


def _percentile(times: Array, percentile: ArrayLike) -> Any:
    ranks = customers_within(checked_percentile(percentile), len(times)).astype(int) - 1
    result = np.partition(times, ranks.ravel())[ranks]
    return result if np.ndim(result) else float(result)
