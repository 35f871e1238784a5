"""Simulated networks against exact values worked out here, without qlib's formulas."""

import itertools
import math

import numpy as np
import pytest

from qlib.comparison import compare
from qlib.distributions import Deterministic, Erlang, Exponential, Hyperexponential, Pareto
from qlib.networks import (
    BlockingTandem,
    ClosedClass,
    ClosedNetwork,
    MulticlassNetwork,
    OpenClass,
    OpenNetwork,
    Station,
)
from qlib.simulation import batch_means, progress, simulate
from qlib.simulation.estimates import TOO_SHORT
from qlib.validation import InputError, NoFormulaError, TooLargeError

ROUTING = np.array([[0, 0.6, 0.3], [0.2, 0, 0.3], [0.3, 0, 0]])
FLOWS = np.array([1, 0.6, 0.48]) / 0.736  # the traffic equations, solved by hand
VARIABLE = Hyperexponential(probabilities=[0.8, 0.2], rates=[2.0, 1 / 3])  # mean 1, E(B²) = 4


def three_stations(load):
    stations = [Station(service_rate=flow / load) for flow in FLOWS]
    return OpenNetwork(stations, arrival_rates=[1, 0, 0], routing=ROUTING)


def alone(arrival_rate, feedback=0.0, **station):
    return OpenNetwork([Station(**station)], arrival_rates=[arrival_rate], routing=[[feedback]])


def terminals(jobs=2):
    stations = [Station(service_rate=2, servers=math.inf), Station(service_rate=4, name="CPU")]
    return ClosedNetwork(stations, jobs=jobs, routing=[[0, 1], [1, 0]])


def mixed():
    classes = [
        ClosedClass(jobs=2, demands=[0.3, 0.5, 1.0]),
        OpenClass(arrival_rate=0.8, demands=[0.5, 0, 0.7], name="web"),
    ]
    return MulticlassNetwork(servers=[1, 1, math.inf], classes=classes)


BLOCKING = BlockingTandem(arrival_rate=1, service_rates=[1, 2])
EVERY_KIND = [three_stations(0.6), terminals(), mixed(), BLOCKING]


def agrees(estimate, exact, precision=0.2):
    """Within two half-widths (four standard errors), of an interval narrow enough to matter."""
    assert np.shape(estimate.value) == np.shape(exact)
    assert np.all(np.abs(estimate.value - exact) <= 2 * estimate.half_width + 1e-9), estimate
    assert np.all(estimate.half_width <= precision * np.max(exact) + 1e-9), estimate


def jobs_over_time(run):
    """The jobs at each station, a column each, at evenly spaced times after the warm-up."""
    moments = np.linspace(run.warm_up, run.end, 200_000)
    paths = map(run.path, run.labels)
    return np.column_stack([n[times.searchsorted(moments, "right") - 1] for times, n in paths])


def spends(run, states, shares):
    jobs = jobs_over_time(run)
    for state, share in zip(states, shares, strict=True):
        agrees(batch_means((jobs == state).all(axis=1)), share)


@pytest.fixture(scope="module")
def jackson():
    return simulate(three_stations(0.6), customers=60_000)


def test_jackson_measures(jackson):
    ones = np.ones(3)
    agrees(jackson.utilization, 0.6 * ones)
    agrees(jackson.prob_wait, 0.6 * ones)
    agrees(jackson.throughput, FLOWS)
    agrees(jackson.mean_in_system, 1.5 * ones)
    agrees(jackson.mean_in_queue, 0.9 * ones)
    agrees(jackson.mean_sojourn, 1.5 / FLOWS)
    agrees(jackson.mean_wait, 0.9 / FLOWS)
    agrees(jackson.exit_rates, FLOWS * [0.1, 0.5, 0.7])
    agrees(jackson.system_throughput, 1.0)
    agrees(jackson.mean_response, 4.5)
    assert jackson.warnings == []


def test_counts_are_geometric_and_independent(jackson):
    geometric = 0.4 * 0.6 ** np.arange(4)
    agrees(jackson.pmf(range(4)), np.tile(geometric, (3, 1)))
    agrees(jackson.pmf(2), np.full(3, geometric[2]))
    states = np.array(list(itertools.product(range(3), range(2), range(3))))
    spends(jackson, states, geometric[states].prod(axis=1))
    assert not jackson.pmf(10**12).value.any()
    for station, n in itertools.product(range(3), range(4)):
        agrees(batch_means(jackson.seen_by_arrivals(station) == n), geometric[n])


