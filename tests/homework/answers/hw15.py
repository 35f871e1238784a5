import heapq
import math
import random

import numpy as np
from scipy import integrate, optimize, stats

import qlib
from tests.support.answers import right, wrong


@right("bike_dock")
def dock_as_a_model(per_hour, minutes, stands):
    stay = qlib.Deterministic(sum(minutes) / len(minutes))
    dock = qlib.ErlangLoss(arrival_rate=per_hour / 60, service=stay, servers=stands)
    return np.array([dock.prob_block, dock.mean_in_system])


def kingman_factor(minutes):
    return (1 + np.var(minutes) / np.mean(minutes) ** 2) / 2


@wrong("bike_dock", hint="Erlang B needs no correction")
def loss_corrected_for_variability(per_hour, minutes, stands):
    lost = dock_as_a_model(per_hour, minutes, stands)[0] * kingman_factor(minutes)
    return lost, per_hour * np.mean(minutes) / 60 * (1 - lost)


@wrong("bike_dock", hint="offered load needs no correction")
def load_corrected_for_variability(per_hour, minutes, stands):
    return dock_as_a_model(per_hour * kingman_factor(minutes), minutes, stands)


@wrong("bike_dock", hint="That is the offered load")
def offered_for_carried(per_hour, minutes, stands):
    return dock_as_a_model(per_hour, minutes, stands)[0], per_hour * np.mean(minutes) / 60


@wrong("bike_dock", hint="per hour")
def mixed_units(per_hour, minutes, stands):
    return dock_as_a_model(60 * per_hour, minutes, stands)


@wrong("bike_dock", hint="not c (1 − B)")
def stands_for_load(per_hour, minutes, stands):
    lost = dock_as_a_model(per_hour, minutes, stands)[0]
    return lost, stands * (1 - lost)


@wrong("bike_dock", hint="not the median")
def typical_time(per_hour, minutes, stands):
    return dock_as_a_model(per_hour, [np.median(minutes)], stands)


def loss(c, a):
    logs = stats.poisson.logpmf(np.arange(c + 1), a)
    return 1 / np.exp(logs - logs[-1]).sum()


@right("offered_load")
def offered_by_root_finding(carried, c):
    a = optimize.brentq(lambda a: a - a * loss(c, a) - carried, carried, 1000 * c)
    return [a, 1 - carried / a]


@wrong("offered_load", hint="That is the carried load")
def carried_for_offered(carried, c):
    return carried, loss(c, carried)


@wrong("offered_load", hint="Erlang B takes the offered load")
def loss_from_the_carried_load(carried, c):
    return carried / (1 - loss(c, carried)), loss(c, carried)


@wrong("offered_load", hint="One correction")
def corrected_once(carried, c):
    a = carried / (1 - loss(c, carried))
    return a, loss(c, a)


@wrong("offered_load", hint="The load is right")
def solved_but_loss_at_the_carried_load(carried, c):
    return offered_by_root_finding(carried, c)[0], loss(c, carried)


@wrong("offered_load", hint="stopped at `trunks`")
def never_more_load_than_lines(carried, c):
    a = min(offered_by_root_finding(carried, c)[0], c)
    return a, loss(c, a)


@wrong("offered_load", hint="overflow")
def with_factorials(carried, c):
    def lost(a):
        return a**c / math.factorial(c) / sum(a**k / math.factorial(k) for k in range(c + 1))

    a = optimize.brentq(lambda a: a - a * lost(a) - carried, carried, 100 * c)
    return a, lost(a)


@wrong("offered_load", hint="stopped at 2 × trunks")
def bisection_in_too_short_a_range(carried, c):
    low, high = 0, 2 * c
    for _ in range(40):
        a = (low + high) / 2
        low, high = (a, high) if a * (1 - loss(c, a)) < carried else (low, a)
    return a, loss(c, a)


@wrong("offered_load", hint="1 minus the right value")
def share_served(carried, c):
    a, lost = offered_by_root_finding(carried, c)
    return a, 1 - lost


def choosy_pmf(rates, longest):
    weights = np.cumprod([1, *(np.array(rates) * longest / 2 / np.arange(1, len(rates) + 1))])
    return weights / weights.sum()


@right("age_density")
def density_from_the_conditional(rates, longest, ages, factor=lambda u: 2 * (1 - u)):
    given_n = 1
    for k, x in enumerate(ages, 1):
        given_n *= k * factor(x / longest) / longest
    return np.array([choosy_pmf(rates, longest)[len(ages)] * given_n, given_n])


