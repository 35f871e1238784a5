import math
import pickle
import subprocess
import sys

import mpmath as mp
import numpy as np
import pytest
from pytest import approx
from scipy import integrate, linalg, stats

from qlib.distributions import (
    Deterministic,
    Erlang,
    Exponential,
    Hyperexponential,
    MixedErlang,
    Pareto,
    as_distribution,
    fit,
)
from qlib.validation import InputError, NoFormulaError, TooLargeError

pytestmark = pytest.mark.filterwarnings("error")
H2 = Hyperexponential(probabilities=[0.9, 0.1], rates=[2.0, 0.2])
MIXED = MixedErlang(phases=3, probability=0.25, rate=2)


def wrap(frozen):
    return as_distribution("service", frozen)


def exactly(expected, rel=1e-9):
    return approx(expected, rel=rel, abs=0)


# Each law, and the same law as a mixture of scipy's.
LAWS = [
    (Exponential(rate=2), [(1, stats.expon(scale=0.5))]),
    (Erlang(phases=4, mean=2), [(1, stats.gamma(4, scale=0.5))]),
    (Erlang(phases=2000, mean=2), [(1, stats.gamma(2000, scale=0.001))]),
    (MIXED, [(0.25, stats.gamma(2, scale=0.5)), (0.75, stats.gamma(3, scale=0.5))]),
    (H2, [(0.9, stats.expon(scale=0.5)), (0.1, stats.expon(scale=5))]),
    (Pareto(mean=2, shape=5.5), [(1, stats.lomax(5.5, scale=9))]),
    (wrap(stats.lognorm(0.8)), [(1, stats.lognorm(0.8))]),
    (wrap(stats.gamma(0.5)), [(1, stats.gamma(0.5))]),
    (Deterministic(3).residual, [(1, stats.uniform(0, 3))]),
]
each_law = pytest.mark.parametrize(("B", "parts"), LAWS, ids=[repr(B) for B, _ in LAWS])


def mixed(parts, method, x):
    return sum(p * getattr(law, method)(x) for p, law in parts)


@each_law
def test_against_scipy(B, parts):
    t = np.array([1e-6, 0.3, 1.9, 2.05, 2.6])
    for ours, theirs in [("pdf", "pdf"), ("cdf", "cdf"), ("tail", "sf")]:
        assert getattr(B, ours)(t) == exactly(mixed(parts, theirs, t))
    assert B.hazard(t) == exactly(mixed(parts, "pdf", t) / mixed(parts, "sf", t))
    m = [mixed(parts, "moment", k) for k in range(4)]
    assert [B.moment(k) for k in range(4)] == exactly(m)
    assert (B.variance, B.scv) == exactly((m[2] - m[1] ** 2, m[2] / m[1] ** 2 - 1))
    p = np.array([1e-9, 0.2, 0.5, 0.999])
    assert mixed(parts, "cdf", B.quantile(p)) == exactly(p)
    assert stats.kstest(B.sample(3000, seed=1), lambda t: mixed(parts, "cdf", t)).pvalue > 0.001


@each_law
def test_residual_is_the_integrated_tail(B, parts):
    R, mean = B.residual, mixed(parts, "moment", 1)
    area = integrate.quad(lambda u: mixed(parts, "sf", u * u) * 2 * u, 0, 2**0.5, epsabs=1e-12)[0]
    assert (R.cdf(2), R.tail(2)) == exactly((area / mean, 1 - area / mean), rel=1e-8)
    assert R.hazard(2) == exactly(mixed(parts, "sf", 2) / (mean - area), rel=1e-8)
    assert R.mean == exactly(mixed(parts, "moment", 2) / (2 * mean))
    assert R.laplace(0.7) == exactly((1 - B.laplace(0.7)) / (0.7 * mean))
    draws = R.sample(2000, seed=2)
    assert stats.kstest(draws, R.cdf).pvalue > 0.001


@each_law
def test_edges_shapes_and_types(B, parts):
    for D in (B, B.residual):
        assert (D.pdf(-1), D.cdf(-1), D.tail(-1), D.hazard(-1)) == (0, 0, 1, 0)
        assert (D.cdf(0), D.cdf(math.inf), D.tail(math.inf)) == approx((0, 1, 0), abs=1e-12)
        assert D.pdf(math.inf) == 0 and D.laplace(0) == approx(1)
        assert D.cdf(np.ones((2, 3))).shape == (2, 3) and D.hazard([]).shape == (0,)
        assert {type(x) for x in (D.mean, D.scv, D.moment(3), D.cdf(1), D.laplace(1))} == {float}
        assert (D.sample(5, seed=3) == D.sample(5, np.random.default_rng(3))).all()


@pytest.mark.parametrize("s", [1e-6, 0.5, 40.0, 0.3 + 0.8j])
def test_laplace_transforms(s):
    assert MIXED.laplace(s) == exactly(0.25 * (2 / (2 + s)) ** 2 + 0.75 * (2 / (2 + s)) ** 3)
    assert Deterministic(2).laplace(s) == exactly(np.exp(-2 * s))
    assert wrap(stats.gamma(2.5)).laplace(s) == exactly((1 + s) ** -2.5)
    with mp.workdps(30):
        heavy = complex(1.5 * mp.exp(s) * mp.expint(2.5, s))
    assert Pareto(scale=1, shape=1.5).laplace(s) == exactly(heavy)


@pytest.mark.parametrize(("k", "t"), [(4, 200), (4, 1e12), (50, 30), (5000, 1.6), (10**6, 1.001)])
def test_erlang_hazard_far_into_the_tail(k, t):
    with mp.workdps(50):
        x = k * mp.mpf(t)
        expected = float(k * x ** (k - 1) * mp.exp(-x) / mp.gammainc(k, x))
    assert Erlang(phases=k, mean=1).hazard(t) == exactly(expected)


