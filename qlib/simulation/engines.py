"""The service disciplines: from arrival and service times to starts and departures.

Whoever leaves at the instant of an arrival has made room for it. Each engine returns the
fields of a `Record` that it works out; a lost customer starts and departs on arrival.
"""

import math
from array import array
from collections.abc import Callable
from heapq import heapify, heappop, heappush, heapreplace
from itertools import chain
from typing import Any

import numpy as np

from qlib.simulation.progress import blocks, rows
from qlib.validation import Array

Outcome = dict[str, Any]


def _cells(values: Any) -> Any:
    """A view of an array that a loop reads and writes as fast as a list, with no copy."""
    return memoryview(values)


def _outcome(starts: Any, services: Array, **unserved: list[int]) -> Outcome:
    """Complete the outcome of service that runs undisturbed."""
    starts = np.asarray(starts)
    outcome = {"starts": starts, "departures": starts + services}
    for name, customers in unserved.items():
        outcome[name] = np.zeros(len(starts), dtype=bool)
        outcome[name][customers] = True
        outcome["departures"][customers] = starts[customers]
    return outcome


def lindley(arrivals: Array, services: Array) -> Outcome:
    """One FCFS server, by Lindley's recursion W_{n+1} = max(W_n + B_n − A_n, 0) (lecture 09).

    It needs no loop: a service starts after all the work brought earlier and all the idle time
    so far, and that idle time is a running maximum. This is the lecture's
    W_n = V_n − min(V_1, ..., V_n), where V_n is the earlier work less the time of arrival.
    """
    starts, free = np.empty(len(arrivals)), 0.0
    for block in blocks(len(arrivals)):
        work = services[block].cumsum() - services[block]
        idle = np.maximum.accumulate(np.maximum(arrivals[block] - work, free))
        starts[block] = work + idle
        free = starts[block][-1] + services[block][-1]
    return _outcome(starts, services)


def first_come(arrivals: Array, services: Array, servers: int) -> Outcome:
    """Several FCFS servers: each customer takes the server that is free first (lecture 16).

    With F_j the time at which server j falls free, W_n = max(min_j F_j − T_n, 0).
    """
    free, starts = [0.0] * servers, array("d")
    for arrival, service in chain.from_iterable(rows(arrivals, services)):
        start = free[0] if free[0] > arrival else arrival
        heapreplace(free, start + service)
        starts.append(start)
    return _outcome(starts, services)


def first_come_with_losses(
    arrivals: Array, services: Array, servers: int, capacity: float, patience: Array | None
) -> Outcome:
    """The same, where a full system turns arrivals away and patience can run out."""
    deadlines = np.full(len(arrivals), math.inf) if patience is None else arrivals + patience
    free, starts, lost, gave_up = [0.0] * servers, array("d"), [], []
    leaving: list[float] = []
    for arrival, service, deadline in chain.from_iterable(rows(arrivals, services, deadlines)):
        while leaving and leaving[0] <= arrival:
            heappop(leaving)
        start = free[0] if free[0] > arrival else arrival
        if len(leaving) >= capacity:
            lost.append(len(starts))
            start = arrival
        elif start > deadline:
            gave_up.append(len(starts))
            heappush(leaving, start := deadline)
        else:
            heapreplace(free, start + service)
            heappush(leaving, start + service)
        starts.append(start)
    return _outcome(starts, services, lost=lost, gave_up=gave_up)


def finite_source(
    first_requests: Array, pauses: Array, services: Array, servers: int, capacity: float
) -> Outcome:
    """FCFS servers for sources that each pause after a visit, and then ask again."""
    requests, free, lost = sorted(first_requests.tolist()), [0.0] * servers, []
    arrivals, starts = array("d"), array("d")
    leaving: list[float] = []
    for pause, service in chain.from_iterable(rows(pauses, services)):
        arrival = start = departure = requests[0]
        while leaving and leaving[0] <= arrival:
            heappop(leaving)
        if len(leaving) >= capacity:
            lost.append(len(starts))
        else:
            start = free[0] if free[0] > arrival else arrival
            heapreplace(free, departure := start + service)
            heappush(leaving, departure)
        heapreplace(requests, departure + pause)
        arrivals.append(arrival)
        starts.append(start)
    return _outcome(starts, services, lost=lost) | {"arrivals": np.asarray(arrivals)}


