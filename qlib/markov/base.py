"""What discrete and continuous time share: all that follows from the moves between states."""

import reprlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any, Self

import numpy as np
import scipy

from qlib.markov import solvers
from qlib.markov.walk import walk
from qlib.validation import Array, InputError, nonnegative_array, within_limit

MAX_ENTRIES = 50_000_000
MAX_JUMPS = 10_000_000


class Markov(ABC):
    """Named states and the moves between them.

    πP = π says π(P − I) = 0, so the probabilities of a chain obey the same equations as the
    rates of a process. Neither needs its diagonal, where small numbers are lost in rounding.
    So both are solved from `moves`, the sparse matrix of the steps between different states.
    """

    def __init__(self, moves: Any, states: Iterable[Any] | None) -> None:
        size = moves.shape[0]
        self._moves = moves
        try:
            names = states.tolist() if isinstance(states, np.ndarray) else states
            self.states: tuple[Any, ...] = tuple(range(size) if names is None else names)
            different = len(set(self.states))
        except TypeError:
            raise InputError(
                f"states must be a list of numbers, strings or tuples, not {states!r:.80}."
            ) from None
        if not len(self.states) == different == size:
            raise InputError(
                f"states must be {size} different names, one for each row, not {states!r:.80}."
            )

    def __repr__(self) -> str:
        return f"{type(self).__name__}({len(self.states):,} states: {reprlib.repr(self.states)})"

    @cached_property
    def _positions(self) -> dict[Any, int]:
        return {state: i for i, state in enumerate(self.states)}

    def _is_state(self, candidate: Any) -> bool:
        try:
            return candidate in self._positions
        except TypeError:
            return False

    def index(self, state: Any) -> int:
        """The position of `state` in `.states`, and so in every array over the states.

        >>> from qlib import MarkovChain
        >>> MarkovChain([[0.4, 0.6], [0.3, 0.7]], states=["tea", "coffee"]).index("coffee")
        1
        """
        if not self._is_state(state):
            raise InputError(f"{state!r:.80} is not among the states {reprlib.repr(self.states)}.")
        return self._positions[state]

    @cached_property
    def _classes(self) -> list[tuple[Any, bool]]:
        """The positions in each communicating class, and whether the class is closed."""
        _, label = scipy.sparse.csgraph.connected_components(self._moves, connection="strong")
        source, target = (label[end] for end in self._moves.nonzero())
        leaky = set(source[source != target].tolist())
        groups = np.split(np.argsort(label, kind="stable"), np.cumsum(np.bincount(label))[:-1])
        return [(g, label[g[0]] not in leaky) for g in sorted(groups, key=lambda g: g[0])]

    @property
    def _closed(self) -> list[Any]:
        return [members for members, closed in self._classes if closed]

    @property
    def classes(self) -> list[list[Any]]:
        """The communicating classes: the groups of states that can all reach one another."""
        return [[self.states[i] for i in members] for members, _ in self._classes]

    @property
    def closed_classes(self) -> list[list[Any]]:
        """The classes that are never left. All other states are transient."""
        return [[self.states[i] for i in members] for members in self._closed]

    def _within(self, members: Any) -> Any:
        """The moves among the states at these positions."""
        whole = len(members) == len(self.states)
        return self._moves if whole else self._moves[members][:, members]

    @cached_property
    def stationary_distributions(self) -> Array:
        """One stationary distribution for each closed class, as rows."""
        within_limit("probabilities", len(self._closed) * len(self.states), MAX_ENTRIES)
        rows = np.zeros((len(self._closed), len(self.states)))
        for row, members in zip(rows, self._closed, strict=True):
            row[members] = solvers.normalized(*solvers.stationary_weights(self._within(members)))
        rows.flags.writeable = False
        return rows

    @cached_property
    def stationary(self) -> Array:
        """The distribution under which the flow into each state equals the flow out.

        It solves π = πP for a chain (lecture 4), and pQ = 0 for a process (lecture 5).
        """
        if len(self._closed) > 1:
            raise InputError(
                f"The stationary distribution is not unique: there are {len(self._closed)} closed "
                f"classes, {reprlib.repr(self.closed_classes)}. "
                "Use .stationary_distributions, which has a row for each."
            )
        return self.stationary_distributions[0]

    def _chosen(self, states: Any) -> Any:
        """A mask over all states, true at this state or list of states."""
        single = self._is_state(states) or isinstance(states, str) or not np.iterable(states)
        chosen = np.zeros(len(self.states), dtype=bool)
        chosen[[self.index(state) for state in ([states] if single else states)]] = True
        return chosen

    def _fates(self, goal: Any) -> tuple[Any, Any]:
        """Which states may reach the goal, and which may miss it for ever."""
        backwards = (scipy.sparse.diags_array(1.0 * ~goal) @ self._moves).T.sign()

        def leading_to(ends: Any) -> Any:
            search = scipy.sparse.csgraph.dijkstra
            return np.isfinite(search(backwards, indices=np.flatnonzero(ends), min_only=True))

        may_reach = leading_to(goal)
        return may_reach, leading_to(~may_reach)

    def prob_reach(self, states: Any) -> Array:
        """From each state, the probability of ever being in `states` (one state or a list).

        By first-step analysis h_i = Σ_j P_ij h_j, with h = 1 in `states` (lecture 4).

        >>> from qlib import MarkovChain
        >>> MarkovChain([[1, 0, 0], [0.2, 0.2, 0.6], [0, 0, 1]]).prob_reach(2).round(4).tolist()
        [0.0, 0.75, 1.0]
        """
        may_reach, may_miss = self._fates(self._chosen(states))
        prob, unsure = 1.0 * ~may_miss, may_reach & may_miss
        prob[unsure] = solvers.collected_until_exit(self._moves, unsure, self._moves @ prob)
        return np.minimum(prob, 1.0)

    def mean_time_to(self, states: Any) -> Array:
        """From each state, the mean time to `states`: 0 in them, infinite if they may be missed.

        By first-step analysis m_i = 1 + Σ_j P_ij m_j (lecture 4). In a process the first step
        takes 1/q_i in place of 1.

        >>> from qlib import MarkovChain
        >>> MarkovChain([[0.75, 0.25], [0, 1]]).mean_time_to(1).tolist()
        [4.0, 0.0]
        """
        goal = self._chosen(states)
        _, may_miss = self._fates(goal)
        time, on_the_way = np.where(may_miss, np.inf, 0.0), ~may_miss & ~goal
        time[on_the_way] = solvers.collected_until_exit(self._moves, on_the_way, np.ones(len(goal)))
        return time

    @cached_property
    def _reversed_moves(self) -> Any:
        """q′_ji = p_i q_ij / p_j."""
        digits, powers = np.zeros(len(self.states)), np.zeros(len(self.states), dtype=np.int64)
        for members, closed in self._classes:
            if not closed:
                raise InputError(
                    f"State {self.states[members[0]]!r} is transient: it is never seen in "
                    "equilibrium, so there is no reversed chain."
                )
            # Ratios of probabilities are needed even where the probabilities underflow.
            weights = solvers.stationary_weights(self._within(members), smallest=1e-280)
            digits[members], powers[members] = weights
        moves = self._moves.tocoo()
        i, j = moves.coords
        back = solvers.times_power_of_two(moves.data * digits[i] / digits[j], powers[i] - powers[j])
        return scipy.sparse.csr_array((back, (j, i)), shape=moves.shape)

    @abstractmethod
    def reversed(self) -> Self:
        """The same system in equilibrium, with time running backwards."""

    @property
    def is_reversible(self) -> bool:
        """Whether no state is transient and detailed balance holds: p_i q_ij = p_j q_ji.

        See lecture 11.
        """
        if len(self._closed) < len(self._classes):
            return False
        return bool((abs(self._reversed_moves - self._moves) - 1e-8 * self._moves).max() <= 0)

    def _initial(self, start: Any) -> Array:
        """The distribution meant by a state, a list of probabilities, or None (the first state)."""
        if self._is_state(start) or isinstance(start, str) or not np.iterable(start):
            return 1.0 * self._chosen([self.states[0] if start is None else start])
        p = nonnegative_array("start", start)
        if len(p) != len(self.states) or abs(p.sum() - 1) > 1e-9:
            raise InputError(
                f"start must be a state, or {len(self.states)} probabilities that sum to 1, "
                f"not {start!r:.80}."
            )
        return p / p.sum()

    def _walk(self, steps: Any, start: Any, rng: np.random.Generator) -> Iterator[int]:
        return walk(steps, int(rng.choice(len(self.states), p=self._initial(start))), rng)

    def _named(self, positions: list[int]) -> Any:
        """States as an array if they are numbers, ready to plot, and otherwise as a list."""
        path = [self.states[i] for i in positions]
        numeric = all(isinstance(state, int | float | np.number) for state in self.states)
        return np.array(path) if numeric else path
