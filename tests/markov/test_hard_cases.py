"""Inputs on which a plain linear solve loses its digits, overflows or runs out of memory."""

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

from qlib.markov import MarkovChain, MarkovProcess, birth_death, elimination
from qlib.validation import InputError, TooLargeError

both_forms = pytest.mark.parametrize("form", [np.array, sparse.csr_array, sparse.coo_matrix])


def generator(moves):
    return (moves - sparse.diags_array(moves.sum(axis=1))).tocsr()


def line(births, deaths):
    return generator(sparse.diags_array([births, deaths], offsets=[1, -1], dtype=float))


def queue(size, load):
    p = load ** (np.arange(size) - (size - 1.0) * (load > 1))
    return line([load] * (size - 1), [1] * (size - 1)), p / p.sum()


def assert_all_digits(p, exact):
    assert p.min() >= 0
    assert_allclose(p, exact, rtol=1e-9, atol=1e-290)


@both_forms
def test_nearly_decomposable(form):
    rates = {(0, 1): 0.3, (1, 0): 0.2, (2, 3): 0.4, (3, 2): 0.1, (0, 2): 1e-12, (3, 0): 2e-12}
    Q = MarkovProcess.from_rates(rates).Q
    exact = [0.319999999999744, 0.479999999999616, 0.040000000000768, 0.159999999999872]
    assert_allclose(MarkovProcess(form(Q)).stationary, exact, rtol=1e-14)
    assert_allclose(MarkovChain(form(np.eye(4) + Q)).stationary, exact, rtol=1e-14)
    assert_allclose(MarkovProcess(form(Q)).after(1e16), exact, rtol=1e-12)


@pytest.mark.parametrize("speed", [1, 1e-4, 1e-8, 1e-12, 1e-20, 1e-200])
def test_large_nearly_decomposable(speed):
    fast, p_fast = queue(40, 0.9)
    # A one-way cycle is not reversible, and each state's share is its mean holding time.
    rates = np.arange(1.0, 16)
    slow = generator(sparse.csr_array(np.roll(np.diag(rates), 1, axis=1))) * speed
    exact = np.kron(1 / rates / (1 / rates).sum(), p_fast)
    assert_all_digits(MarkovProcess(sparse.kronsum(fast, slow)).stationary, exact)


@both_forms
def test_two_closed_classes(form):
    P = [
        [0, 0.5, 0.5, 0, 0, 0],
        [0, 0, 0.99, 0, 0, 0.01],
        [0, 0.8, 0, 0.2, 0, 0],
        [0, 0, 0, 0, 1, 0],
        [0, 0, 0, 1, 0, 0],
        [0, 0, 0, 0, 0, 1],
    ]
    chain = MarkovChain(form(P))
    assert chain.classes == [[0], [1, 2], [3, 4], [5]]
    assert chain.prob_reach([3, 4])[0] == pytest.approx(0.9567307692, rel=1e-9)
    assert chain.prob_reach(5)[0] == pytest.approx(0.04326923077, rel=1e-9)
    assert chain.stationary_distributions.tolist() == [[0, 0, 0, 0.5, 0.5, 0], [0, 0, 0, 0, 0, 1]]
    with pytest.raises(InputError, match=r"not unique.*\[\[3, 4\], \[5\]\]"):
        _ = chain.stationary


@both_forms
@pytest.mark.parametrize("tiny", [1e-17, 1e-300])
def test_tiny_exits(form, tiny):
    chain = MarkovChain(form([[1, tiny, 2 * tiny], [0, 1, 0], [0, 0, 1]]))
    assert_allclose(chain.prob_reach(1), [1 / 3, 1, 0])
    assert_allclose(chain.prob_reach(2), [2 / 3, 0, 1])
    assert_allclose(chain.mean_time_to([1, 2]), [1 / (3 * tiny), 0, 0])
    assert_allclose(chain.after(1 / (3 * tiny))[0], np.exp(-1), rtol=1e-9)


@pytest.mark.parametrize("size", [5, 400])
@pytest.mark.parametrize("tiny", [1e-3, 1e-10, 1e-17])
def test_tiny_exits_from_a_cycle(size, tiny):
    rates = {(i, (i + 1) % size): 1.0 for i in range(size)}
    process = MarkovProcess.from_rates(rates | {(0, "a"): tiny, (0, "b"): 2 * tiny})
    assert_allclose(process.prob_reach("a")[:size], 1 / 3, rtol=1e-9)
    # A geometric number of laps, with mean 1/(3 tiny), and 1/(3 tiny) spent in state 0 in all.
    assert process.mean_time_to(["a", "b"])[0] == pytest.approx(size / (3 * tiny), rel=1e-9)


