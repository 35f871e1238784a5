import math
import statistics

import numpy as np
from scipy import optimize, stats

import qlib
from tests.support.answers import right, wrong


def lock(rate, mean, second_moment):
    return second_moment / (2 * mean), rate * second_moment / (2 * (60 - rate * mean))


@right("canal_lock")
def lock_by_three_factors(rate, mean, deviation):
    rho, factor = rate * mean / 60, (1 + (deviation / mean) ** 2) / 2
    return np.array([factor * mean, rho / (1 - rho) * factor * mean])


@wrong("canal_lock", hint="only for equal times")
def half_a_service_remains(rate, mean, deviation):
    return lock(rate, mean, mean**2)


@wrong("canal_lock", hint="not the variance alone")
def variance_for_second_moment(rate, mean, deviation):
    return lock(rate, mean, deviation**2)


@wrong("canal_lock", hint="square of deviation")
def cv_for_scv(rate, mean, deviation):
    return lock(rate, mean, (1 + deviation / mean) * mean**2)


@wrong("canal_lock", hint="boats an hour")
def hours_and_minutes_mixed(rate, mean, deviation):
    return lock(60 * rate, mean, mean**2 + deviation**2)


@wrong("canal_lock", hint="only a fraction ρ")
def every_boat_meets_a_residual(rate, mean, deviation):
    residual, _ = lock(rate, mean, mean**2 + deviation**2)
    return residual, residual / (1 - rate * mean / 60)


@wrong("canal_lock", hint="only half of it remains")
def the_whole_job_remains(rate, mean, deviation):
    return lock(rate, mean, 2 * (mean**2 + deviation**2))


@wrong("canal_lock", hint="square it")
def deviation_for_variance(rate, mean, deviation):
    return lock(rate, mean, mean**2 + deviation)


@right("unbiased")
def unbiased_from_the_shares_of_queries(seen):
    shares = [statistics.harmonic_mean(seen) / (x * len(seen)) for x in seen]
    first, second = (sum(p * x**k for p, x in zip(shares, seen, strict=True)) for k in (1, 2))
    return [first, second / first**2 - 1]


@wrong("unbiased", hint="favours long queries")
def the_list_at_face_value(seen):
    return np.mean(seen), np.var(seen) / np.mean(seen) ** 2


@wrong("unbiased", hint="1 + scv")
def ratio_of_the_means_for_scv(seen):
    return stats.hmean(seen), np.mean(seen) / stats.hmean(seen)


@wrong("unbiased", hint="That is the variance")
def variance_for_scv(seen):
    mean, scv = unbiased_from_the_shares_of_queries(seen)
    return mean, scv * mean**2


@wrong("unbiased", hint="keep the repeats")
def each_length_taken_once(seen):
    return unbiased_from_the_shares_of_queries(set(seen))


@wrong("unbiased", hint="must sum to 1")
def weights_not_normalised(seen):
    first, second = (statistics.fmean(x**k / x for x in seen) for k in (1, 2))
    return first, second / first**2 - 1


@wrong("unbiased", hint="not by the mean")
def variance_over_the_mean(seen):
    mean = stats.hmean(seen)
    return mean, (mean * np.mean(seen) - mean**2) / mean


@wrong("unbiased", hint="needs the same weights")
def second_moment_left_biased(seen):
    mean = stats.hmean(seen)
    return mean, statistics.fmean(x * x for x in seen) / mean**2 - 1


@right("until_free")
def until_free_by_inspections(lam, mean, scv):
    rng = np.random.default_rng(77)
    arrivals = rng.exponential(1 / lam, 1_000_000).cumsum()
    services = qlib.fit(mean=mean, scv=scv).sample(1_000_000, seed=rng)
    done = services.cumsum()
    departures = done + np.maximum.accumulate(arrivals - done + services)
    last = np.flatnonzero(arrivals[1:] > departures[:-1])
    starts, ends = arrivals[last[:-1] + 1], departures[last[1:]]
    visits = np.linspace(starts[0], ends[-1], 200_000, endpoint=False)
    period = ends.searchsorted(visits)
    return np.mean(ends - starts), np.mean((ends[period] - visits)[visits >= starts[period]])


@wrong("until_free", hint="her claim")
def half_a_busy_period(lam, mean, scv):
    busy = qlib.MG1(arrival_rate=lam, service=qlib.fit(mean=mean, scv=scv)).mean_busy_period
    return busy, busy / 2


@wrong("until_free", hint="more arrives")
def only_the_work_present(lam, mean, scv):
    q = qlib.MG1(arrival_rate=lam, service=qlib.fit(mean=mean, scv=scv))
    return q.mean_busy_period, q.mean_wait / q.load


