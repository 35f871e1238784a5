import heapq
import math
from collections import deque
from decimal import Decimal

import numpy as np
from scipy import integrate, special, stats

import qlib
from tests.support.answers import right, wrong


@right("passport_control")
def passport_control_in_hours(per_hour, mean, desks, limit):
    q = qlib.MMc(arrival_rate=per_hour, service_rate=60 / mean, servers=desks)
    return [60 * q.mean_wait, 1 - q.wait_cdf(limit / 60)]


def waits_if(chance, per_hour, mean, desks, limit):
    spare = desks / mean - per_hour / 60
    C = chance(desks, per_hour * mean / 60)
    return C / spare, C * math.exp(-spare * limit)


@wrong("passport_control", hint="Erlang B")
def b_for_c(*given):
    return waits_if(qlib.erlang_b, *given)


@wrong("passport_control", hint="offered load a")
def load_per_server_for_offered_load(*given):
    return waits_if(lambda c, a: qlib.erlang_c(c, a / c), *given)


@wrong("passport_control", hint="1 − ρ")
def offered_load_for_load_per_server(per_hour, mean, desks, limit):
    a = per_hour * mean / 60
    C, spare = qlib.erlang_c(desks, a), desks / mean * (1 - a)
    return C / spare, C * math.exp(-spare * limit)


@wrong("passport_control", hint="several times as fast")
def one_fast_desk(per_hour, mean, desks, limit):
    q = qlib.MM1(arrival_rate=per_hour / 60, service_rate=desks / mean)
    return q.mean_wait, 1 - q.wait_cdf(limit)


@wrong("passport_control", hint="Not every traveller")
def everybody_waits(*given):
    return waits_if(lambda c, a: 1, *given)


@wrong("passport_control", hint="asks for the wait")
def sojourn_for_wait(per_hour, mean, desks, limit):
    wait, late = passport_control_in_hours(per_hour, mean, desks, limit)
    return wait + mean, late


@wrong("passport_control", hint="1 minus")
def share_within_the_limit(*given):
    wait, late = passport_control_in_hours(*given)
    return wait, 1 - late


@wrong("passport_control", hint="times are in hours")
def hours_throughout(per_hour, mean, desks, limit):
    return waits_if(qlib.erlang_c, 60 * per_hour, mean / 60, desks, limit)


@wrong("passport_control", hint="rates in the exponent")
def hourly_rates_in_the_tail(per_hour, mean, desks, limit):
    q = qlib.MMc(arrival_rate=per_hour, service_rate=60 / mean, servers=desks)
    return 60 * q.mean_wait, 1 - q.wait_cdf(limit)


@right("refused_calls")
def refused_by_recursion(c, r, new, handover):
    top, closed = 1.0, 0.0
    for n in range(1, c + 1):
        up = handover + (new if n <= c - r else 0)
        top = up * top / (n + up * top)
        closed = closed * (1 - top) + top if n >= c - r else 0.0
    return closed, top


def refused_given(weights, r):
    return sum(weights[-r - 1 :]) / sum(weights), weights[-1] / sum(weights)


def rates_up(c, r, new, handover):
    return np.array([new + handover] * (c - r) + [handover] * r)


@wrong("refused_calls", hint="overflow")
def with_factorials(c, r, new, handover):
    weights = [
        (new + handover) ** min(n, c - r) * handover ** max(n - c + r, 0) / math.factorial(n)
        for n in range(c + 1)
    ]
    return refused_given(weights, r)


@wrong("refused_calls", hint="overflow")
def with_a_running_product(c, r, *loads):
    return refused_given(np.append(1, np.cumprod(rates_up(c, r, *loads) / np.arange(1, c + 1))), r)


@wrong("refused_calls", hint="n times the rate")
def always_at_full_speed(c, r, *loads):
    return refused_given(np.append(1, np.cumprod(rates_up(c, r, *loads) / c)), r)


@wrong("refused_calls", hint="exactly `reserve`")
def reserve_one_too_small(c, r, *loads):
    return refused_by_recursion(c, max(r - 1, 0), *loads)


@wrong("refused_calls", hint="ignores the reserve")
def no_reserve(c, r, *loads):
    return refused_by_recursion(c, 0, *loads)


@wrong("refused_calls", hint="without qlib")
def refused_from_qlib(c, r, *loads):
    return refused_given(qlib.birth_death(rates_up(c, r, *loads), range(1, c + 1)), r)


@right("refused_calls")
def refused_in_decimals(c, r, *loads):
    weights = [Decimal(1)]
    for n, up in enumerate(rates_up(c, r, *loads), start=1):
        weights.append(weights[-1] * Decimal(up) / n)
    return [float(share) for share in refused_given(weights, r)]


@wrong("refused_calls", hint="only handovers")
def reserve_left_out_of_the_rates(c, r, *loads):
    return refused_given(stats.poisson.pmf(range(c + 1), sum(loads)), r)


@wrong("refused_calls", hint="their loads add")
def handovers_only_in_the_reserve(c, r, new, handover):
    return refused_by_recursion(c, r, new - handover, handover)


