import heapq
import itertools
import math

import numpy as np

import qlib
from tests.support.answers import right, wrong


@right("busiest_window")
def window_with_two_pointers(arrivals, mean, length):
    best, start, j = 0, None, 0
    for i, s in enumerate(arrivals):
        while j < len(arrivals) and arrivals[j] < s + length:
            j += 1
        if j - i > best:
            best, start = j - i, int(s)
    return [start, mean * best / length]


def fullest(starts, counts, mean, length):
    return starts[np.argmax(counts)], max(counts) * mean / length


@wrong("busiest_window", hint="outside the window")
def both_ends_included(arrivals, mean, length):
    counts = [np.sum((arrivals >= s) & (arrivals <= s + length)) for s in arrivals]
    return fullest(arrivals, counts, mean, length)


@wrong("busiest_window", hint="is inside it")
def first_arrival_left_out(arrivals, mean, length):
    counts = [np.sum((arrivals > s) & (arrivals < s + length)) for s in arrivals]
    return fullest(arrivals, counts, mean, length)


@wrong("busiest_window", hint="Divide by length")
def rate_over_the_span_of_the_arrivals(arrivals, mean, length):
    start, load = window_with_two_pointers(arrivals, mean, length)
    return start, load * length / (arrivals[arrivals < start + length][-1] - start)


