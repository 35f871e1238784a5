import itertools
import math

import numpy as np

import qlib
from tests.support.answers import right, wrong


@right("ferry")
def ferry_by_rates(cars, seconds, booths):
    lam, mu = cars / 60, 60 / seconds
    return [lam / (booths * mu), next(c for c in itertools.count(1) if lam / (c * mu) < 1)]


@wrong("ferry", hint="not a rate")
def mean_taken_as_a_rate(cars, seconds, booths):
    return cars / 3600 / seconds / booths, int(cars / 3600 / seconds) + 1


@wrong("ferry", hint="same unit")
def hours_times_seconds(cars, seconds, booths):
    return cars * seconds / booths, cars * seconds + 1


@wrong("ferry", hint="not minutes")
def seconds_taken_as_minutes(cars, seconds, booths):
    return cars * seconds / 60 / booths, int(cars * seconds / 60) + 1


@wrong("ferry", hint="share it")
def offered_load_for_load_per_booth(cars, seconds, booths):
    return cars * seconds / 3600, int(cars * seconds / 3600) + 1


@wrong("ferry", hint="exactly 1")
def full_load_taken_as_stable(cars, seconds, booths):
    return cars * seconds / 3600 / booths, math.ceil(cars * seconds / 3600)


@wrong("ferry", hint="round the other way")
def booths_rounded_down(cars, seconds, booths):
    return cars * seconds / 3600 / booths, cars * seconds // 3600


@wrong("ferry", hint="depend on the offered load")
def booths_from_the_load_per_booth(cars_per_hour, mean_seconds, booths):
    rho = cars_per_hour * mean_seconds / 3600 / booths
    return rho, int(rho) + 1


@right("car_wash")
def car_wash_in_small_letters(bays, spaces, automatic):
    return "/".join(["m", "d" if automatic else "g", str(bays), str(spaces + bays)])


@wrong("car_wash", hint="waiting room alone")
def waiting_room_for_capacity(bays, spaces, automatic):
    return f"M/{'D' if automatic else 'G'}/{bays}/{spaces}"


@wrong("car_wash", hint="exponential")
def unknown_taken_as_exponential(bays, spaces, automatic):
    return f"M/{'D' if automatic else 'M'}/{bays}/{bays + spaces}"


@wrong("car_wash", hint="arrivals come first")
def service_before_arrivals(bays, spaces, automatic):
    return f"{'D' if automatic else 'G'}/M/{bays}/{bays + spaces}"


@wrong("car_wash", hint="every bay")
def one_car_in_service(bays, spaces, automatic):
    return f"M/{'D' if automatic else 'G'}/{bays}/{1 + spaces}"


@right("clinic")
def clinic_in_hours(rate, lost, inside, minutes):
    waiting = inside - rate * (1 - lost) * minutes / 60
    return np.array([60 * waiting / (rate * (1 - lost)), waiting])


@wrong("clinic", hint="not the offered rate")
def offered_rate_in_littles_law(rate, lost, inside, minutes):
    wait = 60 * inside / rate - minutes
    return wait, rate / 60 * wait


@wrong("clinic", hint="admitted rate, too")
def offered_rate_for_the_line(rate, lost, inside, minutes):
    wait = 60 * inside / (rate * (1 - lost)) - minutes
    return wait, rate / 60 * wait


@wrong("clinic", hint="sojourn time")
def sojourn_for_wait(rate, lost, inside, minutes):
    admitted = rate * (1 - lost) / 60
    return inside / admitted, inside - admitted * minutes


@wrong("clinic", hint="per hour")
def hours_less_minutes(rate, lost, inside, minutes):
    wait = inside / (rate * (1 - lost)) - minutes
    return wait, rate * (1 - lost) * wait


@wrong("clinic", hint="not 1 on average")
def one_always_in_treatment(rate, lost, inside, minutes):
    return 60 * inside / (rate * (1 - lost)) - minutes, inside - 1


@wrong("clinic", hint="the rest are admitted")
def lost_for_admitted(per_hour, turned_away, mean_inside, mean_treatment):
    lam = per_hour / 60 * turned_away
    w = mean_inside / lam - mean_treatment
    return w, lam * w


@wrong("clinic", hint="same unit")
def hourly_rate_times_minutes(per_hour, turned_away, mean_inside, mean_treatment):
    lam = per_hour * (1 - turned_away)
    w = mean_inside / lam * 60 - mean_treatment
    return w, lam * w


