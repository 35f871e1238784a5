import random
from fractions import Fraction

import numpy as np
from scipy.integrate import quad, solve_ivp
from scipy.linalg import expm

import qlib
from tests.support.answers import right, wrong


def between_modes(times, choices):
    rates = np.diag(1 / np.array(times)) @ choices
    return rates - np.diag(rates.diagonal())


@right("radio_generator")
def diagonal_filled_in_last(times, choices):
    rows = [[chance / time for chance in row] for time, row in zip(times, choices, strict=True)]
    for i, row in enumerate(rows):
        row[i] -= sum(row)
    return rows


@wrong("radio_generator", hint="not a jump")
def every_review_taken_as_a_jump(times, choices):
    return between_modes(times, choices) - np.diag(1 / np.array(times))


@wrong("radio_generator", hint="not zero")
def diagonal_left_empty(times, choices):
    return between_modes(times, choices)


@wrong("radio_generator", hint="mind the sign")
def positive_diagonal(times, choices):
    rates = between_modes(times, choices)
    return rates + np.diag(rates.sum(axis=1))


@wrong("radio_generator", hint="not to 1")
def rows_that_sum_to_one(times, choices):
    rates = between_modes(times, choices)
    return rates + np.diag(1 - rates.sum(axis=1))


@wrong("radio_generator", hint="inverses")
def times_taken_as_rates(times, choices):
    return np.diag(times) @ (choices - np.eye(len(times)))


@wrong("radio_generator", hint="columns")
def broadcast_along_the_wrong_axis(times, choices):
    return (np.array(choices) - np.eye(len(times))) / np.array(times)


@wrong("radio_generator", hint="outlast several")
def review_time_taken_as_the_holding_time(times, choices):
    rates = between_modes(times, choices)
    jumps = rates / rates.sum(axis=1, keepdims=True)
    return np.diag(1 / np.array(times)) @ (jumps - np.eye(len(times)))


@wrong("radio_generator", hint="Those are probabilities")
def times_left_out(times, choices):
    return diagonal_filled_in_last([1] * len(times), choices)


@right("radio_generator")
def rows_divided_in_place(times, choices):
    """Whole numbers as input would silently truncate this one."""
    Q = np.array(choices)
    for i, time in enumerate(times):
        Q[i] = Q[i] / time
        Q[i, i] -= Q[i].sum()
    return Q


def ambulance_generator(lam, call, share, hospital, back, diverted=True):
    rates = np.array(
        [
            [0, lam, 0, 0],
            [0, 0, share / call, (1 - share) / call],
            [0, 0, 0, 1 / hospital],
            [1 / back, lam * diverted, 0, 0],
        ]
    )
    return rates - np.diag(rates.sum(axis=1))


@right("ambulance")
def ambulance_after_a_long_time(*given):
    return expm(1000 * ambulance_generator(*given))[0]


@right("ambulance")
def ambulance_by_least_squares(*given):
    equations = np.vstack([ambulance_generator(*given).T, np.ones(4)])
    return np.linalg.lstsq(equations, [0, 0, 0, 0, 1], rcond=None)[0]


@wrong("ambulance", hint="jump chain")
def visits_for_time(*given):
    return qlib.MarkovProcess(ambulance_generator(*given)).jump_chain.stationary


@wrong("ambulance", hint="not by the rates")
def visits_weighted_by_rates(*given):
    weights = visits_for_time(*given) * ambulance_generator(*given).diagonal()
    return weights / weights.sum()


@wrong("ambulance", hint="while it is driving back")
def no_calls_on_the_road(*given):
    return qlib.MarkovProcess(ambulance_generator(*given, diverted=False)).stationary


@wrong("ambulance", hint="You need pQ = 0")
def balance_not_transposed(*given):
    equations = np.vstack([ambulance_generator(*given)[:3], np.ones(4)])
    return np.linalg.solve(equations, [0, 0, 0, 1])


