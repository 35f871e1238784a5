import itertools
import math
import random

import numpy as np
from scipy.linalg import null_space

import qlib
from tests.support.answers import right, wrong


def bank(per_hour, minutes, servers):
    stations = [
        qlib.Station(service_rate=1 / mean, servers=c)
        for mean, c in zip(minutes, servers, strict=True)
    ]
    size = len(stations)
    return qlib.OpenNetwork(
        stations, arrival_rates=per_hour / 60 * np.eye(size)[0], routing=np.eye(size, k=1)
    )


@right("blood_bank")
def bank_as_a_network(*given):
    line = bank(*given)
    return np.array([60 * line.system_throughput, line.mean_response, line.loads.argmax()])


@wrong("blood_bank", hint="not at the service rate")
def departures_at_the_service_rate(per_hour, minutes, servers):
    return 60 * servers[-1] / minutes[-1], *bank_as_a_network(per_hour, minutes, servers)[1:]


@wrong("blood_bank", hint="only a limit")
def departures_at_the_bottleneck_rate(per_hour, minutes, servers):
    capacity = min(60 * np.divide(servers, minutes))
    return capacity, *bank_as_a_network(per_hour, minutes, servers)[1:]


@wrong("blood_bank", hint="sum of the waits")
def waits_only(*given):
    line = bank(*given)
    return given[0], line.mean_wait.sum(), line.loads.argmax()


@wrong("blood_bank", hint="c times as fast")
def one_fast_server_a_stage(per_hour, minutes, servers):
    return bank_as_a_network(per_hour, np.divide(minutes, servers), [1] * len(servers))


@wrong("blood_bank", hint="longest service")
def slowest_stage_for_bottleneck(*given):
    return given[0], bank(*given).mean_response, np.argmax(given[1])


@wrong("blood_bank", hint="longest stay")
def longest_stay_for_bottleneck(*given):
    return given[0], bank(*given).mean_response, bank(*given).mean_sojourn.argmax()


@wrong("blood_bank", hint="factor of 60")
def stay_in_hours(*given):
    return bank_as_a_network(*given) / [1, 60, 1]


def way_round(rates, path, end):
    """The products of the rates out and back, along some path of known rates to `end`."""
    if path[-1] == end:
        steps = list(itertools.pairwise(path))
        return math.prod(rates[x][y] for x, y in steps), math.prod(rates[y][x] for x, y in steps)
    for y, rate in enumerate(rates[path[-1]]):
        if rate and y not in path and (found := way_round(rates, [*path, y], end)):
            return found
    return None


@right("missing_rate")
def rate_from_one_cycle(rates, i, j):
    out, back = way_round(rates, [i], j)
    return rates[j][i] * out / back


@wrong("missing_rate", hint="upside down")
def cycle_the_wrong_way(rates, i, j):
    out, back = way_round(rates, [i], j)
    return rates[j][i] * back / out


@wrong("missing_rate", hint="not equal rates")
def symmetric_rates(rates, i, j):
    return rates[j][i]


@wrong("missing_rate", hint="one more step")
def ratio_for_rate(rates, i, j):
    out, back = way_round(rates, [i], j)
    return out / back


def rate_from_probabilities(rates, i, j, back):
    Q = np.array(rates, dtype=float)
    Q[j, i] = back
    p = null_space((Q - np.diag(Q.sum(axis=1))).T)[:, 0]
    return rates[j][i] * p[j] / p[i]


@right("missing_rate")
def solved_without_the_link(rates, i, j):
    return rate_from_probabilities(rates, i, j, back=0)


@wrong("missing_rate", hint="the 0 left in")
def solved_with_half_the_link(rates, i, j):
    return rate_from_probabilities(rates, i, j, back=rates[j][i])


@wrong("missing_rate", hint="1 over")
def mean_time_for_rate(*given):
    return 1 / rate_from_one_cycle(*given)


def shuttle_rate(lam, nu, x, y):
    return lam * (y == x + 1) + nu * (y == 0 < x)


@right("shuttle_backwards")
def shuttle_from_the_balance_equations(lam, nu, x):
    p = [nu / (lam + nu)]
    for _ in range(6):
        p.append(lam * p[-1] / (lam + nu))
    return [p[y] * shuttle_rate(lam, nu, y, x) / p[x] for y in range(7)]


@wrong("shuttle_backwards", hint="not reversible")
def shuttle_taken_as_reversible(lam, nu, x):
    return [shuttle_rate(lam, nu, x, y) for y in range(7)]