@right("gallery")
def gallery_event_by_event(entries, exits, start, end):
    events = sorted([(t, 1) for t in entries] + [(t, -1) for t in exits] + [(end, 0)])
    inside, area, empty, last = 0, 0, 0, start
    for t, step in events:
        now = min(max(t, start), end)
        area += inside * (now - last)
        empty += (inside == 0) * (now - last)
        inside, last = inside + step, now
    return area / (end - start), empty / (end - start)


@wrong("gallery", hint="part of each stay")
def stays_not_cut(entries, exits, start, end):
    area = sum(d - a for a, d in zip(entries, exits, strict=True) if a < end and d > start)
    return area / (end - start), gallery_event_by_event(entries, exits, start, end)[1]


@wrong("gallery", hint="negative time")
def negative_overlaps(entries, exits, start, end):
    area = np.sum(np.minimum(exits, end) - np.maximum(entries, start))
    return area / (end - start), gallery_event_by_event(entries, exits, start, end)[1]


@wrong("gallery", hint="last to leave")
def exits_taken_to_be_in_order(entries, exits, start, end):
    pairs = zip([start, *exits], [*entries, end], strict=True)
    empty = sum(max(0, min(comes, end) - max(goes, start)) for goes, comes in pairs)
    return gallery_event_by_event(entries, exits, start, end)[0], empty / (end - start)


@right("gallery")
def gallery_by_head_counts_between_events(entries, exits, start, end):
    t = np.array(sorted({start, end, *[x for x in entries + exits if start < x < end]}))
    n = np.array([sum(a <= m < b for a, b in zip(entries, exits, strict=True)) for m in t[:-1]])
    return np.average(n, weights=np.diff(t)), np.average(n == 0, weights=np.diff(t))


@wrong("gallery", hint="end - start")
def window_measured_from_zero(entries, exits, start, end):
    a, b = np.clip(entries, start, end), np.clip(exits, start, end)
    latest, empty = start, 0
    for x, y in zip(a, b, strict=True):
        empty += max(0, x - latest)
        latest = max(latest, y)
    return (b - a).sum() / end, (empty + end - latest) / end


@wrong("gallery", hint="last exit")
def last_empty_spell_forgotten(entries, exits, start, end):
    a, b = np.clip(entries, start, end), np.clip(exits, start, end)
    latest, empty = start, 0
    for x, y in zip(a, b, strict=True):
        empty += max(0, x - latest)
        latest = max(latest, y)
    return (b - a).sum() / (end - start), empty / (end - start)


@right("in_groups")
def in_groups_person_by_person(rate, size, service):
    now = free = waited = minutes = 0
    for gap in np.random.default_rng(52).exponential(1 / rate, 100_000).tolist():
        now += gap
        for _ in range(size):
            waited += free > now
            minutes += max(free - now, 0)
            free = max(free, now) + service
    people = 100_000 * size
    return people * service / free, waited / people, minutes / people


def desk(mean_gap, size, services):
    people = np.random.default_rng(3).exponential(mean_gap, 100_000).cumsum().repeat(size)
    return qlib.serve(people, np.full(len(people), services))


def measured(record):
    return record.utilization, record.prob_wait, record.waits.mean()


@wrong("in_groups", hint="count people")
def a_group_as_one_customer(rate, size, service):
    return measured(desk(1 / rate, 1, size * service))


@wrong("in_groups", hint="service of their own")
def one_service_for_a_group(rate, size, service):
    return measured(desk(1 / rate, 1, service))


@wrong("in_groups", hint="mean gap")
def rate_given_as_the_mean(rate, size, service):
    return measured(desk(rate, size, service))


@wrong("in_groups", hint="mean wait third")
def mean_wait_before_the_fraction(rate, size, service):
    record = desk(1 / rate, size, service)
    return record.utilization, record.waits.mean(), record.prob_wait


@wrong("in_groups", hint="not the gaps")
def gaps_repeated(rate, size, service):
    t = np.cumsum(np.repeat(np.random.default_rng(7).exponential(1 / rate, 100_000), size))
    return measured(qlib.serve(t, np.full(len(t), service)))


@wrong("in_groups", hint="exactly zero")
def zero_waits_counted(rate, size, service):
    record = desk(1 / rate, size, service)
    return record.utilization, np.mean(record.waits >= 0), record.waits.mean()


@wrong("in_groups", hint="whose wait is zero")
def mean_of_those_who_wait(rate, size, service):
    record = desk(1 / rate, size, service)
    return record.utilization, record.prob_wait, record.waits[record.waits > 0].mean()


@wrong("in_groups", hint="sojourn")
def mean_time_until_leaving(rate, size, service):
    record = desk(1 / rate, size, service)
    return record.utilization, record.prob_wait, record.sojourns.mean()


