"""A frozen scipy.stats distribution is accepted wherever one of qlib's is."""

import math
import warnings
from typing import Any

import numpy as np

from qlib.distributions.base import Distribution
from qlib.validation import Array, InputError, NoFormulaError


class FromScipy(Distribution):
    """A frozen scipy.stats distribution, under the names that this course uses."""

    _shown = ("frozen",)

    def __init__(self, frozen: Any) -> None:
        self.frozen, self._longest = frozen, float(frozen.support()[1])
        self.mean, self.variance = (_or_infinite(x) for x in frozen.stats("mv"))

    def _moment(self, k: int) -> float:
        if k == 2 or self.variance == math.inf:
            return self.variance + self.mean * self.mean
        with warnings.catch_warnings(record=True) as complaints:
            warnings.simplefilter("always")
            value = _or_infinite(self.frozen.moment(k))
        # scipy may integrate a moment that does not exist. It does not if tᵏP(B > t) fails to fall.
        t = self.mean * np.array([1e15, 1e30])
        near, far = self.tail(t)
        if far > 0 and math.log10(near / far) < 15 * k + 1e-6:
            return math.inf
        return float(self._by_quadrature(k)) if complaints else value

    def _by_quadrature(self, k: int) -> Array:
        """E(Bᵏ) = ∫ k tᵏ⁻¹ P(B > t) dt."""
        with np.errstate(all="ignore"):
            return self._transform(
                lambda t: k * np.exp((k - 1) * np.log(t) + np.log(self._tail(t))), np.zeros(1)
            )[0]

    def _continuous(self) -> Any:
        if not hasattr(self.frozen, "pdf"):
            raise NoFormulaError(f"{self} is discrete, so it has no density and no hazard rate.")
        return self.frozen

    def _pdf(self, t: Array) -> Array:
        return np.nan_to_num(self._continuous().pdf(t), posinf=np.inf)

    def _cdf(self, t: Array) -> Array:
        return np.nan_to_num(self.frozen.cdf(t), nan=1.0)

    def _tail(self, t: Array) -> Array:
        return np.nan_to_num(self.frozen.sf(t))

    def _hazard(self, t: Array) -> Array:
        log_pdf = self._continuous().logpdf
        hazard = np.exp(log_pdf(t) - self.frozen.logsf(t))
        far = (self._tail(t) < 1e-290) & (t < self._longest)
        if far.any():
            # scipy's tail has underflowed. Out there P(B > t) ≈ f(t)/g(t) · (1 + (1/g)′(t)),
            # where g is the slope of −log f, so two slopes give the hazard.
            u = np.minimum(t[far], 1e100)
            below, at, above = (log_pdf(u * factor) for factor in (0.999, 1, 1.001))
            slope = (below - above) / (0.002 * u)
            bend = (below - 2 * at + above) / (0.001 * u * slope) ** 2
            hazard[far] = np.nan_to_num(slope * (1 - bend), nan=np.finfo(float).max)
        return np.where(t < self._longest, hazard, np.inf)

    def _quantile(self, p: Array) -> Array:
        return np.maximum(self.frozen.ppf(p), self.frozen.support()[0]).astype(float)

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        return np.asarray(self.frozen.rvs(size=n, random_state=rng), dtype=float)

    def __repr__(self) -> str:
        given = [f"{x:.6g}" for x in self.frozen.args]
        given += [f"{name}={x:.6g}" for name, x in self.frozen.kwds.items()]
        return f"{self.frozen.dist.name}({', '.join(given)})"


def _or_infinite(moment: float) -> float:
    """scipy gives some infinite moments as NaN or as a negative number."""
    return float(moment) if moment >= 0 else math.inf


def as_distribution(name: str, value: Any) -> Distribution:
    """Check that the argument `name` is the distribution of a time, from qlib or scipy.stats.

    >>> from scipy import stats
    >>> as_distribution("service", stats.uniform(0, 4)).mean
    2.0
    """
    if isinstance(value, Distribution):
        return value
    if not all(hasattr(value, part) for part in ("dist", "rvs", "sf", "support")):
        raise InputError(
            f"{name} must be a distribution, such as qlib.Exponential(mean=2.0), "
            f"qlib.Deterministic(2.0) or scipy.stats.gamma(3, scale=0.5), not {value!r:.80}."
        )
    shortest = value.support()[0]
    if np.ndim(shortest) or np.isnan(shortest):
        raise InputError(
            f"{name} must be one distribution with valid parameters, "
            f"not {value.dist.name} with {(*value.args, *value.kwds.values())}."
        )
    if shortest < 0:
        raise InputError(f"{name} must be a time, never negative, but it can be {shortest:g}.")
    return FromScipy(value)
