import heapq
import itertools
import math

import numpy as np

import qlib
from tests.support.answers import right, wrong


def spare(rho):
    """(1 − σ_{k−1})(1 − σ_k) for each class."""
    return np.array([(1 - sum(rho[:k])) * (1 - sum(rho[: k + 1])) for k in range(len(rho))])


def fitted(rates, means, variances, **options):
    laws = [qlib.fit(mean=m, scv=max(v, 0) / m**2) for m, v in zip(means, variances, strict=True)]
    return qlib.Priority(arrival_rates=rates, services=laws, **options)


def clinic(per_hour, shares, means, deviations, **options):
    return fitted(np.multiply(shares, per_hour / 60), means, np.square(deviations), **options)


@right("triage")
def triage_from_qlib(*given):
    return tuple(clinic(*given).mean_wait)


@wrong("triage", hint="keep its residual")
def lower_classes_left_out(*given):
    return clinic(*given, preemptive=True).mean_first_wait


@wrong("triage", hint="by its load")
def residuals_weighted_by_arrivals(per_hour, shares, means, deviations):
    q = clinic(per_hour, shares, means, deviations)
    return q.load * np.dot(shares, [B.residual.mean for B in q.services]) / spare(q.offered_load)


@wrong("triage", hint="asks for the waits")
def sojourn_for_wait(*given):
    return clinic(*given).mean_sojourn


@wrong("triage", hint="variance plus the squared mean")
def variance_for_second_moment(per_hour, shares, means, deviations):
    lam = np.multiply(shares, per_hour / 60)
    return lam @ np.square(deviations) / 2 / spare(lam * means)


@wrong("triage", hint="not exponential")
def exponential_consultations(per_hour, shares, means, deviations):
    return clinic(per_hour, shares, means, means).mean_wait


@wrong("triage", hint="two factors")
def overtaking_forgotten(*given):
    q = clinic(*given)
    return q.mean_wait * (1 - np.cumsum(q.offered_load) + q.offered_load)


@wrong("triage", hint="patients an hour")
def hours_and_minutes_mixed(per_hour, shares, means, deviations):
    lam = np.multiply(shares, per_hour)
    return lam @ (np.square(deviations) + np.square(means)) / 2 / spare(lam * means)


@wrong("triage", hint="all the classes above it")
def own_load_for_sigma(per_hour, shares, means, deviations):
    lam = np.multiply(shares, per_hour / 60)
    return lam @ (np.square(deviations) + np.square(means)) / 2 / (1 - lam * means)


def controller(rates, means, seconds, lower_left_out=False, lower_kept=False, stretched_by=1):
    rho = [rate * mean for rate, mean in zip(rates, means, strict=True)]
    parts = [rate * second / 2 for rate, second in zip(rates, seconds, strict=True)]
    sojourns = []
    for k, mean in enumerate(means):
        everyone = not lower_left_out if k else lower_kept
        first_wait = sum(parts if everyone else parts[: k + 1]) / spare(rho)[k]
        sojourns.append(first_wait + mean / (1 - sum(rho[: min(k, stretched_by)])))
    return sojourns


@right("alarm_sojourns")
def alarms_class_by_class(*given):
    return controller(*given)


@wrong("alarm_sojourns", hint="leave their residuals out")
def lower_classes_kept_under_preemption(*given):
    return controller(*given, lower_kept=True)


@wrong("alarm_sojourns", hint="still interrupted")
def interruptions_forgotten(*given):
    return controller(*given, stretched_by=0)


@wrong("alarm_sojourns", hint="a lower one that has begun")
def lower_classes_left_out_of_the_first_wait(*given):
    return controller(*given, lower_left_out=True)


@wrong("alarm_sojourns", hint="Only the alarms stretch")
def stretched_by_every_higher_class(*given):
    return controller(*given, stretched_by=9)


@wrong("alarm_sojourns", hint="here only alarms do")
def preemptive_formula_of_the_lecture(*given):
    return controller(*given, lower_left_out=True, stretched_by=9)


@wrong("alarm_sojourns", hint="do not interrupt each other")
def alarms_stretched_by_alarms(rates, means, seconds):
    alarms, *others = controller(rates, means, seconds)
    return [alarms - means[0] + means[0] / (1 - rates[0] * means[0]), *others]


@wrong("alarm_sojourns", hint="without qlib")
def alarms_from_qlib(rates, means, seconds):
    return fitted(rates, means, seconds - np.square(means), preemptive=True).mean_sojourn


@wrong("alarm_sojourns", hint="keep the half")
def residual_work_not_halved(rates, means, seconds):
    return controller(rates, means, [2 * second for second in seconds])


def printer(arrivals, services, rush, resume=False, interrupt=True, to_the_back=False):
    """One attempt at a time, taken from a heap of (ordinary, place in line, job)."""
    n, left = len(arrivals), list(services)
    finished, heap, now, i = np.zeros(n), [], 0, 0
    while heap or i < n:
        now = now if heap else max(now, arrivals[i])
        while i < n and arrivals[i] <= now:
            heapq.heappush(heap, (not rush[i], arrivals[i], i))
            i += 1
        ordinary, place, job = heapq.heappop(heap)
        next_rush = next((arrivals[j] for j in range(i, n) if rush[j]), math.inf)
        if interrupt and ordinary and next_rush < now + left[job]:
            left[job] -= (next_rush - now) * resume
            now = next_rush
            heapq.heappush(heap, (True, now if to_the_back else place, job))
        else:
            now = finished[job] = now + left[job]
    return finished


@right("finish_times")
def finish_times_with_a_heap(*given):
    return printer(*given)


