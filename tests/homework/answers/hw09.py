import math
import statistics

import numpy as np
from scipy import optimize, stats

import qlib
from tests.support.answers import right, wrong


def booth(rho, mean, arrival_scv, service_scv):
    mm1 = rho / (1 - rho) * mean
    bound = mm1 * (arrival_scv + rho**2 * service_scv) / (2 * rho**2)
    return mm1 * (arrival_scv + service_scv) / 2, bound


@right("paint_booth")
def booth_from_the_scvs(gap, gap_sd, paint, paint_sd):
    return list(booth(paint / gap, paint, gap_sd**2 / gap**2, paint_sd**2 / paint**2))


@wrong("paint_booth", hint="square of deviation")
def cv_for_scv(gap, gap_sd, paint, paint_sd):
    return booth(paint / gap, paint, gap_sd / gap, paint_sd / paint)


@wrong("paint_booth", hint="divided by the squared mean")
def variance_for_scv(gap, gap_sd, paint, paint_sd):
    return booth(paint / gap, paint, gap_sd**2, paint_sd**2)


@wrong("paint_booth", hint="divided by 2ρ²")
def bound_without_its_divisor(gap, gap_sd, paint, paint_sd):
    approximation, bound = booth_from_the_scvs(gap, gap_sd, paint, paint_sd)
    return approximation, bound * (paint / gap) ** 2


@wrong("paint_booth", hint="over the mean gap")
def load_upside_down(gap, gap_sd, paint, paint_sd):
    return booth(gap / paint, paint, gap_sd**2 / gap**2, paint_sd**2 / paint**2)


@wrong("paint_booth", hint="not the scvs")
def scvs_in_the_bound(gap, gap_sd, paint, paint_sd):
    scvs = (gap_sd / gap) ** 2 + (paint_sd / paint) ** 2
    return booth_from_the_scvs(gap, gap_sd, paint, paint_sd)[0], scvs / (2 * (gap - paint))


@wrong("paint_booth", hint="arrival rate as a factor")
def bound_without_the_arrival_rate(gap, gap_sd, paint, paint_sd):
    bound = (gap_sd**2 + paint_sd**2) / (2 * (1 - paint / gap))
    return booth_from_the_scvs(gap, gap_sd, paint, paint_sd)[0], bound


def stayers(arrivals, services, stays):
    departures, waits = [], []
    while arrivals:
        time, service = arrivals.pop(0), services.pop(0)
        start = max([time, *departures])
        if stays(start - time):
            waits.append(start - time)
            departures.append(start + service)
    return waits


@right("weighbridge")
def weighbridge_by_departure_times(arrivals, services, patience):
    drivers = len(arrivals)
    waits = stayers(arrivals, services, lambda wait: wait <= patience)
    return np.array([drivers - len(waits), statistics.fmean(waits)])


@wrong("weighbridge", hint="brings no work")
def long_waits_struck_out_afterwards(arrivals, services, patience):
    waits = np.array(stayers(arrivals, services, lambda wait: True))
    return np.sum(waits > patience), waits[waits <= patience].mean()


@wrong("weighbridge", hint="equals the patience")
def leaving_at_equality(arrivals, services, patience):
    drivers = len(arrivals)
    waits = stayers(arrivals, services, lambda wait: wait < patience)
    return drivers - len(waits), np.mean(waits)


@wrong("weighbridge", hint="the gaps between them")
def times_taken_as_gaps(arrivals, services, patience):
    return weighbridge_by_departure_times(list(np.cumsum(arrivals)), services, patience)


@wrong("weighbridge", hint="not their share")
def share_for_number(arrivals, services, patience):
    drivers = len(arrivals)
    return weighbridge_by_departure_times(arrivals, services, patience) / [drivers, 1]


@wrong("weighbridge", hint="the wait alone")
def patience_for_the_whole_stay(arrivals, services, patience):
    drivers, needs = len(arrivals), iter(list(services))
    waits = stayers(arrivals, services, lambda wait: wait + next(needs) <= patience)
    return drivers - len(waits), np.mean(waits)


@wrong("weighbridge", hint="the driver ahead")
def own_service_added(arrivals, services, patience):
    return weighbridge_by_departure_times(arrivals, [*services[1:], 0], patience)


def runs(lam, mu, seed=77):
    rng, waits = np.random.default_rng(seed), [np.zeros(2000)]
    for _ in range(1099):
        step = rng.exponential(1 / mu, 2000) - rng.exponential(1 / lam, 2000)
        waits.append(np.maximum(waits[-1] + step, 0))
    return np.array(waits[100:])


@right("standard_errors")
def errors_with_all_runs_in_step(lam, mu):
    waits = runs(lam, mu)
    return [waits.std(ddof=1) / math.sqrt(len(waits)), waits.mean(axis=0).std()]