@wrong("busiest_window", hint="any arrival")
def windows_by_the_clock(arrivals, mean, length):
    counts = np.bincount((arrivals // length).astype(int))
    return fullest(length * np.arange(len(counts)), counts, mean, length)


@wrong("busiest_window", hint="arrival rate")
def rate_for_load(arrivals, mean, length):
    return window_with_two_pointers(arrivals, 1, length)


@wrong("busiest_window", hint="earliest")
def last_of_equal_windows(arrivals, mean, length):
    count, start = max((np.sum((arrivals >= s) & (arrivals < s + length)), s) for s in arrivals)
    return start, count * mean / length


def staffed(per_hour, mean, f, target, allowed, all_wait=False):
    a, blocked = per_hour * mean / 3600, 1.0
    for c in itertools.count(1):
        blocked = a * blocked / (c + a * blocked)
        if c > a:
            waiting = 1 if all_wait else c * blocked / (c - a + a * blocked)
            if (late := waiting * math.exp((a - c) * target / f / mean)) <= allowed:
                return np.array([c, late])


@right("tills_by_formula")
def formula_from_erlang_b(per_hour, mean, sd, *promise):
    return staffed(per_hour, mean, (mean**2 + sd**2) / (2 * mean**2), *promise)


@wrong("tills_by_formula", hint="half the sum")
def factor_not_halved(per_hour, mean, sd, *promise):
    return staffed(per_hour, mean, 1 + (sd / mean) ** 2, *promise)


@wrong("tills_by_formula", hint="inside the exponential")
def probability_times_the_factor(per_hour, mean, sd, target, allowed):
    f = (1 + (sd / mean) ** 2) / 2
    return staffed(per_hour, mean, 1, target, allowed / f) * [1, f]


@wrong("tills_by_formula", hint="square")
def cv_for_scv(per_hour, mean, sd, *promise):
    return staffed(per_hour, mean, (1 + sd / mean) / 2, *promise)


@wrong("tills_by_formula", hint="M/M/c")
def variability_ignored(per_hour, mean, sd, *promise):
    return staffed(per_hour, mean, 1, *promise)


@wrong("tills_by_formula", hint="gap scv of 1")
def arrivals_left_out_of_the_factor(per_hour, mean, sd, *promise):
    return staffed(per_hour, mean, (sd / mean) ** 2 / 2, *promise)


@wrong("tills_by_formula", hint="wait at all")
def everyone_waits(per_hour, mean, sd, *promise):
    return staffed(per_hour, mean, (1 + (sd / mean) ** 2) / 2, *promise, all_wait=True)


@right("rota_waits")
def rota_by_trying_every_event(arrivals, services, rota, period):
    changes, ends, starts = [k * period for k in range(len(rota))], [], [0]
    for arrival, service in zip(arrivals.tolist(), services.tolist(), strict=True):
        earliest = max(arrival, starts[-1])
        ends = [end for end in ends if end > earliest]
        for t in sorted(x for x in [earliest, *ends, *changes] if x >= earliest):
            if sum(end > t for end in ends) < rota[min(t // period, len(rota) - 1)]:
                break
        starts.append(t)
        ends.append(t + service)
    return [start - arrival for start, arrival in zip(starts[1:], arrivals, strict=True)]


@wrong("rota_waits", hint="sojourn")
def sojourns_for_waits(arrivals, services, *rota):
    return rota_by_trying_every_event(arrivals, services, *rota) + services


def waits_by_events(arrivals, services, rota, period, in_order=True, from_start=True):
    t, ends, waits = 0, [], []
    for arrival, service in zip(arrivals, services, strict=True):
        t = max(t, arrival) if in_order else arrival
        while True:
            ends = [end for end in ends if end > t]
            if len(ends) < rota[min(t // period, len(rota) - 1)]:
                break
            t = min([*ends, t - t % period + period])
        ends.append((t if from_start else arrival) + service)
        waits.append(t - arrival)
    return waits


@wrong("rota_waits", hint="customer in front")
def clock_set_back_to_each_arrival(*given):
    return waits_by_events(*given, in_order=False)


@wrong("rota_waits", hint="start plus its length")
def service_counted_from_the_arrival(*given):
    return waits_by_events(*given, from_start=False)


def waits_from_departures_alone(arrivals, services, tills):
    t, ends, waits = 0, [], []
    for arrival, service in zip(arrivals, services, strict=True):
        t = max(t, arrival)
        while ends and (ends[0] <= t or len(ends) >= tills(arrival, t)):
            t = max(t, heapq.heappop(ends))
        heapq.heappush(ends, t + service)
        waits.append(t - arrival)
    return waits


@wrong("rota_waits", hint="moment of starting")
def rota_at_arrival(arrivals, services, rota, period):
    return waits_from_departures_alone(
        arrivals, services, lambda arrival, _: rota[min(arrival // period, len(rota) - 1)]
    )


@wrong("rota_waits", hint="A till that opens")
def openings_unnoticed(arrivals, services, rota, period):
    return waits_from_departures_alone(
        arrivals, services, lambda _, t: rota[min(t // period, len(rota) - 1)]
    )


def blocks_of(arrivals, late, block):
    return np.split(late, np.flatnonzero(np.diff(arrivals // block)) + 1)


@right("late_error")
def error_by_joining_blocks(arrivals, late, block, seed=404):
    blocks, rng = blocks_of(arrivals, late, block), np.random.default_rng(seed)
    days = rng.choice(len(blocks), (5000, len(blocks))).tolist()
    return float(np.std([np.concatenate([blocks[k] for k in day]).mean() for day in days], ddof=1))


@wrong("late_error", hint="that day's customers")
def divided_by_the_real_day(arrivals, late, block):
    counts = [part.sum() for part in blocks_of(arrivals, late, block)]
    return np.random.default_rng(1).choice(counts, (5000, len(counts))).sum(1).std() / len(late)


@wrong("late_error", hint="root of their number")
def error_of_the_mean_of_the_days(*given):
    return error_by_joining_blocks(*given) / math.sqrt(5000)


@wrong("late_error", hint="whole blocks")
def customers_taken_as_independent(arrivals, late, block):
    return np.std(np.random.default_rng(1).binomial(len(late), late.mean(), 5000) / len(late))


@wrong("late_error", hint="differ in size")
def fractions_averaged_as_in_the_lecture(arrivals, late, block):
    shares = [part.mean() for part in blocks_of(arrivals, late, block)]
    return np.random.default_rng(1).choice(shares, (5000, len(shares))).mean(axis=1).std()


@wrong("late_error", hint="with replacement")
def blocks_only_shuffled(arrivals, late, block):
    blocks, rng = blocks_of(arrivals, late, block), np.random.default_rng(1)
    days = [rng.permutation(len(blocks)) for _ in range(50)]
    return np.std([np.concatenate([blocks[k] for k in day]).mean() for day in days])


def fewest(arrivals, draw, start, end, target, allowed, days=50, measure="waits"):
    covered = (start <= arrivals) & (arrivals < end)
    for c in range(3, 15):
        runs = (qlib.serve(arrivals, draw(len(arrivals)), c) for _ in range(days))
        late = [np.mean(getattr(run, measure)[covered] > target) for run in runs]
        if np.quantile(late, 0.8, method="inverted_cdf") <= allowed:
            return np.int64(c)
    return 15


def drawing_from(sample, seed=2024):
    rng = np.random.default_rng(seed)
    return lambda n: sample[rng.integers(len(sample), size=n)]


@right("tills_for_promise")
def new_days_for_each_number_of_tills(arrivals, sample, start, end, *promise):
    return fewest(arrivals[arrivals < end], drawing_from(sample), start, end, *promise)


@wrong("tills_for_promise", hint="each day on its own")
def fraction_late_averaged_over_days(arrivals, sample, start, end, target, allowed):
    times, draw = arrivals[arrivals < end], drawing_from(sample)
    for c in itertools.count(2):
        days = [qlib.serve(times, draw(len(times)), c).waits[times >= start] for _ in range(50)]
        if np.mean(np.array(days) > target) <= allowed:
            return c


@wrong("tills_for_promise", hint="covers only")
def promise_to_the_whole_day(arrivals, sample, start, end, *promise):
    return fewest(arrivals, drawing_from(sample), 0, math.inf, *promise, days=10)


@wrong("tills_for_promise", hint="from the opening")
def log_cut_before_the_replay(arrivals, sample, start, end, *promise):
    part = arrivals[(start <= arrivals) & (arrivals < end)]
    return fewest(part, drawing_from(sample), start, end, *promise)


@wrong("tills_for_promise", hint="afresh")
def everyone_takes_the_mean(arrivals, sample, *promise):
    return fewest(arrivals, lambda n: np.full(n, sample.mean()), *promise, days=1)


@wrong("tills_for_promise", hint="not exponential")
def exponential_service(arrivals, sample, start, end, *promise):
    rng, until_end = np.random.default_rng(3), arrivals[arrivals < end]
    return fewest(until_end, lambda n: rng.exponential(sample.mean(), n), start, end, *promise)


@wrong("tills_for_promise", hint="not the sojourn")
def promise_about_the_sojourn(arrivals, sample, *promise):
    return fewest(arrivals, drawing_from(sample), *promise, days=5, measure="sojourns")


@wrong("tills_by_formula", hint="divide the exponent by f")
def exponent_times_the_factor(per_hour, mean, sd, target, allowed):
    a, f = per_hour * mean / 3600, (1 + (sd / mean) ** 2) / 2
    for c in itertools.count(int(a) + 1):
        if (late := qlib.erlang_c(c, a) * math.exp(-f * (c - a) * target / mean)) <= allowed:
            return c, late


def waits_second_by_second(arrivals, services, tills, seconds):
    waits, ends = np.zeros(len(arrivals)), []
    for t in seconds:
        while (n := len(ends)) < len(arrivals) and arrivals[n] <= t:
            if sum(end > t for end in ends) >= tills(t):
                break
            waits[n] = t - arrivals[n]
            ends.append(t + services[n])
        if len(ends) == len(arrivals):
            break
    return waits


@wrong("rota_waits", hint="last entry holds")
def index_past_the_rota(arrivals, services, rota, period):
    return waits_second_by_second(
        arrivals, services, lambda t: rota[t // period], itertools.count()
    )


@wrong("rota_waits", hint="last entry holds")
def no_tills_after_the_rota(arrivals, services, rota, period):
    day = range(len(rota) * period)
    return waits_second_by_second(arrivals, services, lambda t: rota[t // period], day)


@wrong("rota_waits", hint="last entry holds")
def rota_starts_again(arrivals, services, rota, period):
    return waits_second_by_second(
        arrivals, services, lambda t: rota[t // period % len(rota)], itertools.count()
    )


@wrong("late_error", hint="differ in size")
def fractions_averaged_day_by_day(arrivals, late, block):
    shares = [late[arrivals // block == k].mean() for k in np.unique(arrivals // block)]
    rng = np.random.default_rng(0)
    return np.std([rng.choice(shares, len(shares)).mean() for _ in range(5000)])
