"""The network diagram says what the model says, and its words can be read."""

import itertools
import math

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from qlib.distributions import Deterministic
from qlib.networks import BlockingTandem, ClosedNetwork, OpenNetwork, Station
from qlib.plots.network import network_diagram
from qlib.plots.network_layout import Layout, columns_of, points_along
from qlib.plots.style import RED
from qlib.validation import InputError, TooLargeError


def station(rate, name="", servers=1):
    return Station(service_rate=rate, name=name, servers=servers)


def feedback(p, name="Repair"):
    return OpenNetwork([station(2, name)], arrival_rates=[1], routing=[[p]])


def tandem(size):
    first = np.eye(size)[0]
    return OpenNetwork([station(2)] * size, arrival_rates=first, routing=np.eye(size, k=1))


THREE = OpenNetwork(
    [station(1.7), station(0.7), station(2)],
    arrival_rates=[1, 0, 0],
    routing=[[0, 0.6, 0.3], [0.2, 0, 0.3], [0.3, 0, 0]],
)
COMPUTER = ClosedNetwork(
    [
        station(0.1, "Terminals", math.inf),
        station(20, "CPU"),
        station(12, "Fast disk"),
        station(5, "Slow disk"),
    ],
    jobs=20,
    routing=[[0, 1, 0, 0], [0.1, 0, 0.6, 0.3], [0, 1, 0, 0], [0, 1, 0, 0]],
)
WEB = OpenNetwork(
    [
        station(50, "Balancer"),
        station(9, "Web A"),
        station(5, "Web B"),
        station(4, "App", 8),
        station(5, "Database", 3),
    ],
    arrival_rates=[12, 0, 0, 0, 0],
    routing=[
        [0, 0.6, 0.4, 0, 0],
        [0, 0, 0, 0.8, 0],
        [0, 0, 0, 0.8, 0],
        [0, 0, 0, 0, 0.55],
        [0, 0, 0, 1, 0],
    ],
)
BLOCKING = BlockingTandem(arrival_rate=1, service_rates=[1, 2])


def drawn(network, width=9):
    figure = Figure((width, 3.5), dpi=100, layout="constrained")
    FigureCanvasAgg(figure)
    ax = figure.subplots()
    network_diagram(ax, network)
    return ax


def words(network):
    return sorted(text.get_text() for text in drawn(network).texts)


def test_it_shows_rates_probabilities_and_loads():
    assert words(feedback(0.4)) == ["0.4", "0.6", "Repair", "λ = 1", "ρ = 0.83"]
    assert [w for w in words(THREE) if w[0] == "0"] == [
        "0.1",
        "0.2",
        *["0.3"] * 3,
        "0.5",
        "0.6",
        "0.7",
    ]
    assert {"51.4% lost", "ρ = 0.49", "ρ = 0.24"} <= {*words(BLOCKING)}  # 19, 18 and 9 in 37
    assert {"20 jobs", "delay 10"} <= {*words(COMPUTER)}
    assert {"0.998", "0.002"} <= {*words(feedback(0.998))}


@pytest.mark.parametrize(("p", "overloaded"), [(0.49, False), (0.5, True), (0.9, True)])
def test_overload_is_red_and_named(p, overloaded):
    colours = {tuple(colour) for colour in drawn(feedback(p)).collections[1].get_facecolors()}
    assert (to_rgba(RED) in colours) == ("overloaded" in words(feedback(p))) == overloaded


def test_nothing_moves_when_a_station_is_overloaded():
    def places(arrival_rate):
        routing = [[0, 0.4, 0.2], [1, 0, 0], [0, 0, 0]]
        rates = [arrival_rate, 0, 0]
        ax = drawn(OpenNetwork([station(1)] * 3, arrival_rates=rates, routing=routing))
        return ax.get_ylim(), {text.get_text(): text.get_position() for text in ax.texts}

    (calm_limits, calm), (busy_limits, busy) = places(0.5), places(9.5)
    assert "overloaded" in busy and "overloaded" not in calm
    assert busy_limits == calm_limits
    assert all(busy[word] == calm[word] for word in ("0.4", "0.2", "0.4 leave"))


def test_closed_network_without_routing_or_formula():
    stations = [Station(service=Deterministic(1), name="A"), station(1, "B")]
    shown = words(ClosedNetwork(stations, jobs=3, visits=[1, 4]))
    assert "B, V = 4" in shown and not any("ρ" in text for text in shown)


@pytest.mark.parametrize("width", [9, 5.4])
@pytest.mark.parametrize("network", [tandem(3), feedback(0.4), THREE, COMPUTER, WEB, BLOCKING])
def test_words_are_legible_apart_and_inside_the_figure(network, width):
    ax = drawn(network, width)
    ax.figure.draw_without_rendering()
    boxes = [text.get_window_extent().padded(-1) for text in ax.texts]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert all(ax.figure.bbox.count_contains(box.corners()) == 4 for box in boxes)
    assert min(text.get_fontsize() for text in ax.texts) >= (11 if width == 9 else 8.5)


def test_parallel_stations_share_a_column():
    assert columns_of(COMPUTER.routing, []) == [[0], [1], [2, 3]]
    assert columns_of(WEB.routing, [0]) == [[0], [1, 2], [3], [4]]


@pytest.mark.parametrize("seed", range(15))
def test_every_link_is_drawn_and_none_runs_through_a_station(seed):
    rng = np.random.default_rng(seed)
    size = rng.integers(1, 8)
    routing = (rng.random((size, size)) < 0.3) / (size + 1)
    rates = np.append(1, rng.random(size - 1) < 0.3)
    layout = Layout(routing, np.flatnonzero(rates).tolist(), 900, 350)
    assert sorted(layout.routes) == [tuple(link) for link in np.argwhere(routing)]
    for corners in layout.routes.values():
        x, y = points_along(corners).T[..., None]
        assert not (
            (abs(x - layout.x) < 0.49 * layout.size) & (abs(y - layout.y) < 0.3 * layout.size)
        ).any()
    network = OpenNetwork([station(5)] * size, arrival_rates=rates, routing=routing)
    assert sum("ρ" in text for text in words(network)) == size


def test_a_name_is_never_read_as_mathematics():
    ax = drawn(feedback(0.1, name=r"$\oops{$"))
    ax.figure.draw_without_rendering()
    assert r"$\oops{$" in [text.get_text() for text in ax.texts]


def test_what_cannot_be_drawn_is_refused():
    with pytest.raises(InputError, match="must be an OpenNetwork"):
        drawn([[0.5]])
    with pytest.raises(TooLargeError, match="21 stations"):
        drawn(tandem(21))