@wrong("until_free", hint="not the variance of T")
def variance_of_the_busy_period(lam, mean, scv):
    rho = lam * mean
    busy, variance = mean / (1 - rho), mean**2 * (scv + rho) / (1 - rho) ** 3
    return busy, variance / (2 * busy)


@right("no_power_cut")
def no_cut_by_a_root_finder(lam, k, mean, s):
    return optimize.brentq(lambda x: (k / (k + mean * (s + lam - lam * x))) ** k - x, 0, 1)


@right("no_power_cut")
def no_cut_by_the_number_of_firings(lam, k, mean, s):
    """Takács's series: the n-th term is a busy period of n firings, with no cut."""
    n, rate = np.arange(1, 4000), k / mean
    arrivals = stats.nbinom.pmf(n - 1, n * k, (rate + s) / (rate + s + lam))
    return np.sum((rate / (rate + s)) ** (n * k) * arrivals / n)


@wrong("no_power_cut", hint="one firing")
def transform_of_the_service(lam, k, mean, s):
    return (k / (k + mean * s)) ** k


@wrong("no_power_cut", hint="average length")
def mean_put_in_the_exponent(lam, k, mean, s):
    return math.exp(-s * mean / (1 - lam * mean))


@wrong("no_power_cut", hint="not independent")
def product_of_two_transforms(lam, k, mean, s):
    def firing(s):
        return (k / (k + mean * s)) ** k

    return optimize.brentq(lambda x: firing(s) * firing(lam - lam * x) - x, 0, 1)


@wrong("no_power_cut", hint="until it stops changing")
def twenty_rounds(lam, k, mean, s, rounds=20):
    x = 0
    for _ in range(rounds):
        x = (k / (k + mean * (s + lam - lam * x))) ** k
    return x


@wrong("no_power_cut", hint="s belongs in the equation")
def first_firing_never_cut(lam, k, mean, s):
    return twenty_rounds(lam, k, mean, 0, rounds=1000)


@wrong("no_power_cut", hint="one phase")
def power_left_out(lam, k, mean, s):
    return optimize.brentq(lambda x: k / (k + mean * (s + lam - lam * x)) - x, 0, 1)


def left_behind(rho, K):
    P = np.zeros((K, K))
    for i in range(K):
        for j in range(60):
            P[i, min(max(i - 1, 0) + j, K - 1)] += math.exp(-rho) * rho**j / math.factorial(j)
    return np.linalg.solve(np.vstack([(P.T - np.eye(K))[1:], np.ones(K)]), np.eye(K)[-1])


@right("car_wash")
def car_wash_by_counting_the_cars_lost(lam, time, K):
    pi, j = left_behind(lam * time, K), np.arange(60)
    room = K - np.maximum(np.arange(K), 1)
    lost = pi @ np.maximum(j - room[:, None], 0) @ stats.poisson.pmf(j, lam * time)
    return pi[0], lost / (1 + lost)


@wrong("car_wash", hint="from the throughput")
def last_state_for_the_loss(lam, time, K):
    pi = left_behind(lam * time, K)
    return pi[0], pi[-1]


@wrong("car_wash", hint="at most K − 1")
def waiting_room_for_capacity(lam, time, K):
    return car_wash_by_counting_the_cars_lost(lam, time, K + 1)


@wrong("car_wash", hint="M/M/1/K")
def exponential_washes(lam, time, K):
    weights = (lam * time) ** np.arange(K + 1)
    return 1 / weights[:-1].sum(), weights[-1] / weights.sum()


@wrong("car_wash", hint="do not rescale")
def rows_cut_off_and_rescaled(lam, time, K):
    P = np.array([stats.poisson.pmf(np.arange(K) - max(i - 1, 0), lam * time) for i in range(K)])
    empty = np.linalg.matrix_power(P / P.sum(axis=1, keepdims=True), 4096)[0, 0]
    return empty, 1 - 1 / (lam * time + empty)


@wrong("car_wash", hint="1 minus the right value")
def admitted_for_lost(*given):
    empty, lost = car_wash_by_counting_the_cars_lost(*given)
    return empty, 1 - lost


@wrong("car_wash", hint="only when nobody is lost")
def idle_as_with_unlimited_room(lam, time, K):
    return 1 - lam * time, (lam * time) ** K


@wrong("car_wash", hint="follows only those departures")
def idle_after_every_wash(lam, time, K):
    return left_behind(lam * time, K)[0], 1 - 1 / (time + 1 / lam) / lam


def splits(lam, sizes, shares, second=lambda first, second: second):
    """Each stable cutoff, with the (share of jobs, load, mean wait) of both machines."""
    moments = np.array([np.multiply(shares, np.power(sizes, k)) for k in (0, 1, 2)])
    for k in range(1, len(sizes)):
        machines = []
        for share, m1, m2 in moments[:, :k].sum(axis=1), moments[:, k:].sum(axis=1):
            wait = lam * share * second(m1 / share, m2 / share) / (2 * (1 - lam * m1))
            machines.append((share, lam * m1, wait))
        if all(load < 1 for _, load, _ in machines):
            yield sizes[k - 1], machines