def test_streams_and_path_tell_one_story(jackson):
    times, jobs = jackson.path(1)
    came, went = jackson.arrivals(1), jackson.departures(1)
    assert (times[0], jobs[0], times[-1]) == (0, 0, jackson.end)
    assert np.array_equal(times[1:][np.diff(jobs) == 1], came)
    assert np.array_equal(times[1:][np.diff(jobs) == -1], went)
    assert np.isin(came, jackson.departures(0)).all()
    assert np.isin(jackson.exits(1), went).all()
    assert sum(len(jackson.exits(i)) + jackson.path(i)[1][-1] for i in range(3)) == 60_000


def test_with_feedback_exits_are_poisson_and_arrivals_are_not():
    run = simulate(alone(1, feedback=0.75, service_rate=16), customers=30_000)
    exits, arrivals = np.diff(run.exits(0)), np.diff(run.arrivals(0))
    assert (exits.mean(), exits.std()) == pytest.approx((1, 1), abs=0.03)
    assert arrivals.mean() == pytest.approx(0.25, rel=0.03)
    assert arrivals.std() > 2 * arrivals.mean()
    assert run.seen_by_arrivals(0).mean() == pytest.approx(1 / 3, rel=0.08)  # not itself


@pytest.mark.parametrize(
    ("station", "sojourn", "wait"),
    [
        ({"service": Deterministic(1)}, 1.5, 0.5),  # Pollaczek-Khinchine
        ({"service": VARIABLE}, 3, 2),
        ({"service": Deterministic(1), "discipline": "PS"}, 2, 1),  # insensitive
        ({"service": VARIABLE, "discipline": "PS"}, 2, 1),
        ({"service": Deterministic(1), "discipline": "LCFS-PR"}, 2, 1),
        ({"service": VARIABLE, "discipline": "LCFS-PR"}, 2, 1),
        ({"service": VARIABLE, "servers": math.inf}, 1, 0),
        ({"service_rate": 0.5, "servers": 2}, 8 / 3, 2 / 3),  # M/M/2 at load 1/2
        ({"service_rate": 0.5, "servers": 2, "discipline": "LCFS-PR"}, 8 / 3, 2 / 3),
        ({"service": Erlang(phases=3, mean=2), "servers": 2, "discipline": "PS"}, 8 / 3, 2 / 3),
        # The counts of that M/M/2, but one server, which is busy 2/3 of the time.
        ({"rates": [0.5, 1]}, 8 / 3, 4 / 3),
        ({"rates": [0.5, 1], "discipline": "PS"}, 8 / 3, 4 / 3),
    ],
)
def test_one_station(station, sojourn, wait):
    run = simulate(alone(0.5, **station), customers=25_000, seed=2)
    agrees(run.mean_sojourn, [sojourn])
    agrees(run.mean_wait, [wait])
    agrees(run.mean_in_system, [0.5 * sojourn])
    agrees(run.mean_in_queue, [0.5 * wait])


def test_preemptive_lcfs_serves_the_newest_first():
    run = simulate(alone(0.5, service=Deterministic(1), discipline="LCFS-PR"), customers=500)
    came = run.arrivals(0)
    undisturbed = came[:-1][np.diff(came) > 1]
    assert np.abs(run.departures(0) - (undisturbed[:, None] + 1)).min(axis=1).max() < 1e-9


def test_terminal_model_and_the_arrival_theorem():
    run = simulate(terminals(), customers=30_000, seed=2)
    agrees(run.mean_sojourn, [0.5, 1 / 3])
    agrees(run.utilization, [0, 0.6])
    agrees(run.system_throughput, 2.4)
    agrees(run.mean_response, 1 / 3)
    agrees(run.mean_cycle, 5 / 6)
    for station, shares in enumerate([[1 / 3, 2 / 3, 0], [2 / 3, 1 / 3, 0]]):
        for n, share in enumerate(shares):
            agrees(batch_means(run.seen_by_arrivals(station) == n), share)
    spends(run, [(0, 2), (1, 1), (2, 0), (1, 0)], [0.2, 0.4, 0.4, 0])
    assert run.seen_by_arrivals("CPU").mean() == pytest.approx(1 / 3, abs=0.015)  # L with one job
    assert not len(run.exits("CPU")) and run.warnings == []


def test_visits_alone_against_a_sum_over_states():
    visits, means = np.array([2, 6, 3]), np.array([1.0, 0.25, 0.4])
    stations = [Station(service=Exponential(mean=mean)) for mean in means]
    run = simulate(ClosedNetwork(stations, jobs=4, visits=visits), customers=30_000, seed=2)
    states = np.array([n for n in itertools.product(range(5), repeat=3) if sum(n) == 4])
    p = np.prod((visits * means) ** states, axis=1)
    p /= p.sum()
    agrees(run.mean_in_system, p @ states)
    agrees(run.system_throughput, p @ (states[:, 0] > 0) / 2)
    assert run.mean_in_system.value.sum() == pytest.approx(4)