@wrong("refused_calls", hint="Add the state")
def sum_starts_one_state_late(c, r, *loads):
    weights = np.append(1, np.cumprod(rates_up(c, r, *loads) / np.arange(1, c + 1)))
    return refused_given(weights, r - 1)


@wrong("refused_calls", hint="channels free, only handovers")
def new_calls_in_one_rate_too_many(c, r, *loads):
    up = rates_up(c, max(r - 1, 0), *loads)
    return refused_given(np.append(1, np.cumprod(up / np.arange(1, c + 1))), r)


@right("car_park")
def car_park_by_integrating_the_tail(lam, stays, shares, t, spaces):
    def tail(x):
        return sum(q for s, q in zip(stays, shares, strict=True) if s > x)

    mean = lam * integrate.quad(tail, 0, t, points=[s for s in stays if s < t] or None)[0]
    n = np.arange(spaces + 1)
    return mean, 1 - np.exp(n * math.log(mean) - mean - special.gammaln(n + 1)).sum()


@wrong("car_park", hint="opened empty")
def steady_state(lam, stays, shares, t, spaces):
    mean = lam * np.dot(stays, shares)
    return mean, stats.poisson.sf(spaces, mean)


@wrong("car_park", hint="mean stay is not enough")
def everyone_stays_the_mean(lam, stays, shares, t, spaces):
    mean = lam * min(np.dot(stays, shares), t)
    return mean, stats.poisson.sf(spaces, mean)


@wrong("car_park", hint="still fit")
def full_taken_as_overflowing(lam, stays, shares, t, spaces):
    return car_park_by_integrating_the_tail(lam, stays, shares, t, spaces - 1)


@wrong("car_park", hint="overflow")
def poisson_with_factorials(lam, stays, shares, t, spaces):
    m = float(lam * np.dot(shares, np.minimum(stays, t)))
    return m, 1 - sum(math.exp(-m) * m**n / math.factorial(n) for n in range(spaces + 1))


@wrong("car_park", hint="came late enough")
def short_stays_all_gone(lam, stays, shares, t, spaces):
    mean = lam * t * np.dot(shares, np.greater(stays, t))
    return mean, stats.poisson.sf(spaces, mean)


@wrong("car_park", hint="1 minus")
def chance_that_all_fit(*given):
    mean, beyond = car_park_by_integrating_the_tail(*given)
    return mean, 1 - beyond


def holds(lam, mean, agents, patience, calls=200_000):
    """Event by event: the holds of the answered calls, and how many were cut off."""
    rng = np.random.default_rng(77)
    gaps, coins = rng.exponential(size=2 * calls).tolist(), rng.random(2 * calls).tolist()
    now, busy, queue, answered, lost = 0.0, 0, deque(), [], 0
    for gap, coin in zip(gaps, coins, strict=True):
        rate = lam + busy / mean
        now += gap / rate
        while queue and now - queue[0] > patience:
            queue.popleft()
            lost += 1
        if coin < lam / rate:
            queue.append(now)
        else:
            busy -= 1
        if queue and busy < agents:
            answered.append(now - queue.popleft())
            busy += 1
    return answered, lost


@right("cut_off")
def cut_off_event_by_event(lam, mean, agents, patience):
    answered, lost = holds(lam, mean, agents, patience)
    return np.array([lost, sum(answered) + lost * patience]) / (len(answered) + lost)


@wrong("cut_off", hint="over the answered calls")
def hold_of_the_answered_only(*given):
    answered, lost = holds(*given, calls=60_000)
    return lost / (len(answered) + lost), np.mean(answered)


@wrong("cut_off", hint="exponential patience")
def erlang_a_for_fixed_patience(lam, mean, agents, patience):
    n = np.arange(200)
    waiting = np.maximum(n - agents, 0)
    weights = np.append(1, np.cumprod(lam / ((n - waiting) / mean + waiting / patience)[1:]))
    hold = waiting @ weights / weights.sum() / lam
    return hold / patience, hold


def waits_when(start, lam, mean, agents):
    """`start` gives when the agent takes up a call, or None, from its arrival and their time."""
    rng, free, waits = np.random.default_rng(4), [0.0] * agents, []
    arrivals, lengths = rng.exponential(1 / lam, 60_000).cumsum(), rng.exponential(mean, 60_000)
    for now, length in zip(arrivals.tolist(), lengths.tolist(), strict=True):
        waits.append(max(free[0] - now, 0))
        if (begins := start(now, free[0])) is not None:
            heapq.heapreplace(free, begins + length)
    return np.array(waits)


def lost_and_held(waits, patience):
    return np.mean(waits > patience), np.minimum(waits, patience).mean()


def offered_waits(lam, mean, agents, patience, after_hold=True):
    def start(now, free):
        wait = max(free - now, 0)
        return now + wait * after_hold if wait <= patience else None

    return waits_when(start, lam, mean, agents)


