import itertools
import math
from decimal import Decimal, localcontext

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from qlib.distributions import Deterministic, Erlang, Hyperexponential
from qlib.markov import MarkovProcess
from qlib.networks import ClosedNetwork, Station
from qlib.validation import NoFormulaError, TooLargeError

INF = math.inf


def close(actual, expected, rtol=1e-9):
    assert_allclose(actual, expected, rtol=rtol, atol=1e-200, equal_nan=False)


def network(demands, servers, jobs):
    """A list in place of a number of servers gives the speed with 1, 2, ... jobs."""
    stations = [
        Station(rates=c) if isinstance(c, list) else Station(service_rate=1, servers=c)
        for c in servers
    ]
    return ClosedNetwork(stations, jobs=jobs, visits=demands)


def exact(demands, servers, jobs):
    """X, log G and L_i = ∂ log G / ∂ log D_i, in 50 digits. Only the first may be a delay."""

    def constants(D):
        g = [Decimal(1)] + [Decimal(0)] * jobs
        for d, c in zip(D, servers, strict=True):
            f = [Decimal(1)]
            for speed in c if isinstance(c, list) else range(1, min(c, jobs) + 1):
                step = d / Decimal(speed)
                f.append(f[-1] * step)
            if c == INF:
                g = f
                continue
            last, tail, h = len(f) - 1, 0, []
            for k in range(jobs + 1):
                tail = tail * step + f[last] * g[k - last] if k >= last else 0
                h.append(tail + sum(f[n] * g[k - n] for n in range(min(last, k + 1))))
            g = h
        return g

    with localcontext(prec=50):
        D, h = [Decimal(d) for d in demands], Decimal("1e-22")
        G = constants(D)
        nudged = [[d * (1 + h * (i == j)) for j, d in enumerate(D)] for i in range(len(D))]
        L = [float((constants(row)[-1] / G[-1] - 1) / h) for row in nudged]
        return float(G[-2] / G[-1]), float(G[-1].ln()), L


@pytest.mark.parametrize(
    ("jobs", "throughput", "first"), [(100, 0.9999943244, 88.83088053), (1000, 1, 988.8260870)]
)
def test_several_servers_where_textbook_mva_fails(jobs, throughput, first):
    net = network([8, 0.9, 2], [8, 1, 4], jobs)
    close([net.system_throughput, net.mean_in_system[0]], [throughput, first])
    close([net.mva().system_throughput[-1], net.mva().mean_in_system[-1, 0]], [throughput, first])


def test_ten_thousand_jobs():
    net = network(np.arange(11, 21) / 100, [1] * 10, 10_000)
    close([net.system_throughput, net.log_G, net.mva().log_G[-1]], [5, -16080.21936, -16080.21936])


def test_a_delay_station_takes_its_mean_time():
    stations = [Station(service_rate=2, servers=INF), Station(service_rate=4)]
    net = ClosedNetwork(stations, jobs=2, routing=[[0, 1], [1, 0]])
    close(net.mean_sojourn, [0.5, 1 / 3])
    close([net.mean_response, net.mean_cycle, net.think_time], [1 / 3, 5 / 6, 0.5])
    assert net.utilization[0] == net.mean_wait[0] == 0


