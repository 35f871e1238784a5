import heapq
import math
import random

import numpy as np

import qlib
from tests.support.answers import right, wrong


def pit(trucks, excavators, fill, trip):
    return qlib.FiniteSource(
        sources=trucks, rate_per_source=1 / trip, service_rate=1 / fill, servers=excavators
    )


@right("quarry")
def quarry_by_littles_law(trucks, excavators, fill, trip):
    X = pit(trucks, excavators, fill, trip).throughput
    return [60 * X, trucks / X - trip - fill]


@wrong("quarry", hint="includes the filling")
def sojourn_for_wait(*given):
    return 60 * pit(*given).throughput, pit(*given).mean_sojourn


@wrong("quarry", hint="loads an hour")
def loads_a_minute(*given):
    return pit(*given).throughput, pit(*given).mean_wait


@wrong("quarry", hint="not one fast one")
def one_fast_excavator(trucks, excavators, fill, trip):
    return quarry_by_littles_law(trucks, 1, fill / excavators, trip)


@wrong("quarry", hint="delay station")
def one_truck_on_the_road(trucks, excavators, fill, trip):
    q = qlib.MMcK(arrival_rate=1 / trip, service_rate=1 / fill, servers=excavators, capacity=trucks)
    return 60 * q.throughput, q.mean_wait


@wrong("quarry", hint="number of trucks in line")
def queue_length_for_wait(*given):
    X = pit(*given).throughput
    return 60 * X, X * pit(*given).mean_wait


@wrong("quarry", hint="1 over the mean")
def means_as_rates(trucks, excavators, fill, trip):
    return quarry_by_littles_law(trucks, excavators, 1 / fill, 1 / trip)


def busy(demands, K, i, j):
    """The chances that i is busy, that j is, and that both are."""
    G = np.ones(1)
    for D in demands:
        G = np.convolve(G, D ** np.arange(K + 1))
    both = demands[i] * demands[j] * G[K - 2] / G[K] if K > 1 else 0
    return demands[i] * G[K - 1] / G[K], demands[j] * G[K - 1] / G[K], both


@right("both_idle")
def by_inclusion_and_exclusion(*given):
    first, second, both = busy(*given)
    return 1 - first - second + both


@wrong("both_idle", hint="not independent")
def stations_taken_as_independent(*given):
    first, second, _ = busy(*given)
    return (1 - first) * (1 - second)


@wrong("both_idle", hint="both are busy")
def both_busy(*given):
    return busy(*given)[2]


@wrong("both_idle", hint="at least one")
def not_both_busy(*given):
    return 1 - busy(*given)[2]


@wrong("both_idle", hint="not a rate")
def demands_as_rates(demands, *rest):
    return by_inclusion_and_exclusion([1 / D for D in demands], *rest)


def all_jobs_among(some, demands, K):
    def constant(stations):
        G = np.eye(1, K + 1)[0]
        for D in stations:
            G = np.convolve(G, D ** np.arange(K + 1))
        return G[K]

    return constant(some) / constant(demands)


@wrong("both_idle", hint="down by one")
def deleted_one_after_the_other(demands, K, i, j):
    rest = list(demands)
    del rest[i]
    del rest[min(j, len(rest) - 1)]
    return all_jobs_among(rest, demands, K)


@wrong("both_idle", hint="same demand")
def left_out_by_demand(demands, K, i, j):
    return all_jobs_among([D for D in demands if D not in (demands[i], demands[j])], demands, K)


@right("tray_throughput")
def in_logarithms(demands, servers, K):
    log_G = np.append(0, np.full(K, -np.inf))
    for D, c in zip(demands, servers, strict=True):
        log_f = np.append(0, np.cumsum(np.log(D / np.minimum(np.arange(1, K + 1), c))))
        log_G = [np.logaddexp.reduce(log_f[: k + 1] + log_G[k::-1]) for k in range(K + 1)]
    return math.exp(log_G[-2] - log_G[-1])


def unscaled(demands, servers, K, speed=min):
    G = np.ones(1)
    for D, c in zip(demands, servers, strict=True):
        G = np.convolve(G, np.cumprod([1, *(D / speed(n, c) for n in range(1, K + 1))]))[: K + 1]
    return G[K - 1] / G[K]


@wrong("tray_throughput", hint="range of a float")
def never_scaled(*given):
    return unscaled(*given)


@wrong("tray_throughput", hint="range of a float")
def scaled_by_the_largest_demand(demands, servers, K):
    return unscaled(np.array(demands) / max(demands), servers, K) / max(demands)


@wrong("tray_throughput", hint="upside down")
def ratio_inverted(*given):
    return 1 / in_logarithms(*given)


@wrong("tray_throughput", hint="factorial stops")
def factorial_throughout(*given):
    return unscaled(*given, speed=lambda n, c: n if c > 1 else 1)


@wrong("tray_throughput", hint="not one fast one")
def one_fast_server(*given):
    return unscaled(*given, speed=lambda n, c: c)


@wrong("tray_throughput", hint="undo the scaling")
def scaling_not_undone(demands, servers, K):
    return unscaled(np.array(demands) / max(np.divide(demands, servers)), servers, K)


@wrong("tray_throughput", hint="the wrong way")
def scaling_applied_twice(demands, servers, K):
    return scaling_not_undone(demands, servers, K) * max(np.divide(demands, servers))


@wrong("tray_throughput", hint="ceiling")
def the_ceiling(demands, servers, K):
    return min(c / D for D, c in zip(demands, servers, strict=True))