@wrong("finish_times", hint="starts again")
def resumed(*given):
    return printer(*given, resume=True)


@wrong("finish_times", hint="does not wait")
def never_interrupted(*given):
    return printer(*given, interrupt=False)


@wrong("finish_times", hint="keeps its place")
def sent_to_the_back(*given):
    return printer(*given, to_the_back=True)


@wrong("finish_times", hint="order of the input")
def in_order_of_finishing(*given):
    return sorted(printer(*given))


def rush_jobs_first(arrivals, services, rush, restarts=None, in_line=(True, False), barging=False):
    """Place the rush jobs, then move each ordinary job past those that it overlaps."""
    finished, taken, free = {}, [], {True: 0, False: 0}
    for job in sorted(range(len(rush)), key=lambda job: not rush[job]):
        start = max(arrivals[job], free[rush[job]] if rush[job] in in_line else 0)
        if rush[job]:
            taken.append((start, start + services[job]))
        else:
            taken = [span for span in taken if span[0] > start or not barging]
            for _ in range(restarts or len(taken)):
                ends = (end for begin, end in taken if begin - services[job] < start < end)
                start = next(ends, start)
        free[rush[job]] = finished[job] = start + services[job]
    return [finished[job] for job in range(len(rush))]


@right("finish_times")
def finish_times_between_the_rush_jobs(*given):
    return rush_jobs_first(*given)


@wrong("finish_times", hint="interrupted again")
def interrupted_only_once(*given):
    return rush_jobs_first(*given, restarts=1)


@wrong("finish_times", hint="rush jobs before it")
def rush_jobs_side_by_side(*given):
    return rush_jobs_first(*given, in_line=[False])


@wrong("finish_times", hint="cannot start while a rush job")
def only_later_rush_jobs_noticed(*given):
    return rush_jobs_first(*given, barging=True)


@wrong("finish_times", hint="ordinary jobs before it")
def ordinary_jobs_side_by_side(*given):
    return rush_jobs_first(*given, in_line=[True])


def downloads(lam, mean, threshold, discipline, measure="sojourns", split_by_stay=False):
    rng = np.random.default_rng(77)
    arrivals, sizes = rng.exponential(1 / lam, 150_000).cumsum(), rng.exponential(mean, 150_000)
    times = getattr(qlib.serve(arrivals, sizes, discipline=discipline), measure)
    sizes = times if split_by_stay else sizes
    return [times[sizes <= threshold].mean(), times[sizes > threshold].mean()]


@right("small_and_large")
def srpt_on_jobs_of_ones_own(*given):
    return downloads(*given, "SRPT")


@wrong("small_and_large", hint="never interrupts")
def shortest_job_first(*given):
    return downloads(*given, "SJF")


@wrong("small_and_large", hint="set the discipline")
def first_come_first_served(*given):
    return downloads(*given, "FCFS")


@wrong("small_and_large", hint="are waits")
def waits_for_sojourns(*given):
    return downloads(*given, "SRPT", measure="waits")


@wrong("small_and_large", hint="not by its sojourn time")
def large_by_the_sojourn_time(*given):
    return downloads(*given, "SRPT", split_by_stay=True)


@wrong("small_and_large", hint="not a rate")
def mean_passed_as_a_rate(lam, mean, threshold):
    return downloads(lam, 1 / mean, threshold, "SRPT")


def ranking(rates, days, costs, limits, scv=0, unmoved=None):
    """The cheapest ranking that keeps the promises, costed by the mean number at anchor."""
    best = (math.inf, tuple(range(len(rates))))
    for order in itertools.permutations(range(len(rates))):
        rate, day, cost, limit = np.array([rates, days, costs, limits])[:, order]
        cost = np.array(costs) if unmoved == "costs" else cost
        limit = np.array(limits) if unmoved == "limits" else limit
        waits = (1 + scv) * (rate @ day**2) / 2 / spare(rate * day)
        if not (waits > limit).any():
            best = min(best, (cost @ (rate * waits), order))
    return best[1]


@right("best_ranking")
def ranking_as_a_tuple(*given):
    return ranking(*given)


@wrong("best_ranking", hint="breaks a promise")
def c_mu_rule_alone(rates, days, costs, limits):
    return np.argsort(-np.divide(costs, days))


@wrong("best_ranking", hint="not the rank of each kind")
def rank_of_each_kind(*given):
    return np.argsort(ranking(*given))


@wrong("best_ranking", hint="how many ships")
def arrival_rates_left_out_of_the_cost(rates, days, costs, limits):
    return ranking(rates, days, np.divide(costs, rates), limits)


@wrong("best_ranking", hint="opposite order")
def lowest_priority_first(*given):
    return ranking(*given)[::-1]


@wrong("best_ranking", hint="not exponential")
def exponential_times_at_the_berth(*given):
    return ranking(*given, scv=1)


@wrong("best_ranking", hint="Put the limits in the order")
def limits_left_in_the_order_of_the_input(*given):
    return ranking(*given, unmoved="limits")


@wrong("best_ranking", hint="Put the costs in the order")
def costs_left_in_the_order_of_the_input(*given):
    return ranking(*given, unmoved="costs")


@wrong("small_and_large", hint="mean sizes")
def sizes_averaged(*given):
    return downloads(*given, "FCFS", measure="services")


@wrong("small_and_large", hint="its own files")
def totals_divided_by_all_files(lam, mean, threshold):
    large = math.exp(-threshold / mean)
    return np.multiply(downloads(lam, mean, threshold, "SRPT"), [1 - large, large])