@wrong("standard_errors", hint="not independent")
def waits_taken_as_independent(lam, mu):
    return [runs(lam, mu).std() / math.sqrt(1000)] * 2


@wrong("standard_errors", hint="do not divide")
def error_of_the_grand_mean(lam, mu):
    waits = runs(lam, mu)
    return waits.std() / math.sqrt(1000), stats.sem(waits.mean(axis=0))


@wrong("standard_errors", hint="check the axis")
def means_taken_across_the_runs(lam, mu):
    waits = runs(lam, mu)
    return waits.std() / math.sqrt(1000), waits.mean(axis=1).std()


@wrong("standard_errors", hint="the mean, not the rate")
def rates_passed_as_scales(lam, mu):
    return errors_with_all_runs_in_step(1 / lam, 1 / mu)


def batched(values, warm_up, k):
    size = (len(values) - warm_up) // k
    return [statistics.fmean(values[warm_up + i * size :][:size]) for i in range(k)]


@right("saving")
def saving_by_a_paired_t_test(old, new, warm_up, k):
    test = stats.ttest_rel(batched(old, warm_up, k), batched(new, warm_up, k))
    low, high = test.confidence_interval()
    return (low + high) / 2, (high - low) / 2


@wrong("saving", hint="Successive waits are not independent")
def textbook_interval(old, new, warm_up, k):
    saved = np.subtract(old, new)[warm_up : len(old) - (len(old) - warm_up) % k]
    return saved.mean(), 1.96 * saved.std(ddof=1) / math.sqrt(len(saved))


@wrong("saving", hint="differences first")
def two_separate_intervals(old, new, warm_up, k):
    a, b = batched(old, warm_up, k), batched(new, warm_up, k)
    error = math.sqrt((statistics.variance(a) + statistics.variance(b)) / k)
    return np.mean(a) - np.mean(b), stats.t.ppf(0.975, k - 1) * error


@wrong("saving", hint="Student's t")
def normal_quantile(old, new, warm_up, k):
    means = batched(np.subtract(old, new), warm_up, k)
    return np.mean(means), 1.96 * stats.sem(means)


@wrong("saving", hint="equal length")
def leftovers_spread_over_the_batches(old, new, warm_up, k):
    means = [part.mean() for part in np.array_split(np.subtract(old, new)[warm_up:], k)]
    return np.mean(means), stats.t.ppf(0.975, k - 1) * stats.sem(means)


