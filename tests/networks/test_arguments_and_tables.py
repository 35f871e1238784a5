import math

import numpy as np
import pytest

from qlib.networks import (
    BlockingTandem,
    ClosedClass,
    ClosedNetwork,
    MulticlassNetwork,
    OpenClass,
    OpenNetwork,
    Station,
)
from qlib.validation import InputError

PAIR = [Station(service_rate=2, name="CPU"), Station(service_rate=3, name="<disk>")]
BATCH = ClosedClass(jobs=2, demands=[1, 2], name="batch")


def open_pair(routing=((0, 1), (0, 0)), arrival_rates=(1, 0)):
    return OpenNetwork(PAIR, arrival_rates=arrival_rates, routing=routing)


def closed_pair(jobs=2, **how):
    return ClosedNetwork(PAIR, jobs=jobs, **how)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Station(), "exactly one of"),
        (lambda: Station(service_rate=-1), "service_rate.*above 0.*-1"),
        (lambda: Station(service_rate=1, servers=2.5), "servers.*whole.*2.5"),
        (lambda: Station(service_rate=1, discipline="SRPT"), "discipline.*'PS'.*SRPT"),
        (lambda: Station(rates=[1, 0]), r"rates\[1\].*above 0"),
        (lambda: Station(rates=[1, 2], servers=2), "servers must be 1"),
        (lambda: OpenNetwork([2.0], arrival_rates=[1], routing=[[0]]), "stations.*Station"),
        (lambda: open_pair(arrival_rates=[1]), "arrival_rates.*2 entries"),
        (lambda: open_pair(arrival_rates=[0, 0]), "arrival_rates.*above 0"),
        (lambda: open_pair([[0, math.nan], [0, 0]]), r"routing\[0\]\[1\].*nan"),
        (lambda: open_pair([[0, 1]]), "2 by 2"),
        (lambda: open_pair([[0.6, 0.6], [0.6, 0]]), "CPU, sums to 1.2.*at most 1"),
        (lambda: open_pair([[0, 0.5], [0, 1]]), "leave the network from <disk>"),
        (lambda: open_pair([[0.3, 0.7], [0.9, 0.1]]), "leave the network from CPU, <disk>"),
        (lambda: open_pair().pmf(1.5), "whole numbers"),
        (lambda: open_pair().joint_pmf([1, 2, 3]), "each of 2 stations"),
        (lambda: closed_pair(), "exactly one of routing and visits"),
        (lambda: closed_pair(jobs=2.5, visits=[1, 1]), "jobs.*2.5"),
        (lambda: closed_pair(routing=[[0.5, 1], [0.5, 0]]), "sums to 1.5.*transpose"),
        (lambda: closed_pair(routing=np.eye(2)), "{CPU} and {<disk>}"),
        (lambda: ClosedClass(jobs=-1, demands=[1]), "jobs.*-1"),
        (lambda: OpenClass(arrival_rate=1, demands=[-1]), r"demands\[0\].*-1"),
        (lambda: MulticlassNetwork(servers=[1], classes=[BATCH]), r"classes\[0\].demands"),
        (lambda: MulticlassNetwork(servers=[1, 0], classes=[BATCH]), r"servers\[1\]"),
        (lambda: MulticlassNetwork(servers=[1, 1], classes=[]), "classes"),
        (lambda: MulticlassNetwork(servers=[1, 1], classes=[BATCH], names="db"), "names.*list"),
        (lambda: closed_pair(jobs=10**30, visits=[1, 1]).joint_pmf([1, 1]), "jobs.*the limit"),
        (lambda: BlockingTandem(arrival_rate=1, service_rates=[]), "service_rates"),
        (lambda: BlockingTandem(arrival_rate=1, service_rates=[1, 1], buffers=[1]), "2 stages"),
    ],
)
def test_bad_input_is_named(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_rows_of_ninths_are_accepted():
    net = ClosedNetwork([PAIR[0]] * 9, jobs=9, routing=np.full((9, 9), 1 / 9))
    assert net.mean_in_system == pytest.approx([1] * 9)


def test_a_network_keeps_its_own_copy():
    visits = np.ones(2)
    net = closed_pair(visits=visits)
    visits[0] = 7
    assert net.visits.tolist() == [1, 1]
    with pytest.raises(ValueError, match="read-only"):
        net.mean_in_queue[0] = 0


@pytest.mark.parametrize(
    "net",
    [
        open_pair(),
        closed_pair(visits=[1, 1]),
        MulticlassNetwork(servers=[1, 2], classes=[BATCH], names=["CPU", "<disk>"]),
    ],
)
def test_a_network_shows_a_row_per_station(net):
    table = net.table()
    assert [row[0] for row in table.rows] == ["CPU", "<disk>"]
    assert [row[table.header.index("utilization")] for row in table.rows] == list(net.utilization)
    assert any(note.startswith("mean_response") for note in table.notes)
    assert "&lt;disk&gt;" in net._repr_mimebundle_()["text/html"]


def test_the_steps_of_mva_show_as_a_table():
    first, second = closed_pair(visits=[1, 1]).mva().table().rows
    assert first == pytest.approx([1, 1 / 2, 1 / 3, 1.2, 0.6, 0.4])
    assert second == pytest.approx([2, 0.8, 7 / 15, 30 / 19, 24 / 19, 14 / 19])
    assert len(closed_pair(jobs=500, visits=[1, 1]).by_population.table().rows) == 16
