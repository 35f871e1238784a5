import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from qlib.distributions import Deterministic
from qlib.networks import OpenNetwork, Station
from qlib.validation import NoFormulaError, TooLargeError, UnstableError


def close(actual, expected, rtol=1e-9, atol=0):
    assert_allclose(actual, expected, rtol=rtol, atol=atol, equal_nan=False)


def alone(station, arrival_rate, feedback=0):
    return OpenNetwork([station], arrival_rates=[arrival_rate], routing=[[feedback]])


def test_three_stations_solved_by_hand():
    P = [[0, 0.6, 0.3], [0.2, 0, 0.3], [0.3, 0, 0]]
    flows = np.array([1, 0.6, 0.48]) / 0.736
    net = OpenNetwork(
        [Station(service_rate=x / 0.8) for x in flows], arrival_rates=[1, 0, 0], routing=P
    )
    close(net.throughput, flows)
    close(net.exit_rates, flows * [0.1, 0.5, 0.7])
    close([net.mean_response, net.visits @ net.mean_sojourn, net.system_throughput], [12, 12, 1])
    close(net.joint_pmf((2, 0, 1)), 0.2**3 * 0.8**3)
    close(net.pmf(2), [0.2 * 0.64] * 3)
    with pytest.raises(TooLargeError, match="max_jobs"):
        net.chain()
    small = net.chain(max_jobs=4)
    weights = net.joint_pmf(small.states)
    close(small.stationary, weights / weights.sum())


@pytest.mark.parametrize("feedback", [0.75, 1 - 1e-12])
def test_feedback(feedback):
    total = float(1 / (1 - Fraction(feedback)))
    net = alone(Station(service_rate=2 * total), 1, feedback)
    close([*net.throughput, *net.mean_in_system, *net.exit_rates], [total, 1, 1])


@pytest.mark.parametrize(
    ("servers", "load", "erlang_c"),
    [(5, 4.5, 0.7624932207), (144, 143, 0.9012833014), (10_000, 9900, 0.2227769289)],
)
def test_many_servers(servers, load, erlang_c):
    net = alone(Station(service_rate=1, servers=servers), load)
    close([*net.prob_wait, *net.mean_wait], [erlang_c, erlang_c / (servers - load)])


def test_a_crowded_delay_station_is_poisson():
    net = alone(Station(service=Deterministic(1000), servers=math.inf), 10)
    with mpmath.workdps(30):
        expected = mpmath.exp(-10_000) * mpmath.mpf(10_000) ** 9900 / mpmath.factorial(9900)
    close(net.pmf(9900), float(expected))
    close([*net.mean_sojourn, *net.utilization], [1000, 0])


def test_an_unvisited_station_is_empty():
    net = OpenNetwork([Station(service_rate=4)] * 2, arrival_rates=[1, 0], routing=np.zeros((2, 2)))
    close(net.mean_sojourn, [1 / 3, 1 / 4])
    close(net.chain_measures()["mean_sojourn"], [1 / 3, 1 / 4])
    close(net.pmf([0, 1]), [[0.75, 0.1875], [1, 0]])


@settings(max_examples=15)
@given(
    st.lists(st.sampled_from([1, 2, 3, math.inf, [2, 0.7, 1.5]]), min_size=1, max_size=2),
    st.integers(0, 999),
)
def test_flows_balance_and_the_chain_agrees(kinds, seed):
    rng, size = np.random.default_rng(seed), len(kinds)
    P, outside = rng.dirichlet([2] * (size + 1), size)[:, :size], rng.uniform(0.1, 1, size)
    flows = np.linalg.solve(np.eye(size) - P.T, outside)
    stations = [
        Station(rates=rate * np.array(c))
        if isinstance(c, list)
        else Station(service_rate=rate, servers=c)
        for rate, c in zip(flows / rng.uniform(0.1, 0.4, size), kinds, strict=True)
    ]
    net = OpenNetwork(stations, arrival_rates=outside, routing=P)
    close(net.throughput, flows)
    close(net.exit_rates.sum(), outside.sum())
    for name, value in net.chain_measures().items():
        close(getattr(net, name), value, atol=1e-12)
    chain = net.chain()
    close(net.joint_pmf(chain.states), chain.stationary)


@pytest.mark.parametrize(("arrival_rate", "load"), [(0.6, 2), (0.3, 1)])
def test_an_overloaded_station_is_named(arrival_rate, load):
    net = alone(Station(service_rate=1, name="disk"), arrival_rate, feedback=0.7)
    close(net.loads, [load])
    for name in net.measures:
        with pytest.raises(UnstableError, match=f"disk has load ρ = {load}"):
            getattr(net, name)
    assert "no steady state" in repr(net.table())


def test_general_service_needs_a_symmetric_discipline():
    close(alone(Station(service=Deterministic(1), discipline="PS"), 0.75).mean_response, 4)
    net = alone(Station(service=Deterministic(1)), 0.75)
    close(net.utilization, [0.75])
    with pytest.raises(NoFormulaError, match="no product form.*simulate"):
        _ = net.mean_response
    with pytest.raises(NoFormulaError, match="undisturbed"):
        _ = alone(Station(service_rate=1, discipline="PS"), 0.5).prob_wait