def test_clockwork_cycle_with_simultaneous_events():
    stations = [Station(service=Deterministic(1)), Station(service=Deterministic(1))]
    run = simulate(ClosedNetwork(stations, jobs=2, routing=[[0, 1], [1, 0]]), customers=2_000)
    assert run.utilization.value == pytest.approx([1, 1])
    assert not run.mean_wait.value.any() and not run.seen_by_arrivals(0).any()


def test_stations_that_nobody_reaches():
    stations = [Station(service_rate=2)] * 3
    routing = [[0, 1, 0], [0, 0, 1], [0, 1, 0]]
    run = simulate(ClosedNetwork(stations, jobs=3, routing=routing), customers=10_000)
    agrees(run.throughput, [0, 1.5, 1.5])
    agrees(run.system_throughput, 1.5)
    assert "nan" not in repr(run) and run.warnings == []


def test_two_closed_classes_by_hand():
    """The four states have weights 2·1·3, 1·1, 2·3 and 2·2·1: 17 in all."""
    classes = [ClosedClass(jobs=1, demands=[1, 2]), ClosedClass(jobs=1, demands=[3, 1])]
    run = simulate(MulticlassNetwork(servers=[1, 1], classes=classes), customers=30_000)
    agrees(run.mean_in_system, np.array([[7, 10], [12, 5]]) / 17)
    agrees(run.mean_in_queue, np.array([[3, 2], [3, 2]]) / 17)
    agrees(run.throughput, np.array([4, 3]) / 17)
    agrees(run.mean_sojourn, [[7 / 4, 10 / 4], [4, 5 / 3]])
    agrees(run.mean_wait, [[3 / 4, 2 / 4], [1, 2 / 3]])
    agrees(run.utilization, np.array([13, 11]) / 17)


def test_open_classes_share_a_processor():
    classes = [
        OpenClass(arrival_rate=0.2, demands=[1, 2]),
        OpenClass(arrival_rate=0.1, demands=[3, 0]),
    ]
    run = simulate(MulticlassNetwork(servers=[1, 1], classes=classes), customers=30_000)
    agrees(run.mean_sojourn, [[1 / 0.5, 2 / 0.6], [3 / 0.5, 0]])
    agrees(run.throughput, [0.2, 0.1])


def test_blocking_tandem_has_the_five_states():
    """(0,0), (1,0), (0,1), (1,1) and (blocked,1) have 12, 16, 6, 2 and 1 in 37."""
    run = simulate(BLOCKING, customers=60_000)
    spends(run, [(0, 0), (0, 1), (1, 0), (1, 1), (5, 0)], np.array([12, 6, 16, 3, 0]) / 37)
    agrees(run.prob_block, 19 / 37)
    agrees(run.utilization, np.array([18, 9]) / 37)
    agrees(run.mean_in_queue, [1 / 37, 0])
    agrees(run.mean_wait, [1 / 18, 0])
    agrees(run.mean_response, 28 / 18)
    assert len(run.lost) + len(run.arrivals(0)) == 60_000 and run.warnings == []


def test_buffers_fill_to_their_size_and_huge_ones_never_block():
    tight = BlockingTandem(arrival_rate=3, service_rates=[2, 2, 1], buffers=[2, 0, 3])
    run = simulate(tight, customers=3_000)
    assert [run.path(i)[1].max() for i in range(3)] == [3, 1, 4]
    roomy = BlockingTandem(arrival_rate=1, service_rates=[2, 3], buffers=[10**12] * 2)
    run = simulate(roomy, customers=30_000)
    agrees(run.mean_in_system, [1, 0.5])
    assert "lost arrivals" in run.warnings[0]


@pytest.mark.parametrize(
    ("model", "measure", "exact"),
    [
        (three_stations(0.5), "mean_response", 3),
        (terminals(), "system_throughput", 2.4),
        (BLOCKING, "prob_block", 19 / 37),
    ],
)
def test_intervals_cover_95_percent(model, measure, exact):
    runs = (simulate(model, customers=3_000, seed=seed) for seed in range(200))
    assert 180 <= sum(getattr(run, measure).covers(exact) for run in runs) <= 198


