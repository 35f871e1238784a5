import itertools
import math
import random

import numpy as np
from scipy.optimize import minimize

import qlib
from tests.support.answers import right, wrong


def total_rates(lam, P):
    return lam @ np.linalg.inv(np.eye(len(P)) - P)


def hall(lam, P, minutes, servers):
    stations = [
        qlib.Station(service_rate=60 / mean, servers=c)
        for mean, c in zip(minutes, servers, strict=True)
    ]
    return qlib.OpenNetwork(stations, arrival_rates=lam, routing=P)


@right("town_hall")
def hall_as_a_network(*given):
    return [max(hall(*given).utilization), 60 * hall(*given).mean_response]


@wrong("town_hall", hint="transposed")
def hall_solved_without_transposing(lam, P, minutes, servers):
    rates = np.linalg.solve(np.eye(len(P)) - P, lam)
    apart = hall(rates, np.zeros_like(P), minutes, servers)
    return apart.loads.max(), 60 * apart.mean_in_system.sum() / sum(lam)


@wrong("town_hall", hint="visit ratio")
def stays_added_without_visits(*given):
    return hall(*given).loads.max(), 60 * hall(*given).mean_sojourn.sum()


@wrong("town_hall", hint="rate from outside")
def inner_rates_in_littles_law(*given):
    network = hall(*given)
    return network.loads.max(), 60 * network.mean_in_system.sum() / network.throughput.sum()


@wrong("town_hall", hint="waiting alone")
def waits_only(*given):
    network = hall(*given)
    return network.loads.max(), 60 * network.visits @ network.mean_wait


@wrong("town_hall", hint="in hours")
def hours_for_minutes(*given):
    return hall(*given).loads.max(), hall(*given).mean_response


@wrong("town_hall", hint="offered load")
def offered_load_for_load(*given):
    return hall(*given).mean_busy_servers.max(), 60 * hall(*given).mean_response


@wrong("town_hall", hint="not M/M/1")
def every_counter_as_one_server(*given):
    rho = hall(*given).loads
    return rho.max(), 60 * np.sum(rho / (1 - rho)) / sum(given[0])


@wrong("town_hall", hint="several counters")
def only_the_first_door(*given):
    return hall(*given).loads.max(), 60 * hall(*given).mean_in_system.sum() / given[0][0]


@right("came_from")
def one_entrance_at_a_time(lam, P, last):
    return [total_rates(alone, P)[last] / total_rates(lam, P)[last] for alone in np.diag(lam)]


@wrong("came_from", hint="is evidence")
def shares_of_all_parcels(lam, P, last):
    return [rate / sum(lam) for rate in lam]


@wrong("came_from", hint="transposed")
def parcels_on_transposed_routes(lam, P, last):
    return one_entrance_at_a_time(lam, np.transpose(P), last)


@wrong("came_from", hint="all the way back")
def one_step_back(lam, P, last):
    rates = total_rates(lam, P)
    return rates * np.array(P)[:, last] / rates[last]


@wrong("came_from", hint="Weight each depot")
def entrances_taken_as_equally_busy(lam, P, last):
    return one_entrance_at_a_time([1] * len(lam), P, last)


@wrong("came_from", hint="one move only")
def direct_routes_only(lam, P, last):
    flows = lam * np.array(P)[:, last]
    return flows / flows.sum()


@wrong("came_from", hint="divide by their sum")
def flows_for_probabilities(lam, P, last):
    return [total_rates(alone, P)[last] for alone in np.diag(lam)]


def beyond(rates, minutes, racks, count=sum):
    loads = [rate * mean / 60 for rate, mean in zip(rates, minutes, strict=True)]
    states = (n for n in itertools.product(range(racks + 1), repeat=3) if count(n) <= racks)
    return 1 - sum(
        math.prod((1 - rho) * rho**k for rho, k in zip(loads, n, strict=True)) for n in states
    )


@right("on_the_floor")
def floor_state_by_state(lam, minutes, fail, scrap, racks, count=sum):
    P = [[0, 1, 0], [0, 0, fail - fail * scrap], [0, 1, 0]]
    return beyond(total_rates([lam, 0, 0], P), minutes, racks, count)


