"""`simulate`: draw a model's random input, and pass it through the station."""

import math
from typing import Any

import numpy as np

from qlib.networks import BlockingTandem, ClosedNetwork, MulticlassNetwork, OpenNetwork
from qlib.queues import FiniteSource, Priority
from qlib.queues.base import Queue
from qlib.simulation import engines
from qlib.simulation.networks.routed import simulate_closed, simulate_multiclass, simulate_open
from qlib.simulation.networks.tandem import simulate_tandem
from qlib.simulation.run import Run
from qlib.simulation.station import nobody, operate
from qlib.validation import Array, InputError, Seed, generator, whole, within_limit

MAX_CUSTOMERS = 20_000_000
Streams = list[np.random.Generator]


def simulate(model: Any, customers: int = 100_000, seed: Seed = 1) -> Any:
    """Simulate `customers` arrivals to a model that starts empty, and return the `Run`.

    The run has the model's measures as estimates with 95% intervals, `warnings` about them,
    and every customer's times. Gaps and services come from separate random streams, so with
    one seed a small change in the model makes a small change in the run.

    A network gives a `NetworkRun`. With a closed class it runs until its stations have had
    `customers` visits each, on average; given `visits` alone, a job picks each next station in
    proportion to them.

    >>> from qlib.queues import MM1
    >>> run = simulate(MM1(arrival_rate=0.5, service_rate=1.0))
    >>> run.mean_wait.covers(1.0), run.warnings
    (True, [])
    """
    customers = whole("customers", customers)
    within_limit("customers", customers, MAX_CUSTOMERS, "Average several shorter runs instead.")
    random = generator(seed)
    if isinstance(model, FiniteSource):
        return _finite_source(model, customers, random.spawn(2))
    if isinstance(model, Priority):
        return _priority(model, customers, random.spawn(2 * len(model.services)))
    if isinstance(model, Queue):
        return _one_class(model, customers, random.spawn(3))
    if isinstance(model, OpenNetwork):
        return simulate_open(model, customers, random)
    if isinstance(model, ClosedNetwork):
        return simulate_closed(model, customers, random)
    if isinstance(model, MulticlassNetwork):
        return simulate_multiclass(model, customers, random)
    if isinstance(model, BlockingTandem):
        return simulate_tandem(model, customers, random)
    raise InputError(f"model must be a queue or a network, such as MM1(...), not {model!r:.80}.")


def _one_class(model: Any, n: int, streams: Streams) -> Run:
    gaps = services = np.empty(0)
    if model.interarrival is not None:
        gaps = model.interarrival.sample(n, streams[0])
        services = model.service.sample(n, streams[1])
    patience = None
    if getattr(model, "abandon_rate", 0):
        patience = streams[2].exponential(1 / model.abandon_rate, len(gaps))
    arrivals, services = _on_a_grid(gaps, services)
    station = model.servers, model.capacity, model.discipline
    fields = operate(arrivals, services, *station, seed=streams[2], patience=patience)
    can_grow = model.capacity == math.inf and model.servers < math.inf and patience is None
    load = model.arrival_rate * model.service.mean / model.servers if can_grow else 0.0
    if math.isclose(load, 1) and model.interarrival.scv == model.service.scv == 0:
        load = 0.0  # clockwork keeps up even at full load
    queues = can_grow and model.discipline not in ("PS", "LCFS-PR")
    return _run(model, fields, [model.service], load, queues)


def _priority(model: Any, n: int, streams: Streams) -> Run:
    rates = np.asarray(model.arrival_rates)
    times, work, ranks = [np.empty(0)], [np.empty(0)], [np.empty(0, dtype=int)]
    for k in np.flatnonzero(rates):
        # Each class draws its own customers, with a margin of over ten standard deviations.
        enough = min(n, int(n * rates[k] / rates.sum() + 6 * math.sqrt(n) + 20))
        times.append(streams[2 * k].exponential(1 / rates[k], enough).cumsum())
        work.append(model.services[k].sample(n, streams[2 * k + 1])[:enough].copy())
        ranks.append(np.full(enough, k))
    merged = np.concatenate(times)
    first = merged.argsort(kind="stable")[:n]
    gaps = np.diff(merged[first], prepend=0.0)
    arrivals, services = _on_a_grid(gaps, np.concatenate(work)[first])
    classes = np.concatenate(ranks)[first]
    fields = operate(arrivals, services, classes=classes, preemptive=model.preemptive)
    load = sum(rate * service.mean for rate, service in zip(rates, model.services, strict=True))
    laws = [model.services[k] for k in np.flatnonzero(rates)]
    return _run(model, fields, laws, load, queues=True)


def _finite_source(model: Any, n: int, streams: Streams) -> Run:
    n = n if model.rate_per_source else 0
    pause, capacity = 1 / (model.rate_per_source or 1), model.capacity
    capacity = capacity if capacity < model.sources else math.inf
    pauses, services = streams[0].exponential(pause, n), model.service.sample(n, streams[1])
    # The first requests in order: the earliest of k pauses is exponential with k times the rate.
    yet_to_ask = float(model.sources) - np.arange(min(model.sources, n))
    firsts = streams[0].exponential(pause / yet_to_ask).cumsum()
    servers = int(min(model.servers, n))
    outcome = engines.finite_source(firsts, pauses, services, servers, capacity)
    fields = nobody(n) | outcome | {"services": services, "discipline": "FCFS"}
    return _run(model, fields | {"servers": model.servers, "capacity": capacity}, [model.service])


def _on_a_grid(gaps: Array, services: Array) -> tuple[Array, Array]:
    """Arrival and service times as multiples of a tiny power of two, so that sums are exact.

    Gaps round up and services down: in D/D/1 at full load, rounding then makes nobody wait.
    """
    tick = 2 * np.spacing(gaps.sum() + services.sum())
    return (np.ceil(gaps / tick) * tick).cumsum(), np.floor(services / tick) * tick


def _run(model: Any, fields: Any, laws: list[Any], load: float = 0, queues: bool = False) -> Run:
    """Wrap the output, with what the model itself says against trusting it.

    `laws` are the service distributions. `queues` says that one long service can hold up a line
    of any length.
    """
    cautions, steady = [], load < 1 - 1e-12
    if not len(fields["arrivals"]):
        cautions.append("Nobody ever arrives, so the run has no waits or sojourns to measure.")
    elif not steady:
        cautions.append(
            f"The load is {load:.4g}, so there is no steady state: the queue grows without "
            "bound, and the numbers describe this run only."
        )
    # Behind a long service a wait has one moment fewer, and the variance of its mean needs three.
    elif any(law.moment(4 if queues else 2) == math.inf for law in laws):
        cautions.append(
            "The service time has so heavy a tail that rare, huge jobs decide the means: "
            "the intervals may be far too narrow, however long the run."
        )
    shortest = min((law.mean for law in laws if law.mean), default=math.inf)
    if np.spacing(fields["departures"].max(initial=0)) > 1e-4 * shortest:
        cautions.append(
            "The run lasts so many service times that its clock rounds them visibly. "
            "Simulate fewer customers."
        )
    labels = tuple(model.labels) if isinstance(model, Priority) else ()
    return Run(
        **fields, labels=labels, model=model, cautions=tuple(cautions), has_steady_state=steady
    )
