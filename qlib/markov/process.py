"""Markov processes: time is continuous, and moves happen at rates."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from itertools import islice
from typing import Any, Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from qlib.markov.base import MAX_JUMPS, Markov
from qlib.markov.chain import MarkovChain
from qlib.markov.matrices import read_matrix, with_diagonal
from qlib.markov.solvers import birth_death_rates
from qlib.markov.transient import evolve
from qlib.validation import (
    Array,
    InputError,
    Seed,
    TooLargeError,
    generator,
    nonnegative,
    nonnegative_array,
    within_limit,
)

DENSE_UP_TO = 200  # states; a larger process built from its rates has a sparse Q
MAX_STATES = 200_000  # at which `from_transitions` gives up


class MarkovProcess(Markov):
    """A process that jumps from state i to state j at rate Q[i][j]; each row of Q sums to 0.

    At time t its distribution is p(0) exp(Qt), and `stationary` solves pQ = 0 (lecture 5).

    >>> machine = MarkovProcess([[-1, 1], [4, -4]], states=["up", "down"])
    >>> machine.stationary.round(4).tolist()
    [0.8, 0.2]
    """

    period = 1  #: Exponential holding times leave no rhythm.

    def __init__(self, Q: Any, states: Iterable[Any] | None = None) -> None:
        self.Q, moves = read_matrix("Q", Q, row_sum=0)
        self._rates_out = moves.sum(axis=1)
        super().__init__(moves, states)

    @classmethod
    def _from_moves(cls, moves: Any, states: Iterable[Any] | None) -> Self:
        return cls(with_diagonal(moves, -moves.sum(axis=1), moves.shape[0] > DENSE_UP_TO), states)

    @classmethod
    def from_rates(
        cls, rates: Mapping[tuple[Any, Any], float], states: Iterable[Any] | None = None
    ) -> Self:
        """The process with these arrows, {(from, to): rate}. A move to the same state is no move.

        Unless `states` gives their order, whole numbers are sorted and other names keep the
        order in which they first appear.

        >>> MarkovProcess.from_rates({("up", "down"): 1, ("down", "up"): 4}).Q.tolist()
        [[-1.0, 1.0], [4.0, -4.0]]
        """
        is_dict = isinstance(rates, Mapping) and (rates or states is not None)
        if not is_dict or not all(isinstance(key, tuple) and len(key) == 2 for key in rates):
            raise InputError(f"rates must be a dictionary {{(from, to): rate}}, not {rates!r:.80}.")
        named = dict.fromkeys(state for arrow in rates for state in arrow)
        states = _in_order(named) if states is None else list(states)
        position = {state: i for i, state in enumerate(states)}
        if unknown := [state for state in named if state not in position]:
            raise InputError(f"rates mentions {unknown[0]!r}, which is not in states.")
        values = np.array([_rate(a, b, rate) for (a, b), rate in rates.items()])
        i, j = (np.array([position[arrow[end]] for arrow in rates], dtype=int) for end in (0, 1))
        moves = scipy.sparse.csr_array((values * (i != j), (i, j)), shape=(len(states),) * 2)
        return cls._from_moves(moves, states)

    @classmethod
    def from_transitions(
        cls, start: Any, moves: Callable[[Any], Iterable[tuple[Any, float]]]
    ) -> Self:
        """The process on all states reachable from `start`; `moves(state)` yields (next, rate).

        >>> MarkovProcess.from_transitions(0, lambda n: [((n + 1) % 3, 2.0)]).states
        (0, 1, 2)
        """
        found, seen = [start], {start}
        rates: dict[tuple[Any, Any], float] = {}
        for state in found:  # the list grows as the search goes on
            for target, rate in moves(state):
                if _rate(state, target, rate) > 0:
                    rates[state, target] = rates.get((state, target), 0.0) + rate
                    if target not in seen:
                        seen.add(target)
                        found.append(target)
            if len(found) > MAX_STATES:
                raise TooLargeError(
                    f"The process has more than {MAX_STATES:,} states, which is the limit. "
                    "Cut it off where the probabilities are negligible."
                )
        return cls.from_rates(rates, _in_order(found))

    @classmethod
    def birth_death(cls, births: ArrayLike, deaths: ArrayLike) -> Self:
        """The process on 0..n that moves from i to i + 1 at births[i], and back at deaths[i].

        >>> MarkovProcess.birth_death([1, 1], [2, 2]).Q[1].tolist()
        [2.0, -3.0, 1.0]
        """
        up, down = birth_death_rates(births, deaths)
        moves = scipy.sparse.diags_array([up, down], offsets=[1, -1], shape=(len(up) + 1,) * 2)
        return cls._from_moves(moves.tocsr(), None)

    def _steps(self, clock: Array) -> Any:
        """The moves divided by each state's `clock` rate: where one tick of it leads."""
        moves = self._moves.copy()
        moves.data /= np.repeat(clock, np.diff(moves.indptr))
        return moves

    @cached_property
    def jump_chain(self) -> MarkovChain:
        """The states in the order visited: P[i][j] = q_ij / q_i. An absorbing state stays put.

        >>> MarkovProcess([[-1, 1], [4, -4]]).jump_chain.stationary.tolist()
        [0.5, 0.5]
        """
        out, sparse = self._rates_out, scipy.sparse.issparse(self.Q)
        return MarkovChain(with_diagonal(self._steps(out), 1.0 * (out == 0), sparse), self.states)

    def after(self, t: ArrayLike, start: Any = None) -> Array:
        """The distribution at time t, p(0) exp(Qt); a row for each t if there are several.

        `start` is a state or a list of probabilities, and by default the first state.

        >>> MarkovProcess([[-1, 1], [4, -4]]).after(0.2, start=0).round(4).tolist()
        [0.8736, 0.1264]
        """
        # Uniformization: step by P = I + Q / rate at the ticks of one Poisson clock. Unlike a
        # general matrix exponential, it cannot give a negative probability.
        times, rate = nonnegative_array("t", t, ndim=None), float(self._rates_out.max()) or 1.0
        within_limit("jumps", rate * float(times.max(initial=0)), 10**300)
        moves = self._steps(np.full(len(self.states), rate))
        P = with_diagonal(moves, 1 - self._rates_out / rate, sparse=True)
        return evolve(self._initial(start), P, np.asarray(rate * times), poisson=True)

    def reversed(self) -> Self:
        """The process in equilibrium run backwards: q′_ij = p_j q_ji / p_i (lecture 11).

        >>> cycle = MarkovProcess.from_rates({(0, 1): 1, (1, 2): 2, (2, 0): 4})
        >>> cycle.reversed().Q[0].tolist()
        [-1.0, 0.0, 1.0]
        """
        moves, sparse = self._reversed_moves, scipy.sparse.issparse(self.Q)
        return type(self)(with_diagonal(moves, -moves.sum(axis=1), sparse), self.states)

    def sample_path(
        self, duration: float, start: Any = None, seed: Seed = None
    ) -> tuple[Array, Any]:
        """The times of the jumps before `duration`, from time 0, and the state entered at each.

        The states are an array if they are numbers, else a list. Draw them with
        `ax.stairs(states, [*times, duration])`.

        >>> times, states = MarkovProcess.from_rates({("up", "down"): 5}).sample_path(9, seed=1)
        >>> states
        ['up', 'down']
        """
        duration, rng = nonnegative("duration", duration), generator(seed)
        walk = self._walk(self._moves, start, rng)
        visited: list[int] = []
        times = [np.zeros(1)]
        while times[-1][-1] <= duration:
            within_limit("or more jumps", len(visited), MAX_JUMPS, "Ask for a shorter path.")
            visited += islice(walk, 1024)
            out = self._rates_out[visited[-1024:]]
            stays = np.divide(rng.exponential(size=1024), out, np.full(1024, np.inf), where=out > 0)
            times.append(times[-1][-1] + np.cumsum(stays))
        entered = np.concatenate(times)
        entered = entered[entered <= duration]
        return entered, self._named(visited[: len(entered)])


def _rate(source: Any, target: Any, rate: Any) -> float:
    if isinstance(rate, float) and 0 <= rate < math.inf:  # spares wording an error for each arrow
        return rate
    return nonnegative(f"The rate from {source!r} to {target!r}", rate)


def _in_order(states: Iterable[Any]) -> list[Any]:
    numbered = all(isinstance(state, int | np.integer) for state in states)
    return sorted(states) if numbered else list(states)
