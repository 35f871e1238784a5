"""Times that are not made of phases: a constant, and a heavy tail."""

import math

import numpy as np

from qlib.distributions.base import Distribution
from qlib.validation import Array, InputError, nonnegative, number, positive


class Deterministic(Distribution):
    """Always the same time. Its density is a spike: infinite at that time, 0 elsewhere.

    >>> Deterministic(3.0).residual.mean
    1.5
    """

    _shown = ("value",)

    def __init__(self, value: float) -> None:
        self.value = self._longest = self.mean = nonnegative("value", value)
        self.variance = 0.0

    def _moment(self, k: int) -> float:
        return np.float64(self.value) ** k

    def _pdf(self, t: Array) -> Array:
        return np.where(t == self.value, np.inf, 0.0)

    def _cdf(self, t: Array) -> Array:
        return np.where(t >= self.value, 1.0, 0.0)

    def _tail(self, t: Array) -> Array:
        return 1 - self._cdf(t)

    def _hazard(self, t: Array) -> Array:
        return np.where(t >= self.value, np.inf, 0.0)

    def _quantile(self, p: Array) -> Array:
        return np.full(p.shape, self.value)

    def _laplace(self, s: Array) -> Array:
        return np.exp(-s * self.value)

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        return np.full(n, self.value)

    def __repr__(self) -> str:
        return f"Deterministic({self.value:.6g})"


class Pareto(Distribution):
    """A heavy tail, P(B > t) = (1 + t/θ)^−α, whose moments of order α and above are infinite.

    Give the `shape` α, and the `mean` θ/(α − 1) or the `scale` θ. This form of the Pareto
    distribution starts at 0 and is also named after Lomax. See lecture 2.

    >>> B = Pareto(mean=1.0, shape=2.5)
    >>> B.scv, B.moment(3)
    (5.0, inf)
    """

    def __init__(
        self, *, shape: float, mean: float | None = None, scale: float | None = None
    ) -> None:
        if (mean is None) == (scale is None):
            raise InputError(f"Give either mean or scale, not mean={mean!r} and scale={scale!r}.")
        if scale is None:
            allowed = "a finite number above 1 (or the mean would be infinite)"
            a = number("shape", shape, allowed, lambda a: 1 < a < math.inf)
            mean = positive("mean", mean)
            scale = mean * (a - 1)
        else:
            a, scale = positive("shape", shape), positive("scale", scale)
            mean = scale / (a - 1) if a > 1 else math.inf
        self._shown = ("mean" if a > 1 else "scale", "shape")
        self.shape, self.scale, self.mean = a, scale, mean
        self.variance = mean * mean * a / (a - 2) if a > 2 else math.inf

    def _moment(self, k: int) -> float:
        if k >= self.shape:
            return math.inf
        return math.prod(j * self.scale / (self.shape - j) for j in range(1, k + 1))

    def _pdf(self, t: Array) -> Array:
        return self._hazard(t) * self._tail(t)

    def _cdf(self, t: Array) -> Array:
        return -np.expm1(-self.shape * np.log1p(t / self.scale))

    def _tail(self, t: Array) -> Array:
        return np.exp(-self.shape * np.log1p(t / self.scale))

    def _hazard(self, t: Array) -> Array:
        return self.shape / (self.scale + t)

    def _quantile(self, p: Array) -> Array:
        return self.scale * np.expm1(-np.log1p(-p) / self.shape)

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        return self.scale * rng.pareto(self.shape, n)

    def _residual(self) -> Distribution:
        return Pareto(scale=self.scale, shape=self.shape - 1)
