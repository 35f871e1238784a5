"""The event loop of a network: a calendar of (time, action), and what each kind of station does.

An action is a function of the time alone, such as "a job arrives at station 2". Jobs need no
identity: each visit draws its work and its next stop on arrival, and goes into a `Ledger`.
"""

import math
from array import array
from collections import deque
from collections.abc import Callable, Iterator
from heapq import heapify, heappop, heappush, heapreplace
from itertools import chain, repeat
from typing import Any

import numpy as np

from qlib.distributions import Distribution
from qlib.networks import Station
from qlib.validation import Array

Action = Callable[[float], None]
EXIT = -1


class Calendar:
    """The events to come, as a heap of (time, number of the action)."""

    def __init__(self, reserved: int) -> None:
        self.events: list[tuple[float, int]] = []
        self.actions: list[Any] = [None] * reserved

    def add(self, action: Action) -> int:
        """Give an action its number."""
        self.actions.append(action)
        return len(self.actions) - 1

    def advance(self, count: int) -> None:
        """Carry out the next `count` events."""
        events, actions = self.events, self.actions
        for _ in repeat(None, count):
            now, action = heappop(events)
            actions[action](now)


class Ledger:
    """The visits of one class to one station, in order of arrival.

    `onward[j]` is the probability that action j comes next; with what is left the job exits.
    """

    def __init__(self, service: Distribution, onward: Array, rng: np.random.Generator) -> None:
        self.arrivals, self.departures = array("d"), array("d")
        self.works: list[Array] = [np.empty(0)]
        self.targets: list[Any] = [np.empty(0, int)]
        self.draws = chain.from_iterable(self._blocks(service, onward, rng))

    def _blocks(
        self, service: Distribution, onward: Array, rng: np.random.Generator
    ) -> Iterator[Iterator[tuple[float, int]]]:
        """Pairs (work, next action), a block at a time, since one at a time is slow."""
        bounds = np.cumsum(onward)
        if math.isclose(bounds[-1], 1):  # rounding must not let a job out of a closed network
            bounds /= bounds[-1]
        while True:
            works = service.sample(1024, seed=rng)
            targets = bounds.searchsorted(rng.random(1024), side="right")
            targets[targets == len(bounds)] = EXIT
            self.works.append(works)
            self.targets.append(targets)
            yield zip(works.tolist(), targets.tolist(), strict=True)


def source(calendar: Calendar, ledger: Ledger) -> int:
    """Add the action of arriving from outside, which books its successor: its "work" is the gap."""
    events, actions, draws = calendar.events, calendar.actions, ledger.draws
    note = ledger.arrivals.append

    def arrive(now: float) -> None:
        gap, target = next(draws)
        note(now)
        heappush(events, (now + gap, itself))
        actions[target](now)

    itself = calendar.add(arrive)
    return itself


def undisturbed(calendar: Calendar, ledger: Ledger, servers: float) -> Action:
    """FCFS or a delay: later jobs change nothing, so a departure is known on arrival."""
    events, draws = calendar.events, ledger.draws
    note_arrival, note_departure = ledger.arrivals.append, ledger.departures.append
    free = [0.0]  # a heap of the times at which the servers used so far fall free

    def arrive(now: float) -> None:
        work, target = next(draws)
        start = free[0]
        if start <= now:
            heapreplace(free, end := now + work)
        elif len(free) < servers:
            heappush(free, end := now + work)
        else:
            heapreplace(free, end := start + work)
        note_arrival(now)
        note_departure(end)
        if target != EXIT:
            heappush(events, (end, target))

    return arrive


class Shared:
    """A station where an arrival changes when others finish: PS, LCFS-PR, load-dependent rates.

    All jobs in service advance at one `speed`. So one counter, `progress`, holds the work that
    a job in service throughout would have had, and a job is done when that reaches its mark.
    """

    def __init__(self, calendar: Calendar, station: Station) -> None:
        self.calendar, self.action = calendar, calendar.add(self.finish)
        self.servers, self.preempts = station.servers, station.discipline == "LCFS-PR"
        self.places = math.inf if station.discipline == "PS" else station.servers
        rates = np.empty(0) if station.rates is None else station.rates
        self.total_speeds = [float(rate) * station.service.mean for rate in rates]
        # A job is (mark or work left, order of arrival, ledger, place in it, next action).
        self.serving: list[tuple[float, int, Ledger, int, int]] = []
        self.waiting: deque[tuple[float, int, Ledger, int, int]] = deque()
        self.clock = self.progress = self.speed = 0.0
        self.due, self.arrived = math.inf, 0

    def arrive(self, ledger: Ledger, now: float) -> None:
        """Serve the new job at once, in place of the oldest, or after those who wait."""
        self.progress += self.speed * (now - self.clock)
        work, target = next(ledger.draws)
        self.arrived += 1
        job = self.arrived, ledger, len(ledger.arrivals), target
        ledger.arrivals.append(now)
        ledger.departures.append(math.inf)
        if len(self.serving) < self.places:
            heappush(self.serving, (self.progress + work, *job))
        elif self.preempts:
            oldest = min(self.serving, key=lambda job: job[1])
            self.serving[self.serving.index(oldest)] = (self.progress + work, *job)
            heapify(self.serving)
            self.waiting.appendleft((oldest[0] - self.progress, *oldest[1:]))
        else:
            self.waiting.append((work, *job))
        self._book(now)

    def finish(self, now: float) -> None:
        """Send on the job that has reached its mark, and give its place to the next."""
        if now != self.due:  # an arrival has overturned this booking
            return
        self.progress, _, ledger, place, target = heappop(self.serving)
        ledger.departures[place] = now
        if self.waiting:
            job = self.waiting.popleft()
            heappush(self.serving, (self.progress + job[0], *job[1:]))
        self._book(now)
        if target != EXIT:
            self.calendar.actions[target](now)

    def _book(self, now: float) -> None:
        """Book the next completion, as things stand."""
        self.clock, self.due = now, math.inf
        if not self.serving:
            self.progress = self.speed = 0.0
            return
        jobs, speeds = len(self.serving) + len(self.waiting), self.total_speeds
        total = speeds[min(jobs, len(speeds)) - 1] if speeds else min(jobs, self.servers)
        self.speed = total / len(self.serving)
        self.due = now + max(self.serving[0][0] - self.progress, 0.0) / self.speed
        heappush(self.calendar.events, (self.due, self.action))
