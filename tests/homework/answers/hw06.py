import math
from fractions import Fraction

import numpy as np

import qlib
from tests.support.answers import right, wrong


@right("uplink")
def uplink_by_counts(rate, size, speed):
    service = 8 * size / speed
    rho = rate * service
    return np.array([rho * service / (1 - rho), rho / (1 - rho) - rho])


@wrong("uplink", hint="asks for the wait")
def sojourn_for_wait(rate, size, speed):
    q = qlib.MM1(arrival_rate=rate, service_rate=speed / 8 / size)
    return q.mean_sojourn, q.mean_in_queue


@wrong("uplink", hint="number includes the packet being sent")
def system_for_line(rate, size, speed):
    q = qlib.MM1(arrival_rate=rate, service_rate=speed / 8 / size)
    return q.mean_wait, q.mean_in_system


@wrong("uplink", hint="bytes")
def bytes_for_bits(rate, size, speed):
    q = qlib.MM1(arrival_rate=rate, service_rate=speed / size)
    return q.mean_wait, q.mean_in_queue


@right("uplink")
def uplink_dividing_by_the_arrival_rate(rate, size, speed):
    rho = rate * 8 * size / speed
    waiting = rho**2 / (1 - rho)
    return [waiting / rate, waiting]


@wrong("uplink", hint="take off ρ, not 1")
def always_one_being_sent(rate, size, speed):
    q = qlib.MM1(arrival_rate=rate, service_rate=speed / 8 / size)
    return q.mean_wait, q.mean_in_system - 1


@wrong("uplink", hint="milliseconds")
def wait_in_milliseconds(rate, size, speed):
    return uplink_by_counts(rate, size, speed) * [1000, 1]


@wrong("uplink", hint="not the speed")
def speed_multiplied_by_eight(rate, size, speed):
    q = qlib.MM1(arrival_rate=rate, service_rate=8 * speed / size)
    return q.mean_wait, q.mean_in_queue


@right("wait_percentile")
def percentile_by_bisection(lam, mu, p):
    low, high = 0.0, 1e6
    for _ in range(80):
        t = (low + high) / 2
        low, high = (t, high) if lam / mu * math.exp((lam - mu) * t) > 1 - p else (low, t)
    return high


@wrong("wait_percentile", hint="answered at once")
def atom_forgotten(lam, mu, p):
    return math.log(lam / mu / (1 - p)) / (mu - lam)


@wrong("wait_percentile", hint="not exponential")
def exponential_with_the_mean_wait(lam, mu, p):
    return -math.log(1 - p) * lam / (mu * (mu - lam))


@wrong("wait_percentile", hint="sojourn time")
def percentile_of_the_sojourn(lam, mu, p):
    return -math.log(1 - p) / (mu - lam)


@wrong("wait_percentile", hint="1 - p, not p")
def the_other_tail(lam, mu, p):
    return max(0, math.log(lam / mu / p) / (mu - lam))


@wrong("wait_percentile", hint="natural logarithm")
def common_logarithm(lam, mu, p):
    return max(0, math.log10(lam / mu / (1 - p)) / (mu - lam))


@wrong("wait_percentile", hint="without qlib")
def percentile_from_qlib(lam, mu, p):
    return qlib.MM1(arrival_rate=lam, service_rate=mu).wait_quantile(p)


def router(lam, mu, admit):
    """The admitted rate and the mean number present, in exact fractions."""
    weights = [Fraction(1)]
    for q in admit:
        weights.append(weights[-1] * Fraction(lam, mu) * Fraction(q))
    total = sum(weights)
    return mu * (1 - 1 / total), sum(n * w for n, w in enumerate(weights)) / total


@right("early_drop")
def early_drop_from_the_output(lam, mu, admit):
    admit.append(0)
    throughput, present = router(lam, mu, admit)
    return [1 - throughput / lam, present / throughput]


@wrong("early_drop", hint="admitted rate")
def offered_rate_in_littles_law(lam, mu, admit):
    throughput, present = router(lam, mu, admit)
    return 1 - throughput / lam, present / lam


@wrong("early_drop", hint="is the wait")
def wait_for_sojourn(lam, mu, admit):
    throughput, present = router(lam, mu, admit)
    return 1 - throughput / lam, present / throughput - 1 / mu


def measured(lam, weights, chances):
    p = np.array(weights) / sum(weights)
    return 1 - p @ chances, p @ np.arange(len(p)) / (lam * p @ chances)


@wrong("early_drop", hint="finds the router full")
def full_router_still_admits(lam, mu, admit):
    return measured(lam, np.cumprod([1, *(lam / mu * q for q in admit)]), [*admit, 1])


@wrong("early_drop", hint="birth rates")
def distribution_of_mm1k(lam, mu, admit):
    return measured(lam, (lam / mu) ** np.arange(len(admit) + 1), [*admit, 0])


@wrong("early_drop", hint="one more state")
def a_state_for_each_entry(lam, mu, admit):
    return early_drop_from_the_output(lam, mu, admit[:-1])


