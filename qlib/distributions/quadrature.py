"""Numerical integration, for the times that have no closed form."""

from functools import cache

import numpy as np

from qlib.validation import Array

#: The nodes and weights of an n-point rule on (−1, 1).
legendre_rule = cache(np.polynomial.legendre.leggauss)


def gauss_legendre(start: Array, end: Array, points: int = 32) -> tuple[Array, Array]:
    """Times t and weights w with ∫ f ≈ Σ w f(t), in a row for each interval from start to end."""
    nodes, weights = legendre_rule(points)
    half = (end - start)[..., None] / 2
    return start[..., None] + half * (1 + nodes), half * weights
