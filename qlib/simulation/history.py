"""What happened to each customer at one station, and the sample path that follows from it."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qlib.validation import Array, NoFormulaError, nonnegative_array


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class History:
    """Arrays with one entry per customer, in order of arrival.

    A customer who is `lost` starts and departs on arrival, and one who `gave_up` does both on
    giving up; select with `admitted` or `served` to leave them out. Class 0 is the highest.

    >>> from qlib import serve
    >>> two = serve(arrivals=[1, 2], services=[4, 1])
    >>> [values.tolist() for values in two.path()], two.number_at([3, 5.5]).tolist()
    ([[0.0, 1.0, 2.0, 5.0, 6.0], [0, 1, 2, 1, 0]], [2, 1])
    >>> two.in_service([2, 5.5])[1].tolist(), np.ravel(two.ages_and_residuals([2])).tolist()
    ([0, 1], [1.0, 3.0])
    """

    arrivals: Array
    services: Array
    starts: Array
    departures: Array
    lost: Any
    gave_up: Any
    classes: Any
    servers: float
    capacity: float
    discipline: str
    #: Under preemption, each unbroken stretch of service: customers, beginnings and ends.
    stretches: tuple[Any, Array, Array] | None = None

    @cached_property
    def admitted(self) -> Any:
        """Whether each customer was let in."""
        return ~self.lost

    @cached_property
    def served(self) -> Any:
        """Whether each customer was let in and did not give up."""
        return ~(self.lost | self.gave_up)

    @property
    def undisturbed(self) -> bool:
        """Whether service, once begun, is neither interrupted nor shared."""
        return self.stretches is None and self.discipline != "PS"

    @cached_property
    def sojourns(self) -> Array:
        """Each customer's time from arrival to departure."""
        return self.departures - self.arrivals

    @cached_property
    def first_waits(self) -> Array:
        """The times until service first begins."""
        return self.starts - self.arrivals

    @cached_property
    def waits(self) -> Array:
        """The sojourns less the service received, so interruptions count as waiting."""
        if self.undisturbed:
            return self.first_waits
        return np.maximum(self.sojourns - self.services * self.served, 0.0)

    @cached_property
    def exits(self) -> Array:
        """The times at which anyone leaves, served or lost, in order."""
        return np.sort(self.departures)

    @cached_property
    def seen_by_arrivals(self) -> Any:
        """The number in the system that each customer finds, not counting themselves."""
        stays = self.departures > self.arrivals
        gone = np.sort(self.departures[stays]).searchsorted(self.arrivals, side="right")
        return stays.cumsum() - stays - gone

    def path(self, of_class: int | None = None) -> tuple[Array, Any]:
        """Times from 0 on, and the number in the system from each time until the next."""
        who = self.admitted if of_class is None else self.admitted & (self.classes == of_class)
        times = np.concatenate([[0.0], self.arrivals[who], np.sort(self.departures[who])])
        steps = np.repeat(np.array([0, 1, -1], dtype=np.int8), [1, who.sum(), who.sum()])
        steps = steps[times.argsort(kind="stable")]
        times.sort(kind="stable")
        settled = np.append(times[1:] > times[:-1], True)
        return times[settled], steps.cumsum()[settled]

    def number_at(self, times: ArrayLike) -> Any:
        """The number in the system at the given times."""
        t = nonnegative_array("times", times, ndim=None)
        return self.arrivals.searchsorted(t, "right") - self.exits.searchsorted(t, "right")

    def in_service(self, times: ArrayLike) -> tuple[Any, Any]:
        """Every pair (k, customer) with that customer in service at times[k], as two arrays."""
        self._require_undisturbed("The age of a service")
        t = nonnegative_array("times", times, ndim=None).ravel()
        order = t.argsort()
        first = t[order].searchsorted(self.starts)
        count = t[order].searchsorted(self.departures) - first
        customers = np.repeat(np.arange(len(count)), count)
        moments = order[np.arange(len(customers)) + (first + count - count.cumsum())[customers]]
        by_moment = moments.argsort(kind="stable")
        return moments[by_moment], customers[by_moment]

    def ages_and_residuals(self, times: ArrayLike) -> tuple[Array, Array]:
        """The service had and the service to come, for each pair of `in_service(times)`."""
        moments, customers = self.in_service(times)
        t = np.asarray(times, dtype=float).ravel()[moments]
        return t - self.starts[customers], self.departures[customers] - t

    def _require_undisturbed(self, what: str) -> None:
        if not self.undisturbed:
            raise NoFormulaError(
                f"{what} is offered only where service, once begun, runs undisturbed. "
                "Here it is interrupted or shared: use mean_wait or sojourn_cdf."
            )