@wrong("saving", hint="not of lorries")
def root_of_the_number_of_lorries(old, new, warm_up, k):
    mean, half = saving_by_a_paired_t_test(old, new, warm_up, k)
    return mean, half / math.sqrt((len(old) - warm_up) // k)


@wrong("saving", hint="without qlib")
def interval_from_qlib(old, new, warm_up, k):
    estimate = qlib.batch_means(np.subtract(old, new)[warm_up:], batches=k)
    return estimate.value, estimate.half_width


@wrong("saving", hint="out of the estimate too")
def leftovers_kept_in_the_estimate(old, new, warm_up, k):
    _, half = saving_by_a_paired_t_test(old, new, warm_up, k)
    return np.mean(old[warm_up:]) - np.mean(new[warm_up:]), half


@right("clinic")
def clinic_by_the_decay_rate(gaps, mean, t):
    """The tail's rate θ is where a step B − A of the walk has E(exp(θ(B − A))) = 1."""

    def excess(theta):
        return np.mean(np.exp(-theta * np.array(gaps))) / (1 - theta * mean) - 1

    theta = optimize.brentq(excess, 1e-4 / mean, 0.9999 / mean)
    return (1 - theta * mean) * np.exp([0, -theta * t])


@wrong("clinic", hint="not Poisson")
def load_for_sigma(gaps, mean, t):
    rho = mean * len(gaps) / sum(gaps)
    return rho, rho * math.exp(-(1 - rho) * t / mean)


@wrong("clinic", hint="mean gap alone")
def transform_of_the_mean_gap(gaps, mean, t):
    return clinic_by_the_decay_rate([np.mean(gaps)], mean, t)


@wrong("clinic", hint="root at 1")
def iteration_started_at_one(gaps, mean, t, sigma=1, rounds=100):
    for _ in range(rounds):
        sigma = np.mean([math.exp((sigma - 1) * gap / mean) for gap in gaps])
    return sigma, sigma * math.exp((sigma - 1) * t / mean)


@wrong("clinic", hint="until it stops changing")
def as_many_rounds_as_the_explorer_draws(*given):
    return iteration_started_at_one(*given, sigma=0, rounds=25)


@wrong("clinic", hint="1 minus the right value")
def within_for_longer_than(*given):
    at_all, longer = clinic_by_the_decay_rate(*given)
    return at_all, 1 - longer


@right("best_berths")
def berths_by_fitted_models(lam, arrival_scv, mean, deviation, berth, anchor):
    gap = qlib.fit(mean=1 / lam, scv=arrival_scv)
    stay = qlib.fit(mean=mean, scv=(deviation / mean) ** 2)
    costs = np.full(61, np.inf)
    for c in range(1, 61):
        port = qlib.GGcK(interarrival=gap, service=stay, servers=c)
        if port.is_stable:
            costs[c] = c * berth + anchor * lam * port.approximate_wait("Allen-Cunneen")
    return costs.argmin(), costs.min()


@wrong("best_berths", hint="square of deviation")
def cv_for_scv_at_the_berth(lam, arrival_scv, mean, deviation, *costs):
    return berths_by_fitted_models(lam, arrival_scv, mean, math.sqrt(deviation * mean), *costs)


@wrong("best_berths", hint="That is M/M/c")
def variability_ignored(lam, arrival_scv, mean, deviation, *costs):
    return berths_by_fitted_models(lam, 1, mean, mean, *costs)


@wrong("best_berths", hint="not Poisson")
def arrivals_taken_as_poisson(lam, arrival_scv, *rest):
    return berths_by_fitted_models(lam, 1, *rest)


@wrong("best_berths", hint="not the load per berth")
def load_per_berth_given_to_erlang_c(lam, arrival_scv, mean, deviation, berth, anchor):
    a, factor = lam * mean, (arrival_scv + (deviation / mean) ** 2) / 2
    cost, c = min(
        (c * berth + anchor * a * qlib.erlang_c(servers=c, load=a / c) / (c - a) * factor, c)
        for c in range(int(a) + 1, 61)
    )
    return c, cost


@wrong("best_berths", hint="one ship's wait")
def wait_for_number_waiting(lam, arrival_scv, mean, deviation, berth, anchor):
    return berths_by_fitted_models(lam, arrival_scv, mean, deviation, berth, anchor / lam)


@wrong("best_berths", hint="multiplied by mean_days")
def wait_counted_in_stays(lam, arrival_scv, mean, deviation, berth, anchor):
    return berths_by_fitted_models(lam, arrival_scv, mean, deviation, berth, anchor / mean)


@wrong("weighbridge", hint="time still passes")
def gap_skipped_after_a_driver_leaves(arrivals, services, patience):
    wait, waits = 0, []
    for service, gap in zip(services, [*np.diff(arrivals), 0], strict=True):
        if wait > patience:
            continue
        waits.append(wait)
        wait = max(wait + service - gap, 0)
    return len(arrivals) - len(waits), np.mean(waits)


@wrong("standard_errors", hint="not the number of runs")
def root_of_the_number_of_runs(lam, mu):
    waits = runs(lam, mu)
    return waits.std() / math.sqrt(2000), waits.mean(axis=0).std()


@wrong("standard_errors", hint="deviation of single waits")
def textbook_error_from_the_run_means(lam, mu):
    spread = runs(lam, mu).mean(axis=0).std()
    return spread / math.sqrt(1000), spread


@wrong("standard_errors", hint="sojourn times")
def errors_of_the_sojourn_times(lam, mu):
    rng, stays = np.random.default_rng(6), [np.zeros(2000)]
    for _ in range(1100):
        wait = np.maximum(stays[-1] - rng.exponential(1 / lam, 2000), 0)
        stays.append(wait + rng.exponential(1 / mu, 2000))
    return np.std(stays[101:]) / math.sqrt(1000), np.mean(stays[101:], axis=0).std()


@wrong("saving", hint="not of their length")
def root_of_the_batch_length(old, new, warm_up, k):
    means, length = batched(np.subtract(old, new), warm_up, k), (len(old) - warm_up) // k
    return np.mean(means), stats.t.ppf(0.975, k - 1) * statistics.stdev(means) / math.sqrt(length)


def cheapest_port(lam, arrival_scv, mean, deviation, berth, anchor, fewest, wait):
    a, factor = lam * mean, (arrival_scv + (deviation / mean) ** 2) / 2
    costs = {c: c * berth + anchor * lam * wait(c, a, mean) * factor for c in range(fewest(a), 61)}
    return min(costs.items(), key=lambda item: item[1])


@wrong("best_berths", hint="berths equal to the load")
def load_rounded_up(*given):
    return cheapest_port(*given, math.ceil, lambda c, a, mean: qlib.erlang_c(c, a) * mean / (c - a))


@wrong("best_berths", hint="chance of waiting")
def chance_of_waiting_as_the_wait(*given):
    return cheapest_port(*given, lambda a: int(a) + 1, lambda c, a, _: qlib.erlang_c(c, a))
