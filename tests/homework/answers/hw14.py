import heapq
import math
import random
from collections import deque

import numpy as np

import qlib
from tests.support.answers import right, wrong


@right("read_monitor")
def knee_as_ceiling_times_cycle(users, think, X, busy):
    return [(users - X * think) / X, X / max(busy) * (think + sum(u / X for u in busy))]


@wrong("read_monitor", hint="take the think time out")
def cycle_for_response(users, think, X, busy):
    return users / X, knee_as_ceiling_times_cycle(users, think, X, busy)[1]


@wrong("read_monitor", hint="thinking too")
def knee_without_thinking(users, think, X, busy):
    return users / X - think, sum(busy) / max(busy)


@wrong("read_monitor", hint="not a demand")
def utilizations_as_demands(users, think, X, busy):
    return users / X - think, (think + sum(busy)) / max(busy)


@wrong("read_monitor", hint="includes waiting")
def knee_from_the_response_time(users, think, X, busy):
    return users / X - think, (users / X) / (max(busy) / X)


@wrong("read_monitor", hint="total demand;")
def demand_for_response(users, think, X, busy):
    return sum(busy) / X, knee_as_ceiling_times_cycle(users, think, X, busy)[1]


@wrong("read_monitor", hint="add D to Z")
def knee_without_service(users, think, X, busy):
    return users / X - think, think / (max(busy) / X)


@right("page_time")
def remote_calls_as_thinking(visits, times, remote, think, K):
    stations = list(zip(visits, times, remote, strict=True))
    away = think + sum(v * B for v, B, far in stations if far)
    own = [(v, B) for v, B, far in stations if not far]
    L = [0] * len(own)
    for k in range(1, K + 1):
        T = [v * B * (1 + found) for (v, B), found in zip(own, L, strict=True)]
        X = k / (away + sum(T))
        L = [X * t for t in T]
    return K / X - think


@wrong("page_time", hint="take the think time out")
def think_time_left_in(visits, times, remote, think, K):
    return remote_calls_as_thinking(visits, times, remote, think, K) + think


@wrong("page_time", hint="Nobody queues at a delay station")
def queueing_at_the_bank(visits, times, remote, think, K):
    return remote_calls_as_thinking(visits, times, [False] * len(remote), think, K)


@wrong("page_time", hint="not L(K)")
def last_queues_used_again(visits, times, remote, think, K):
    return remote_calls_as_thinking(visits, times, remote, think, K + 1)


@wrong("page_time", hint="cannot meet itself")
def time_average_seen(visits, times, remote, think, K):
    D = np.multiply(visits, times)
    T = D
    for _ in range(3000):
        T = D * (1 + np.logical_not(remote) * K * T / (think + sum(T)))
    return sum(T)


@wrong("page_time", hint="part of the response time")
def remote_calls_left_out(visits, times, remote, think, K):
    outside = np.multiply(visits, times)[remote].sum()
    return remote_calls_as_thinking(visits, times, remote, think, K) - outside


@wrong("page_time", hint="visits times")
def visits_forgotten(visits, times, remote, think, K):
    return remote_calls_as_thinking(np.ones(len(visits)), times, remote, think, K)


@wrong("page_time", hint="at a remote station too")
def one_call_to_each_remote_station(visits, times, remote, think, K):
    visits = [1 if far else v for v, far in zip(visits, remote, strict=True)]
    return remote_calls_as_thinking(visits, times, remote, think, K)


@wrong("page_time", hint="cycle includes the think time")
def cycle_without_thinking(visits, times, remote, think, K):
    return remote_calls_as_thinking(visits, times, remote, 0, K)


@wrong("page_time", hint="one round too few")
def last_round_left_out(visits, times, remote, think, K):
    return remote_calls_as_thinking(visits, times, remote, think, K - 1)


@right("finds_at_least")
def tail_built_up_by_population(throughputs, demand, n):
    tails = np.ones(1)
    for X in throughputs[:-1]:
        tails = np.append(1, demand * X * tails)
    return tails[n] if n < len(tails) else 0


@wrong("finds_at_least", hint="network with K − 1")
def time_average_tail(throughputs, demand, n):
    return tail_built_up_by_population([*throughputs, None], demand, n)


@wrong("finds_at_least", hint="not M/M/1")
def geometric_tail(throughputs, demand, n):
    return (throughputs[-1] * demand) ** n


@wrong("finds_at_least", hint="population is right")
def geometric_tail_with_one_fewer(throughputs, demand, n):
    return (throughputs[-2] * demand) ** n


@wrong("finds_at_least", hint="at least n")
def more_than_n(throughputs, demand, n):
    return tail_built_up_by_population(throughputs, demand, n + 1)


@wrong("finds_at_least", hint="range of a float")
def through_the_constants(throughputs, demand, n):
    G = 1 / np.cumprod([1, *throughputs[:-1]])
    return demand**n * G[-1 - n] / G[-1] if n < len(G) else 0


@wrong("finds_at_least", hint="not the first n")
def first_throughputs(throughputs, demand, n):
    return math.prod(demand * X for X in throughputs[:n])


@wrong("finds_at_least", hint="case of its own")
def slice_past_the_start(throughputs, demand, n):
    return math.prod(demand * X for X in throughputs[len(throughputs) - 1 - n : -1])


