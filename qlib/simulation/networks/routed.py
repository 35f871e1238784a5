"""Open, closed and multiclass networks, as classes of job that follow a routing matrix."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from heapq import heappush

import numpy as np

from qlib.distributions import Distribution, Exponential
from qlib.networks import ClosedClass, ClosedNetwork, MulticlassNetwork, OpenNetwork, Station
from qlib.simulation.networks.events import EXIT, Calendar, Ledger, Shared, source, undisturbed
from qlib.simulation.networks.populations import ClosedRun, MulticlassRun
from qlib.simulation.networks.run import NetworkRun
from qlib.simulation.networks.visits import Visits, require_room
from qlib.simulation.progress import blocks
from qlib.validation import Array, InputError, within_limit


@dataclass
class JobClass:
    """Jobs that arrive from outside at `arrival_rates`, or a fixed number of `jobs`."""

    services: Sequence[Distribution]
    routing: Array
    visits: Array  # the mean number to each station, in one passage or cycle
    arrival_rates: Array | None = None
    jobs: int = 0


def simulate_open(model: OpenNetwork, customers: int, rng: np.random.Generator) -> NetworkRun:
    """One class, which comes from outside."""
    services = [station.service for station in model.stations]
    jobs = JobClass(services, model.routing, model.visits, model.arrival_rates)
    visits = _visits(model.stations, [jobs], customers, rng)
    return NetworkRun(model, visits, model.servers, model.loads)


def simulate_closed(model: ClosedNetwork, customers: int, rng: np.random.Generator) -> NetworkRun:
    """One class, which never leaves."""
    routing = model.routing
    if routing is None:
        routing = np.tile(model.visits / model.visits.sum(), (len(model.visits), 1))
    jobs = JobClass([s.service for s in model.stations], routing, model.visits, jobs=model.jobs)
    return ClosedRun(model, _visits(model.stations, [jobs], customers, rng), model.servers)


def simulate_multiclass(
    model: MulticlassNetwork, customers: int, rng: np.random.Generator
) -> NetworkRun:
    """A job takes each of its demands in one exponential visit, in the stations' order."""
    size, classes, loads = len(model.servers), [], np.zeros(len(model.servers))
    for given in model.classes:
        services = [Exponential(mean=demand or 1.0) for demand in given.demands]
        jobs = JobClass(services, np.zeros((size, size)), np.sign(given.demands))
        stops = np.flatnonzero(given.demands)
        jobs.routing[stops[:-1], stops[1:]] = 1
        if isinstance(given, ClosedClass):
            jobs.routing[stops[-1], stops[0]], jobs.jobs = 1, given.jobs
        elif given.arrival_rate:
            jobs.arrival_rates = given.arrival_rate * np.eye(size)[stops[0]]
            loads += given.arrival_rate * given.demands / model.servers
        classes.append(jobs)
    stations = [Station(service_rate=1.0, servers=c, discipline="PS") for c in model.servers]
    return MulticlassRun(model, _visits(stations, classes, customers, rng), model.servers, loads)


def _visits(
    stations: Sequence[Station], classes: list[JobClass], customers: int, rng: np.random.Generator
) -> list[Visits]:
    """Run the network, and return the visits to each station."""
    size, population = len(stations), sum(jobs.jobs for jobs in classes)
    within_limit("jobs", population, 1_000_000)
    entering = np.ravel(
        [np.zeros(size) if c.arrival_rates is None else c.arrival_rates for c in classes]
    )
    if not population and not entering.any():
        raise InputError("No class has any jobs or arrivals, so there is nothing to simulate.")
    each = size if population else max(c.visits.sum() for c in classes)
    require_room(customers * each)

    calendar, ledgers = _calendar(stations, classes, rng)
    # The run is measured in visits to all stations or, with no closed class, in outside arrivals.
    counted, per_customer = [ledger for row in ledgers for ledger in row], size
    if entering.any():
        gaps = Exponential(rate=entering.sum())
        outside = Ledger(gaps, entering / entering.sum(), rng.spawn(1)[0])
        heappush(calendar.events, (float(gaps.sample(1, seed=rng)[0]), source(calendar, outside)))
        if not population:
            counted, per_customer = [outside], 1
    for r, jobs in enumerate(classes):
        # Jobs start spread over the stations, and over time, or equal services keep them in step.
        demands = jobs.visits * [service.mean for service in jobs.services]
        starts = rng.choice(size, jobs.jobs, p=demands / demands.sum())
        for i, share in zip(starts.tolist(), rng.random(jobs.jobs).tolist(), strict=True):
            heappush(calendar.events, (share * jobs.services[i].mean, r * size + i))

    for block in blocks(customers):
        goal = min(block.stop, customers) * per_customer
        while (missing := goal - sum(len(ledger.arrivals) for ledger in counted)) > 0:
            calendar.advance(missing)  # an event brings at most one arrival, so none is too many
    end = max(ledger.arrivals[-1] for ledger in counted if ledger.arrivals)
    return [_gather([row[i] for row in ledgers], end) for i in range(size)]


def _calendar(
    stations: Sequence[Station], classes: list[JobClass], rng: np.random.Generator
) -> tuple[Calendar, list[list[Ledger]]]:
    """A calendar whose action r·M + i is "a job of class r arrives at station i", out of M."""
    size = len(stations)
    calendar = Calendar(reserved=len(classes) * size)
    ledgers = [
        [
            Ledger(service, np.append(np.zeros(r * size), row), stream)
            for service, row, stream in zip(c.services, c.routing, rng.spawn(size), strict=True)
        ]
        for r, c in enumerate(classes)
    ]
    for i, station in enumerate(stations):
        shared = None if station.is_undisturbed else Shared(calendar, station)
        for r, row in enumerate(ledgers):
            calendar.actions[r * size + i] = (
                partial(shared.arrive, row[i])
                if shared
                else undisturbed(calendar, row[i], station.servers)
            )
    return calendar, ledgers


def _gather(ledgers: list[Ledger], end: float) -> Visits:
    """Merge the ledgers of the classes at one station."""
    sizes = [len(ledger.arrivals) for ledger in ledgers]
    arrivals = np.concatenate([ledger.arrivals for ledger in ledgers])
    visits = Visits(
        arrivals,
        np.concatenate([ledger.departures for ledger in ledgers]),
        np.concatenate([np.concatenate(r.works)[: len(r.arrivals)] for r in ledgers]),
        np.concatenate([np.concatenate(r.targets)[: len(r.arrivals)] for r in ledgers]) == EXIT,
        np.repeat(np.arange(len(ledgers), dtype=np.int16), sizes),
        end,
    )
    return visits.only(arrivals.argsort(kind="stable")) if len(ledgers) > 1 else visits
