"""The distribution after n steps or a time t, from sums of products that are never negative."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
import scipy

from qlib.validation import Array, within_limit

MAX_DENSE = 2_000  # states
MAX_WORK = 5_000_000_000


def evolve(p: Array, P: Any, steps: Array, poisson: bool) -> Array:
    """The distribution p Pⁿ for each n in `steps`; with `poisson`, n is Poisson with that mean."""
    within_limit("probabilities", steps.size * len(p), 50_000_000)
    ends, position = np.unique(steps, return_inverse=True)
    gaps = np.diff(ends, prepend=0.0).tolist()
    # A rough count of operations decides between stepping a vector and squaring a matrix.
    products = sum(float(_most_jumps(gap)) if poisson else gap for gap in gaps)
    stepping = products * (P.nnz + 5_000)
    squaring = sum(15 + math.log2(1 + gap) for gap in set(gaps)) * (len(p) ** 3 / 20 + 5_000)
    if len(p) > MAX_DENSE:
        instead = "Ask for an earlier time, or for .stationary."
        within_limit("operations", round(min(stepping, 1e30)), MAX_WORK, instead)
    should_square = len(p) <= MAX_DENSE and squaring < stepping
    power = lru_cache(16)(lambda gap: _by_squaring(P.toarray(), gap, poisson))
    forward, rows = P.T.tocsr(), np.empty((len(gaps), len(p)))
    for row, gap in zip(rows, gaps, strict=True):
        p = p @ power(gap) if should_square else _by_stepping(forward, p, gap, poisson)
        row[:] = p / p.sum()
    return rows[position.reshape(steps.shape)]


def _most_jumps(mean: float) -> int:
    """A number that a Poisson count exceeds with a probability below 1e-20."""
    return int(mean + 10 * math.sqrt(mean) + 20)


def _by_stepping(forward: Any, p: Array, steps: float, poisson: bool) -> Array:
    """Apply `forward` to p, `steps` times or a Poisson number of times with that mean."""
    if not poisson:
        for _ in range(int(steps)):
            p = forward @ p
        return p
    n = np.arange(_most_jumps(steps) + 1)
    total = np.zeros_like(p)
    for weight in np.exp(scipy.special.xlogy(n, steps) - steps - scipy.special.gammaln(n + 1)):
        total += weight * p
        p = forward @ p
    return total


def _by_squaring(P: Array, steps: float, poisson: bool) -> Array:
    """The matrix for that many steps, from P, P², P⁴, ..."""
    power, n = np.eye(len(P)), int(steps)
    if poisson:
        halvings = max(0, math.frexp(steps)[1])
        P, n = _by_stepping(P, power, math.ldexp(steps, -halvings), True), 2**halvings
    while n:
        P = P / P.sum(axis=1, keepdims=True)  # or each squaring would double the rounding error
        if n % 2:
            power = power @ P
        P, n = P @ P, n // 2
    return power