@wrong("cut_off", hint="not until an agent is free")
def hold_not_cut_short(*given):
    waits = offered_waits(*given)
    return np.mean(waits > given[-1]), waits.mean()


@wrong("cut_off", hint="starts when it is answered")
def call_starts_on_arrival(*given):
    waits = offered_waits(*given, after_hold=False)
    return np.mean(waits > given[-1]), np.minimum(waits, given[-1]).mean()


@wrong("cut_off", hint="takes the mean")
def arrival_rate_passed_as_a_scale(lam, *rest):
    return cut_off_event_by_event(1 / lam, *rest)


def cheapest(per_hour, mean, charger, bay, is_good, fewest=1):
    """For each number of chargers only the fewest bays that will do can be cheapest."""
    found = []
    for c in range(fewest, 31):
        for b in range(21):
            q = qlib.MMcK(arrival_rate=per_hour, service_rate=60 / mean, servers=c, capacity=c + b)
            if is_good(q):
                found.append((c * charger + b * bay, c, b))
                break
    return np.array(min(found)[1:])


def contract(lost, wait):
    return lambda q: q.prob_block <= lost and 60 * q.mean_in_queue / q.throughput <= wait


@right("cheapest_station")
def station_in_hours(per_hour, mean, charger, bay, lost, wait):
    return cheapest(per_hour, mean, charger, bay, contract(lost, wait))


@wrong("cheapest_station", hint="bays alone")
def capacity_for_bays(*given):
    return station_in_hours(*given).cumsum()


@wrong("cheapest_station", hint="admitted rate")
def offered_rate_in_littles_law(per_hour, mean, charger, bay, lost, wait):
    def is_good(q):
        return q.prob_block <= lost and 60 * q.mean_in_queue / per_hour <= wait

    return cheapest(per_hour, mean, charger, bay, is_good)


@wrong("cheapest_station", hint="not a charger")
def bays_counted_as_servers(per_hour, mean, charger, bay, lost, wait):
    def is_good(q):
        return qlib.erlang_b(q.capacity, q.offered_load) <= lost and 60 * q.mean_wait <= wait

    return cheapest(per_hour, mean, charger, bay, is_good)


@wrong("cheapest_station", hint="need not outnumber")
def only_loads_below_one(per_hour, mean, charger, bay, lost, wait):
    fewest = per_hour * mean // 60 + 1
    return cheapest(per_hour, mean, charger, bay, contract(lost, wait), fewest)


@wrong("cheapest_station", hint="in minutes")
def wait_limit_read_as_hours(per_hour, mean, charger, bay, lost, wait):
    return station_in_hours(per_hour, mean, charger, bay, lost, 60 * wait)


@wrong("cheapest_station", hint="not the cheapest")
def first_that_meets_the_contract(per_hour, mean, charger, bay, lost, wait):
    return station_in_hours(per_hour, mean, charger, 0, lost, wait)


@wrong("cheapest_station", hint="not the bays alone")
def bays_passed_as_the_capacity(per_hour, mean, charger, bay, lost, wait):
    def is_good(q):
        c, room = q.servers, max(q.servers, q.capacity - q.servers)
        q = qlib.MMcK(arrival_rate=per_hour, service_rate=60 / mean, servers=c, capacity=room)
        return contract(lost, wait)(q)

    return cheapest(per_hour, mean, charger, bay, is_good)


@wrong("cheapest_station", hint="no bays at all")
def at_least_one_bay(per_hour, mean, charger, bay, lost, wait):
    def is_good(q):
        return q.capacity > q.servers and contract(lost, wait)(q)

    return cheapest(per_hour, mean, charger, bay, is_good)


@wrong("cut_off", hint="not for a negative time")
def holds_not_floored_at_zero(lam, mean, agents, patience):
    rng, free, waits = np.random.default_rng(4), [0.0] * agents, []
    for now in rng.exponential(1 / lam, 20_000).cumsum().tolist():
        waits.append(free[0] - now)
        if waits[-1] <= patience:
            heapq.heapreplace(free, free[0] + rng.exponential(mean))
    return lost_and_held(np.array(waits), patience)


@wrong("cut_off", hint="answered at once count too")
def hold_of_those_who_hold(lam, mean, agents, patience):
    waits = offered_waits(lam, mean, agents, patience)
    return np.mean(waits > patience), np.minimum(waits[waits > 0], patience).mean()


@wrong("cut_off", hint="is a mean already")
def mean_call_taken_as_a_rate(lam, mean, agents, patience):
    return lost_and_held(offered_waits(lam, 1 / mean, agents, patience), patience)


@wrong("cut_off", hint="takes no agent's time")
def calls_cut_off_are_served_too(lam, mean, agents, patience):
    return lost_and_held(waits_when(max, lam, mean, agents), patience)


@wrong("cut_off", hint="cannot start before it arrives")
def call_starts_when_the_agent_came_free(lam, mean, agents, patience):
    def start(now, free):
        return free if free - now <= patience else None

    return lost_and_held(waits_when(start, lam, mean, agents), patience)