def test_rare_overflow_keeps_its_digits():
    process = MarkovProcess.birth_death([0.5] * 500, [1] * 500)
    assert process.mean_time_to(500)[0] == pytest.approx(2.0**502, rel=1e-9)
    ruin = MarkovProcess.birth_death([0] + [0.5] * 499, [1] * 500)
    assert_all_digits(ruin.prob_reach(500), (2.0 ** np.arange(501) - 1) / (2.0**500 - 1))


def test_mean_time_past_the_largest_float_is_infinite():
    times = MarkovProcess.birth_death([0.01] * 400, [1] * 400).mean_time_to(400)
    assert times.tolist() == [np.inf] * 400 + [0]


def test_rows_of_ninths_are_accepted():
    assert_allclose(MarkovChain(np.full((9, 9), 1 / 9)).stationary, 1 / 9)


@both_forms
def test_transposed_matrix_is_recognised(form):
    with pytest.raises(InputError, match="Row 0 of P must sum to 1, not 0.7.*transpose"):
        MarkovChain(form([[0.4, 0.3], [0.6, 0.7]]))
    with pytest.raises(InputError, match="transpose"):
        MarkovProcess(form([[-1e-12, 4e-12], [1e-12, -4e-12]]))


@pytest.mark.parametrize(("load", "mean"), [(0.999, 999), (1.0, 49_999.5), (1.2, 99_994)])
def test_line_of_100_000_states(load, mean):
    Q, exact = queue(100_000, load)
    p = MarkovProcess(Q).stationary
    assert p @ np.arange(100_000) == pytest.approx(mean, rel=1e-10)
    assert_all_digits(p, exact)
    assert_all_digits(birth_death([load] * 99_999, [1] * 99_999), exact)


def test_shuffled_line_with_a_huge_range():
    Q, exact = queue(5_000, 1.2)
    order = np.random.default_rng(1).permutation(5_000)
    assert_all_digits(MarkovProcess(Q[order][:, order]).stationary, exact[order])


@pytest.mark.parametrize("side", [12, 30])
def test_grid_with_a_huge_range(side):
    (Q1, p1), (Q2, p2) = queue(side, 1e30), queue(side, 0.5)
    process = MarkovProcess(sparse.kronsum(Q2, Q1))
    assert_all_digits(process.stationary, np.kron(p1, p2))
    assert process.is_reversible


def test_two_peaks_with_a_valley_below_the_smallest_float():
    births, deaths = [1] * 200 + [100] * 200, [100] * 200 + [1] * 200
    exact = 0.495 * 0.01 ** np.minimum(np.arange(401), np.arange(401)[::-1])
    assert_all_digits(birth_death(births, deaths), exact)
    Q, p = queue(2, 0.5)
    wide = MarkovProcess(sparse.kronsum(Q, line(births, deaths)))
    assert_all_digits(wide.stationary, np.kron(exact, p))


def test_birth_death_with_10_000_servers():
    p = birth_death([9_900] * 10_000, np.arange(1, 10_001))
    assert p[-1] == pytest.approx(0.002858126739, rel=1e-9)


def test_birth_death_ratios_past_the_range_of_floats():
    assert_allclose(birth_death([1e300, 1e-300], [1e-300, 1e300]), [0, 1, 0])
    assert_allclose(birth_death([1e-300, 1e300], [1e300, 1e-300]), [0.5, 0, 0.5])


def test_stiff_process_against_high_precision():
    Q = [[-1e6, 1e6, 0], [1, -1 - 2**-20, 2**-20], [2**-30, 0, -(2**-30)]]
    for t in [1e-9, 1e-3, 1e6]:
        with mpmath.workdps(60):
            exact = [float(x) for x in mpmath.expm(mpmath.matrix(Q) * t)[0, :]]
        assert_allclose(MarkovProcess(Q).after(t), exact, rtol=1e-9)


def test_problems_too_large_are_refused(monkeypatch):
    monkeypatch.setattr("qlib.markov.process.MAX_STATES", 1_000)
    with pytest.raises(TooLargeError, match="more than 1,000 states"):
        MarkovProcess.from_transitions(0, lambda n: [(n + 1, 1.0)])
    with pytest.raises(TooLargeError, match="operations"):
        MarkovProcess(queue(3_000, 0.5)[0]).after(1e12)
    with pytest.raises(TooLargeError, match="probabilities"):
        _ = MarkovChain(sparse.eye_array(8_000)).stationary_distributions
    n = 30_000
    targets = np.random.default_rng(1).integers(n, size=5 * n)
    tangle = sparse.csr_array((np.ones(5 * n), (np.arange(5 * n) % n, targets)), shape=(n, n))
    with pytest.raises(TooLargeError, match="dense system"):
        _ = MarkovProcess(generator(tangle)).stationary
    monkeypatch.setattr(elimination, "MAX_STORED_RATES", 10)
    with pytest.raises(TooLargeError, match="36 intermediate rates"):
        _ = MarkovChain(np.full((9, 9), 1 / 9)).stationary
