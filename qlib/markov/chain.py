"""Markov chains: time moves in steps."""

import math
from collections.abc import Iterable
from itertools import islice
from typing import Any, Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from qlib.markov.base import MAX_JUMPS, Markov
from qlib.markov.matrices import read_matrix, with_diagonal
from qlib.markov.transient import evolve
from qlib.validation import (
    Array,
    InputError,
    Seed,
    generator,
    nonnegative_array,
    whole,
    within_limit,
)


class MarkovChain(Markov):
    """A chain that steps from state i to state j with probability P[i][j], dense or sparse.

    After n steps its distribution is π⁽⁰⁾Pⁿ, and `stationary` solves π = πP (lecture 4).

    >>> habit = MarkovChain([[0.4, 0.6], [0.3, 0.7]], states=["tea", "coffee"])
    >>> habit.stationary.round(4).tolist()
    [0.3333, 0.6667]
    >>> habit.mean_time_to("coffee").round(4).tolist()
    [1.6667, 0.0]
    """

    def __init__(self, P: Any, states: Iterable[Any] | None = None) -> None:
        self.P, moves = read_matrix("P", P, row_sum=1)
        super().__init__(moves, states)

    def after(self, n: ArrayLike, start: Any = None) -> Array:
        """The distribution after n steps, π⁽⁰⁾Pⁿ; a row for each n if there are several.

        `start` is a state or a list of probabilities, and by default the first state.

        >>> MarkovChain([[0.4, 0.6], [0.3, 0.7]]).after(2, start=0).round(4).tolist()
        [0.34, 0.66]
        """
        steps = nonnegative_array("n", n, ndim=None)
        if (fractions := steps[steps % 1 > 0]).size:
            raise InputError(f"n must be a whole number, 0 or more, not {fractions[0]}.")
        if np.any(np.asarray(n, dtype=object) != steps.astype(object)):  # parity would be lost
            raise InputError(f"n must be a whole number of at most 15 digits, not {n!r:.80}.")
        return evolve(self._initial(start), scipy.sparse.csr_array(self.P), steps, poisson=False)

    @property
    def period(self) -> int:
        """The greatest common divisor of the lengths of all cycles; 1 means aperiodic.

        With several closed classes it is the least common multiple of their periods: the number
        of steps after which the distribution repeats in the long run.

        >>> MarkovChain([[0, 1], [1, 0]]).period
        2
        """
        periods, stays = [], self.P.diagonal() > 0
        for members in self._closed:
            if not stays[members].any():
                moves = self._within(members)
                depth = scipy.sparse.csgraph.dijkstra(moves, indices=0, unweighted=True)
                i, j = moves.nonzero()
                periods.append(int(np.gcd.reduce((depth[i] + 1 - depth[j]).astype(int))))
        return math.lcm(*periods)

    def reversed(self) -> Self:
        """The chain in equilibrium run backwards: P′_ij = π_j P_ji / π_i (lecture 11).

        >>> MarkovChain([[0, 1, 0], [0, 0, 1], [1, 0, 0]]).reversed().P[0].tolist()
        [0.0, 0.0, 1.0]
        """
        P = with_diagonal(self._reversed_moves, self.P.diagonal(), scipy.sparse.issparse(self.P))
        return type(self)(P, self.states)

    def sample_path(self, steps: int, start: Any = None, seed: Seed = None) -> Any:
        """The states at times 0, 1, ..., steps: an array if they are numbers, else a list.

        >>> MarkovChain([[0, 1], [1, 0]], states=["on", "off"]).sample_path(2, start="off")
        ['off', 'on', 'off']
        """
        steps = whole("steps", steps, minimum=0)
        within_limit("steps", steps, MAX_JUMPS)
        walk = self._walk(scipy.sparse.csr_array(self.P), start, generator(seed))
        return self._named(list(islice(walk, steps + 1)))
