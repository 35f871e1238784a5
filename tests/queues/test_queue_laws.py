"""Laws that hold for every model, on seeded random parameters."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qlib
from qlib.queues.general import APPROXIMATIONS

loads, means, servers = st.floats(0.02, 0.8), st.floats(1e-3, 1e3), st.integers(1, 4)
scvs = st.sampled_from([0.3, 0.5, 1, 2])


def poisson_models(rho, mean, c, scv):
    B, rates = qlib.fit(mean=mean, scv=scv), {"service_rate": 1 / mean, "servers": c}
    lam = rho / mean
    return [
        qlib.MM1(arrival_rate=lam, service_rate=1 / mean),
        qlib.MMc(arrival_rate=c * lam, **rates),
        qlib.MMcK(arrival_rate=2 * c * lam, **rates, capacity=c + 3),
        qlib.ErlangA(arrival_rate=2 * c * lam, **rates, abandon_rate=scv / mean),
        qlib.FiniteSource(sources=6, rate_per_source=lam, **rates, capacity=c + 2),
        qlib.MGInf(arrival_rate=lam, service=qlib.fit(mean=mean, scv=max(scv, 1))),
        qlib.ErlangLoss(arrival_rate=2 * c * lam, service=B, servers=c),
        qlib.MG1(arrival_rate=lam, service=B),
        qlib.MG1(arrival_rate=lam, service=qlib.Deterministic(mean)),
    ]


@settings(max_examples=15)
@given(loads, means, servers, scvs, scvs)
def test_littles_law_and_the_chain_hold_for_every_model(rho, mean, c, scv, gap_scv):
    gap, n = qlib.fit(mean=mean / rho, scv=gap_scv), np.arange(500)
    renewal = qlib.GG1(interarrival=gap, service=qlib.fit(mean=mean, scv=scv))
    for model in [*poisson_models(rho, mean, c, scv), renewal]:
        admitted = model.throughput / (1 - getattr(model, "prob_abandon", 0))
        assert model.pmf(n).sum() == pytest.approx(1, rel=1e-9)
        assert model.pmf(n) @ n == pytest.approx(admitted * model.mean_sojourn, rel=1e-9)
        for name, value in model.chain_measures().items():
            assert value == pytest.approx(getattr(model, name), rel=1e-9), (model, name)


@given(st.floats(0.01, 0.999), means)
def test_special_cases_coincide_with_mm1(rho, mean):
    rates = {"arrival_rate": rho / mean, "service_rate": 1 / mean}
    laws = {
        "interarrival": qlib.Exponential(mean=mean / rho),
        "service": qlib.Exponential(mean=mean),
    }
    mm1, t = qlib.MM1(**rates), mean * np.array([0, 0.5, 7])
    for model in [
        qlib.MMc(**rates, servers=1),
        qlib.MMcK(**rates, servers=1, capacity=10**9),
        qlib.ErlangA(**rates, servers=1, abandon_rate=0),
        qlib.MG1(arrival_rate=rho / mean, service=laws["service"]),
        qlib.GG1(**laws),
        qlib.GGcK(**laws, capacity=10**9),
    ]:
        for name in mm1.measures:
            assert getattr(model, name) == pytest.approx(getattr(mm1, name), rel=1e-9)
        for name, x in [("pmf", [0, 1, 5]), ("wait_cdf", t), ("sojourn_cdf", t)]:
            assert getattr(model, name)(x) == pytest.approx(getattr(mm1, name)(x), abs=1e-10)


@given(loads, st.floats(0, 20), st.booleans())
def test_one_class_and_every_approximation_give_pollaczek_khinchine(rho, scv, preemptive):
    B, wait = qlib.fit(mean=1, scv=round(scv, 2)), rho / (1 - rho) * (1 + round(scv, 2)) / 2
    one_class = qlib.Priority(arrival_rates=[rho], services=[B], preemptive=preemptive)
    assert one_class.mean_wait == pytest.approx([wait], rel=1e-9)
    queue = qlib.GG1(interarrival=qlib.Exponential(rate=rho), service=B)
    for name in APPROXIMATIONS:
        assert queue.approximate_wait(name) == pytest.approx(wait, rel=1e-9)


@given(st.lists(st.tuples(st.floats(0, 0.24), means, scvs), min_size=1, max_size=4), st.booleans())
def test_conservation_law(classes, preemptive):
    rho, mean, scv = np.array(classes).T
    scv = np.ones(len(scv)) if preemptive else scv  # with preemption it needs exponential service
    services = [qlib.fit(mean=m, scv=v) for m, v in zip(mean, scv, strict=True)]
    queue = qlib.Priority(arrival_rates=rho / mean, services=services, preemptive=preemptive)
    fcfs_wait = rho @ (mean * (1 + scv) / 2) / (1 - rho.sum())
    assert rho @ queue.mean_wait == pytest.approx(rho.sum() * fcfs_wait, rel=1e-9)


@pytest.mark.parametrize("model", poisson_models(0, 2, 3, 0.5), ids=lambda m: type(m).__name__)
def test_no_arrivals_at_all(model):
    for name in (*model.measures, "prob_wait", "prob_block"):
        expected = 2 if name == "mean_sojourn" else 0
        assert getattr(model, name) == model.chain_measures()[name] == pytest.approx(expected)
    assert model.pmf([0, 1]).tolist() == [1, 0]
    assert model.wait_cdf(0) == 1
    assert model.sojourn_cdf(3) == pytest.approx(model.service.cdf(3))


@pytest.mark.parametrize("rho", [1e-12, 0.5, 0.9999])
def test_probabilities_stay_probabilities_at_the_extremes(rho):
    t = [0, 1e-300, 1, 1e9, 1e300, math.inf]
    for model in poisson_models(rho, 1, 3, 0.5):
        for cdf in (model.wait_cdf(t), model.sojourn_cdf(t)):
            assert cdf[0] >= 0 and (np.diff(cdf) > -1e-12).all() and cdf[-2] == 1, model
        assert isinstance(model.mean_wait, float)
        assert model.pmf(-1) == 0