@wrong("early_drop", hint="all the earlier admit[n]")
def only_the_last_chance_in_a_weight(lam, mu, admit):
    return measured(lam, [q * (lam / mu) ** n for n, q in enumerate([1, *admit])], [*admit, 0])


@right("newest_first")
def newest_first_with_a_stack(lam, mu, deadline):
    rng = np.random.default_rng(77)
    arrivals = [*rng.exponential(1 / lam, 300_000).cumsum().tolist(), math.inf]
    stack, waits, now, i = [], [], 0.0, 0
    for service in rng.exponential(1 / mu, 300_000).tolist():
        now = now if stack else max(now, arrivals[i])
        while arrivals[i] <= now:
            stack.append(arrivals[i])
            i += 1
        waits.append(now - stack.pop())
        now += service
    return sum(waits) / len(waits), sum(w > deadline for w in waits) / len(waits)


@wrong("newest_first", hint="first come, first served")
def oldest_first(lam, mu, deadline):
    q = qlib.MM1(arrival_rate=lam, service_rate=mu)
    return q.mean_wait, 1 - q.wait_cdf(deadline)


def simulated_waits(lam, mu):
    link = qlib.MG1(arrival_rate=lam, service=qlib.Exponential(rate=mu), discipline="LCFS")
    return qlib.simulate(link, customers=300_000, seed=7).waits


@wrong("newest_first", hint="wait is zero")
def only_those_who_wait(lam, mu, deadline):
    waits = simulated_waits(lam, mu)
    return waits[waits > 0].mean(), np.mean(waits[waits > 0] > deadline)


@wrong("newest_first", hint="percentage")
def late_in_per_cent(lam, mu, deadline):
    waits = simulated_waits(lam, mu)
    return waits.mean(), 100 * np.mean(waits > deadline)


@wrong("newest_first", hint="number of late messages")
def late_messages_counted(lam, mu, deadline):
    waits = simulated_waits(lam, mu)
    return waits.mean(), np.sum(waits > deadline)


def garages(lam, mu):
    return [qlib.MMcK(arrival_rate=lam, service_rate=mu, capacity=K) for K in range(1, 101)]


def best(profits):
    return np.arange(1.0, 101)[np.argmax(profits)], max(profits)


@right("best_capacity")
def best_capacity_by_profit_per_car(lam, mean, fee, cost):
    return best([q.throughput * (fee - cost * q.mean_sojourn) for q in garages(lam, 1 / mean)])


@right("best_capacity")
def best_capacity_from_the_mechanics_output(lam, mean, fee, cost):
    weights = (lam * mean) ** np.arange(101)
    totals, cars = weights.cumsum()[1:], (np.arange(101) * weights).cumsum()[1:]
    return best(fee * (1 - 1 / totals) / mean - cost * cars / totals)


@wrong("best_capacity", hint="accepted")
def fees_from_everyone(lam, mean, fee, cost):
    return best([fee * lam - cost * q.mean_in_system for q in garages(lam, 1 / mean)])


@wrong("best_capacity", hint="has a loan car too")
def loan_cars_only_for_the_waiting(lam, mean, fee, cost):
    return best([fee * q.throughput - cost * q.mean_in_queue for q in garages(lam, 1 / mean)])


@wrong("best_capacity", hint="cost of one day")
def cost_per_customer_against_income_per_day(lam, mean, fee, cost):
    return best([fee * q.throughput - cost * q.mean_sojourn for q in garages(lam, 1 / mean)])


@wrong("best_capacity", hint="fewer than K")
def a_loan_car_for_every_place(lam, mean, fee, cost):
    return best([fee * q.throughput - cost * K for K, q in enumerate(garages(lam, 1 / mean), 1)])


@wrong("best_capacity", hint="inverse")
def mean_taken_as_a_rate(lam, mean, fee, cost):
    return best_capacity_by_profit_per_car(lam, 1 / mean, fee, cost)


@wrong("best_capacity", hint="starts at 1")
def waiting_room_for_capacity(lam, mean, fee, cost):
    K, profit = best_capacity_by_profit_per_car(lam, mean, fee, cost)
    return K - 1, profit


@wrong("best_capacity", hint="turned away get no loan car")
def loan_cars_at_the_offered_rate(lam, mean, fee, cost):
    return best([fee * q.throughput - cost * lam * q.mean_sojourn for q in garages(lam, 1 / mean)])


@wrong("newest_first", hint="mean sending time")
def service_rate_taken_as_the_mean(lam, mu, deadline):
    waits = simulated_waits(lam, 1 / mu)
    return waits.mean(), np.mean(waits > deadline)


@wrong("newest_first", hint="mean gap")
def arrival_rate_taken_as_the_mean(lam, mu, deadline):
    return newest_first_with_a_stack(1 / lam, mu, deadline)


@wrong("newest_first", hint="Both arguments are rates")
def both_rates_passed_as_scales(lam, mu, deadline):
    return newest_first_with_a_stack(1 / lam, 1 / mu, deadline)


@wrong("newest_first", hint="not only of those that wait")
def late_among_those_who_wait(lam, mu, deadline):
    waits = simulated_waits(lam, mu)
    return waits.mean(), np.sum(waits > deadline) / np.sum(waits > 0)
