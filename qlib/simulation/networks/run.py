"""The measures and streams of a simulated network."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qlib.networks.arguments import counts
from qlib.simulation.estimates import BATCHES, TOO_SHORT, WARM_UP, Estimate, batch_ratio, too_short
from qlib.simulation.networks.visits import Visits, areas
from qlib.tables import ShownAsTable, Table
from qlib.validation import Array, InputError, NoFormulaError, number


class NetworkRun(ShownAsTable):
    """A simulated network. Its measures are the model's, as Estimates with 95% intervals.

    The first tenth of the time is warm-up, and the rest is cut into batches. Streams and paths
    cover the whole run, from 0 to `end`. A station is given by its index or its name.

    >>> from qlib import OpenNetwork, Station, simulate
    >>> desk = Station(service_rate=4.0, name="Desk")
    >>> run = simulate(OpenNetwork([desk], arrival_rates=[1.0], routing=[[0.5]]), 20_000)
    >>> round(run.mean_response.value, 1), run.pmf(0).value.round(1).tolist()
    (1.0, [0.5])
    >>> round(len(run.arrivals("Desk")) / len(run.exits("Desk")), 1)  # visits by one job
    2.0
    >>> times, jobs = run.path(0)
    >>> bool(jobs[-1] == len(run.arrivals(0)) - len(run.departures(0)))
    True
    >>> round(float(run.seen_by_arrivals(0).mean()))
    1
    """

    def __init__(
        self, model: Any, visits: list[Visits], servers: ArrayLike, loads: ArrayLike = 0.0
    ) -> None:
        self.model, self.labels, self.end = model, model.labels, visits[0].end
        self.warm_up = WARM_UP * self.end
        self._visits, self._servers = visits, np.array(servers, dtype=float)
        self._stations = getattr(model, "stations", ())  # a tandem or multiclass model has none
        self._loads = np.atleast_1d(loads)  # from outside arrivals, so possibly above 1
        self._edges = np.linspace(self.warm_up, self.end, BATCHES + 1)

    def _at(self, station: int | str) -> Visits:
        if isinstance(station, str) and station in self.labels:
            if self.labels.count(station) > 1:
                raise InputError(f"Several stations are called {station!r}. Give an index instead.")
            return self._visits[self.labels.index(station)]
        last = len(self.labels) - 1
        allowed = f"an index from 0 to {last}, or one of {', '.join(map(repr, self.labels))}"
        return self._visits[
            int(number("station", station, allowed, lambda i: 0 <= i <= last and i.is_integer()))
        ]

    def arrivals(self, station: int | str) -> Array:
        """The times of all arrivals at a station: from outside, from others, and fed back."""
        return self._at(station).arrivals.copy()

    def departures(self, station: int | str) -> Array:
        """The times at which jobs leave a station, wherever they go next."""
        return self._at(station).departed.copy()

    def exits(self, station: int | str) -> Array:
        """The times at which jobs leave the network from a station."""
        visits = self._at(station)
        return visits.only(visits.exits).departed

    def path(self, station: int | str) -> tuple[Array, Any]:
        """Times, and the number at the station from each on: `ax.step(*path, where="post")`."""
        times, jobs = self._at(station).path
        return times.copy(), jobs.copy()

    def seen_by_arrivals(self, station: int | str) -> Any:
        """The number of other jobs that each arrival at a station finds, after the warm-up."""
        visits = self._at(station)
        return visits.seen[visits.arrivals > self.warm_up]

    # Each measure is a ratio of two totals, which are kept as a row for each batch.

    def _totals(self, times: Array, weights: Any = None) -> Array:
        """Count events by batch, or add up their weights."""
        batch = self._edges.searchsorted(times)
        return np.bincount(batch, weights, BATCHES + 2)[1:-1].astype(float)

    def _by_visit(self, value: Callable[[Visits], Any]) -> Array:
        """Add up a value of the visits that end in each batch; None counts them."""
        return np.column_stack([self._totals(v.departures, value(v)) for v in self._visits])

    def _by_time(self, height: Callable[[Any, float], Any]) -> Array:
        """The area in each batch under height(n, c), with n jobs at c servers."""
        pairs = zip(self._visits, self._servers, strict=True)
        return np.column_stack(
            [areas(v.path[0], height(v.path[1], c), self._edges) for v, c in pairs]
        )

    def _per_time(self, totals: Array) -> Estimate:
        return batch_ratio(totals, self._edges[1] - self._edges[0]).clipped()

    @cached_property
    def _completions(self) -> Array:
        return self._by_visit(lambda v: None)

    @cached_property
    def _sojourns(self) -> Array:
        return self._by_visit(lambda v: v.sojourns)

    @cached_property
    def _waits(self) -> Array:
        return self._by_visit(lambda v: v.waits)

    @cached_property
    def _busy(self) -> Array:
        return self._by_time(np.minimum)

    @cached_property
    def _queued(self) -> Array:
        return self._by_time(lambda n, c: np.maximum(n - c, 0))

    @cached_property
    def _passages(self) -> Array:
        """Jobs that pass through the whole network."""
        return self._by_visit(lambda v: v.exits).sum(axis=1)

    @cached_property
    def utilization(self) -> Estimate:
        """The fraction of the time that a server is busy; 0 at a delay station."""
        return self._per_time(self._busy / self._servers).clipped(0, 1)

    @cached_property
    def mean_busy_servers(self) -> Estimate:
        """The time average of min(n, c)."""
        return self._per_time(self._busy)

    @cached_property
    def throughput(self) -> Estimate:
        """Completed services per unit of time."""
        return self._per_time(self._completions)

    @cached_property
    def mean_in_system(self) -> Estimate:
        """The time average of the number of jobs, n."""
        return self._per_time(self._by_time(lambda n, c: n))

    @cached_property
    def mean_in_queue(self) -> Estimate:
        """The time average of the number who are present and not in service."""
        return self._per_time(self._queued)

    @cached_property
    def mean_sojourn(self) -> Estimate:
        """The mean length of one visit."""
        return batch_ratio(self._sojourns, self._completions).clipped()

    @cached_property
    def mean_wait(self) -> Estimate:
        """The mean time of one visit that is not spent in service."""
        # Where the speed varies, work is not time in service; the area under the queue is.
        varies = [station.rates is not None for station in self._stations]
        waits = np.where(varies, self._queued, self._waits) if any(varies) else self._waits
        return batch_ratio(waits, self._completions).clipped()

    @cached_property
    def prob_wait(self) -> Estimate:
        """The fraction of visits that begin with a wait."""
        if not self._stations or not all(station.is_undisturbed for station in self._stations):
            raise NoFormulaError(
                "Service does not run undisturbed in this network, so prob_wait has no meaning; "
                "see mean_wait."
            )
        return batch_ratio(self._by_visit(lambda v: v.waits > 0), self._completions).clipped(0, 1)

    @cached_property
    def exit_rates(self) -> Estimate:
        """Jobs that leave the network from each station, per unit of time."""
        return self._per_time(self._by_visit(lambda v: v.exits))

    @cached_property
    def system_throughput(self) -> Estimate:
        """Passages through the network, or cycles of a closed one, per unit of time."""
        return self._per_time(self._passages)

    @cached_property
    def mean_response(self) -> Estimate:
        """The mean time from entering the network to leaving it."""
        return batch_ratio(self._sojourns.sum(axis=1), self._passages).clipped()

    def pmf(self, n: Any) -> Estimate:
        """The fraction of time with n jobs at each station: a row for each station."""
        n = counts("n", n)
        # One level, `top`, stands for all that were not asked for or were never reached.
        top = min(n.max(initial=0), max(v.path[1].max() for v in self._visits)) + 1
        spent = np.zeros((BATCHES, len(self._visits), top + 1))
        for i, visits in enumerate(self._visits):
            times = visits.path[0]
            cuts = np.sort(np.append(times[times > self.warm_up], self._edges), kind="stable")
            batch = self._edges.searchsorted(cuts[:-1], "right").clip(1, BATCHES) - 1
            level = visits.count_at(cuts[:-1]).clip(0, top)
            np.add.at(spent[:, i], (batch, level), np.diff(cuts))
        return self._per_time(spent[..., n.clip(0, top)]).clipped(0, 1)

    def _rare(self) -> list[str]:
        """What can happen but was seen in few batches, so that its interval means little."""
        can_wait = self._servers < getattr(self.model, "jobs", math.inf)
        seldom = np.count_nonzero(self._queued, axis=0) < BATCHES / 2
        visited = self._completions.any(axis=0)
        return [f"waiting at {self.labels[i]}" for i in np.flatnonzero(can_wait & seldom & visited)]

    @cached_property
    def warnings(self) -> list[str]:
        """Reasons not to trust the intervals, as sentences."""
        loads = self._loads
        if overloaded := np.flatnonzero(loads >= 1 - 1e-12).tolist():
            where = " and ".join(f"{self.labels[i]} (load {loads[i]:.4g})" for i in overloaded)
            return [
                f"The network is overloaded at {where}. It has no steady state: these figures "
                "describe this run only, and queues and times grow with its length."
            ]
        for label, station in zip(self.labels, self._stations, strict=False):
            # Behind a long service a wait has one moment fewer, and its running mean needs three.
            queues = station.discipline == "FCFS" and station.servers < math.inf
            if station.service.moment(4 if queues else 2) == math.inf:
                return [
                    f"Service at {label} has so heavy a tail that rare, huge jobs decide the "
                    "means: the intervals may be far too narrow, however long the run."
                ]
        slices = np.linspace(self.warm_up, self.end, 40 * BATCHES + 1)
        for visits in self._visits:
            few = len(visits.departed) < len(slices)
            if len(visits.arrivals) and (few or too_short(areas(*visits.path, slices))):
                return [TOO_SHORT]
        if rare := self._rare():
            return [f"Too rare in this run for the intervals to be trusted: {', '.join(rare)}."]
        return []

    def table(self) -> Table:
        """A row for each measure and a column for each station, then the whole network."""
        rows, notes = [], []
        for name in self.model.measures:
            estimate = getattr(self, name)
            if by_station := self._by_station(name, estimate):
                rows += [[label, *entries] for label, entries in by_station.items()]
            else:
                notes.append(f"{name}: {estimate}")
        title = f"{type(self.model).__name__}, simulated to time {self.end:,.6g} (95% intervals)"
        return Table(["measure", *self.labels], rows, title, [*notes, *self.warnings])

    def _by_station(self, name: str, estimate: Any) -> dict[str, Any]:
        """A measure as rows of the table; none if it belongs to the whole network."""
        return {name: estimate} if np.ndim(estimate.value) else {}