def by_rank(
    arrivals: Array,
    services: Array,
    servers: int,
    capacity: float,
    keys: Any,
    pick: Callable[[list[int]], int] = heappop,
) -> Outcome:
    """Any order without preemption: a free server takes the waiting customer of lowest key.

    Equal keys go in order of arrival, and who arrives at that very instant is considered too.
    """
    order = np.argsort(keys, kind="stable")
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order))
    service, start = _cells(services[order]), _cells(arrivals[order])  # both by rank
    free, now, limited, lost = [0.0] * servers, 0.0, capacity < math.inf, []
    waiting: list[int] = []
    leaving: list[float] = []
    # A last arrival at infinity lets everyone finish.
    for arrival, rank in chain(chain.from_iterable(rows(arrivals, ranks)), [(math.inf, -1)]):
        while waiting and free[0] < arrival and now < arrival:
            chosen = pick(waiting)
            start[chosen] = begin = free[0] if free[0] > now else now
            heapreplace(free, end := begin + service[chosen])
            if limited:
                heappush(leaving, end)
        now = arrival
        while leaving and leaving[0] <= now:
            heappop(leaving)
        if limited and len(waiting) + len(leaving) >= capacity:
            lost.append(int(order[rank]))
        else:
            heappush(waiting, rank)
    return _outcome(np.asarray(start)[ranks], services, lost=lost)


def at_random(generator: np.random.Generator) -> Callable[[list[int]], int]:
    """A `pick` that draws afresh each time: fixed random keys would starve the unlucky."""
    uniforms = chain.from_iterable(iter(lambda: generator.random(1024).tolist(), None))

    def pick(waiting: list[int]) -> int:
        i = int(next(uniforms) * len(waiting))
        waiting[i], waiting[-1] = waiting[-1], waiting[i]
        return waiting.pop()

    return pick


def preemptive_resume(
    arrivals: Array, services: Array, servers: int, capacity: float, keys: Any
) -> Outcome:
    """The lowest keys are served at every moment; with `keys=None`, the least work left."""
    starts, departures = arrivals.copy(), arrivals.copy()
    lost = np.zeros(len(arrivals), dtype=bool)
    start, departure, service = _cells(starts), _cells(departures), _cells(services)
    remaining = _cells(services.copy())
    key = remaining if keys is None else _cells(keys)
    running: list[tuple[float, int, float]] = []  # (due to finish, customer, served since)
    waiting: list[tuple[float, int]] = []  # (key, customer)
    pieces = array("d")

    def resume(job: int, now: float) -> None:
        if remaining[job] == service[job]:
            start[job] = now
        heappush(running, (now + remaining[job], job, now))

    for new, (now,) in enumerate(chain(chain.from_iterable(rows(arrivals)), [(math.inf,)])):
        while running and running[0][0] <= now:
            end, job, since = heappop(running)
            departure[job] = end
            pieces.extend((job, since, end))
            if waiting:
                resume(heappop(waiting)[1], end)
        if now == math.inf:
            break
        if len(running) + len(waiting) >= capacity:
            lost[new] = True
        elif len(running) < servers:
            resume(new, now)
        else:
            worst = running[0]
            if servers > 1:
                worst = max(running, key=lambda r: (r[0] if keys is None else key[r[1]], r[1]))
            end, job, since = worst
            remaining[job] = end - now
            if key[new] < key[job]:
                running.remove(worst)
                heapify(running)
                pieces.extend((job, since, now))
                heappush(waiting, (key[job], job))
                resume(new, now)
            else:
                heappush(waiting, (key[new], new))
    jobs, begins, ends = np.asarray(pieces).reshape(-1, 3).T
    real = ends > begins
    stretches = jobs[real].astype(int), begins[real], ends[real]
    return {"starts": starts, "departures": departures, "lost": lost, "stretches": stretches}


def processor_sharing(arrivals: Array, services: Array, servers: int, capacity: float) -> Outcome:
    """Each of n customers is served at rate min(1, servers / n).

    All gain service equally fast, so one `clock` of service gained tells who finishes next.
    """
    departures, lost = arrivals.copy(), np.zeros(len(arrivals), dtype=bool)
    departure, now, clock = _cells(departures), 0.0, 0.0
    present: list[tuple[float, int]] = []  # (the clock at which it is done, customer)
    customers = chain(chain.from_iterable(rows(arrivals, services)), [(math.inf, 0.0)])
    for new, (arrival, service) in enumerate(customers):
        while present:
            slowdown = len(present) / servers if len(present) > servers else 1.0
            end = now + (present[0][0] - clock) * slowdown
            if end > arrival:
                clock += (arrival - now) / slowdown
                break
            clock, job = heappop(present)
            departure[job] = now = end
        now = arrival
        if len(present) >= capacity:
            lost[new] = True
        else:
            heappush(present, (clock + service, new))
    return {"starts": arrivals, "departures": departures, "lost": lost}