@wrong("ambulance", hint="followed by the drive back")
def straight_to_base_from_a_call(*given):
    Q = ambulance_generator(*given)
    Q[1, [0, 3]] = Q[1, [3, 0]]
    return qlib.MarkovProcess(Q).stationary


@wrong("ambulance", hint="share one rate")
def full_rate_on_the_road_home(lam, call, share, hospital, back):
    Q = ambulance_generator(lam, call, share, hospital, back)
    Q[1] = np.array([0, -1 - share, share, 1]) / call
    return qlib.MarkovProcess(Q).stationary


@right("expected_output")
def output_by_quadrature(Q, flow, start, days):
    return quad(lambda t: expm(np.array(Q) * t)[start] @ flow, 0, days)[0]


@right("expected_output")
def output_by_the_forward_equations(Q, flow, start, days):
    def slope(_, y):
        return [*(y[:-1] @ Q), y[:-1] @ flow]

    return solve_ivp(slope, (0, days), np.eye(len(flow) + 1)[start]).y[-1, -1]


@right("expected_output")
def output_by_small_steps(Q, flow, start, days):
    p, h, total = np.eye(len(flow))[start], days / 2000, 0
    step = np.eye(len(flow)) + h * np.array(Q)
    for _ in range(2000):
        total += h * p @ flow
        p = p @ step
    return total


@wrong("expected_output", hint="assumes equilibrium")
def output_in_equilibrium(Q, flow, start, days):
    return days * expm(np.array(Q) * 1e4)[start] @ flow


@wrong("expected_output", hint="integrate over time")
def last_moment_for_the_whole(Q, flow, start, days):
    return days * expm(np.array(Q) * days)[start] @ flow


@wrong("expected_output", hint="on the left")
def column_for_row(Q, flow, start, days):
    return output_by_quadrature(np.transpose(Q), flow, start, days)


@wrong("expected_output", hint="entry by entry")
def entrywise_exponential(Q, flow, start, days):
    return quad(lambda t: np.exp(np.array(Q) * t)[start] @ flow, 0, days)[0]


@wrong("expected_output", hint="too coarse")
def summed_day_by_day(Q, flow, start, days):
    return sum(expm(np.array(Q) * day)[start] @ flow for day in range(int(days)))


@wrong("expected_output", hint="need not be state 0")
def start_ignored(Q, flow, start, days):
    return output_by_quadrature(Q, flow, 0, days)


def rent_out(up, down, days, allowed, cut_off=True):
    draw, totals = random.Random(4).expovariate, []
    for _ in range(50_000):
        now, total = draw(1 / up), 0.0
        while now < days:
            repair = draw(1 / down)
            total += min(repair, days - now) if cut_off else repair
            now += repair + draw(1 / up)
        totals.append(total)
    return sum(totals) / len(totals), sum(total > allowed for total in totals) / len(totals)


@right("rentals")
def one_rental_at_a_time(*given):
    return rent_out(*given)


@wrong("rentals", hint="cuts the last short")
def last_repair_counted_in_full(*given):
    return rent_out(*given, cut_off=False)


@wrong("rentals", hint="equilibrium's")
def long_run_mean(up, down, days, allowed):
    return days * down / (up + down), rent_out(up, down, days, allowed)[1]


@wrong("rentals", hint="clock runs on while")
def clock_stopped_while_down(up, down, days, allowed):
    draw, totals = random.Random(3).expovariate, np.zeros(50_000)
    for rental in range(50_000):
        now = draw(1 / up)
        while now < days:
            totals[rental] += min(draw(1 / down), days - now)
            now += draw(1 / up)
    return totals.mean(), np.mean(totals > allowed)


@wrong("rentals", hint="more than once")
def one_failure_at_most(up, down, days, allowed):
    rng = np.random.default_rng(3)
    left = np.maximum(days - rng.exponential(up, 50_000), 0)
    totals = np.minimum(rng.exponential(down, 50_000), left)
    return totals.mean(), np.mean(totals > allowed)