def test_other_hazards_far_into_the_tail():
    far = [1e4, 1e30, math.inf]
    assert H2.hazard(far) == exactly([0.2] * 3)
    assert H2.residual.hazard(far) == exactly([0.2] * 3)
    assert Exponential(rate=3).hazard(far) == exactly([3] * 3)
    x = 2e3
    assert MIXED.hazard(x / 2) == exactly(2 * (x / 4 + 3 * x**2 / 8) / (1 + x + 3 * x**2 / 8))
    assert Pareto(scale=1, shape=3).hazard(1e200) == exactly(3e-200)
    assert wrap(stats.gamma(2)).hazard([1e3, 1e9]) == exactly([1e3 / 1001, 1], rel=1e-8)
    assert wrap(stats.weibull_min(2)).hazard(100) == exactly(200, rel=1e-7)
    assert wrap(stats.expon(scale=2)).hazard(far) == exactly([0.5] * 3)


@pytest.mark.parametrize(("B", "parts"), [LAWS[i] for i in (0, 1, 3, 4)])
def test_phase_type_gives_the_same_tail(B, parts):
    alpha, T = B.phase_type
    assert (alpha @ linalg.expm(1.5 * T)).sum() == exactly(mixed(parts, "sf", 1.5))


def test_no_phase_type():
    for B in (Deterministic(1), Pareto(mean=1, shape=3), fit(mean=1, scv=1e-9)):
        assert B.phase_type is None


def test_a_tiny_scv_is_nearly_a_constant():
    B = fit(mean=1, scv=1.37e-12)
    normal = stats.norm(1, math.sqrt(1.37e-12))
    assert (B.pdf(1), B.cdf(1 + 1e-6)) == approx((normal.pdf(1), normal.cdf(1 + 1e-6)), rel=1e-4)
    assert B.residual.cdf(0.25) == exactly(0.25)


@pytest.mark.parametrize("shape", [1.5, 2, 2.5, 3, 4.5])
def test_infinite_moments(shape):
    for B in (Pareto(mean=1, shape=shape), wrap(stats.lomax(shape)), wrap(stats.pareto(shape))):
        assert [B.moment(k) == math.inf for k in range(1, 7)] == [k >= shape for k in range(1, 7)]
        assert (B.scv == math.inf) == (B.residual.mean == math.inf) == (shape <= 2)
        assert stats.kstest(B.residual.sample(500, seed=1), B.residual.cdf).pvalue > 0.001


def test_a_heavy_residual_found_by_integration():
    t = np.array([0.1, 50, 1e12])
    assert wrap(stats.lomax(1.5)).residual.tail(t) == exactly((1 + t) ** -0.5)
    with pytest.raises(NoFormulaError, match="no residual"):
        _ = Pareto(mean=1, shape=2).residual.residual


def test_a_constant():
    B = Deterministic(2)
    assert (B.scv, B.moment(3), B.quantile(0.3), Deterministic(0).scv) == (0, 8, 2, 0)
    assert B.cdf([1.9, 2]).tolist() == [0, 1] and B.sample(2).tolist() == [2, 2]


def test_a_seed_from_a_slider_may_be_a_float():
    assert (H2.sample(5, seed=3.0) == H2.sample(5, seed=3)).all()


def test_a_discrete_scipy_law():
    B = wrap(stats.geom(0.25))
    assert (B.mean, B.tail(2.5), B.residual.cdf(2)) == exactly((4, 0.75**2, 1.75 / 4))
    with pytest.raises(NoFormulaError, match="discrete"):
        B.pdf(1)


def test_a_distribution_is_a_value():
    B = Erlang(phases=4, mean=1)
    assert repr(B) == "Erlang(phases=4, mean=1)"
    assert pickle.loads(pickle.dumps(B)) == B != Erlang(phases=4, mean=2)
    with pytest.raises(AttributeError, match="cannot change"):
        B.mean = 2
    with pytest.raises(TypeError):
        Exponential(2.0)
    with pytest.raises(TooLargeError):
        B.sample(10**12)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Exponential(rate=1, mean=1), "either rate or mean"),
        (lambda: Exponential(rate=-2), "rate must be .* not -2"),
        (lambda: Exponential(rate=10**400), "rate must be a finite"),
        (lambda: Hyperexponential(probabilities=[1], rates=[10**400]), "rates must be"),
        (lambda: Erlang(phases=2.5, mean=1), "phases must be a whole"),
        (lambda: Hyperexponential(probabilities=[0.5, 0.4], rates=[1, 2]), "sum to 1"),
        (lambda: Hyperexponential(probabilities=[0.5, 0.5], rates=[1, 0]), r"rates\[1\]"),
        (lambda: Hyperexponential(probabilities=[1], rates=[1, 2]), "equally long"),
        (lambda: Pareto(mean=1, shape=1), "above 1"),
        (lambda: H2.cdf(math.nan), "t must be"),
        (lambda: H2.quantile(95), "from 0 to 1"),
        (lambda: H2.laplace(-1), "real part"),
        (lambda: H2.sample(3, seed=-1), "seed must be"),
        (lambda: wrap(2.0), "service must be a distribution"),
        (lambda: wrap(stats.expon), "service must be a distribution"),
        (lambda: wrap(stats.norm(5)), "never negative"),
        (lambda: wrap(stats.gamma(-1)), "valid parameters"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_scipy_stats_is_not_imported():
    code = "import sys, qlib.distributions; sys.exit('scipy.stats' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