def shortest(options, weight=lambda share: share):
    waits = {cutoff: sum(weight(q) * w for q, _, w in machines) for cutoff, machines in options}
    return [float(min(waits, key=waits.get)), min(waits.values())]


@right("best_cutoff")
def cutoff_from_conditional_moments(*given):
    return shortest(splits(*given))


@wrong("best_cutoff", hint="not E(B)²")
def squared_mean_for_second_moment(*given):
    return shortest(splits(*given, second=lambda first, second: first**2))


@wrong("best_cutoff", hint="not the variance")
def variance_at_each_machine(*given):
    return shortest(splits(*given, second=lambda first, second: second - first**2))


@wrong("best_cutoff", hint="share of the jobs")
def machines_weighted_equally(*given):
    return shortest(splits(*given), weight=lambda share: 0.5)


@wrong("best_cutoff", hint="not its place")
def place_for_size(lam, sizes, shares):
    cutoff, wait = shortest(splits(lam, sizes, shares))
    return sizes.index(cutoff), wait


@wrong("best_cutoff", hint="factor of 2")
def half_left_out_of_the_formula(*given):
    return shortest(splits(*given, second=lambda first, second: 2 * second))


@wrong("best_cutoff", hint="most even loads")
def loads_balanced(*given):
    return shortest([min(splits(*given), key=lambda split: max(m[1] for m in split[1]))])


@wrong("best_cutoff", hint="share of the arrival rate")
def every_arrival_at_both_machines(lam, sizes, shares):
    waits = dict.fromkeys(sizes[:-1], 0)
    for cutoff in waits:
        for own in np.less_equal(sizes, cutoff), np.greater(sizes, cutoff):
            m1, m2 = (np.average(np.power(sizes, k), weights=own * shares) for k in (1, 2))
            wait = lam * m2 / (2 * (1 - lam * m1)) if lam * m1 < 1 else math.inf
            waits[cutoff] += own @ shares * wait
    return min(waits, key=waits.get), min(waits.values())


@wrong("no_power_cut", hint="not s + λx")
def x_for_one_minus_x(lam, k, mean, s):
    x = 0
    for _ in range(500):
        x = (1 + (s + lam * x) * mean / k) ** -k
    return x


@wrong("unbiased", hint="np.var counts every entry")
def variance_of_the_list(seen):
    mean = np.average(seen, weights=1 / np.array(seen))
    return mean, np.var(seen) / mean**2


@wrong("unbiased", hint="squared deviations")
def deviations_left_unweighted(seen):
    mean = stats.hmean(seen)
    return mean, statistics.fmean((x - mean) ** 2 for x in seen) / mean**2


def busy_periods(lam, mean, scv):
    """The start, the length and the number of jobs of each."""
    rng = np.random.default_rng(21)
    arrivals = rng.exponential(1 / lam, 1_000_000).cumsum()
    services = qlib.fit(mean=mean, scv=scv).sample(1_000_000, seed=rng)
    idle = np.maximum.accumulate(arrivals - services.cumsum() + services)
    first = np.flatnonzero(np.diff(idle, prepend=0) > 0)
    return arrivals[first], np.add.reduceat(services, first), np.diff(first, append=1_000_000)


def mean_and_residual(lengths):
    return lengths.mean(), np.mean(lengths**2) / (2 * lengths.mean())


@wrong("until_free", hint="includes idle time")
def from_one_opening_to_the_next(*given):
    starts, _, _ = busy_periods(*given)
    return mean_and_residual(np.diff(starts))


@wrong("until_free", hint="counts the jobs")
def jobs_for_length(*given):
    _, _, jobs = busy_periods(*given)
    return mean_and_residual(jobs)


@wrong("until_free", hint="not over all moments")
def idle_moments_count_as_zero(*given):
    starts, lengths, _ = busy_periods(*given)
    return lengths.mean(), np.sum(lengths**2 / 2) / (starts[-1] + lengths[-1])


@wrong("until_free", hint="divide it by E(T)")
def squares_averaged_over_busy_periods(*given):
    _, lengths, _ = busy_periods(*given)
    return lengths.mean(), np.mean(lengths**2 / 2)


@wrong("until_free", hint="favours the long")
def one_moment_in_each_busy_period(*given):
    _, lengths, _ = busy_periods(*given)
    return lengths.mean(), np.random.default_rng(2).uniform(0, lengths).mean()


@wrong("until_free", hint="not over busy periods")
def time_left_from_the_start_of_each_busy_period(*given):
    _, lengths, _ = busy_periods(*given)
    return lengths.mean(), lengths.mean()
