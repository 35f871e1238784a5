import math

import numpy as np
from scipy.stats import gamma, poisson

import qlib
from tests.support.answers import right, wrong


@right("busy_spell")
def busy_spell_with_scipy(gaps, window, k):
    return poisson.sf(k - 1, np.sum(window / np.array(gaps)))


@wrong("busy_spell", hint="not their mean gaps")
def mean_gaps_added(gaps, window, k):
    return poisson.sf(k - 1, window / sum(gaps))


@wrong("busy_spell", hint="Do not average")
def mean_gaps_averaged(gaps, window, k):
    return poisson.sf(k - 1, window / np.mean(gaps))


@wrong("busy_spell", hint="inverse")
def mean_gaps_taken_as_rates(gaps, window, k):
    return poisson.sf(k - 1, window * sum(gaps))


@wrong("busy_spell", hint="includes k itself")
def more_than_k(gaps, window, k):
    return poisson.sf(k, sum(window / gap for gap in gaps))


@right("busy_spell")
def busy_spell_by_the_kth_call(mean_gaps, window, k):
    return gamma.cdf(window, k, scale=1 / sum(1 / g for g in mean_gaps))


@wrong("busy_spell", hint="exactly k")
def exactly_k(mean_gaps, window, k):
    m = window * sum(1 / g for g in mean_gaps)
    return math.exp(-m) * m**k / math.factorial(k)


@wrong("busy_spell", hint="length of the window")
def window_left_out(mean_gaps, window, k):
    m = sum(1 / g for g in mean_gaps)
    return 1 - sum(math.exp(-m) * m**n / math.factorial(n) for n in range(k))


@right("clash")
def clash_by_gaps(rate, k, minutes):
    return [-math.expm1(-rate / k * minutes), gamma(k, scale=1 / rate).cdf(minutes)]


@wrong("clash", hint="not a Poisson stream")
def every_kth_taken_as_poisson(rate, k, minutes):
    return [1 - math.exp(-rate / k * minutes)] * 2


@wrong("clash", hint="k-th parcel from now")
def one_parcel_too_many(rate, k, minutes):
    return 1 - math.exp(-rate / k * minutes), poisson.sf(k, rate * minutes)


@wrong("clash", hint="without qlib")
def clash_from_qlib(rate, k, minutes):
    return [qlib.Erlang(phases=phases, mean=k / rate).cdf(minutes) for phases in (1, k)]


@wrong("clash", hint="full rate")
def counted_at_the_thinned_rate(rate, k, minutes):
    m = rate * minutes / k
    return 1 - math.exp(-m), 1 - sum(math.exp(-m) * m**n / math.factorial(n) for n in range(k))


@wrong("clash", hint="times the minutes")
def minutes_left_out(rate, k, minutes):
    m = rate
    return 1 - math.exp(-m / k), 1 - sum(math.exp(-m) * m**n / math.factorial(n) for n in range(k))


@right("shuttle")
def shuttle_by_triangles(departures, n):
    total, last = 0, 0
    for t in departures:
        total, last = total + (t - last) ** 2 / 2, t
    return math.prod([1 - departures[0] / last] * n), total / last


@wrong("shuttle", hint="total is known")
def count_taken_as_poisson(departures, n):
    return math.exp(-n * departures[0] / departures[-1]), shuttle_by_triangles(departures, n)[1]


@wrong("shuttle", hint="long interval")
def half_the_mean_interval(departures, n):
    return shuttle_by_triangles(departures, n)[0], departures[-1] / len(departures) / 2


@right("shuttle")
def shuttle_by_mean_departure(departures, n):
    T = departures[-1]
    return (1 - departures[0] / T) ** n, np.average(
        departures, weights=np.diff([0, *departures])
    ) - T / 2


@wrong("shuttle", hint="half of the interval")
def whole_interval_waited(departures, n):
    g, T = np.diff([0, *departures]), departures[-1]
    return (1 - g[0] / T) ** n, g @ g / T


@wrong("shuttle", hint="first interval")
def first_interval_left_out(departures, n):
    g, T = np.diff(departures), departures[-1]
    return (1 - departures[0] / T) ** n, g @ g / 2 / T


def scv(times, ddof=0):
    return np.diff(times).var(ddof=ddof) / np.diff(times).mean() ** 2


def new_clock(times, rates, period):
    time_in_each = np.clip(np.array(times)[:, None] - period * np.arange(len(rates)), 0, period)
    return time_in_each @ rates


@right("rescaled_scv")
def rescaled_by_a_matrix(times, rates, period):
    return scv(new_clock(times, rates, period))


@wrong("rescaled_scv", hint="old clock")
def clock_left_alone(times, rates, period):
    return scv(times)


@wrong("rescaled_scv", hint="its square")
def cv_for_scv(times, rates, period):
    return math.sqrt(scv(new_clock(times, rates, period)))


@wrong("rescaled_scv", hint="np.var")
def sample_variance(times, rates, period):
    return scv(new_clock(times, rates, period), ddof=1)


@wrong("rescaled_scv", hint="earlier periods")
def time_multiplied_by_the_current_rate(times, rates, period):
    return scv([t * rates[int(t / period)] for t in times])


