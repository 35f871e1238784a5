"""Solve the balance equations and the first-step equations, by the quickest accurate method.

`rates` is a sparse matrix of the moves between different states, with nothing on its diagonal.
Weights that could overflow are held as two arrays, and stand for digits × 2^powers.
"""

from itertools import islice
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from qlib.markov import elimination
from qlib.markov.walk import walk
from qlib.validation import Array, InputError, nonnegative_array, within_limit

ALWAYS_ELIMINATE = 300  # states
MAX_FRONT = 8_000
TOLERANCE = 3e-10


def birth_death(births: ArrayLike, deaths: ArrayLike) -> Array:
    """The stationary probabilities of 0..n, from the cut equations λ_i p_i = μ_{i+1} p_{i+1}.

    They give p_i = p_0 (λ_0/μ_1)(λ_1/μ_2)...(λ_{i−1}/μ_i), as in lecture 5. `births[i]` is λ_i,
    the rate from i to i + 1, and `deaths[i]` is μ_{i+1}, the rate from i + 1 back to i.

    >>> birth_death([1, 1], [2, 2]).round(4).tolist()
    [0.5714, 0.2857, 0.1429]
    """
    up, down = birth_death_rates(births, deaths)
    top = int(np.append(up, 0).argmin())  # the first state with no way up
    bottom = int(np.flatnonzero(np.append(0, down) == 0)[-1])  # the last with no way down
    if bottom > top:
        raise InputError(
            f"The stationary distribution is not unique: births[{top}] and deaths[{bottom - 1}] "
            f"are 0, so states {top} and {bottom} cannot reach each other."
        )
    p = np.zeros(len(up) + 1)
    # This is cumprod(up / down), scaled to sum to 1, in a form that cannot overflow.
    p[bottom : top + 1] = normalized(*_cut_weights(up[bottom:top], down[bottom:top]))
    return p


def birth_death_rates(births: ArrayLike, deaths: ArrayLike) -> tuple[Array, Array]:
    """Check the two lists of rates."""
    up, down = nonnegative_array("births", births), nonnegative_array("deaths", deaths)
    if len(up) != len(down):
        raise InputError(
            f"births and deaths must be equally long, not {len(up)} and {len(down)}: "
            "births[i] is the rate from i to i + 1, and deaths[i] the rate back."
        )
    return up, down


def _cut_weights(up: Array, down: Array) -> tuple[Array, Any]:
    # cumprod(up / down) overflows and a sum of logarithms loses digits, so the logarithms
    # only choose powers of two, which are taken out of the product exactly.
    powers = np.append(0, np.cumsum(np.log2(up) - np.log2(down))).round().astype(np.int64)
    (up, up_power), (down, down_power) = np.frexp(up), np.frexp(down)
    ratios = times_power_of_two(up / down, up_power - down_power - np.diff(powers))
    return np.append(1.0, np.cumprod(ratios)), powers


def times_power_of_two(digits: Array, powers: Any) -> Array:
    """digits × 2^powers."""
    return np.ldexp(digits, np.clip(powers, -4000, 4000).astype(np.int32))


def normalized(digits: Array, powers: Any) -> Array:
    """The weights, scaled to sum to 1."""
    p = times_power_of_two(digits, powers - powers.max())
    return p / p.sum()


def stationary_weights(rates: Any, smallest: float = 0.0) -> tuple[Array, Any]:
    """The stationary distribution of an irreducible chain up to a factor, as digits × 2^powers.

    With `smallest` above 0, even the weights below it keep their digits.
    """
    sources, targets = rates.nonzero()
    if (abs(sources - targets) == 1).all():  # a birth-death process
        return _cut_weights(rates.diagonal(1), rates.diagonal(-1))
    root = _likely_state(rates) if rates.shape[0] > ALWAYS_ELIMINATE else 0
    order = _order_towards(rates, root)
    # Try the quick method: fix p[root] = 1, and solve the other balance equations by sparse LU.
    for _ in range(2 if _is_large_and_sparse(rates) else 0):
        others = np.arange(rates.shape[0]) != root
        solve, accurate = _factorize(rates, others)
        p = np.ones(len(others))
        p[others] = solve(rates[[root]].toarray()[0, others], "N")
        if accurate and np.isfinite(p).all() and p.min() >= smallest:
            return np.frexp(p)
        # The equations are best conditioned around the most likely state.
        root, tried = int(np.nan_to_num(abs(p)).argmax()), root
        if root == tried:
            break
    digits, powers = elimination.weights(rates[order][:, order])
    return digits[np.argsort(order)], powers[np.argsort(order)]


def collected_until_exit(rates: Any, inside: Any, income: Array) -> Array:
    """From each state `inside`, the mean total of `income` per unit time until it is left.

    These are the first-step equations, x[i] Σ_j q[i, j] = income[i] + Σ_j q[i, j] x[j].
    """
    if not inside.any():
        return np.zeros(0)
    exits = (rates @ ~inside)[inside, None]
    outside = scipy.sparse.csr_array((1, 1))  # all other states, merged into a new state 0
    rates = scipy.sparse.block_array([[outside, None], [exits, rates[inside][:, inside]]]).tocsr()
    order, income = _order_towards(rates, 0), np.append(0.0, income[inside])
    if _is_large_and_sparse(rates):
        solve, accurate = _factorize(rates, np.arange(len(order)) > 0)
        total = solve(income[1:], "T")
        if accurate and (total >= 0).all():
            return total
    return elimination.collected(rates[order][:, order], income[order])[np.argsort(order)][1:]


def _is_large_and_sparse(rates: Any) -> bool:
    return rates.shape[0] > ALWAYS_ELIMINATE and rates.nnz < rates.shape[0] ** 2 / 10


def _likely_state(rates: Any) -> int:
    """A guess at the most likely state, from one short path. A poor guess costs only time."""
    size = rates.shape[0]
    path = list(islice(walk(rates, 0, np.random.default_rng(0)), size // 2))
    return int(np.argmax(np.bincount(path[size // 4 :], minlength=size) / rates.sum(axis=1)))


def _order_towards(rates: Any, root: int) -> Any:
    """The states by their distance to `root`; refuses a chain too entangled to solve."""
    order = scipy.sparse.csgraph.breadth_first_order(rates.T, root, return_predecessors=False)
    if len(order) > MAX_FRONT:
        last = elimination.last_neighbours(rates[order][:, order])
        front = np.arange(1, len(order) + 1) - np.cumsum(np.bincount(last))
        within_limit("states in one dense system", int(front.max()), MAX_FRONT, "Use fewer states.")
    return order


def _factorize(rates: Any, inside: Any) -> tuple[Any, bool]:
    """A sparse LU solver for -Qᵀ on the states `inside`, and whether it kept its digits.

    LU is several times quicker than GTH but its pivots can cancel. That shows in a problem whose
    answer is known: from every state, the probability of ever getting outside is 1.
    """
    A = (scipy.sparse.diags_array(rates.sum(axis=1)) - rates)[inside][:, inside].T.tocsc()
    try:
        lu = scipy.sparse.linalg.splu(
            A, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
        )
    except RuntimeError:  # a pivot cancelled completely
        return lambda b, _: np.zeros_like(b), False
    certain = lu.solve((rates @ ~inside)[inside], "T")
    return lu.solve, bool(abs(certain - 1).max() < TOLERANCE)
