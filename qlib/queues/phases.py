"""The Markov process of a station whose gaps and service times are of phase type."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from qlib.distributions import Distribution
from qlib.markov import MarkovProcess
from qlib.queues.base import Queue, is_exponential
from qlib.validation import Array, NoFormulaError, within_limit

MAX_STATES = 30_000
State = tuple[int, int, tuple[int, ...]]


def phase_type(law: Distribution) -> tuple[Array, Array] | None:
    """(α, T), with a single phase for any exponential law."""
    return (np.ones(1), np.array([[-1 / law.mean]])) if is_exponential(law) else law.phase_type


def phases_of(law: Distribution) -> tuple[Array, Array, Array]:
    """(α, T, t): the starting probabilities, the rates between phases, and those of finishing."""
    found = phase_type(law)
    if found is None:
        raise NoFormulaError(f"There is no Markov chain, since {law} has no exponential phases.")
    alpha, T = found
    t = -T.sum(axis=1)
    return alpha, T, np.where(t > -1e-14 * T.diagonal(), t, 0)  # rounding is not a way out


def shifted(counts: tuple[int, ...], phase: int, by: int) -> tuple[int, ...]:
    """The counts, with `by` added to one of them."""
    return (*counts[:phase], counts[phase] + by, *counts[phase + 1 :])


class PhaseChain:
    """A state is (customers present, phase of the gap, customers in each phase of service).

    With `poisson_rate`, arrivals come at that function of the number present, and not by gaps.
    """

    def __init__(self, queue: Queue, poisson_rate: Callable[[Any], Any] | None = None) -> None:
        if not (queue._has_fcfs_lengths or queue.discipline == "PS"):
            raise NoFormulaError(f"This course has no Markov chain for {queue.discipline}.")
        self.queue, self.service = queue, phases_of(queue.service)
        if poisson_rate or queue.interarrival is None:
            self.gap = np.ones(1), np.zeros((1, 1)), np.ones(1)
            self.speed = poisson_rate or (lambda n: 0 * n)
        else:
            self.gap, self.speed = phases_of(queue.interarrival), lambda n: 1
        self.top, k = queue._cut(MAX_STATES), len(self.service[0])
        self.in_service = self.top if queue.discipline == "PS" else min(queue.servers, self.top)
        c = int(self.in_service)
        size = math.comb(c + k, k) + (self.top - c) * math.comb(c + k - 1, k - 1)
        within_limit("states in the Markov chain", size * len(self.gap[0]), MAX_STATES)
        empty = (0, int(self.gap[0].argmax()), (0,) * k)
        self.process = MarkovProcess.from_transitions(empty, self._moves)

    def _begin(self, counts: tuple[int, ...], someone: bool) -> list[tuple[tuple[int, ...], float]]:
        """The counts once `someone` has begun service, with their probabilities."""
        if not someone:
            return [(counts, 1.0)]
        return [(shifted(counts, j, 1), p) for j, p in enumerate(self.service[0]) if p]

    def _moves(self, state: State) -> Iterator[tuple[State, float]]:
        """A gap moves on a phase or ends in an arrival; a service moves on or ends."""
        n, i, counts = state
        restart, onward, arrive = self.gap
        for j in np.flatnonzero(onward[i] > 0).tolist():
            yield (n, j, counts), onward[i, j]
        for j in restart.nonzero()[0].tolist():
            for after, p in self._begin(counts, n < self.in_service):
                yield (min(n + 1, self.top), j, after), self.speed(n) * arrive[i] * restart[j] * p
        _, onward, finish = self.service
        for phase, count in enumerate(counts):
            if count:
                rest = shifted(counts, phase, -1)
                effort = count * min(1, self.queue.servers / sum(counts))  # below count in PS
                for j in np.flatnonzero(onward[phase] > 0).tolist():
                    yield (n, i, shifted(rest, j, 1)), effort * onward[phase, j]
                for after, p in self._begin(rest, n > self.in_service):
                    yield (n - 1, i, after), effort * finish[phase] * p

    def measures(self) -> dict[str, Any]:
        """The station's measures, from the stationary distribution."""
        n, phase = np.array([state[:2] for state in self.process.states]).T
        p = self.process.stationary
        return self.queue._measures_from(n, p, p * self.speed(n) * self.gap[2][phase], self.top)
