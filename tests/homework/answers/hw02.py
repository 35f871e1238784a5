import math
import random
import statistics

import numpy as np
from scipy import integrate, optimize

import qlib
from tests.support.answers import right, wrong


@right("service_mix")
def mix_by_total_variance(p, means, sds):
    mean = sum(a * m for a, m in zip(p, means, strict=True))
    variance = sum(a * (s * s + (m - mean) ** 2) for a, m, s in zip(p, means, sds, strict=True))
    return [mean, variance + mean * mean, variance / mean / mean]


@wrong("service_mix", hint="scv is its square")
def cv_for_scv(*given):
    mean, second, scv = mix_by_total_variance(*given)
    return mean, second, math.sqrt(scv)


@wrong("service_mix", hint="That is the variance")
def variance_for_second_moment(*given):
    mean, second, scv = mix_by_total_variance(*given)
    return mean, second - mean**2, scv


@wrong("service_mix", hint="spread between")
def variances_averaged(p, means, sds):
    mean, variance = np.dot(p, means), np.dot(p, np.square(sds))
    return mean, variance + mean**2, variance / mean**2


@wrong("service_mix", hint="need not be exponential")
def errands_taken_as_exponential(shares, means, sds):
    p, m, s = map(np.array, (shares, means, sds))
    m1, m2 = p @ m, p @ (2 * m**2)
    return m1, m2, m2 / m1**2 - 1


@wrong("service_mix", hint="square of the mean")
def variance_over_the_mean(shares, means, sds):
    p, m, s = map(np.array, (shares, means, sds))
    m1, m2 = p @ m, p @ (m**2 + s**2)
    return m1, m2, (m2 - m1**2) / m1


@right("post_office")
def race_by_harmonic_mean(means, elapsed):
    service = statistics.harmonic_mean(means)
    wait = service / len(means)
    return wait, wait / means[0], wait + service


@wrong("post_office", hint="rates that add")
def means_taken_as_rates(means, elapsed):
    wins = np.array(means) / sum(means)
    return 1 / sum(means), wins[0], 1 / sum(means) + wins @ means


@wrong("post_office", hint="weigh their means")
def any_clerk_equally_likely(means, elapsed):
    wait, first, _ = race_by_harmonic_mean(means, elapsed)
    return wait, first, wait + statistics.mean(means)


@wrong("post_office", hint="no memory")
def time_gone_by_subtracted(means, elapsed):
    rates = 1 / np.array([means[0] - elapsed, *means[1:]])
    return 1 / rates.sum(), rates[0] / rates.sum(), (1 + rates @ means) / rates.sum()


@right("post_office")
def race_by_quadrature(means, elapsed):
    def alive(t):
        return np.prod([np.exp(-t / m) for m in means])

    w = integrate.quad(alive, 0, np.inf)[0]
    p = [w / m for m in means]
    return w, p[0], w + np.dot(p, means)


@wrong("post_office", hint="its inverse")
def total_rate_for_the_wait(means, elapsed):
    r = sum(1 / m for m in means)
    return r, 1 / means[0] / r, r + len(means) / r


@wrong("post_office", hint="not to the mean")
def slow_clerks_win(means, elapsed):
    r = sum(1 / m for m in means)
    p = np.array(means) / sum(means)
    return 1 / r, p[0], 1 / r + p @ means


def coxian_with_second_moment(mean, second):
    def excess(q):
        first, other = mean / 2, mean / 2 / q
        return 2 * first**2 + 2 * q * first * other + 2 * q * other**2 - second

    q = optimize.brentq(excess, 1e-9, 1e3)
    return np.array([2 / mean, q, 2 * q / mean])


@right("coxian_fit")
def coxian_by_root_finding(mean, sd):
    return coxian_with_second_moment(mean, sd**2 + mean**2)


@wrong("coxian_fit", hint="variance plus the squared mean")
def coxian_with_variance_for_second_moment(mean, sd):
    return coxian_with_second_moment(mean, sd**2)


@wrong("coxian_fit", hint="scv is its square")
def coxian_with_cv(mean, sd):
    return coxian_with_second_moment(mean, (1 + sd / mean) * mean**2)


@wrong("coxian_fit", hint="not of stopping")
def chance_of_stopping(mean, sd):
    q = mean**2 / sd**2 / 2
    return 2 / mean, 1 - q, 2 * q / mean


@wrong("coxian_fit", hint="twice its squared mean")
def phases_without_variance(mean, sd):
    h = mean / 2
    q = h * h / (sd**2 + mean**2 - 3 * h * h)
    return 1 / h, q, q / h


@right("page_times")
def pages_one_by_one(rate1, rate2, t):
    draw = random.Random(5).expovariate
    pages = [max(draw(rate1), draw(rate2)) for _ in range(200_000)]
    return statistics.fmean(pages), statistics.fmean(x - t for x in pages if x > t)