@wrong("on_the_floor", hint="can fail again")
def fed_back_once_only(lam, minutes, fail, scrap, racks):
    repairs = lam * fail * (1 - scrap)
    return beyond([lam, lam + repairs, repairs], minutes, racks)


@wrong("on_the_floor", hint="thrown away")
def nothing_scrapped(lam, minutes, fail, scrap, racks):
    return floor_state_by_state(lam, minutes, fail, 0, racks)


@wrong("on_the_floor", hint="racks are shared")
def racks_at_each_station(*given):
    return floor_state_by_state(*given, count=max)


@wrong("on_the_floor", hint="exactly as many")
def full_racks_counted(*given):
    return floor_state_by_state(*given[:-1], given[-1] - 1)


@wrong("on_the_floor", hint="not to assembly")
def repaired_boards_assembled_again(lam, minutes, fail, scrap, racks):
    P = [[0, 1, 0], [0, 0, fail - fail * scrap], [1, 0, 0]]
    return beyond(total_rates([lam, 0, 0], P), minutes, racks)


@wrong("on_the_floor", hint="1 minus")
def chance_that_all_fit(*given):
    return 1 - floor_state_by_state(*given)


@right("joining_stream")
def stream_from_the_jumps(lam, mu, p):
    rng, clock, present, new, joins = random.Random(3), 0.0, 0, 0, []
    while new < 100_000:
        rate = lam + mu * (present > 0)
        clock += rng.expovariate(rate)
        if rng.random() < lam / rate:
            present, new = present + 1, new + 1
            joins.append(clock)
        elif rng.random() < p:
            joins.append(clock)
        else:
            present -= 1
    return len(joins) / clock, qlib.streams.gap_scv(joins)


@wrong("joining_stream", hint="not Poisson")
def the_manual_believed(lam, mu, p):
    return lam / (1 - p), 1.0


@wrong("joining_stream", hint="count the repeats")
def exits_for_arrivals(lam, mu, p):
    times = qlib.simulate(hall([lam], [[p]], [60 / mu], [1]), customers=50_000).exits(0)
    return len(times) / times[-1], qlib.streams.gap_scv(times)


@wrong("joining_stream", hint="its square")
def cv_for_scv(*given):
    rate, scv = stream_from_the_jumps(*given)
    return rate, math.sqrt(scv)


@wrong("joining_stream", hint="mean gap")
def mean_gap_for_rate(*given):
    rate, scv = stream_from_the_jumps(*given)
    return 1 / rate, scv


@wrong("joining_stream", hint="variance")
def variance_for_scv(*given):
    rate, scv = stream_from_the_jumps(*given)
    return rate, scv / rate**2


@wrong("joining_stream", hint="garbled too")
def repeated_once_only(lam, mu, p):
    return lam * (1 + p), stream_from_the_jumps(lam, mu, p)[1]


@right("completion_rates")
def try_every_set_of_overloaded_services(lam, P, capacities):
    for full in itertools.product([False, True], repeat=len(P)):
        output = total_rates(np.where(full, capacities, lam), np.where(full, 0, P))
        if np.allclose(output, np.minimum(capacities, lam + output @ P)):
            return output.tolist()
    raise ValueError("no set of overloaded services is consistent")


@wrong("completion_rates", hint="more than its capacity")
def overload_ignored(lam, P, capacities):
    return total_rates(lam, P)


@wrong("completion_rates", hint="passes on less")
def cut_down_afterwards(lam, P, capacities):
    return np.minimum(total_rates(lam, P), capacities)


@wrong("completion_rates", hint="transposed")
def requests_on_transposed_routes(lam, P, capacities):
    return try_every_set_of_overloaded_services(lam, np.transpose(P), capacities)


@wrong("completion_rates", hint="rates that reach")
def inputs_for_outputs(lam, P, capacities):
    return lam + np.dot(try_every_set_of_overloaded_services(lam, P, capacities), P)


