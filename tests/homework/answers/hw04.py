import math
import random

import numpy as np
from numpy.linalg import matrix_power
from scipy.stats import poisson

import qlib
from tests.support.answers import right, wrong


@right("road_grades")
def month_by_month_in_lists(start, winter, summer, cold, warm):
    grades = range(len(start))
    for P in [winter] * cold + [summer] * warm:
        start = [sum(start[i] * P[i][j] for i in grades) for j in grades]
    return start


@right("road_grades")
def as_a_column_with_transposes(start, winter, summer, cold, warm):
    year = matrix_power(winter, cold) @ matrix_power(summer, warm)
    return year.T @ np.array(start)[:, None]


@wrong("road_grades", hint="not Pπ")
def distribution_on_the_right(start, winter, summer, cold, warm):
    return matrix_power(winter, cold) @ matrix_power(summer, warm) @ start


@wrong("road_grades", hint="not Pπ")
def each_season_applied_to_a_column(start, winter, summer, cold, warm):
    return matrix_power(summer, warm) @ (matrix_power(winter, cold) @ start)


@wrong("road_grades", hint="matrix power")
def entrywise_power(start, winter, summer, cold, warm):
    return start @ np.array(winter) ** cold @ np.array(summer) ** warm


@wrong("road_grades", hint="winter comes first")
def summer_first(start, winter, summer, cold, warm):
    return start @ matrix_power(summer, warm) @ matrix_power(winter, cold)


@wrong("road_grades", hint="once for every month")
def one_step_for_each_season(start, winter, summer, cold, warm):
    return np.array(start) @ winter @ summer


@wrong("road_grades", hint="cold counts the winter")
def lengths_of_the_seasons_swapped(start, winter, summer, cold, warm):
    return month_by_month_in_lists(start, winter, summer, warm, cold)


@right("road_grades")
def into_an_array_like_the_start(start, winter, summer, cold, warm):
    """Whole numbers as input would silently truncate this one."""
    shares = np.array(start)
    for P in [winter] * cold + [summer] * warm:
        shares[:] = shares @ P
    return shares


@wrong("road_grades", hint="without qlib")
def seasons_by_qlib(start, winter, summer, cold, warm):
    return qlib.MarkovChain(summer).after(warm, qlib.MarkovChain(winter).after(cold, start))


def switching(counts):
    return np.array(counts) / np.sum(counts, axis=1)[:, None]


def eigenvector(matrix):
    values, vectors = np.linalg.eig(matrix)
    return vectors[:, np.argmin(abs(values - 1))]


@right("market_shares")
def left_eigenvector(counts):
    vector = eigenvector(switching(counts).T)
    return vector / vector.sum()


@right("market_shares")
def power_of_the_lazy_chain(counts):
    return matrix_power((switching(counts) + np.eye(len(counts))) / 2, 5000)[0]


@wrong("market_shares", hint="Normalise")
def eigenvector_as_it_comes(counts):
    return eigenvector(switching(counts).T)


@wrong("market_shares", hint="Normalise")
def first_share_set_to_one(counts):
    return left_eigenvector(counts) / left_eigenvector(counts)[0]


@wrong("market_shares", hint="Pπ = π")
def right_eigenvector(counts):
    vector = eigenvector(switching(counts))
    return vector / vector.sum()


@wrong("market_shares", hint="periodic")
def a_high_power(counts):
    return matrix_power(switching(counts), 500)[0]


def as_in_the_lecture(P):
    equations, ones_last = (P - np.eye(len(P))).T, np.zeros(len(P))
    equations[-1], ones_last[-1] = 1, 1
    return np.linalg.solve(equations, ones_last)


@wrong("market_shares", hint="keepdims")
def totals_broadcast_along_the_rows(counts):
    return as_in_the_lecture(np.array(counts) / np.sum(counts, axis=1))


@wrong("market_shares", hint="all households")
def joint_for_conditional_probabilities(counts):
    return as_in_the_lecture(np.array(counts) / np.sum(counts))


@wrong("market_shares", hint="columns sum to 1")
def columns_that_sum_to_one(counts):
    return as_in_the_lecture(np.array(counts) / np.sum(counts, axis=0))


@wrong("market_shares", hint="this year's")
def present_shares(counts):
    return np.sum(counts, axis=0) / np.sum(counts)


def follow_the_board(passes, scraps, minutes, back=1):
    """Pushes the distribution forwards, attempt by attempt, until nothing is left."""
    where, shipped, spent = [1.0] + [0.0] * (len(passes) - 1), 0.0, 0.0
    while sum(where) > 1e-14:
        after = [0.0] * (len(passes) + 1)
        for i, share in enumerate(where):
            spent += share * minutes[i]
            after[i + 1] += share * passes[i]
            after[max(i - back, 0)] += share * (1 - passes[i] - scraps[i])
        shipped += after.pop()
        where = after
    return shipped, spent