@pytest.mark.parametrize(
    ("demands", "servers", "jobs"),
    [
        ([8, 1, 4], [8, 1, 4], 2000),  # three bottlenecks
        ([1, 1 - 1e-4, 1e-9], [1, 1, 2], 5000),
        ([3000, 1, 15.9], [INF, 1, 16], 3000),  # at the knee
        ([1e9, 1], [INF, 2], 2000),
        ([8e-150, 9e-151, 2e-150], [8, 1, 4], 1000),
        ([8e150, 9e149, 2e150], [8, 1, 4], 1000),
        ([1, 790], [1, 800], 900),  # p(0) underflows
        ([1, 1, 1], [[1, 3, 2, 0.5], [4, 0.6], 1], 1500),  # stations that slow down when crowded
    ],
)
def test_hard_networks_against_fifty_digits(demands, servers, jobs):
    net, (X, log_G, L) = network(demands, servers, jobs), exact(demands, servers, jobs)
    close([net.system_throughput, net.log_G, *net.mean_in_system], [X, log_G, *L])
    steps, n = net.mva(), np.arange(jobs + 1)
    close([steps.system_throughput[-1], *steps.mean_in_system[-1]], [X, *L])
    close(steps.mean_in_system, net.by_population.mean_in_system)
    p = net.pmf(n)
    close(p.sum(axis=1), 1)
    close(p @ n, L)


@pytest.mark.parametrize(("cpu_rate", "jobs_at_cpu"), [(2, 1.0), (1.5, 2.0)])
def test_cpu_and_disk(cpu_rate, jobs_at_cpu):
    stations = [Station(service_rate=cpu_rate), Station(service_rate=1)]
    net = ClosedNetwork(stations, jobs=100, routing=[[0, 1], [1, 0]])
    close(net.mean_in_system[0], jobs_at_cpu)


def test_state_count():
    with pytest.raises(TooLargeError, match="211,915,132 states"):
        network([1] * 10, [1] * 10, 30).chain()
    assert len(network([1, 2, 3], [1, 2, 1], 4).chain().states) == 15


def test_bounds_and_knee_of_a_terminal_model():
    net = network([10, 0.5, 0.6], [INF, 1, 2], 40)
    close(net.knee, 22.2)
    close(net.throughput_bounds(), [40 / 54, 2])
    close(net.throughput_bounds(2), [2 / 12.2, 2 / 11.1])
    close(net.response_bounds([0, 1, 40]), [[0, 1.1, 10], [0, 1.1, 44]])


def test_delay_stations_alone_are_multinomial():
    net = network([1, 3], [INF, INF], 4)
    close(net.pmf(range(6))[0], np.array([81, 108, 54, 12, 1, 0]) / 256)
    assert (net.mean_response, net.knee) == (0, INF)


def test_a_station_that_jobs_leave_for_good_is_empty():
    P = [[0, 1, 0], [0, 0, 1], [0, 1, 0]]
    net = ClosedNetwork([Station(service_rate=2, servers=2)] * 3, jobs=3, routing=P)
    close(net.visits, [0, 1, 1])
    close(net.mean_in_system, [0, 1.5, 1.5])
    close(net.pmf([0, 1])[0], [1, 0])
    close(net.mva().mean_sojourn, net.by_population.mean_sojourn)
    close(net.mean_sojourn, net.chain_measures()["mean_sojourn"])


rates = st.floats(0.1, 10)
stations = st.one_of(
    st.builds(Station, service_rate=rates, servers=st.sampled_from([1, 1, 2, 3, INF])),
    st.builds(Station, rates=st.lists(rates, min_size=1, max_size=4)),
)


@st.composite
def networks(draw):
    chosen = draw(st.lists(stations, min_size=1, max_size=4))
    P = np.random.default_rng(draw(st.integers(0, 999))).dirichlet([1] * len(chosen), len(chosen))
    return ClosedNetwork(chosen, jobs=draw(st.integers(1, 6)), routing=P)


@given(networks())
def test_formula_and_chain_agree(net):
    for name, value in net.chain_measures().items():
        close(getattr(net, name), value)
    chain, n = net.chain(), np.arange(net.jobs + 2)
    p, states = chain.stationary, np.array(chain.states)
    close(net.joint_pmf(states), p)
    assert net.joint_pmf(states[0] + 1) == 0
    close(net.pmf(n), [np.bincount(column, p, len(n)) for column in states.T])