def fewest_spares(
    needed, run, repair, bays, target, failing=min, busy=min, short_by=slice(1, None)
):
    for spares in range(61):
        weights = [Fraction(1)]
        for n in range(needed + spares):
            ratio = Fraction(failing(needed, needed + spares - n), busy(n + 1, bays))
            weights.append(weights[-1] * ratio * Fraction(repair) / Fraction(run))
        short = sum(weights[spares:][short_by]) / sum(weights)
        if short <= target:
            return spares, short


@right("spare_trams")
def spares_in_exact_fractions(*given):
    return fewest_spares(*given)


@wrong("spare_trams", hint="do not break down")
def spares_that_wear_out(*given):
    return fewest_spares(*given, failing=lambda needed, working: working)


@wrong("spare_trams", hint="fewer trams are on the street")
def failures_at_a_constant_rate(*given):
    return fewest_spares(*given, failing=lambda needed, working: needed)


@wrong("spare_trams", hint="bays are idle")
def all_bays_always_busy(*given):
    return fewest_spares(*given, busy=lambda broken, bays: bays)


@wrong("spare_trams", hint="still met")
def short_when_the_last_spare_goes_out(*given):
    return fewest_spares(*given, short_by=slice(0, None))


@wrong("spare_trams", hint="more than one tram")
def short_of_exactly_one(*given):
    return fewest_spares(*given, short_by=slice(1, 2))


@wrong("spare_trams", hint="than there are bays")
def a_bay_for_every_tram(*given):
    return fewest_spares(*given, busy=lambda broken, bays: broken)


@wrong("radio_generator", hint="divides its columns")
def columns_divided_before_the_diagonal_is_filled(times, choices):
    Q = np.array(choices) / times
    np.fill_diagonal(Q, 0)
    np.fill_diagonal(Q, -Q.sum(axis=1))
    return Q


@wrong("ambulance", hint="A hospital run is also")
def straight_to_base_from_hospital(*given):
    Q = ambulance_generator(*given)
    Q[2, [0, 3]] = Q[2, [3, 0]]
    return qlib.MarkovProcess(Q).stationary


@wrong("expected_output", hint="only the first")
def integral_with_its_error(Q, flow, start, days):
    return quad(lambda t: expm(np.array(Q) * t)[start] @ flow, 0, days)


def rent_out_to_the_next_failure(up, down, days, allowed, counted):
    """The loop's test comes before the running time, so its last failure may be too late."""
    draw, totals = random.Random(6).expovariate, []
    for _ in range(50_000):
        now = total = 0.0
        while now < days:
            now += draw(1 / up)
            repair = draw(1 / down)
            total += counted(repair, days - now)
            now += repair
        totals.append(total)
    return np.mean(totals), np.mean(np.array(totals) > allowed)


@wrong("rentals", hint="negative time")
def late_failure_subtracted(*given):
    return rent_out_to_the_next_failure(*given, counted=min)


@wrong("rentals", hint="after its end")
def late_failure_counted(*given):
    return rent_out_to_the_next_failure(*given, counted=lambda repair, left: repair)


@wrong("spare_trams", hint="side by side")
def only_one_bay_at_work(*given):
    return fewest_spares(*given, busy=lambda broken, bays: 1)


@wrong("rentals", hint="still counts")
def unfinished_repair_left_out(*given):
    return rent_out_to_the_next_failure(*given, lambda repair, left: repair if repair < left else 0)


@wrong("rentals", hint="number of days")
def share_of_the_rental_for_days(up, down, days, allowed):
    days_down, refunds = rent_out(up, down, days, allowed)
    return days_down / days, refunds


@wrong("rentals", hint="number of refunds")
def refunds_counted(*given):
    days_down, refunds = rent_out(*given)
    return days_down, round(50_000 * refunds)


@wrong("rentals", hint="changed places")
def the_two_means_swapped(up, down, days, allowed):
    return rent_out(down, up, days, allowed)


@wrong("spare_trams", hint="changed places")
def running_and_repair_swapped(needed, run, repair, *rest):
    return fewest_spares(needed, repair, run, *rest)
