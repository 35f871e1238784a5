"""G/G/1, G/G/c/K and the approximations."""

import mpmath as mp
import numpy as np
import pytest

import qlib
from qlib import GG1, Deterministic, Erlang, Exponential, GGcK
from qlib.validation import InputError, NoFormulaError, UnstableError


@pytest.mark.parametrize(
    ("k", "approximations", "exact"),
    [
        (4, [2.25, 2.1166839917, 2.1226415094], 2.075257062),
        (3, [2.625, 2.5064968815, 2.5117924528], 2.465096762),
        (2, [3.375, 3.2861226611, 3.2900943396], 3.249661601),
    ],
)
def test_erlang_gaps_and_service(k, approximations, exact):
    queue = GG1(interarrival=Erlang(phases=k, mean=1 / 0.9), service=Erlang(phases=4, mean=1))
    named = [
        queue.approximate_wait(name) for name in ("Kingman", "Marchal", "Buzacott-Shanthikumar")
    ]
    assert named == pytest.approx(approximations, abs=1e-10)
    assert queue.mean_wait == pytest.approx(exact, abs=1e-9)
    assert queue.chain_measures()["mean_wait"] == pytest.approx(exact, abs=1e-9)


@pytest.mark.parametrize("rho", [0.01, 0.5, 0.999, 1 - 1e-6])
def test_phase_type_waits_keep_their_digits_near_full_load(rho):
    # For E2/E2/1, W's poles solve (1 + θ/2λ)(1 − θ/2) = ±1.
    with mp.workdps(40):
        lam = mp.mpf(rho)
        far = 1 - lam + mp.sqrt((1 - lam) ** 2 + 8 * lam)
        expected = float(1 / (2 - 2 * lam) + 1 / far - 1)
    queue = GG1(interarrival=Erlang(phases=2, mean=1 / rho), service=Erlang(phases=2, mean=1))
    assert queue.mean_wait == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("rho", [0.01, 0.5, 0.9, 0.99999])
def test_dm1_by_lamberts_function(rho):
    with mp.workdps(40):
        sigma = -rho * mp.lambertw(-mp.exp(-1 / mp.mpf(rho)) / rho).real
        wait, sigma = float(sigma / (1 - sigma)), float(sigma)
    queue = GG1(interarrival=Deterministic(1 / rho), service=Exponential(mean=1))
    assert queue.mean_wait == pytest.approx(wait, rel=1e-9, abs=0)
    assert queue.pmf([0, 3]) == pytest.approx([1 - rho, rho * (1 - sigma) * sigma**2], rel=1e-9)
    assert queue.wait_cdf(2) == pytest.approx(1 - sigma * np.exp(-2 * (1 - sigma)), rel=1e-9)


def test_distributions_agree_with_the_chain_and_the_means():
    queue = GG1(interarrival=qlib.fit(mean=2, scv=3), service=qlib.fit(mean=1.2, scv=0.4))
    chain = queue.chain()
    in_time = np.bincount([state[0] for state in chain.states], chain.stationary)
    assert queue.pmf(range(20)) == pytest.approx(in_time[:20], rel=1e-9)
    x, w = np.polynomial.legendre.leggauss(200)
    assert 150 * w @ (1 - queue.wait_cdf(150 * (x + 1))) == pytest.approx(queue.mean_wait)
    assert 150 * w @ (1 - queue.sojourn_cdf(150 * (x + 1))) == pytest.approx(queue.mean_sojourn)


def test_clockwork_is_stable_at_full_load_and_no_further():
    full = GG1(interarrival=Deterministic(0.1), service=Deterministic(0.1))
    assert (full.utilization, full.mean_wait, full.prob_wait, full.pmf(1)) == (1, 0, 0, 1)
    half = GG1(interarrival=Deterministic(2), service=Deterministic(1))
    assert (half.prob_wait, *half.pmf([0, 1, 2])) == (0, 0.5, 0.5, 0)
    with pytest.raises(UnstableError):
        _ = GG1(interarrival=Deterministic(1), service=Deterministic(1.001)).mean_wait


def test_without_an_exact_result_the_error_names_the_alternatives():
    laws = {"interarrival": Deterministic(2), "service": qlib.Pareto(mean=1, shape=3)}
    with pytest.raises(NoFormulaError, match="simulate.*Kingman.*Marchal.*Buzacott"):
        _ = GG1(**laws).mean_wait
    with pytest.raises(NoFormulaError, match="simulate.*Allen-Cunneen"):
        _ = GGcK(**laws, servers=2).mean_wait
    with pytest.raises(NoFormulaError, match="simulate"):
        _ = GGcK(**laws, servers=2, capacity=2).throughput
    with pytest.raises(InputError, match="one server"):
        GGcK(**laws, servers=2).approximate_wait("Kingman")
    assert GG1(**laws).utilization == 0.5


def test_allen_cunneen_scales_the_wait_of_mmc():
    queue = GGcK(
        interarrival=qlib.fit(mean=1 / 4.5, scv=2), service=qlib.fit(mean=1, scv=4), servers=5
    )
    assert queue.approximate_wait("allen-cunneen") == pytest.approx(3 * 1.5249864415)


def test_the_chain_of_a_loss_system_against_takacs_formula():
    gap = Erlang(phases=3, mean=0.5)
    odds = [(1 + k / 6) ** 3 - 1 for k in (1, 2)]
    queue = GGcK(interarrival=gap, service=Exponential(mean=1), servers=2, capacity=2)
    expected = 1 / (1 + 2 * odds[0] + odds[0] * odds[1])
    assert queue.chain_measures()["prob_block"] == pytest.approx(expected, rel=1e-9)


def test_the_cut_chain_of_several_servers_equals_one_with_ample_room():
    parts = {
        "interarrival": Erlang(phases=2, mean=0.5),
        "service": qlib.fit(mean=1, scv=3),
        "servers": 3,
    }
    expected = GGcK(**parts, capacity=400).chain_measures()["mean_wait"]
    assert GGcK(**parts).chain_measures()["mean_wait"] == pytest.approx(expected, rel=1e-9)


def test_an_infinite_variance_has_no_approximation():
    queue = GG1(interarrival=Deterministic(2), service=qlib.Pareto(mean=1, shape=1.5))
    with pytest.raises(NoFormulaError, match="finite variances.*inf for the service"):
        queue.approximate_wait("Kingman")


@pytest.mark.parametrize("discipline", ["PS", "LCFS-PR"])
def test_no_route_gives_a_probability_of_waiting_where_service_is_disturbed(discipline):
    time = Exponential(mean=1)
    queue = GGcK(interarrival=time, service=time, servers=2, discipline=discipline)
    table = qlib.compare(queue, customers=1000, measures=["prob_wait", "mean_wait"])
    assert table.rows[0] == ["prob_wait", "–", "–", "–"]
    assert table.rows[1][1:3] == pytest.approx([1 / 3, 1 / 3])