@wrong("in_groups", hint="their total wait")
def both_totals_over_groups(rate, size, service):
    record = desk(1 / rate, size, service)
    return record.utilization, np.sum(record.waits > 0) / 100_000, record.waits.sum() / 100_000


@right("yard_spaces")
def yard_by_counting_the_lost(arrivals, services, pits, max_lost):
    days = (qlib.serve(arrivals, services, pits, K) for K in itertools.count(pits))
    return next(day.capacity - pits for day in days if day.lost.sum() <= max_lost * len(arrivals))


@wrong("yard_spaces", hint="capacity K")
def capacity_for_waiting_room(arrivals, services, pits, max_lost):
    days = (qlib.serve(arrivals, services, pits, K) for K in itertools.count(pits))
    return next(day.capacity for day in days if day.prob_block <= max_lost)


@wrong("yard_spaces", hint="replay each yard")
def one_replay_with_unlimited_room(arrivals, services, pits, max_lost):
    found = qlib.serve(arrivals, services, pits).seen_by_arrivals
    return next(s for s in itertools.count() if np.mean(found >= pits + s) <= max_lost)


@wrong("yard_spaces", hint="start from 0")
def at_least_one_space(arrivals, services, pits, max_lost):
    return max(1, yard_by_counting_the_lost(arrivals, services, pits, max_lost))


@right("yard_spaces")
def yard_replayed_by_hand(arrivals, services, pits, max_lost):
    for k in range(len(arrivals)):
        free, out, lost = [0] * pits, [], 0
        for t, b in zip(arrivals, services, strict=True):
            if sum(d > t for d in out) >= pits + k:
                lost += 1
                continue
            free.sort()
            free[0] = max(free[0], t) + b
            out.append(free[0])
        if 1 - (len(arrivals) - lost) / len(arrivals) <= max_lost:
            return k


@wrong("yard_spaces", hint="assumes one")
def servers_left_at_one(arrivals, services, pits, max_lost):
    k = 0
    while qlib.serve(arrivals, services, capacity=pits + k).prob_block > max_lost:
        k += 1
    return k


def gallery_in_one_pass(entries, exits, start, end, latest, keep=max):
    area = empty = 0
    for comes, goes in zip(entries, exits, strict=True):
        if comes < end and goes > start:
            comes, goes = max(comes, start), min(goes, end)
            area += goes - comes
            empty += max(0, comes - latest)
            latest = keep(latest, goes)
    return area / (end - start), (empty + end - latest) / (end - start)


@wrong("gallery", hint="latest exit so far")
def previous_exit_for_the_latest(entries, exits, start, end):
    return gallery_in_one_pass(entries, exits, start, end, start, keep=lambda latest, goes: goes)


@wrong("gallery", hint="before start")
def empty_since_time_zero(entries, exits, start, end):
    return gallery_in_one_pass(entries, exits, start, end, latest=0)


@wrong("yard_spaces", hint="exactly max_lost")
def strictly_below_the_limit(arrivals, services, pits, max_lost):
    days = (qlib.serve(arrivals, services, pits, K) for K in itertools.count(pits))
    return next(day.capacity - pits for day in days if day.prob_block < max_lost)


@wrong("car_wash", hint="written M")
def p_for_poisson(bays, spaces, automatic):
    return f"P/{'D' if automatic else 'G'}/{bays}/{bays + spaces}"


@wrong("car_wash", hint="Put an f")
def braces_in_a_plain_string(bays, spaces, automatic):
    return "M/D/{bays}/{bays + spaces}" if automatic else "M/G/{bays}/{bays + spaces}"


@wrong("in_groups", hint="not of groups")
def waiting_people_over_groups(rate, size, service):
    record = desk(1 / rate, size, service)
    return record.utilization, np.sum(record.waits > 0) / 100_000, record.waits.mean()


@wrong("in_groups", hint="every member")
def utilization_from_one_service_a_group(rate, size, service):
    record = desk(1 / rate, size, service)
    return 100_000 * service / record.departures[-1], record.prob_wait, record.waits.mean()


@wrong("in_groups", hint="groups of three")
def three_copied_from_the_question(rate, size, service):
    return measured(desk(1 / rate, 3, service))


@wrong("in_groups", hint="whatever the size")
def groups_at_the_rate_of_people(rate, size, service):
    return measured(desk(1 / (rate * size), size, service))


@wrong("in_groups", hint="is a time")
def service_taken_as_a_rate(rate, size, service):
    return measured(desk(1 / rate, size, 1 / service))


@wrong("in_groups", hint="exactly `service`")
def exponential_service(rate, size, service):
    drawn = np.random.default_rng(8).exponential(service, 100_000 * size)
    return measured(desk(1 / rate, size, drawn))
