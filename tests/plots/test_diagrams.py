"""The diagrams say what the model says, stay inside their panel, and keep their labels apart."""

from itertools import combinations, product

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from qlib.distributions import Deterministic, Erlang, Exponential, Hyperexponential, MixedErlang
from qlib.markov import MarkovChain, MarkovProcess
from qlib.plots.board import Board
from qlib.plots.diagrams import birth_death_diagram, phase_diagram, state_diagram
from qlib.validation import InputError


def tandem_moves(state):
    i, j = state
    return [((i + 1, j), 1.0 * (i < 5)), ((i - 1, j + 1), 2.0 * (i > 0 and j < 5))] + (
        [((i, j - 1), 3.0)] if j else []
    )


HABIT = MarkovChain([[0.4, 0.6], [0.3, 0.7]], states=["tea", "coffee"])
WEATHER = MarkovChain([[0.7, 0.2, 0.1], [0.3, 0.4, 0.3], [0.2, 0.3, 0.5]])
COMPLETE = MarkovChain(np.random.default_rng(1).dirichlet([3] * 4, 4))
TANDEM = MarkovProcess.from_transitions((0, 0), tandem_moves)
CORNER = list(product(range(3), range(3)))
SYMBOLS = {1: "λ", 2: "μ₁", 3: "μ₂"}
H2 = Hyperexponential(probabilities=[0.9, 0.1], rates=[2, 0.2])


@pytest.fixture
def draw(monkeypatch):
    """Run a diagram function, and return the board that it laid out and the axes."""
    boards, paint = [], Board.draw
    monkeypatch.setattr(Board, "draw", lambda board, ax: (boards.append(board), paint(board, ax)))

    def run(diagram, *args, width=9, **kwargs):
        ax = Figure(figsize=(width, 3.5), dpi=100).add_axes((0.03, 0.03, 0.94, 0.94))
        diagram(ax, *args, **kwargs)
        return boards[-1], ax

    return run


def texts(board):
    return {pair: arrow.text for pair, arrow in board.arrows.items()}


@pytest.mark.parametrize("width", [4.5, 9])
@pytest.mark.parametrize(
    ("diagram", "args", "options"),
    [
        (state_diagram, [HABIT], {"distribution": [0.2, 0.8]}),
        (state_diagram, [WEATHER], {"cut": [0]}),
        (state_diagram, [WEATHER], {"positions": "line"}),
        (state_diagram, [COMPLETE], {}),
        (state_diagram, [MarkovChain([[1]])], {}),
        (state_diagram, [TANDEM], {"states": CORNER, "labels": SYMBOLS, "cut": [(1, 1)]}),
        (birth_death_diagram, [["Nλ", "(N−1)λ", "(N−2)λ"], ["μ"] * 3], {"infinite": True}),
        (phase_diagram, [Exponential(rate=2)], {}),
        (phase_diagram, [MixedErlang(15, probability=0.25, rate=3)], {}),
        (phase_diagram, [H2], {}),
    ],
)
def test_nothing_collides_or_leaves_the_panel(draw, diagram, args, options, width):
    board, ax = draw(diagram, *args, width=width, **options)

    def covers(label, points, margin=0j):
        offset, half = points - label.at, label.half + margin
        return np.any((abs(offset.real) < half.real) & (abs(offset.imag) < half.imag))

    assert not any(covers(a, b.at, b.half) for a, b in combinations(board.labels, 2))
    for arrow in board.arrows.values():
        line = np.where(arrow.hidden, np.nan, arrow.curve)
        assert not any(covers(label, line) for label in board.labels)
        assert all(node.distance(arrow.curve).min() > 0 for node in board.nodes.values())
    points = np.concatenate([p.vertices for c in ax.collections for p in c.get_paths()])
    assert np.nanmin(points) >= 0
    assert (np.nanmax(points, axis=0) <= [ax.get_xlim()[1], ax.get_ylim()[1]]).all()
    canvas = FigureCanvasAgg(ax.figure)
    canvas.draw()
    assert (np.asarray(canvas.buffer_rgba())[..., 0] < 100).sum() > 200