@right("board_fate")
def forwards_instead_of_first_step(passes, scraps, minutes):
    return follow_the_board(passes, scraps, minutes)


@wrong("board_fate", hint="number of attempts")
def attempts_for_minutes(passes, scraps, minutes):
    return follow_the_board(passes, scraps, [1] * len(minutes))


@wrong("board_fate", hint="repeat the same")
def same_test_again(passes, scraps, minutes):
    return follow_the_board(passes, scraps, minutes, back=0)


@wrong("board_fate", hint="all the way")
def back_to_the_first_test(passes, scraps, minutes):
    return follow_the_board(passes, scraps, minutes, back=len(passes))


@wrong("board_fate", hint="may still be shipped")
def no_second_chance(passes, scraps, minutes):
    reached = np.cumprod([1, *passes])
    return reached[-1], reached[:-1] @ minutes


@wrong("board_fate", hint="do not transpose")
def first_step_transposed(passes, scraps, minutes):
    n = len(passes)
    T = np.eye(n, k=1) * np.array(passes)[:, None]
    T[range(n), [0, *range(n - 1)]] += 1 - np.add(passes, scraps)
    visits = np.linalg.inv(np.eye(n) - T.T)[0]
    return visits[-1] * passes[-1], visits @ minutes


@wrong("board_fate", hint="index -1")
def first_test_wraps_round_to_the_last(passes, scraps, minutes):
    n = len(passes)
    T = np.diag(passes[:-1], k=1)
    for i in range(n):
        T[i, i - 1] += 1 - passes[i] - scraps[i]
    visits = np.linalg.inv(np.eye(n) - T)[0]
    return visits[-1] * passes[-1], visits @ minutes


@wrong("board_fate", hint="neither passed nor scrapped")
def every_failure_adjusted(passes, scraps, minutes):
    return follow_the_board(passes, [0] * len(scraps), minutes)


def frames(q, K, frame, emptied=False):
    coin, x, losses, damaged = random.Random(8).random, 0, 0, 0
    for _ in range(50_000):
        before, x = losses, 0 if emptied else x
        for _ in range(frame):
            if coin() >= q:
                x -= x > 0
            elif x == K - 1:
                losses += 1
            else:
                x += 1
        damaged += losses > before
    return losses / (50_000 * frame), damaged / 50_000


@right("damaged_frames")
def frames_as_a_random_walk(q, K, frame):
    return frames(q, K, frame)


@wrong("damaged_frames", hint="engineer's formula")
def independent_losses(q, K, frame):
    slots, _ = frames(q, K, frame)
    return slots, 1 - (1 - slots) ** frame


@wrong("damaged_frames", hint="not of cells")
def cells_for_slots(q, K, frame):
    slots, damaged = frames(q, K, frame)
    return slots / (2 * q), damaged


@wrong("damaged_frames", hint="not emptied")
def each_frame_from_empty(q, K, frame):
    return frames(q, K, frame, emptied=True)


@wrong("damaged_frames", hint="cell being sent")
def departure_before_the_loss(q, K, frame):
    return frames(q, K + 1, frame)


@wrong("damaged_frames", hint="counts once")
def losses_per_frame(q, K, frame):
    slots, _ = frames(q, K, frame)
    return slots, slots * frame


@wrong("damaged_frames", hint="K cells still fit")
def a_full_buffer_counted_as_a_loss(q, K, frame):
    x, lost = 0, []
    for pair in (np.random.default_rng(5).random(50_000 * frame) < q).tolist():
        lost.append(x + 2 * pair >= K)
        x = max(min(x + 2 * pair, K) - 1, 0)
    return np.mean(lost), np.reshape(lost, (-1, frame)).any(axis=1).mean()


def smallest_quay(demand, ferry, target, cost, weighted=True):
    """`cost` is what an interval counts for, given the cars that want a place beyond K."""
    chances = [math.exp(k * math.log(demand) - demand - math.lgamma(k + 1)) for k in range(70)]
    for K in range(ferry, 101):
        P, costs = np.zeros((K - ferry + 1,) * 2), np.zeros(K - ferry + 1)
        for i in range(len(P)):
            for k, chance in enumerate(chances):
                P[i, max(min(i + k, K) - ferry, 0)] += chance
                costs[i] += chance * cost(i + k - K)
        found = matrix_power(P, 4096)[0] @ costs if weighted else costs.mean()
        if found <= target:
            return [float(K), found]


@right("quay_size")
def quay_by_matrix_powers(demand, ferry, target):
    return smallest_quay(demand, ferry, target, lambda excess: max(excess, 0) / demand)


@wrong("quay_size", hint="divide by the number that arrive")
def cars_per_crossing(demand, ferry, target):
    return smallest_quay(demand, ferry, target, lambda excess: max(excess, 0))


@wrong("quay_size", hint="how often the quay is full")
def probability_of_a_full_quay(demand, ferry, target):
    return smallest_quay(demand, ferry, target, lambda excess: excess >= 0)