@wrong("age_density", hint="runs to c")
def normalised_up_to_n(rates, longest, ages):
    return density_from_the_conditional(rates[: len(ages)], longest, ages)


@wrong("age_density", hint="not G(x)")
def cdf_for_tail(*given):
    return density_from_the_conditional(*given, factor=lambda u: 2 * u)


@wrong("age_density", hint="not the density 1 / longest")
def pdf_for_tail(rates, longest, ages):
    return density_from_the_conditional(rates, longest, ages, factor=lambda u: 2 / longest)


@wrong("age_density", hint="density of a stay")
def ages_uniform_like_the_stays(*given):
    return density_from_the_conditional(*given, factor=lambda u: 1)


@wrong("age_density", hint="random order")
def order_forgotten(rates, longest, ages):
    return density_from_the_conditional(rates, longest, ages) / [1, math.factorial(len(ages))]


@wrong("age_density", hint="not divided by it")
def factorial_in_the_density(rates, longest, ages):
    return density_from_the_conditional(rates, longest, ages) / math.factorial(len(ages))


@wrong("age_density", hint="already conditional")
def conditioned_twice(rates, longest, ages):
    p_n = choosy_pmf(rates, longest)[len(ages)]
    return density_from_the_conditional(rates, longest, ages) / [1, p_n]


@wrong("age_density", hint="c + 1 terms")
def full_unit_left_out(rates, longest, ages):
    return density_from_the_conditional(rates[:-1], longest, ages)


@wrong("age_density", hint="half the longest")
def longest_for_mean(rates, longest, ages):
    given_n = math.factorial(len(ages)) * math.prod((1 - x / longest) / longest for x in ages)
    return choosy_pmf(rates, 2 * longest)[len(ages)] * given_n, given_n


def harbour(lam, days, shares, berths):
    stay = qlib.Exponential(mean=np.dot(days, shares))
    return qlib.ErlangLoss(arrival_rate=lam, service=stay, servers=berths)


def fined_with_probability(f, *given):
    n = np.arange(given[3] + 1)
    p = harbour(*given).pmf(n)
    return [p @ (n * f), p @ stats.binom.sf(0, n, f)]


def past_the_limit(days, shares, limit):
    def tail(x):
        return np.dot(shares, np.greater(days, x))

    return integrate.quad(tail, limit, 100, points=days)[0] / np.dot(days, shares)


@right("fines")
def fines_by_integration(lam, days, shares, berths, limit):
    return fined_with_probability(past_the_limit(days, shares, limit), lam, days, shares, berths)


@wrong("fines", hint="distribution of the stay")
def ages_distributed_like_stays(lam, days, shares, berths, limit):
    f = np.dot(shares, np.greater(days, limit))
    return fined_with_probability(f, lam, days, shares, berths)


@wrong("fines", hint="already have")
def whole_stays_for_ages(lam, days, shares, berths, limit):
    f = np.average(np.greater(days, limit), weights=np.multiply(days, shares))
    return fined_with_probability(f, lam, days, shares, berths)


@wrong("fines", hint="their ages are not")
def ages_taken_as_insensitive(lam, days, shares, berths, limit):
    f = math.exp(-limit / np.dot(days, shares))
    return fined_with_probability(f, lam, days, shares, berths)


@wrong("fines", hint="unlimited berths")
def poisson_not_cut_off(lam, days, shares, berths, limit):
    return fines_by_integration(lam, days, shares, 200, limit)


@wrong("fines", hint="not always full")
def harbour_always_full(lam, days, shares, berths, limit):
    f = past_the_limit(days, shares, limit)
    return berths * f, 1 - (1 - f) ** berths


@wrong("fines", hint="mean number")
def mean_number_in_the_exponent(lam, days, shares, berths, limit):
    f, n = past_the_limit(days, shares, limit), harbour(lam, days, shares, berths).mean_in_system
    return n * f, 1 - (1 - f) ** n


@wrong("fines", hint="left of the limit")
def young_yachts_fined(lam, days, shares, berths, limit):
    f = np.minimum(days, limit) @ shares / np.dot(days, shares)
    return fined_with_probability(f, lam, days, shares, berths)


@right("flown_out")
def two_heaps_of_beds(lam, stay, first, second):
    rng, now, units, refused = random.Random(3), 0.0, ([0.0] * first, [0.0] * second), [0, 0]
    for _ in range(400_000):
        now += rng.expovariate(lam)
        for k, free_from in enumerate(units):
            if free_from[0] <= now:
                heapq.heapreplace(free_from, now + stay)
                break
            refused[k] += 1
    return refused[1] / refused[0]


