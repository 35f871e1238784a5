"""Textbook chains with known answers, and the messages that bad input gets."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse, stats

from qlib.markov import MarkovChain, MarkovProcess, birth_death
from qlib.validation import InputError

HABIT = MarkovChain([[0.4, 0.6], [0.3, 0.7]], states=["tea", "coffee"])
MACHINE = MarkovProcess.from_rates({("up", "down"): 1, ("down", "up"): 4})


def cycles(*lengths):
    return MarkovChain(sparse.block_diag([np.roll(np.eye(n), 1, axis=1) for n in lengths]))


def test_two_state_limit():
    assert_allclose(HABIT.stationary, [1 / 3, 2 / 3])
    assert_allclose(HABIT.after(10**18, start="coffee"), [1 / 3, 2 / 3])
    assert_allclose(HABIT.after([1, 0, 1], [0.5, 0.5]), [[0.35, 0.65], [0.5, 0.5], [0.35, 0.65]])


def test_periods():
    assert [HABIT.period, cycles(3).period, cycles(2, 3).period, MACHINE.period] == [1, 3, 6, 1]
    assert MarkovChain([[0, 1, 0], [0.5, 0, 0.5], [1, 0, 0]]).period == 1
    assert MarkovProcess.birth_death([1] * 4, [2] * 4).jump_chain.period == 2
    assert cycles(3).after(10**15 + 1).tolist() == [0, 0, 1]


def test_fair_gamblers_ruin():
    game = MarkovProcess.birth_death([0] + [1] * 9, [1] * 9 + [0]).jump_chain
    stake = np.arange(11)
    assert_allclose(game.prob_reach(10), stake / 10)
    assert_allclose(game.mean_time_to({0, 10}), stake * (10 - stake))
    assert game.mean_time_to(10).tolist() == [math.inf] * 10 + [0]
    assert game.prob_reach([]).tolist() == [0] * 11


def test_what_follows_the_goal_does_not_matter():
    process = MarkovProcess.from_rates({("a", "b"): 2, ("b", "c"): 1})
    assert process.mean_time_to("b").tolist() == [0.5, 0, math.inf]
    assert process.stationary.tolist() == [0, 0, 1]
    assert not process.is_reversible


def test_relaxation_of_two_states():
    t = np.linspace(0, 2, 50)
    assert_allclose(MACHINE.after(t, start="up")[:, 0], 0.8 + 0.2 * np.exp(-5 * t), rtol=1e-12)


@pytest.mark.parametrize("size", [100, 3_000])
def test_pure_birth_is_poisson(size):
    p = MarkovProcess.birth_death([2] * size, [0] * size).after(10)
    assert_allclose(p[:60], stats.poisson.pmf(np.arange(60), 20), rtol=1e-10)


def test_blocking_tandem():
    arrows = {
        (0, 0): [((1, 0), 1)],
        (1, 0): [((0, 1), 1), ("never", 0)],
        (0, 1): [((0, 0), 1), ((0, 0), 1), ((1, 1), 1), ((0, 1), 7)],
        (1, 1): [((1, 0), 2), (("b", 1), 1)],
        ("b", 1): [((0, 1), 2)],
    }
    process = MarkovProcess.from_transitions((0, 0), arrows.get)
    assert process.states == tuple(arrows)
    assert_allclose(process.stationary * 37, [12, 16, 6, 2, 1])
    assert process.after(0, start=(0, 1)).tolist() == [0, 0, 1, 0, 0]
    assert process.mean_time_to((1, 0))[0] == pytest.approx(1)
    assert not process.is_reversible


@pytest.mark.parametrize(("back", "reversible"), [(6, True), (6.001, False)])
def test_kolmogorovs_criterion(back, reversible):
    rates = {(0, 1): 1, (1, 2): 2, (2, 0): 3, (1, 0): 1, (2, 1): 1, (0, 2): back}
    assert MarkovProcess.from_rates(rates).is_reversible is reversible


def test_numbered_states_are_their_own_positions():
    assert MarkovProcess.from_rates({(1, 0): 1, (0, 1): 3}).stationary.tolist() == [0.25, 0.75]


def test_one_state():
    for single in [MarkovProcess.birth_death([], []), MarkovChain([[1]])]:
        assert single.stationary.tolist() == single.after(5).tolist() == [1]
        assert single.is_reversible
    assert MarkovProcess.from_transitions("idle", lambda _: []).states == ("idle",)


def test_zero_rates_confine_a_birth_death_process():
    assert birth_death([0, 0], [1, 1]).tolist() == [1, 0, 0]
    assert birth_death([1, 1, 0], [0, 3, 1]).tolist() == [0, 0.75, 0.25, 0]


def test_chain_path_follows_its_matrix():
    path = np.array(HABIT.sample_path(20_000, start="coffee", seed=1))
    assert (len(path), path[0]) == (20_001, "coffee")
    assert np.mean(path[1:][path[:-1] == "tea"] == "coffee") == pytest.approx(0.6, abs=0.025)
    assert HABIT.sample_path(50, "coffee", seed=1) == path[:51].tolist()


def test_process_path_spends_the_stationary_fractions():
    times, states = MarkovProcess.birth_death([1, 1], [2, 2]).sample_path(10_000, seed=1)
    assert set(np.diff(states)) == {-1, 1}
    shares = np.bincount(states, np.diff(times, append=10_000)) / 10_000
    assert_allclose(shares, [4 / 7, 2 / 7, 1 / 7], atol=0.02)


def test_the_matrix_is_copied():
    P = np.array([[0.4, 0.6], [0.3, 0.7]])
    chain = MarkovChain(P)
    P[:] = 0.5
    assert chain.P[0, 0] == 0.4


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: MarkovChain([[1, 0]]), "square"),
        (lambda: MarkovChain([[1], [0, 1]]), "square matrix of numbers"),
        (lambda: MarkovChain([[1.5, -0.5], [0, 1]]), r"P\[0\]\[1\].*-0.5"),
        (lambda: MarkovChain([[0, 0], [0, 1]]), "Row 0 of P must sum to 1, not 0"),
        (lambda: MarkovChain(np.eye(2), states="aa"), "2 different names"),
        (lambda: MarkovChain(np.eye(2), states=[[0], [1]]), "tuples"),
        (lambda: MarkovProcess([[math.nan, 1], [1, -1]]), r"Q\[0\]\[0\].*nan"),
        (lambda: MarkovProcess([[0, 1], [2, 0]]), "diagonal"),
        (lambda: MarkovProcess.from_rates({("a", "b"): -1.0}), "from 'a' to 'b'.*-1"),
        (lambda: MarkovProcess.from_rates({"ab": 1}), "dictionary"),
        (lambda: MarkovProcess.from_rates({(0, 1): 1}, states=[0]), "mentions 1"),
        (lambda: cycles(2).after(10**18 + 1), "15 digits"),
        (lambda: HABIT.after(2.5), "whole number"),
        (lambda: HABIT.after(1, start="milk"), "'milk' is not among"),
        (lambda: HABIT.after(1, start=[0.5, 0.6]), "sum to 1"),
        (lambda: MACHINE.after(-1), "t must be"),
        (lambda: MACHINE.sample_path(math.inf), "duration"),
        (lambda: MarkovChain([[0, 1], [0, 1]]).reversed(), "0 is transient"),
        (lambda: birth_death([1, 1], [1]), "equally long"),
        (lambda: birth_death([0, 1], [1, 0]), "not unique"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("system", [HABIT, MACHINE])
@pytest.mark.parametrize("seed", [-1, "one", 1.5])
def test_a_bad_seed_is_named(system, seed):
    with pytest.raises(InputError, match=f"seed must be a whole number.* not {seed!r}"):
        system.sample_path(2, seed=seed)