def changer(K, work, swap):
    """The mean number found by arrivals, and the time average."""
    draw = random.Random(K).expovariate
    returns, present = sorted(draw(1 / work) for _ in range(K)), deque()
    free = found = area = 0.0
    for _ in range(50_000):
        now = returns[0]
        while present and present[0] <= now:
            present.popleft()
        found += len(present)
        free = max(free, now) + swap
        area += free - now
        present.append(free)
        heapq.heapreplace(returns, free + draw(1 / work))
    return found / 50_000, area / free


@right("robots_see")
def robots_on_a_heap(K, work, swap):
    return changer(K, work, swap)[0], changer(K - 1, work, swap)[1]


@wrong("robots_see", hint="not with K")
def same_population_twice(K, work, swap):
    return changer(K, work, swap)


@wrong("robots_see", hint="what the arrivals find")
def two_time_averages(K, work, swap):
    return changer(K, work, swap)[1], changer(K - 1, work, swap)[1]


@wrong("robots_see", hint="count itself")
def arrival_counted(K, work, swap):
    return np.add(robots_on_a_heap(K, work, swap), [1, 0])


@wrong("robots_see", hint="exponential swaps")
def exponential_swaps(K, work, swap):
    L = 0
    for k in range(1, K):
        L = k * swap * (1 + L) / (work + swap * (1 + L))
    return L, L


def simulated_warehouse(K, work, swap, station, at_work):
    stations = [
        qlib.Station(service_rate=1 / work, servers=at_work),
        qlib.Station(service=qlib.Deterministic(swap)),
    ]
    everyone, one_fewer = (
        qlib.simulate(
            qlib.ClosedNetwork(stations, jobs=k, routing=[[0, 1], [1, 0]]), customers=50_000, seed=1
        )
        for k in (K, K - 1)
    )
    return everyone.seen_by_arrivals(station).mean(), one_fewer.mean_in_system.value[station]


@wrong("robots_see", hint="robots at work")
def the_other_station(*given):
    return simulated_warehouse(*given, station=0, at_work=math.inf)


@wrong("robots_see", hint="do not queue to work")
def one_robot_works_at_a_time(*given):
    return simulated_warehouse(*given, station=1, at_work=1)


@right("most_copiers")
def adding_copiers_to_slower_devices(doctors, study, fetch, rate, store, copy, limit, pause=0):
    left = 1 - rate * np.array(store)
    for copiers in range(1, 21):
        classes = [
            qlib.ClosedClass(jobs=copiers, demands=[pause, *(copy / left)]),
            qlib.ClosedClass(jobs=doctors, demands=[study, *(fetch / left)]),
        ]
        archive = qlib.MulticlassNetwork(servers=[math.inf] + [1] * len(left), classes=classes)
        if doctors / archive.throughput[1] - study > limit:
            return copiers - 1
    return 20.0


@wrong("most_copiers", hint="open class")
def scanners_left_out(doctors, study, fetch, rate, *rest):
    return adding_copiers_to_slower_devices(doctors, study, fetch, 0, *rest)


@wrong("most_copiers", hint="do not pause")
def copiers_that_think(doctors, study, *rest):
    return adding_copiers_to_slower_devices(doctors, study, *rest, pause=study)


@wrong("most_copiers", hint="take the think time out")
def limit_on_the_cycle(*given):
    return adding_copiers_to_slower_devices(*given[:-1], given[-1] - given[1])


@wrong("most_copiers", hint="one copier too many")
def first_to_break_the_limit(*given):
    return adding_copiers_to_slower_devices(*given) + 1


def most_within_limit(time_of, doctors, study, fetch, rate, store, copy, limit):
    def archive(copiers):
        classes = [
            qlib.ClosedClass(jobs=doctors, demands=[*fetch, study]),
            qlib.ClosedClass(jobs=copiers, demands=[*copy, 0]),
            qlib.OpenClass(arrival_rate=rate, demands=[*store, 0]),
        ]
        return qlib.MulticlassNetwork(servers=[1] * len(fetch) + [math.inf], classes=classes)

    return next((n - 1 for n in range(1, 21) if time_of(archive(n)) > limit), 20)


@wrong("most_copiers", hint="not on the copiers")
def limit_on_the_copiers(*given):
    return most_within_limit(lambda archive: archive.mean_response[1], *given)


@wrong("most_copiers", hint="use exact MVA")
def approximate_method(*given):
    return most_within_limit(lambda archive: archive.bard_schweitzer().mean_response[0], *given)


@wrong("finds_at_least", hint="negative index")
def index_wraps_round(throughputs, demand, n):
    return math.prod(demand * throughputs[len(throughputs) - 2 - m] for m in range(n))


@wrong("robots_see", hint="do not subtract 1")
def arrival_taken_out_twice(*given):
    return np.subtract(robots_on_a_heap(*given), [1, 0])


@wrong("robots_see", hint="watched with K robots")
def one_robot_fewer_in_both(K, work, swap):
    return changer(K - 1, work, swap)


@wrong("robots_see", hint="not a rate")
def mean_work_as_a_rate(K, work, swap):
    return robots_on_a_heap(K, 1 / work, swap)


@wrong("most_copiers", hint="subtract it again")
def study_taken_out_twice(doctors, study, *rest):
    return most_within_limit(
        lambda archive: archive.mean_response[0] - study, doctors, study, *rest
    )


@wrong("most_copiers", hint="include 20")
def search_stops_at_nineteen(*given):
    return min(adding_copiers_to_slower_devices(*given), 19)