@wrong("quay_size", hint="intervals with a loss")
def probability_of_an_overflow(demand, ferry, target):
    return smallest_quay(demand, ferry, target, lambda excess: excess > 0)


@wrong("quay_size", hint="counts all the places")
def highest_state_for_places(demand, ferry, target):
    K, fraction = quay_by_matrix_powers(demand, ferry, target)
    return K - ferry, fraction


@wrong("quay_size", hint="ferry's capacity")
def share_of_a_ferry_load(demand, ferry, target):
    return smallest_quay(demand, ferry, target, lambda excess: max(excess, 0) / ferry)


@wrong("quay_size", hint="not equally likely")
def plain_mean_over_the_states(demand, ferry, target):
    return smallest_quay(demand, ferry, target, lambda excess: max(excess, 0) / demand, False)


@wrong("quay_size", hint="several cars")
def one_car_for_each_overflow(demand, ferry, target):
    return smallest_quay(demand, ferry, target, lambda excess: (excess > 0) / demand)


@wrong("market_shares", hint="Counts are not probabilities")
def counts_for_probabilities(counts):
    return as_in_the_lecture(np.array(counts))


@wrong("board_fate", hint="Reaching the last test")
def shipped_on_reaching_the_last_test(passes, scraps, minutes):
    n = len(passes)
    T = np.diag(passes[:-1], k=1)
    T[range(n), [0, *range(n - 1)]] += 1 - np.add(passes, scraps)
    visits = np.linalg.inv(np.eye(n) - T)[0]
    return visits[-1], visits @ minutes


@wrong("board_fate", hint="takes test 0 again")
def no_way_back_from_the_first_test(passes, scraps, minutes):
    return follow_the_board(passes, [1 - passes[0], *scraps[1:]], minutes)


def slots_with(slot, q, frame):
    """Each frame's losses. `slot` gives (content, loss) from the content and the arrival."""
    x, lost = 0, []
    for pair in (np.random.default_rng(5).random(50_000 * frame) < q).tolist():
        x, loss = slot(x, pair)
        lost.append(loss)
    return np.reshape(lost, (-1, frame))


def shares_of(lost):
    return lost.mean(), lost.any(axis=1).mean()


def frames_with(step, q, K, frame):
    """`step` gives the content after a slot from the content after its arrivals."""
    return shares_of(slots_with(lambda x, a: (step(x + 2 * a), x + 2 * a > K), q, frame))


@wrong("damaged_frames", hint="below 0")
def an_empty_buffer_sends_a_cell(q, K, frame):
    return frames_with(lambda x: min(x, K) - 1, q, K, frame)


@wrong("damaged_frames", hint="does not stay")
def lost_cells_kept(q, K, frame):
    return frames_with(lambda x: max(x - 1, 0), q, K, frame)


@wrong("damaged_frames", hint="add 2 for a pair")
def one_cell_for_a_pair(q, K, frame):
    return shares_of(slots_with(lambda x, a: (max(min(x + a, K) - 1, 0), x + a > K), q, frame))


@wrong("damaged_frames", hint="before capping")
def loss_looked_for_after_the_cap(q, K, frame):
    def slot(x, pair):
        x = min(x + 2 * pair, K)
        return max(x - 1, 0), x > K

    return shares_of(slots_with(slot, q, frame))


@wrong("damaged_frames", hint="below q")
def pair_when_the_number_is_above_q(q, K, frame):
    return frames(1 - q, K, frame)


@wrong("damaged_frames", hint="axis=1")
def frames_read_down_the_columns(q, K, frame):
    lost = slots_with(lambda x, a: (max(min(x + 2 * a, K) - 1, 0), x + 2 * a > K), q, frame)
    return lost.mean(), lost.any(axis=0).mean()


@wrong("damaged_frames", hint="also leaves")
def either_a_pair_or_a_departure(q, K, frame):
    def slot(x, pair):
        return (min(x + 2, K), x + 2 > K) if pair else (max(x - 1, 0), False)

    return shares_of(slots_with(slot, q, frame))


@wrong("damaged_frames", hint="that one is kept")
def whole_pair_refused(q, K, frame):
    def slot(x, pair):
        fits = x + 2 <= K
        return max(x + 2 * (pair and fits) - 1, 0), pair and not fits

    return shares_of(slots_with(slot, q, frame))


@wrong("quay_size", hint="+=, not =")
def chances_overwritten(demand, ferry, target):
    chances = poisson.pmf(np.arange(200), demand).tolist()
    for K in range(ferry, 101):
        P, away = np.zeros((K - ferry + 1,) * 2), np.zeros(K - ferry + 1)
        for i in range(len(P)):
            for k, chance in enumerate(chances):
                P[i, max(min(i + k, K) - ferry, 0)] = chance
            away[i] = np.maximum(i + np.arange(200) - K, 0) @ chances
        if (fraction := as_in_the_lecture(P) @ away / demand) <= target:
            return K, fraction