@pytest.mark.parametrize(
    "model",
    [
        OpenNetwork(
            [Station(service_rate=2, servers=2), Station(rates=[2, 3])],
            arrival_rates=[1, 0.2],
            routing=[[0.1, 0.5], [0.2, 0]],
        ),
        ClosedNetwork(
            [
                Station(service_rate=1, servers=math.inf),
                Station(rates=[2, 3]),
                Station(service_rate=1, servers=2),
            ],
            jobs=5,
            routing=[[0, 1, 0], [0.5, 0, 0.5], [0, 1, 0]],
        ),
        MulticlassNetwork(
            servers=[1, 2, math.inf],
            classes=[
                ClosedClass(jobs=2, demands=[0.3, 1, 1]),
                ClosedClass(jobs=2, demands=[0.6, 0, 2]),
            ],
        ),
        mixed(),
        BlockingTandem(arrival_rate=1.5, service_rates=[2, 1.5, 2], buffers=[1, 0, 2]),
    ],
)
def test_compare_agrees_three_ways(model):
    rows = compare(model, customers=20_000).rows
    assert len(rows) >= len(model.measures)
    for name, *exact, estimate in rows:
        numbers = [x for x in exact if not isinstance(x, str)]
        assert numbers, name
        for number in numbers:
            agrees(estimate, number, precision=0.25)


def test_overload_is_simulated_and_named():
    run = simulate(alone(1, feedback=0.5, service_rate=1.6, name="Desk"), customers=20_000)
    assert "overloaded at Desk (load 1.25)" in repr(run)
    assert run.path("Desk")[1][-1] == pytest.approx(0.2 * run.end, rel=0.15)
    assert run.utilization.value == pytest.approx([1])
    flood = MulticlassNetwork(servers=[2], classes=[OpenClass(arrival_rate=3, demands=[1])])
    assert "load 1.5" in simulate(flood, customers=500).warnings[0]


def test_doubtful_intervals_are_flagged():
    assert simulate(three_stations(0.97), customers=3_000).warnings == [TOO_SHORT]
    light = alone(1, service_rate=1, servers=12)
    assert "waiting at station 1" in simulate(light, customers=5_000).warnings[0]
    heavy = alone(0.3, service=Pareto(mean=1, shape=2.5))
    assert "heavy" in simulate(heavy, customers=5_000).warnings[0]


@pytest.mark.parametrize("model", EVERY_KIND)
@pytest.mark.parametrize("customers", [1, 2, 30])
def test_tiny_runs_give_no_nan(model, customers):
    run = simulate(model, customers=customers)
    assert run.warnings == [TOO_SHORT] and "nan" not in repr(run)
    assert run.pmf(range(40)).value.sum() == pytest.approx(len(model.labels))


@pytest.mark.parametrize("model", EVERY_KIND)
def test_a_seed_fixes_the_run_and_numpy_is_left_alone(model):
    before = str(np.random.get_state())  # noqa: NPY002
    first, again, other = (simulate(model, 300, seed).departures(0) for seed in (5, 5, 6))
    assert np.array_equal(first, again) and not np.array_equal(first, other)
    assert str(np.random.get_state()) == before  # noqa: NPY002


def test_editing_a_stream_changes_no_measure():
    edited, fresh = simulate(terminals(), 300), simulate(terminals(), 300)
    for stream in (edited.arrivals(1), edited.departures(1), *edited.path(1)):
        stream *= 2
    assert repr(edited) == repr(fresh)


@pytest.mark.parametrize("model", EVERY_KIND)
def test_long_runs_show_progress(model, monkeypatch, capsys):
    simulate(model, customers=300)
    assert capsys.readouterr().err == ""
    for name, value in {"LONG_RUN": 300, "QUIET_SECONDS": 0}.items():
        monkeypatch.setattr(progress, name, value)
    simulate(model, customers=300)
    assert "Simulating 300 customers" in capsys.readouterr().err


def test_names_stay_text_in_the_table():
    html = simulate(alone(1, service_rate=2, name="<b>x"), customers=100)._repr_html_()
    assert "&lt;b&gt;x" in html and "<b>x" not in html


def test_a_name_that_two_stations_share_picks_neither():
    desks = [Station(service_rate=2, name="Desk")] * 2
    run = simulate(ClosedNetwork(desks, jobs=2, visits=[1, 1]), customers=100)
    with pytest.raises(InputError, match="Several stations are called 'Desk'"):
        run.departures("Desk")


def test_bad_input_is_named(jackson):
    for station in (3, -1, 0.5, "nowhere"):
        with pytest.raises(InputError, match="station must be an index from 0 to 2"):
            jackson.departures(station)
    with pytest.raises(InputError, match="customers"):
        simulate(BLOCKING, 0)
    with pytest.raises(InputError, match="must be a queue or a network"):
        simulate("tandem")
    with pytest.raises(InputError, match="nothing to simulate"):
        simulate(MulticlassNetwork(servers=[1], classes=[ClosedClass(jobs=0, demands=[1])]))
    with pytest.raises(TooLargeError, match="visits"):
        simulate(alone(1, feedback=1 - 1e-6, service_rate=1e7))
    with pytest.raises(NoFormulaError, match="undisturbed"):
        _ = simulate(alone(1, service_rate=2, discipline="PS"), 100).prob_wait