def substituted(lam, P, capacities, rounds):
    output = np.zeros(len(P))
    for _ in range(rounds):
        earlier, output = output, np.minimum(capacities, lam + output @ P)
        if np.allclose(output, earlier):
            break
    return output


@right("completion_rates")
def until_numpy_sees_no_change(*given):
    return substituted(*given, rounds=1000)


@wrong("completion_rates", hint="after 10 rounds")
def stopped_early(*given):
    return substituted(*given, rounds=10)


@wrong("completion_rates", hint="not its whole capacity")
def every_service_flat_out(lam, P, capacities):
    return np.minimum(capacities, lam + np.dot(capacities, P))


@right("best_speeds")
def speeds_from_an_optimiser(lam, P, prices, budget):
    rates = total_rates(lam, P)
    return minimize(
        lambda mu: np.sum(rates / (mu - rates)),
        equal_loads(lam, P, prices, budget),
        bounds=[(1.001 * rate, None) for rate in rates],
        constraints={"type": "eq", "fun": lambda mu: mu @ prices - budget},
    ).x


@wrong("best_speeds", hint="equal loads")
def equal_loads(lam, P, prices, budget):
    rates = total_rates(lam, P)
    return rates * budget / (rates @ prices)


@wrong("best_speeds", hint="Equal spare rates")
def equal_spare_rates(lam, P, prices, budget):
    rates = total_rates(lam, P)
    return rates + (budget - rates @ prices) / sum(prices)


@wrong("best_speeds", hint="prices matter")
def square_roots_of_the_flows_alone(lam, P, prices, budget):
    rates = total_rates(lam, P)
    return rates + (budget - rates @ prices) * rates**0.5 / (rates**0.5 @ prices)


@wrong("best_speeds", hint="transposed")
def speeds_for_transposed_routes(lam, P, prices, budget):
    rates = np.linalg.solve(np.eye(len(P)) - P, lam)
    return rates + (budget - rates @ prices) * np.sqrt(rates / prices) / sum(
        np.sqrt(rates * prices)
    )


@wrong("best_speeds", hint="flows matter")
def square_roots_of_the_prices_alone(lam, P, prices, budget):
    rates, roots = total_rates(lam, P), np.sqrt(prices)
    return rates + (budget - rates @ prices) / roots / roots.sum()


@wrong("best_speeds", hint="are the spare rates")
def spare_rates_for_service_rates(lam, P, *money):
    return speeds_from_an_optimiser(lam, P, *money) - total_rates(lam, P)


@wrong("best_speeds", hint="adds money to a rate")
def spare_money_for_spare_rates(lam, P, prices, budget):
    rates = total_rates(lam, P)
    shares = np.sqrt(rates * prices)
    return rates + (budget - rates @ prices) * shares / shares.sum()


@wrong("on_the_floor", hint="any number of times")
def tested_at_most_twice(lam, minutes, fail, scrap, racks):
    back = fail * (1 - scrap)
    return beyond([lam, lam * (1 + back), lam * (1 + back) * back], minutes, racks)


@wrong("on_the_floor", hint="cut off")
def tail_of_truncated_distributions(lam, minutes, fail, scrap, racks):
    back, total = fail * (1 - scrap), [1]
    for rho in np.array([1 - back, 1, back]) * lam / (1 - back) * minutes / 60:
        total = np.convolve(total, (1 - rho) * rho ** np.arange(racks + 1))
    return total[racks + 1 :].sum()


@wrong("joining_stream", hint="only the new packets")
def rate_of_new_packets(lam, mu, p):
    return lam, stream_from_the_jumps(lam, mu, p)[1]


@wrong("joining_stream", hint="square of the mean")
def variance_over_mean(lam, mu, p):
    rate, scv = stream_from_the_jumps(lam, mu, p)
    return rate, scv / rate


@wrong("joining_stream", hint="variance on top")
def second_moment_for_variance(*given):
    return np.add(stream_from_the_jumps(*given), [0, 1])


@wrong("joining_stream", hint="going round again")
def garbled_and_sent_swapped(lam, mu, p):
    return stream_from_the_jumps(lam, mu, 1 - p)