@wrong("shuttle_backwards", hint="arrows round")
def arrows_only_turned(lam, nu, x):
    return [shuttle_rate(lam, nu, y, x) for y in range(7)]


@wrong("shuttle_backwards", hint="upside down")
def probabilities_swapped(lam, nu, x):
    return [(lam / (lam + nu)) ** (x - y) * shuttle_rate(lam, nu, y, x) for y in range(7)]


@wrong("shuttle_backwards", hint="total rates out")
def guess_never_checked(lam, nu, x):
    return [(lam / nu) ** (y - x) * shuttle_rate(lam, nu, y, x) for y in range(7)]


@wrong("shuttle_backwards", hint="Check r")
def ratio_and_its_complement_swapped(lam, nu, x):
    return [(nu / (lam + nu)) ** (y - x) * shuttle_rate(lam, nu, y, x) for y in range(7)]


@wrong("shuttle_backwards", hint="divide by p(x)")
def flows_for_rates(lam, nu, x):
    r = lam / (lam + nu)
    return [(1 - r) * r**y * shuttle_rate(lam, nu, y, x) for y in range(7)]


def wash_states(lam, wash, dry, bays, if_taken="block", washers=math.inf, moving=1):
    """Probabilities and the arrays of washing, blocked and drying cars, by linear algebra."""
    most = bays if if_taken == "block" else 0
    states = [(w, 0, 0) for w in range(bays + 1)]
    states += [(w, b, 1) for b in range(most + 1) for w in range(bays + 1 - b)]
    Q = np.zeros((len(states), len(states)))
    for k, (w, b, d) in enumerate(states):
        washed = (w - 1, 0 if if_taken == "leave" else b + d, 1)
        dried = (w, max(b - moving, 0), min(b, 1))
        for target, rate in (
            ((w + 1, b, d), lam),
            (washed, min(w, washers) * wash),
            (dried, d * dry),
        ):
            if target in states:
                Q[k, states.index(target)] += rate
                Q[k, k] -= rate
    Q[:, 0] = 1
    return np.linalg.solve(Q.T, np.eye(len(states))[0]), *np.transpose(states)


@right("car_wash")
def wash_from_the_dryers_output(lam, wash, dry, bays, **variant):
    p, w, b, d = wash_states(lam, wash, dry, bays, **variant)
    throughput, cars = dry * p @ d, p @ (w + b + d)
    return [1 - throughput / lam, cars, cars / throughput]


@wrong("car_wash", hint="blocked states are missing")
def blocked_states_left_out(*given):
    return wash_from_the_dryers_output(*given, if_taken="stall")


@wrong("car_wash", hint="keeps its bay")
def washed_cars_leave_wet(lam, wash, dry, bays):
    p, w, _, d = wash_states(lam, wash, dry, bays, if_taken="leave")
    lost, cars = p @ (w == bays), p @ (w + d)
    return lost, cars, cars / lam / (1 - lost)


@wrong("car_wash", hint="on the premises too")
def blocked_state_counted_as_one_car(lam, wash, dry, bays):
    p, w, b, d = wash_states(lam, wash, dry, bays)
    return p @ (w + b == bays), p @ (w + d), p @ (w + d) / (dry * p @ d)


@wrong("car_wash", hint="is not free")
def blocked_bay_counted_as_free(lam, wash, dry, bays):
    p, w, b, d = wash_states(lam, wash, dry, bays)
    lost, cars = p @ (w == bays), p @ (w + b + d)
    return lost, cars, cars / lam / (1 - lost)


@wrong("car_wash", hint="w times the rate")
def one_wash_at_a_time(*given):
    return wash_from_the_dryers_output(*given, washers=1)


@wrong("car_wash", hint="admitted rate")
def offered_rate_in_littles_law(*given):
    lost, cars, _ = wash_from_the_dryers_output(*given)
    return lost, cars, cars / given[0]


@wrong("car_wash", hint="the others stay")
def all_blocked_cars_move_at_once(lam, wash, dry, bays):
    p, w, b, d = wash_states(lam, wash, dry, bays, moving=bays)
    lost, cars = p @ (w + b == bays), p @ (w + b + d)
    return lost, cars, cars / lam / (1 - lost)


@wrong("car_wash", hint="even if the dryer is free")
def lost_only_when_everything_is_full(lam, wash, dry, bays):
    p, w, b, d = wash_states(lam, wash, dry, bays)
    lost, cars = p @ (w + b + d > bays), p @ (w + b + d)
    return lost, cars, cars / lam / (1 - lost)