@wrong("tray_throughput", hint="K + 1 constants")
def one_constant_short(demands, servers, K):
    return in_logarithms(demands, servers, K - 1)


def loom_wait(machines, run, fix):
    stops, free, waited = sorted(run() for _ in range(machines)), 0.0, 0.0
    for _ in range(50_000):
        waited += max(free - stops[0], 0)
        free = max(free, stops[0]) + fix()
        heapq.heapreplace(stops, free + run())
    return waited / 50_000


@right("loom_waits")
def looms_on_a_heap(machines, run, fix):
    draw = random.Random(5).expovariate
    return [
        loom_wait(machines, lambda: run, lambda: draw(1 / fix)),
        loom_wait(machines, lambda: draw(1 / run), lambda: fix),
    ]


@wrong("loom_waits", hint="include the rethreading")
def time_stopped(machines, run, fix):
    return np.array(looms_on_a_heap(machines, run, fix)) + fix


@wrong("loom_waits", hint="constant in the second")
def exponential_both_times(machines, run, fix):
    return [pit(machines, 1, fix, run).mean_wait] * 2


@wrong("loom_waits", hint="exponential in the first")
def constant_rethreading_both_times(*given):
    return [looms_on_a_heap(*given)[1]] * 2


@wrong("loom_waits", hint="only one time constant")
def both_times_constant(machines, run, fix):
    stations = [
        qlib.Station(service=qlib.Deterministic(run), servers=math.inf),
        qlib.Station(service=qlib.Deterministic(fix)),
    ]
    shed = qlib.ClosedNetwork(stations, jobs=machines, routing=[[0, 1], [1, 0]])
    return [qlib.simulate(shed, customers=5_000, seed=1).mean_wait.value[1]] * 2


@wrong("loom_waits", hint="running times must be exponential")
def runs_left_constant(machines, run, fix):
    return looms_on_a_heap(machines, run, fix)[0], both_times_constant(machines, run, fix)[1]


@wrong("loom_waits", hint="rethreading must be exponential")
def rethreading_constant_from_the_start(machines, run, fix):
    return both_times_constant(machines, run, fix)[0], looms_on_a_heap(machines, run, fix)[1]


@wrong("loom_waits", hint="do not queue to run")
def one_loom_runs_at_a_time(machines, run, fix):
    def wait(*times):
        stations = [qlib.Station(service=time) for time in times]
        shed = qlib.ClosedNetwork(stations, jobs=machines, routing=[[0, 1], [1, 0]])
        return qlib.simulate(shed, customers=50_000, seed=1).mean_wait.value[1]

    return (
        wait(qlib.Deterministic(run), qlib.Exponential(mean=fix)),
        wait(qlib.Exponential(mean=run), qlib.Deterministic(fix)),
    )


@right("smallest_fleet")
def a_road_from_each_dock(rates, P, ride, target, dock=min):
    M = len(rates)
    docks = [qlib.Station(service_rate=rate / 60) for rate in rates]
    roads = [qlib.Station(service_rate=1 / ride, servers=math.inf)] * M
    routing = np.block([[np.zeros((M, M)), np.eye(M)], [np.array(P), np.zeros((M, M))]])
    flows = qlib.ClosedNetwork(docks + roads, jobs=200, routing=routing).by_population.throughput
    return np.argmax([dock(60 * row[:M] / rates) >= target for row in flows])


@wrong("smallest_fleet", hint="every dock")
def best_dock(*given):
    return a_road_from_each_dock(*given, dock=max)


@wrong("smallest_fleet", hint="add a delay station")
def rides_take_no_time(rates, P, ride, target):
    return a_road_from_each_dock(rates, P, 1e-9, target)


@wrong("smallest_fleet", hint="v = vP")
def equal_visits(rates, P, ride, target):
    return a_road_from_each_dock(rates, np.full(np.shape(P), 1 / len(P)), ride, target)


@wrong("smallest_fleet", hint="in minutes")
def minutes_as_hours(rates, P, ride, target):
    return a_road_from_each_dock(rates, P, 60 * ride, target)


@wrong("smallest_fleet", hint="all riders together")
def average_rider(rates, *rest):
    return a_road_from_each_dock(rates, *rest, dock=lambda found: np.average(found, weights=rates))


@wrong("smallest_fleet", hint="sum of the docks")
def rides_visited_like_the_first_dock(rates, P, ride, target):
    v = qlib.MarkovChain(P).stationary / qlib.MarkovChain(P).stationary[0]
    stations = [qlib.Station(service_rate=rate) for rate in rates]
    stations.append(qlib.Station(service_rate=60 / ride, servers=math.inf))
    X = qlib.ClosedNetwork(stations, jobs=200, visits=[*v, 1]).by_population.system_throughput
    return np.argmax(X * min(v / rates) >= target)


@wrong("loom_waits", hint="means, not rates")
def loom_means_as_rates(machines, run, fix):
    draw = random.Random(5).expovariate
    return [
        loom_wait(machines, lambda: run, lambda: draw(fix)),
        loom_wait(machines, lambda: draw(run), lambda: fix),
    ]


@wrong("loom_waits", hint="number of looms waiting")
def looms_in_line(machines, run, fix):
    waits = np.array(looms_on_a_heap(machines, run, fix))
    return waits * machines / (waits + run + fix)


@wrong("smallest_fleet", hint="which fleet each entry")
def index_for_fleet(*given):
    return max(a_road_from_each_dock(*given) - 1, 0)


@wrong("smallest_fleet", hint="start with a fleet of 0")
def first_entry_taken_for_one_bicycle(*given):
    return a_road_from_each_dock(*given) + 1