def test_arrows_run_from_row_to_column(draw):
    board, _ = draw(state_diagram, HABIT, labels={("tea", "tea"): "stay", 0.1 + 0.2: "q"})
    assert texts(board) == {
        ("tea", "tea"): "stay",
        ("tea", "coffee"): "0.6",
        ("coffee", "tea"): "q",
        ("coffee", "coffee"): "0.7",
    }
    assert board.nodes["coffee"].distance(board.arrows["tea", "coffee"].curve[-1]) < 4


def test_a_process_has_no_loops(draw):
    process = MarkovProcess.birth_death([1], [2])
    board, _ = draw(state_diagram, process, labels={(0, 1): "λ"})
    assert texts(board) == {(0, 1): "λ", (1, 0): "2"}


def test_pairs_form_a_grid_that_ends_in_dots(draw):
    nodes = draw(state_diagram, TANDEM, states=CORNER)[0].nodes
    assert nodes[0, 0].at.real == nodes[0, 2].at.real < nodes[1, 0].at.real
    assert nodes[0, 0].at.imag == nodes[2, 0].at.imag < nodes[0, 1].at.imag
    assert (nodes[2, 1].name, nodes[3, 1].name) == ("2,1", None)


def test_given_positions_are_kept(draw):
    nodes = draw(state_diagram, HABIT, positions={"tea": (0, 1), "coffee": (0, 0)})[0].nodes
    assert np.angle(nodes["tea"].at - nodes["coffee"].at) == pytest.approx(np.pi / 2)


def test_likelier_states_are_darker(draw):
    nodes = draw(state_diagram, WEATHER, distribution=[0, 0.25, 0.75])[0].nodes
    assert [node.value for node in nodes.values()] == ["0.00", "0.25", "0.75"]
    assert 3 == sum(nodes[0].fill) > sum(nodes[1].fill) > sum(nodes[2].fill)


def test_cut_marks_only_the_arrows_that_cross_it(draw):
    board, _ = draw(birth_death_diagram, ["λ"] * 3, [None, "μ", "2μ"], infinite=True, cut=1)
    assert [node.name for node in board.nodes.values()] == ["0", "1", "2", None]
    assert (1, 0) not in board.arrows
    plain = board.arrows[0, 1].color
    assert {pair for pair, a in board.arrows.items() if a.color != plain} == {(1, 2), (2, 1)}


def test_phases(draw):
    board, _ = draw(phase_diagram, Erlang(10**6, mean=1), width=4.5)
    assert [node.name for node in board.nodes.values()][-3:] == [None, "1000000", "done"]
    mixed = texts(draw(phase_diagram, MixedErlang(3, probability=0.25, rate=3))[0])
    assert (mixed["start", 1], mixed["start", 2]) == ("1−p", "p")
    parallel = texts(draw(phase_diagram, H2)[0])
    assert (parallel["start", 2], parallel[2, "done"]) == ("p₂ = 0.1", "μ₂ = 0.2")


def test_names_are_not_read_as_mathematics(draw):
    board, _ = draw(state_diagram, HABIT, names={"tea": r"$\bad{$", "coffee": " "})
    assert board.nodes["tea"].half.real > 40


@pytest.mark.parametrize(
    ("diagram", "args", "options", "message"),
    [
        (state_diagram, [np.eye(2)], {}, "MarkovChain"),
        (state_diagram, [HABIT], {"positions": "grid"}, "pairs"),
        (state_diagram, [HABIT], {"positions": {"tea": (0, 0)}}, "each of the 2 states"),
        (state_diagram, [HABIT], {"distribution": [1]}, "2 entries"),
        (state_diagram, [HABIT], {"labels": ["p", "q"]}, "must be a dictionary"),
        (state_diagram, [HABIT], {"cut": ["milk"]}, "cut must be"),
        (state_diagram, [MarkovChain(np.eye(99))], {}, "99 circles"),
        (birth_death_diagram, [["λ"], []], {}, "equally long"),
        (birth_death_diagram, [["λ"], ["μ"]], {"cut": 1}, "from 0 to 0"),
        (phase_diagram, [Deterministic(1)], {}, "no phase diagram"),
    ],
)
def test_bad_input_is_named(draw, diagram, args, options, message):
    with pytest.raises(InputError, match=message):
        draw(diagram, *args, **options)
