"""Formula, Markov chain and simulation agree wherever they exist."""

import numpy as np
import pytest

import qlib
from qlib.validation import InputError

E2, H2 = qlib.Erlang(phases=2, mean=1), qlib.fit(mean=1, scv=3)
RATES = {"arrival_rate": 2.4, "service_rate": 0.8, "servers": 4}
TWO = [qlib.Exponential(mean=0.5), qlib.Exponential(mean=1.5)]
STATIONS = [qlib.Station(service_rate=2.0, name="CPU"), qlib.Station(service_rate=3.0, name="disk")]


def agrees(estimate, value):
    """Within twice the 95% interval, since a hundred are tested."""
    return abs(estimate.value - value) <= estimate.high - estimate.low + 1e-9


@pytest.mark.parametrize(
    "model",
    [
        qlib.MM1(arrival_rate=1.4, service_rate=2),
        qlib.MMc(**RATES),
        qlib.MMcK(**RATES, capacity=6),
        qlib.ErlangA(**RATES, abandon_rate=0.5),
        qlib.FiniteSource(sources=9, rate_per_source=0.3, service_rate=1, servers=2, capacity=5),
        qlib.MGInf(arrival_rate=2, service=E2),
        qlib.ErlangLoss(arrival_rate=3, service=H2, servers=4),
        qlib.MG1(arrival_rate=0.6, service=H2, discipline="LCFS"),
        qlib.MG1(arrival_rate=0.5, service=E2, discipline="PS"),
        qlib.MG1(arrival_rate=0.7, service=qlib.Deterministic(1)),
        qlib.GG1(interarrival=qlib.fit(mean=1.6, scv=2), service=E2),
        qlib.Priority(arrival_rates=[0.4, 0.2], services=TWO),
        qlib.ClosedNetwork(STATIONS, jobs=3, routing=[[0, 1], [1, 0]]),
    ],
    ids=lambda model: type(model).__name__,
)
def test_three_ways_agree(model):
    rows = qlib.compare(model, customers=40_000).rows
    assert len(rows) >= len(model.measures)
    for name, formula, chain, simulation in rows:
        assert chain == pytest.approx(formula, rel=1e-9), name
        assert agrees(simulation, formula), name


@pytest.mark.parametrize("discipline", ["SJF", "SRPT", "LCFS-PR"])
def test_a_missing_route_is_a_dash_and_a_note(discipline):
    model = qlib.MG1(arrival_rate=0.7, service=H2, discipline=discipline)
    table = qlib.compare(model, measures=["mean_wait"])
    [(_, formula, chain, simulation)] = table.rows
    assert chain == "–" and agrees(simulation, formula)
    assert "no Markov chain" in repr(table)


def test_chain_and_simulation_agree_where_there_is_no_formula():
    model = qlib.GGcK(interarrival=qlib.fit(mean=0.5, scv=2), service=E2, servers=2, capacity=5)
    table = qlib.compare(model, customers=40_000)
    assert all(row[1] == "–" and agrees(row[3], row[2]) for row in table.rows)
    assert "cut" not in repr(table)


def test_rows_are_named_by_class_and_a_cut_is_admitted():
    model = qlib.Priority(arrival_rates=[0.4, 0.1], services=TWO, preemptive=True)
    table = qlib.compare(model, customers=5000, measures="mean_wait")
    assert [row[0] for row in table.rows] == ["mean_wait: class 1", "mean_wait: class 2"]
    assert "cut" in repr(table)
    network = qlib.OpenNetwork(STATIONS, arrival_rates=[0.5, 0], routing=np.eye(2, k=1))
    assert "cut" in repr(qlib.compare(network, customers=2000))


def test_overload_is_explained_and_still_simulated():
    table = qlib.compare(qlib.MM1(arrival_rate=1.2, service_rate=1), customers=5000)
    assert table.rows[0][1:3] == ["–", "–"]
    assert table.rows[0][3].value > 0.99
    assert "ρ = 1.2" in table.notes[0]


def test_bad_input_is_named():
    with pytest.raises(InputError, match="model must"):
        qlib.compare("M/M/1")
    with pytest.raises(InputError, match="'wait'"):
        qlib.compare(qlib.MMc(**RATES), measures=["wait"])
    with pytest.raises(InputError, match="measures must .* not 5"):
        qlib.compare(qlib.MMc(**RATES), measures=5)
    with pytest.raises(InputError, match="seed"):
        qlib.compare(qlib.MMc(**RATES), seed=-1)