@given(networks())
def test_arrivals_counted_in_the_chain_see_one_job_fewer(net):
    chain, size = net.chain(), len(net.stations)
    seen = np.zeros((size, net.jobs + 1))
    for state, p in zip(chain.states, chain.stationary, strict=True):
        for i, j in itertools.product(range(size), repeat=2):
            seen[j, state[j] - (i == j)] += p * net.stations[i].rate(state[i]) * net.routing[i, j]
    seen /= seen.sum(axis=1, keepdims=True)
    n = np.arange(net.jobs + 1)
    close(net.arrival_pmf(n), seen)
    if all(station.rates is None for station in net.stations):
        close(net.prob_wait, (seen * (n >= net.servers[:, None])).sum(axis=1))


@given(networks(), st.integers(1, 80), st.floats(1e-6, 1e6))
def test_invariants(small, jobs, factor):
    net = small.with_jobs(jobs)
    close(net.mean_in_system.sum(), jobs)
    close(net.throughput @ net.routing, net.throughput)
    rescaled = ClosedNetwork(net.stations, jobs=jobs, visits=factor * net.visits)
    close(rescaled.mean_in_system, net.mean_in_system)
    results, steps = net.by_population, net.mva()
    for name in "system_throughput", "mean_sojourn", "mean_in_system", "mean_response":
        close(getattr(steps, name), getattr(results, name))
    close(results.mean_in_system[min(jobs, 3)], net.with_jobs(min(jobs, 3)).mean_in_system)
    for (low, high), value in [
        (net.throughput_bounds(results.jobs), results.system_throughput),
        (net.response_bounds(results.jobs), results.mean_response),
    ]:
        assert (low <= value * (1 + 1e-9)).all() and (value <= high * (1 + 1e-9)).all()


@pytest.mark.parametrize("servers", [1, 2])
@pytest.mark.parametrize("discipline", ["FCFS", "PS", "LCFS-PR"])
def test_a_formula_is_offered_exactly_where_the_service_law_does_not_matter(discipline, servers):
    chances, speeds, jobs = [0.8, 0.2], [4, 0.25], 4

    def moves(line):  # the branch of each job's service, oldest first
        for branch in range(2 if len(line) < jobs else 0):
            yield (*line, branch), 1.5 * chances[branch]
        for k, branch in enumerate(line):
            share = {
                "FCFS": k < servers,
                "LCFS-PR": k >= len(line) - servers,
                "PS": min(1, servers / len(line)),
            }[discipline]
            yield line[:k] + line[k + 1 :], 1.0 * share * speeds[branch]

    chain = MarkovProcess.from_transitions((), moves)
    true = chain.stationary @ [len(line) for line in chain.states]
    service = Hyperexponential(probabilities=chances, rates=speeds)
    station = Station(service=service, servers=servers, discipline=discipline, name="web")
    net = ClosedNetwork([station, Station(service_rate=1.5)], jobs=jobs, visits=[1, 1])
    if abs(true - network([1, 1 / 1.5], [servers, 1], jobs).mean_in_system[0]) < 1e-9:
        close(net.mean_in_system[0], true)
    else:
        with pytest.raises(NoFormulaError, match="web.*no product form.*simulate"):
            _ = net.mean_in_system


def test_services_that_keep_the_product_form():
    think = Station(service=Deterministic(0.5), servers=INF)
    net = ClosedNetwork(
        [think, Station(service=Erlang(phases=1, mean=0.25))], jobs=2, visits=[1, 1]
    )
    close(net.mean_sojourn, [0.5, 1 / 3])
    with pytest.raises(NoFormulaError, match="not a Markov process"):
        net.chain()


def test_too_large_is_refused():
    huge = network([1, 2], [1, 1], 10**9)
    with pytest.raises(TooLargeError, match="1,000,000,000 jobs.*throughput_bounds"):
        _ = huge.throughput
    close(huge.throughput_bounds()[1], 0.5)
    with pytest.raises(TooLargeError, match="211,915,132 states"):
        network([1] * 10, [1] * 10, 30).chain()
