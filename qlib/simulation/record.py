"""The course's measures, read off a history: means over customers and means over time."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qlib.simulation.history import History
from qlib.tables import ShownAsTable, Table
from qlib.validation import Array, InputError, nonnegative_array


def _in_order(times: Array) -> Array:
    """These times come nearly in order, which the stable sort alone makes use of."""
    return times if (times[1:] >= times[:-1]).all() else np.sort(times, kind="stable")


def areas(ups: Array, downs: Array, edges: Array) -> Array:
    """The area between successive edges, under a path that steps up and down at these times."""
    ups, downs = _in_order(ups), _in_order(downs)
    # The k-th step up and the k-th step down bound one strip, of height 1.
    firsts, lasts = downs.searchsorted(edges[:-1]), ups.searchsorted(edges[1:])
    strips = zip(firsts, lasts, edges[:-1], edges[1:], strict=True)
    return np.array(
        [(np.minimum(downs[i:j], b) - np.maximum(ups[i:j], a)).sum() for i, j, a, b in strips]
    )


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Record(History, ShownAsTable):
    """A history with its measures: plain numbers, or arrays by class where there are `labels`.

    Means over time are areas under the path from 0 to `horizon`, never Little's law. Means
    over customers count everyone admitted, whatever the horizon, and are 0 if nobody was.

    >>> from qlib import serve
    >>> record = serve(arrivals=[0, 1], services=[4, 1])
    >>> record.mean_wait, record.pmf(2), record.wait_cdf(0), record.sojourn_cdf(4)
    (1.5, 0.6, 0.5, 1.0)
    """

    labels: tuple[str, ...] = ()
    horizon: float | None = None

    # The measures are sums over batches. A record is one batch; a `Run` has twenty.
    @cached_property
    def _customer_edges(self) -> Any:
        return np.array([0, len(self.arrivals)])

    @cached_property
    def _time_edges(self) -> Array:
        return np.array([0.0, self.horizon or self.departures.max(initial=0.0)])

    def _ratio(self, totals: Array, counts: Array, most: float) -> Any:
        ratio = np.clip(totals[0] / np.where(counts[0] > 0, counts[0], 1), 0, most)
        return ratio if ratio.ndim else float(ratio)

    def _fraction(self, happened: Any, possible: bool, everyone: bool = False) -> Any:
        """The fraction of customers to whom it `happened`. A `Run` asks whether it was possible."""
        return self._over_customers(happened, most=1, everyone=everyone)

    def _by_class(self, measure: Callable[[int | None], Any]) -> Array:
        """A row per batch, and then a column per class if there are classes."""
        if not self.labels:
            return np.asarray(measure(None))
        return np.stack([measure(k) for k in range(len(self.labels))], axis=1)

    @cached_property
    def _members(self) -> dict[int | None, Any]:
        """The customers of each class; without classes, all of them under None."""
        if not self.labels:
            return {None: slice(None)}
        return {k: np.flatnonzero(self.classes == k) for k in range(len(self.labels))}

    def _over_customers(
        self, values: Any, total: Any = np.sum, most: float = math.inf, everyone: bool = False
    ) -> Any:
        """The mean of `values` over the admitted, or over `everyone`; it cannot exceed `most`."""

        def batches(k: int | None) -> list[Any]:
            who, cuts = self._members[k], self._customer_edges
            if not everyone and self.lost.any():
                who = np.arange(len(values))[who][self.admitted[who]]
            cuts = cuts if isinstance(who, slice) else who.searchsorted(cuts)
            chosen = values[who]
            return [chosen[i:j] for i, j in pairwise(cuts.tolist())]

        parts = {k: batches(k) for k in self._members}
        totals = self._by_class(lambda k: [total(batch) for batch in parts[k]])
        counts = self._by_class(lambda k: [len(batch) for batch in parts[k]])
        return self._ratio(totals, np.broadcast_to(counts.T, totals.T.shape).T, most)

    def _over_time(self, totals: Array, most: float = math.inf) -> Any:
        """Totals by batch, such as areas, divided by the time."""
        lengths = np.broadcast_to(np.diff(self._time_edges), totals.T.shape).T
        return self._ratio(totals, lengths, most)

    def _areas(self, ups: Array, downs: Array, members: dict[int | None, Any]) -> Array:
        edges = self._time_edges
        return self._by_class(lambda k: areas(ups[members[k]], downs[members[k]], edges))

    @cached_property
    def _present(self) -> Array:
        return self._areas(self.arrivals, self.departures, self._members)

    @cached_property
    def _busy(self) -> Array:
        if self.stretches is not None:
            customers, begins, ends = self.stretches
            classes = self.classes[customers]
            members = {k: slice(None) if k is None else classes == k for k in self._members}
            return self._areas(begins, ends, members)
        if self.discipline == "PS" and self.servers < len(self.arrivals):
            # min(L, c) steps up at the k-th arrival or the (k − c)-th exit, whichever is later.
            earlier = np.append(np.zeros(int(self.servers)), self.exits[: -int(self.servers)])
            return areas(np.maximum(self.arrivals, earlier), self.exits, self._time_edges)
        return self._areas(self.starts, self.departures, self._members)

    @cached_property
    def mean_in_system(self) -> Any:
        """The area under the number present, divided by the time."""
        return self._over_time(self._present)

    @cached_property
    def mean_in_queue(self) -> Any:
        """The time average of the number who are present and not in service."""
        return self._over_time(self._present - self._busy)

    @cached_property
    def mean_busy_servers(self) -> Any:
        """The time average of the number of busy servers."""
        return self._over_time(self._busy, most=self.servers)

    @cached_property
    def utilization(self) -> Any:
        """The fraction of the time that a server is busy."""
        return self._over_time(self._busy / self.servers, most=1)

    @cached_property
    def throughput(self) -> Any:
        """Completed services per unit of time."""

        def completions(k: int | None) -> Any:
            who = self._members[k]
            done = _in_order(self.departures[who][self.served[who]])
            edges = self._time_edges
            return np.diff(np.where(edges > 0, done.searchsorted(edges, side="right"), 0))

        return self._over_time(self._by_class(completions))

    @cached_property
    def mean_wait(self) -> Any:
        """The mean time present and not in service, interruptions included."""
        return self._over_customers(self.waits)

    @cached_property
    def mean_first_wait(self) -> Any:
        """The mean time until service first begins."""
        return self._over_customers(self.first_waits)

    @cached_property
    def mean_interruption(self) -> Any:
        """The mean of the waiting that comes after service has begun."""
        return self._over_customers(self.waits - self.first_waits)

    @cached_property
    def mean_sojourn(self) -> Any:
        """The mean time from arrival to departure."""
        return self._over_customers(self.sojourns)

    @cached_property
    def prob_wait(self) -> Any:
        """The fraction of admitted customers who have to wait."""
        self._require_undisturbed("prob_wait")
        return self._fraction(self.waits > 0, possible=self.capacity > self.servers)

    @cached_property
    def prob_block(self) -> Any:
        """The fraction of all arrivals that is turned away."""
        return self._fraction(self.lost, possible=self.capacity < math.inf, everyone=True)

    @cached_property
    def prob_abandon(self) -> Any:
        """The fraction of admitted customers who give up."""
        return self._fraction(self.gave_up, possible=False)

    def pmf(self, n: ArrayLike) -> Any:
        """The fraction of the time with n in the system."""
        levels = nonnegative_array("n", n, ndim=None)
        if (levels % 1).any():
            raise InputError(f"n must be a whole number, or an array of them, not {n!r:.80}.")

        def time_at_levels(k: int | None) -> list[Array]:
            times, counts = self.path(k)
            unseen = counts.max() + 1
            wanted, spent = np.minimum(levels, unseen).astype(int), []
            for a, b in pairwise(self._time_edges):
                i, j = times.searchsorted([a, b], side="right")
                lengths = np.diff(np.concatenate([[a], times[i:j], [b]]))
                spent.append(np.bincount(counts[i - 1 : j], lengths, unseen + 1)[wanted])
            return spent

        return self._over_time(self._by_class(time_at_levels), most=1)

    def wait_cdf(self, t: ArrayLike) -> Any:
        """The fraction of admitted customers who wait at most t."""
        self._require_undisturbed("wait_cdf")
        return self._cdf(self.waits, t)

    def sojourn_cdf(self, t: ArrayLike) -> Any:
        """The fraction of admitted customers who stay at most t."""
        return self._cdf(self.sojourns, t)

    def _cdf(self, values: Array, t: ArrayLike) -> Any:
        try:
            limits = np.asarray(t, dtype=float)
        except (TypeError, ValueError):
            limits = np.array(math.nan)
        if np.isnan(limits).any():
            raise InputError(f"t must be a number, or an array of them, not {t!r:.80}.")
        # A difference of two clock times is rounded: a stay of exactly t must still count.
        limits = limits + 2 * np.spacing(self.departures.max(initial=0.0)) * (limits > 0)
        return self._over_customers(values, lambda x: np.sort(x).searchsorted(limits, "right"), 1)

    def table(self) -> Table:
        """The main measures, with a column per class."""
        names = ["utilization", "throughput", "mean_in_system", "mean_in_queue"]
        names += ["mean_sojourn", "mean_wait"] + ["prob_wait"] * self.undisturbed
        names += ["prob_block"] * (self.capacity < math.inf)
        names += ["prob_abandon"] * bool(self.gave_up.any())
        values = [(name, getattr(self, name)) for name in names]
        rows = [[name, *(value if self.labels else [value])] for name, value in values]
        header = ["measure", *(self.labels or ["value"])]
        return Table(header, rows, f"{len(self.arrivals):,} customers")