@wrong("page_times", hint="takes the scale")
def rate_passed_as_scale(rate1, rate2, t):
    pages = np.random.default_rng(3).exponential([rate1, rate2], (400_000, 2)).max(axis=1)
    return pages.mean(), (pages[pages > t] - t).mean()


@wrong("page_times", hint="Subtract t")
def whole_time_for_further_time(rate1, rate2, t):
    pages = np.random.default_rng(3).exponential([1 / rate1, 1 / rate2], (400_000, 2)).max(axis=1)
    return pages.mean(), pages[pages > t].mean()


@right("page_times")
def pages_exactly(rate1, rate2, t):
    r, s = np.array([rate1, rate2, rate1 + rate2]), np.array([1, 1, -1])
    return s @ (1 / r), s @ (np.exp(-r * t) / r) / (s @ np.exp(-r * t))


@wrong("page_times", hint="same seed")
def one_seed_for_both(rate1, rate2, t):
    x = np.maximum(
        qlib.Exponential(rate=rate1).sample(400_000, seed=1),
        qlib.Exponential(rate=rate2).sample(400_000, seed=1),
    )
    return x.mean(), x[x > t].mean() - t


@wrong("page_times", hint="Keep only")
def t_taken_from_every_page(rate1, rate2, t):
    g = np.random.default_rng(5)
    x = np.maximum(g.exponential(1 / rate1, 400_000), g.exponential(1 / rate2, 400_000))
    return x.mean(), x.mean() - t


@right("best_timeout")
def timeout_by_quadrature(p, means, overhead, timeouts):
    def tail(t):
        return sum(a * math.exp(-t / m) for a, m in zip(p, means, strict=True))

    totals = {t: (integrate.quad(tail, 0, t)[0] + overhead) / (1 - tail(t)) for t in timeouts}
    best = min(totals, key=totals.get)
    return float(best), totals[best] - overhead


@wrong("best_timeout", hint="only after an attempt that fails")
def overhead_for_every_attempt(p, means, overhead, timeouts):
    best, total = timeout_by_quadrature(p, means, overhead, timeouts)
    return best, total + overhead


@wrong("best_timeout", hint="also costs the overhead")
def overhead_forgotten(p, means, overhead, timeouts):
    return timeout_by_quadrature(p, means, 0, timeouts)


@wrong("best_timeout", hint="afresh")
def same_server_every_time(shares, means, overhead, timeouts):
    p, m = np.array(shares), np.array(means)

    def total(T):
        f = np.exp(-T / m)
        return p @ ((m * (1 - f) + f * overhead) / (1 - f))

    T = min(timeouts, key=total)
    return T, total(T)


@wrong("best_timeout", hint="already includes")
def timeout_counted_twice(shares, means, overhead, timeouts):
    p, m = np.array(shares), np.array(means)

    def total(T):
        f = p @ np.exp(-T / m)
        return (p @ (m * (1 - np.exp(-T / m))) + f * (T + overhead)) / (1 - f)

    T = min(timeouts, key=total)
    return T, total(T)


@wrong("best_timeout", hint="not exponential")
def one_exponential_for_the_pool(shares, means, overhead, timeouts):
    mean = np.dot(shares, means)
    total, timeout = min((mean + overhead / math.expm1(T / mean), T) for T in timeouts)
    return timeout, total


def simulated_pages(rate1, rate2):
    rng = np.random.default_rng(12)
    return np.maximum(rng.exponential(1 / rate1, 400_000), rng.exponential(1 / rate2, 400_000))


@wrong("page_times", hint="fraction of pages that are late")
def mean_of_the_mask(rate1, rate2, t):
    pages = simulated_pages(rate1, rate2)
    return pages.mean(), np.mean(pages > t)


@wrong("page_times", hint="are ready by t")
def early_pages_kept(rate1, rate2, t):
    pages = simulated_pages(rate1, rate2)
    return pages.mean(), np.mean(pages[pages < t] - t)


@wrong("page_times", hint="Use the argument t")
def mean_in_place_of_t(rate1, rate2, t):
    pages = simulated_pages(rate1, rate2)
    return pages.mean(), np.mean(pages[pages > pages.mean()] - pages.mean())


@wrong("page_times", hint="subtract t, not the mean")
def mean_taken_off_the_late_pages(rate1, rate2, t):
    pages = simulated_pages(rate1, rate2)
    return pages.mean(), pages[pages > t].mean() - pages.mean()


@wrong("page_times", hint="longer than t, not than the mean")
def late_if_above_the_mean(rate1, rate2, t):
    pages = simulated_pages(rate1, rate2)
    return pages.mean(), np.mean(pages[pages > pages.mean()] - t)