@wrong("rescaled_scv", hint="another rate")
def one_rate_for_each_gap(times, rates, period):
    g = np.diff(times) * [rates[int(t // period)] for t in times[1:]]
    return g.var() / g.mean() ** 2


@wrong("rescaled_scv", hint="square of the mean")
def variance_over_the_mean(times, rates, period):
    g = np.diff(
        np.interp(times, period * np.arange(len(rates) + 1), period * np.cumsum([0, *rates]))
    )
    return g.var() / g.mean()


@right("detector")
def detector_by_its_age(rate, dead):
    age, gaps = 0.0, []
    for gap in np.random.default_rng(9).exponential(1 / rate, 200_000).tolist():
        age += gap
        if age > dead:
            gaps.append(age)
            age = 0.0
    return 1 - len(gaps) / 200_000, np.var(gaps) / np.mean(gaps) ** 2


@right("detector")
def detector_as_a_queue(rate, dead):
    hits = qlib.streams.generate(rate=rate, count=200_000, seed=5)
    record = qlib.serve(hits, np.full(len(hits), dead), capacity=1)
    return record.prob_block, qlib.streams.gap_scv(hits[record.admitted])


@wrong("detector", hint="does not prolong")
def every_hit_blinds(rate, dead):
    gaps = np.random.default_rng(2).exponential(1 / rate, 200_000)
    return np.mean(gaps < dead), scv(gaps.cumsum()[gaps >= dead])


@wrong("detector", hint="not Poisson")
def thinned_by_a_coin(rate, dead):
    return rate * dead / (1 + rate * dead), 1.0


@wrong("detector", hint="mean gap")
def rate_given_as_the_mean(rate, dead):
    return detector_by_its_age(1 / rate, dead)


def recorded_times(rate, dead_time):
    kept = []
    for t in np.random.default_rng(3).exponential(1 / rate, 200_000).cumsum():
        if not kept or t - kept[-1] >= dead_time:
            kept.append(t)
    return kept


@wrong("detector", hint="np.diff")
def scv_of_the_times(rate, dead_time):
    kept = recorded_times(rate, dead_time)
    return 1 - len(kept) / 200_000, np.var(kept) / np.mean(kept) ** 2


@wrong("detector", hint="all the particles")
def missed_over_recorded(rate, dead_time):
    kept = recorded_times(rate, dead_time)
    return 200_000 / len(kept) - 1, qlib.streams.gap_scv(kept)


@right("antivenom")
def antivenom_by_quantiles(rates, severe, days, risk):
    means = np.array(rates) * severe * days
    return poisson.ppf(1 - risk, means).sum(), poisson.ppf(1 - risk, means.sum())


@wrong("antivenom", hint="Only the severe")
def a_dose_for_every_bite(rates, severe, days, risk):
    return antivenom_by_quantiles(rates, 1, days, risk)


@wrong("antivenom", hint="very last dose")
def empty_taken_as_short(rates, severe, days, risk):
    separate, central = antivenom_by_quantiles(rates, severe, days, risk)
    return separate + len(rates), central + 1


@wrong("antivenom", hint="not their mean gaps")
def central_store_from_added_gaps(rates, severe, days, risk):
    central = poisson.ppf(1 - risk, severe * days / sum(1 / rate for rate in rates))
    return antivenom_by_quantiles(rates, severe, days, risk)[0], central


@wrong("antivenom", hint="per day")
def stock_for_one_day(bite_rates, severe, days, risk):
    m = np.array(bite_rates) * severe
    return poisson.ppf(1 - risk, m).sum(), poisson.ppf(1 - risk, m.sum())


@wrong("clash", hint="k or more")
def exactly_k_parcels(rate, k, minutes):
    return 1 - math.exp(-rate * minutes / k), poisson.pmf(k, rate * minutes)


@wrong("shuttle", hint="all n")
def one_passenger_for_all(departures, n):
    gaps = np.diff([0, *departures])
    return 1 - gaps[0] / gaps.sum(), gaps @ gaps / 2 / gaps.sum()


@wrong("rescaled_scv", hint="since its period began")
def present_rate_from_time_zero(times, rates, period):
    periods = np.floor_divide(times, period).astype(int)
    return scv(period * np.cumsum([0, *rates])[periods] + np.take(rates, periods) * times)


@wrong("rescaled_scv", hint="times its length")
def whole_periods_of_length_one(times, rates, period):
    periods, parts = np.floor_divide(times, period).astype(int), np.mod(times, period)
    return scv(np.cumsum([0, *rates])[periods] + np.take(rates, periods) * parts)


@wrong("antivenom", hint="whole tail")
def one_term_for_the_tail(rates, severe, days, risk):
    def level(rate):
        return next(s for s in range(200) if poisson.pmf(s, rate * severe * days) <= risk)

    return sum(map(level, rates)), level(sum(rates))


def missed_and_gaps(rate, dead_time):
    kept = recorded_times(rate, dead_time)
    return 1 - len(kept) / 200_000, np.diff(kept)


@wrong("detector", hint="That is the variance")
def variance_of_the_gaps(*given):
    missed, gaps = missed_and_gaps(*given)
    return missed, gaps.var()


@wrong("detector", hint="square of the mean")
def variance_over_the_mean_gap(*given):
    missed, gaps = missed_and_gaps(*given)
    return missed, gaps.var() / gaps.mean()


@wrong("detector", hint="1 + scv")
def second_moment_for_the_variance(*given):
    missed, gaps = missed_and_gaps(*given)
    return missed, np.mean(gaps**2) / gaps.mean() ** 2


@wrong("detector", hint="a count")
def number_missed(*given):
    kept = recorded_times(*given)
    return 200_000 - len(kept), scv(kept)