@right("departure_gaps")
def gaps_from_a_plain_loop(lam, mean, scv):
    rng, arrival, left, gaps = random.Random(5), 0.0, 0.0, []
    for service in qlib.fit(mean=mean, scv=scv).sample(300_000, seed=8).tolist():
        arrival += rng.expovariate(lam)
        gaps.append(max(arrival - left, 0) + service)
        left += gaps[-1]
    return [np.mean(gaps), np.var(gaps) / np.mean(gaps) ** 2]


@wrong("departure_gaps", hint="its square")
def cv_for_scv(*given):
    mean, scv = gaps_from_a_plain_loop(*given)
    return mean, math.sqrt(scv)


@wrong("departure_gaps", hint="variance")
def variance_for_scv(*given):
    mean, scv = gaps_from_a_plain_loop(*given)
    return mean, scv * mean**2


@wrong("departure_gaps", hint="Poisson ones")
def burke_for_any_service(lam, mean, scv):
    return 1 / lam, 1


@wrong("departure_gaps", hint="idle time")
def services_for_gaps(lam, mean, scv):
    return mean, scv


@wrong("departure_gaps", hint="not by the mean")
def variance_over_the_mean(*given):
    mean, scv = gaps_from_a_plain_loop(*given)
    return mean, scv * mean


@wrong("departure_gaps", hint="their differences")
def times_for_gaps(lam, mean, scv):
    machine = qlib.MG1(arrival_rate=lam, service=qlib.fit(mean=mean, scv=scv))
    times = qlib.simulate(machine, customers=300_000).exits
    return times.mean(), times.var() / times.mean() ** 2


def best_team(lam, minutes, staff, cost):
    """The least `cost` over every way to cut the staff into stable stages."""
    cuts = itertools.combinations(range(1, staff), len(minutes) - 1)
    teams, loads = [np.diff([0, *cut, staff]) for cut in cuts], lam * np.array(minutes)
    return min((c for c in teams if (c > loads).all()), key=lambda c: cost(c, loads))


@right("allocate_staff")
def fewest_waiting_over_all_teams(*given):
    return best_team(*given, lambda c, a: np.sum(qlib.erlang_c(c, a) * a / (c - a)))


@wrong("allocate_staff", hint="Evening out the loads")
def even_loads(*given):
    return best_team(*given, lambda c, a: sorted(a / c, reverse=True))


@wrong("allocate_staff", hint="c times as fast")
def teams_as_fast_servers(*given):
    return best_team(*given, lambda c, a: np.sum(a / (c - a)))


def one_at_a_time(lam, minutes, staff, need):
    def stay(i, c):
        return qlib.MMc(arrival_rate=lam, service_rate=1 / minutes[i], servers=c).mean_sojourn

    team = [int(lam * mean) + 1 for mean in minutes]
    while sum(team) < staff:
        team[np.argmax([need(stay(i, c), stay(i, c + 1)) for i, c in enumerate(team)])] += 1
    return team


@right("allocate_staff")
def each_where_most_is_saved(*given):
    return one_at_a_time(*given, lambda now, then: now - then)


@wrong("allocate_staff", hint="stay is longest")
def each_to_the_longest_stay(*given):
    return one_at_a_time(*given, lambda now, then: now)


@wrong("allocate_staff", hint="or the waits")
def even_waits(lam, minutes, staff):
    def longest_waits(c, a):
        return sorted(qlib.erlang_c(c, a) * a / lam / (c - a), reverse=True)

    return best_team(lam, minutes, staff, longest_waits)


@wrong("missing_rate", hint="several shapes")
def triangles_only(rates, i, j):
    for k in range(len(rates)):
        if rates[i][k] and rates[k][j]:
            return rates[j][i] * rates[i][k] * rates[k][j] / (rates[j][k] * rates[k][i])
    return None


@wrong("departure_gaps", hint="variance on top")
def second_moment_for_variance(*given):
    return np.add(gaps_from_a_plain_loop(*given), [0, 1])


@wrong("departure_gaps", hint="asks for the mean gap")
def rate_for_mean_gap(*given):
    return np.power(gaps_from_a_plain_loop(*given), [-1, 1])


@wrong("allocate_staff", hint="exactly equals")
def loads_rounded_up(lam, minutes, staff):
    b = np.array(minutes)
    team = np.ceil(lam * b).astype(int)

    def waits(c):
        return qlib.erlang_c(c, lam * b) * b / (c - lam * b)

    while team.sum() < staff:
        team[np.argmax(waits(team) - waits(team + 1))] += 1
    return team
