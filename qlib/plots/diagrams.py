"""State, flow and phase diagrams, as a lecturer would draw them on the board."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np
import scipy
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from numpy.typing import ArrayLike

from qlib.distributions import Erlang, Exponential, Hyperexponential, MixedErlang
from qlib.markov import MarkovChain, MarkovProcess
from qlib.plots.board import Board, Node
from qlib.plots.state_layout import places, spread
from qlib.plots.style import SKY, panel_size
from qlib.validation import InputError, nonnegative_array, within_limit

MAX_STATES, MAX_ARROWS = 64, 250
SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def state_diagram(
    ax: Axes,
    chain: MarkovChain | MarkovProcess,
    *,
    positions: Any = None,
    labels: Mapping[Any, str] | None = None,
    names: Mapping[Any, str] | None = None,
    distribution: ArrayLike | None = None,
    cut: Iterable[Any] = (),
    states: Iterable[Any] | None = None,
) -> None:
    """Draw a chain with its probabilities, or a process with its rates.

    positions: "line", "ring", "grid" or {state: (x, y)}; by default whichever suits.
    labels: symbols in place of numbers, by arrow {(0, 1): "λ"} or by value {2.0: "μ"}.
    names: {state: text} for states that should read differently.
    distribution: a probability for each of `chain.states`, shown as shading and as a number.
    cut: the states on one side of a dashed cut. The arrows that cross it stand out.
    states: draw only these, and dots where the chain goes on.

    >>> from matplotlib.figure import Figure
    >>> machine = MarkovProcess.from_rates({("up", "down"): 1, ("down", "up"): 4})
    >>> state_diagram(Figure().subplots(), machine, labels={1: "λ", 4: "μ"}, cut=["up"])
    """
    if not isinstance(chain, MarkovChain | MarkovProcess):
        raise InputError(f"chain must be a MarkovChain or a MarkovProcess, not {chain!r:.80}.")
    if not isinstance(labels, Mapping | None):
        raise InputError(f"labels must be a dictionary, not {labels!r:.80}.")
    shown = np.full(len(chain.states), states is None)
    shown[[chain.index(state) for state in (() if states is None else states)]] = True
    if not shown.any():
        raise InputError("states must name at least one state to draw.")
    within_limit("circles", int(shown.sum()), MAX_STATES, "Choose some with states=[...].")
    entries = scipy.sparse.coo_array(chain.P if isinstance(chain, MarkovChain) else chain.Q)
    drawn = (entries.data > 0) & (shown[entries.row] | shown[entries.col])
    within_limit("arrows", int(drawn.sum()), MAX_ARROWS, "Choose fewer states with states=[...].")
    rows, columns, values = entries.row[drawn], entries.col[drawn], entries.data[drawn]
    ends = [(chain.states[i], chain.states[j]) for i, j in zip(rows, columns, strict=True)]
    arrows = {pair: _label(labels or {}, pair, x) for pair, x in zip(ends, values, strict=True)}

    visible = np.unique(np.concatenate([np.flatnonzero(shown), rows, columns]))
    nodes = {}
    for i in visible:
        state = chain.states[i]
        nodes[state] = Node(_text((names or {}).get(state, state)) if shown[i] else None)
    if distribution is not None:
        p = _probabilities(distribution, len(chain.states))[visible]
        _shade(list(nodes.values()), p)
    spread(nodes, places(list(nodes), arrows, positions), arrows, complex(*panel_size(ax)))
    Board(nodes, arrows, _one_side(cut, nodes)).draw(ax)


def birth_death_diagram(
    ax: Axes,
    up_labels: Sequence[Any],
    down_labels: Sequence[Any],
    *,
    infinite: bool = False,
    names: Sequence[Any] | None = None,
    distribution: ArrayLike | None = None,
    cut: int | None = None,
) -> None:
    """Draw states 0, 1, ... in a line: `up_labels[i]` leads to i + 1, and `down_labels[i]` back.

    A label is a symbol or a number; None or 0 leaves its arrow out.

    infinite: the last pair of arrows leads to dots instead of a state.
    names: what the circles say; "..." stands for states left out, as in [0, 1, "...", "K"].
    distribution: probabilities from the left, shown as shading and as numbers.
    cut: a dashed cut between this position and the next.

    >>> from matplotlib.figure import Figure
    >>> birth_death_diagram(Figure().subplots(), ["λ"] * 3, ["μ", "2μ", "2μ"], infinite=True)
    """
    steps = len(up_labels)
    if not steps == len(down_labels) > 0:
        raise InputError(
            "up_labels and down_labels must be equally long and not empty, "
            f"not {steps} and {len(down_labels)} long."
        )
    count = steps + (not infinite)
    within_limit("circles", count, MAX_STATES, "Draw the first few, with infinite=True.")
    texts = [_text(name) for name in (range(count) if names is None else names)]
    if len(texts) != count:
        raise InputError(f"names must hold {count} names, one for each circle, not {len(texts)}.")
    texts += ["..."] * infinite
    nodes = {i: Node(None if text in ("...", "…", "⋯") else text) for i, text in enumerate(texts)}
    if distribution is not None:
        p = nonnegative_array("distribution", distribution)
        p = _probabilities(p[:count] if infinite else p, count)
        _shade(list(nodes.values())[:count], p)
    given = {(i, i + 1): label for i, label in enumerate(up_labels)}
    given |= {(i + 1, i): label for i, label in enumerate(down_labels)}
    arrows = {pair: _text(label) for pair, label in given.items() if label not in (None, 0)}
    if cut is not None and cut not in range(steps):
        raise InputError(f"cut must be a position from 0 to {steps - 1}, not {cut!r}.")
    spread(nodes, np.arange(steps + 1) + 0j, arrows, complex(*panel_size(ax)))
    Board(nodes, arrows, () if cut is None else range(int(cut) + 1)).draw(ax)


def phase_diagram(ax: Axes, distribution: Any, *, show_values: bool = True) -> None:
    """Draw the phases of an Exponential, Erlang, MixedErlang or Hyperexponential time.

    Without `show_values` the rates and probabilities are symbols only.

    >>> from matplotlib.figure import Figure
    >>> phase_diagram(Figure().subplots(), Erlang(phases=4, mean=1.0))
    """
    if isinstance(distribution, Hyperexponential):
        board = _phases_in_parallel(distribution, show_values, complex(*panel_size(ax)))
    elif isinstance(distribution, Exponential | Erlang | MixedErlang):
        board = _phases_in_series(distribution, show_values, complex(*panel_size(ax)))
    else:
        raise InputError(
            f"{distribution!r:.80} has no phase diagram: only an Exponential, Erlang, MixedErlang "
            "or Hyperexponential time has one."
        )
    board.draw(ax)


def _phases_in_series(law: Any, show_values: bool, size: complex) -> Board:
    k, fitting = getattr(law, "phases", 1), max(4, int(size.real / 95) - 2)
    phases = list(range(1, k + 1)) if k <= fitting else [*range(1, fitting - 1), None, k]
    nodes: dict[Any, Node] = {"start": Node("start", fill=None)}
    nodes |= {phase: Node(str(phase) if phase else None) for phase in phases}
    nodes["done"] = Node("done", fill=None)
    arrows = {(a, b): "" if a == "start" else "μ" for a, b in pairwise(nodes)}
    caption = f"μ = {_text(law.rate)}"
    if isinstance(law, MixedErlang):  # skipping the first phase leaves k − 1
        arrows |= {("start", 1): "1−p", ("start", 2): "p"}
        caption += f",  p = {_text(law.probability)}"
    spread(nodes, np.arange(len(nodes)) + 0j, arrows, size)
    if isinstance(law, MixedErlang):
        nodes["start"].at -= 20  # room for the longer label
    board = Board(nodes, arrows, bends={("start", 2): -55})
    if show_values:
        board.caption(caption)
    return board


def _phases_in_parallel(law: Hyperexponential, show_values: bool, size: complex) -> Board:
    count = len(law.rates)
    within_limit("branches", count, 8)
    reach, rise = float(np.clip(size.real / 2 - 35, 175, 250)), 130 if count == 2 else 95
    nodes: dict[Any, Node] = {"start": Node("start", fill=None, at=-reach)}
    nodes["done"] = Node("done", fill=None, at=reach)
    arrows: dict[tuple[Any, Any], str] = {}
    bends: dict[tuple[Any, Any], float] = {}
    for i, (p, rate) in enumerate(zip(law.probabilities, law.rates, strict=True), start=1):
        height = rise * ((count + 1) / 2 - i)
        nodes[i] = Node(str(i), at=1j * height)
        for pair, symbol, value in ((("start", i), "p", p), ((i, "done"), "μ", rate)):
            arrows[pair] = f"{symbol}{i}".translate(SUBSCRIPTS) + f" = {_text(value)}" * show_values
            bends[pair] = 0.2 * height
    return Board(nodes, arrows, bends=bends)


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_text, value))
    if isinstance(value, float | np.floating):
        return f"{value:.0f}" if 100 <= value < 1e6 else f"{value:.3g}"
    return str(value)


def _label(labels: Mapping[Any, str], pair: tuple[Any, Any], value: float) -> str:
    """The label given for this arrow, or else for its value, or else the value itself."""
    close = (k for k in labels if isinstance(k, Real) and math.isclose(value, k))
    return _text(labels.get(pair if pair in labels else next(close, None), value))


def _probabilities(distribution: ArrayLike, count: int) -> Any:
    p = nonnegative_array("distribution", distribution)
    if len(p) != count:
        raise InputError(f"distribution must have {count} entries, one a state, not {len(p)}.")
    return p


def _shade(nodes: list[Node], p: Any) -> None:
    """From white at probability 0 to full colour at the most likely state."""
    for node, prob in zip(nodes, p, strict=True):
        node.fill = 1 - (1 - np.array(to_rgb(SKY))) * prob / (p.max() or 1)
        node.value = f"{prob:.2f}"


def _one_side(cut: Iterable[Any], nodes: Mapping[Any, Node]) -> set[Any]:
    side = set(cut) if np.iterable(cut) else {cut}
    if not side < nodes.keys() or not np.iterable(cut):
        raise InputError(f"cut must be a list of some, not all, of the states drawn, not {cut!r}.")
    return side
