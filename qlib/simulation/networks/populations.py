"""The measures that differ when the jobs are a fixed population, or come in classes."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from qlib.simulation.estimates import Estimate, batch_ratio
from qlib.simulation.networks.run import NetworkRun
from qlib.simulation.networks.visits import Visits, areas
from qlib.validation import Array


class ClosedRun(NetworkRun):
    """A simulated closed network. A cycle is one visit to a station whose visit ratio is 1."""

    @cached_property
    def _passages(self) -> Array:
        if self.model.routing is None:
            return self._completions.sum(axis=1) / self.model.visits.sum()
        return self._completions[:, np.flatnonzero(self.model.visits)[0]]

    @cached_property
    def mean_response(self) -> Estimate:
        """The time of one cycle, less the time at delay stations."""
        queues = self._servers < math.inf
        return batch_ratio(self._sojourns[:, queues].sum(axis=1), self._passages).clipped()

    @cached_property
    def mean_cycle(self) -> Estimate:
        """The time of one cycle, think time included."""
        return batch_ratio(self._sojourns.sum(axis=1), self._passages).clipped()


class MulticlassRun(NetworkRun):
    """A simulated multiclass network. Counts and times are class by station."""

    @cached_property
    def _by_class(self) -> list[list[Visits]]:
        classes = range(len(self.model.classes))
        return [[v.only(v.classes == r) for v in self._visits] for r in classes]

    def _class_totals(self, value: Any) -> Array:
        rows = [[self._totals(v.departures, value(v)) for v in row] for row in self._by_class]
        return np.moveaxis(np.array(rows), -1, 0)

    @cached_property
    def _visits_done(self) -> Array:
        return self._class_totals(lambda v: None)

    @cached_property
    def _passages(self) -> Array:
        """By class: departures from the last station at which it has a demand."""
        last = [np.flatnonzero(job_class.demands)[-1] for job_class in self.model.classes]
        return self._visits_done[:, range(len(last)), last]

    def _per_visit(self, value: Any) -> Estimate:
        """A class takes exactly no time at a station that it does not use."""
        unused = np.array([job_class.demands == 0 for job_class in self.model.classes])
        return batch_ratio(self._class_totals(value), self._visits_done + unused).clipped()

    @cached_property
    def throughput(self) -> Estimate:
        """By class: cycles, or jobs that leave, per unit of time."""
        return self._per_time(self._passages)

    @cached_property
    def mean_in_system(self) -> Estimate:
        """The time average of the jobs of each class at each station."""
        rows = [[areas(*v.path, self._edges) for v in row] for row in self._by_class]
        return self._per_time(np.moveaxis(np.array(rows), -1, 0))

    @cached_property
    def mean_in_queue(self) -> Estimate:
        """Under processor sharing each of n jobs on c servers waits a fraction 1 − c/n."""
        queued = np.zeros_like(self._visits_done)
        for i, visits in enumerate(self._visits):
            times, n = visits.path
            waiting = np.maximum(n - self._servers[i], 0) / np.maximum(n, 1)
            for r, row in enumerate(self._by_class):
                queued[:, r, i] = areas(times, row[i].count_at(times) * waiting, self._edges)
        return self._per_time(queued)

    @cached_property
    def mean_sojourn(self) -> Estimate:
        """T_ri, the time that a job or a cycle spends at a station."""
        return self._per_visit(lambda v: v.sojourns)

    @cached_property
    def mean_wait(self) -> Estimate:
        """The same, less the service received."""
        return self._per_visit(lambda v: v.waits)

    @cached_property
    def mean_response(self) -> Estimate:
        """By class; a closed class's time at delay stations is left out."""
        is_open = np.array([[hasattr(c, "arrival_rate")] for c in self.model.classes])
        times = self._class_totals(lambda v: v.sojourns) * (is_open | (self._servers < math.inf))
        return batch_ratio(times.sum(axis=2), self._passages).clipped()

    @cached_property
    def mean_cycle(self) -> Estimate:
        """By class, Σ_i T_ri: think time included."""
        times = self._class_totals(lambda v: v.sojourns)
        return batch_ratio(times.sum(axis=2), self._passages).clipped()

    def _by_station(self, name: str, estimate: Any) -> dict[str, Any]:
        if np.ndim(estimate.value) == 2:
            return {f"{name}: {r}": estimate[k] for k, r in enumerate(self.model.class_labels)}
        return {name: estimate} if name == "utilization" else {}