@wrong("flown_out", hint="not Poisson")
def overflow_taken_as_poisson(lam, stay, first, second):
    return loss(second, lam * stay * loss(first, lam * stay))


@wrong("flown_out", hint="of all patients")
def share_of_all_patients(lam, stay, first, second):
    return loss(first + second, lam * stay)


@wrong("flown_out", hint="first unit loses")
def loss_of_the_first_unit(lam, stay, first, second):
    return loss(first, lam * stay)


@wrong("flown_out", hint="capacity equal to the beds")
def second_unit_with_a_queue(lam, stay, first, second):
    times = qlib.streams.generate(rate=lam, count=2_000, seed=1)
    times = times[qlib.serve(times, np.full(2_000, stay), servers=first, capacity=first).lost]
    return qlib.serve(times, np.full(len(times), stay), servers=second).lost.mean()


@wrong("flown_out", hint="never fills. Is its capacity its beds, and the mean gap")
def rate_taken_as_the_mean_gap(lam, stay, first, second):
    return two_heaps_of_beds(1 / lam, stay, first, second)


def most_profitable(load, income_if_none_lost, cost):
    return max(range(201), key=lambda c: income_if_none_lost * (1 - loss(c, load)) - cost * c)


@right("best_fleet")
def fleet_by_the_average_hire(rates, days, fees, cost):
    hire, bill = np.average([days, np.multiply(days, fees)], axis=1, weights=rates)
    return float(most_profitable(sum(rates) * hire, sum(rates) * bill, cost))


@wrong("best_fleet", hint="Weight each kind")
def unweighted_mean_hire(rates, days, fees, cost):
    return most_profitable(sum(rates) * np.mean(days), np.multiply(rates, days) @ fees, cost)


@wrong("best_fleet", hint="each day of a hire")
def fee_for_the_whole_hire(rates, days, fees, cost):
    return most_profitable(np.dot(rates, days), np.dot(rates, fees), cost)


@wrong("best_fleet", hint="one fleet")
def a_fleet_for_each_kind(rates, days, fees, cost):
    kinds = zip(rates, days, fees, strict=True)
    return sum(most_profitable(rate * time, rate * time * fee, cost) for rate, time, fee in kinds)


@wrong("best_fleet", hint="compete for the same vans")
def each_kind_alone_with_the_fleet(rates, days, fees, cost):
    kinds = list(zip(np.multiply(rates, days), fees, strict=True))
    return np.argmax(
        [sum(a * fee * (1 - loss(c, a)) for a, fee in kinds) - cost * c for c in range(201)]
    )


@wrong("best_fleet", hint="plain mean of the fees")
def unweighted_mean_fee(rates, days, fees, cost):
    return most_profitable(np.dot(rates, days), np.dot(rates, days) * np.mean(fees), cost)


@wrong("best_fleet", hint="not by calls")
def fee_of_the_average_caller(rates, days, fees, cost):
    load = np.dot(rates, days)
    return most_profitable(load, load * np.average(fees, weights=rates), cost)


def density_from_weights(rates, longest, ages, admitted, orders):
    weights = [admitted(k) * (longest / 2) ** k / orders(k) for k in range(len(rates) + 1)]
    unscaled = admitted(len(ages)) * math.prod(1 - x / longest for x in ages)
    return unscaled / sum(weights), unscaled / weights[len(ages)]


@wrong("age_density", hint="lacks the n!")
def weights_without_factorials(rates, *rest):
    return density_from_weights(rates, *rest, lambda k: math.prod(rates[:k]), lambda k: 1)


@wrong("age_density", hint="its own rate")
def power_of_the_last_rate(rates, *rest):
    return density_from_weights(rates, *rest, lambda k: rates[k - 1] ** k, math.factorial)


def second_unit_loses(lam, stay, first, second, sent_on):
    def lost(times, beds):
        return qlib.serve(times, np.full(len(times), stay), servers=beds, capacity=beds).lost

    times = np.random.default_rng(2).exponential(1 / lam, 40_000).cumsum()
    return lost(times[sent_on(lost(times, first))], second).mean()


@wrong("flown_out", hint="not those it admits")
def admitted_patients_sent_on(*given):
    return second_unit_loses(*given, np.logical_not)


@wrong("flown_out", hint="sends everybody")
def all_patients_sent_on(*given):
    return second_unit_loses(*given, np.ones_like)


@wrong("best_fleet", hint="best fleet is 0")
def at_least_one_van(rates, days, fees, cost):
    loads = np.multiply(rates, days)
    return max(most_profitable(loads.sum(), loads @ fees, cost), 1)
