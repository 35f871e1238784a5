"""What every distribution offers, and the residual time that every distribution has."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qlib.distributions.quadrature import gauss_legendre
from qlib.validation import Array, InputError, NoFormulaError, Seed, generator, whole, within_limit

MAX_SAMPLE = 100_000_000


class Distribution(ABC):
    """The distribution of a time B ≥ 0 (lecture 2). Functions of t take a number or an array.

    >>> from qlib import Exponential
    >>> B = Exponential(rate=2.0)
    >>> B.mean, B.scv, B.moment(2), B.residual.mean
    (0.5, 1.0, 0.5, 0.5)
    >>> [round(x, 4) for x in (B.pdf(1), B.cdf(1), B.tail(1), B.hazard(1))]
    [0.2707, 0.8647, 0.1353, 2.0]
    >>> round(B.quantile(0.5), 4), round(B.laplace(2), 4), len(B.sample(10, seed=1))
    (0.3466, 0.5, 10)
    """

    mean: float
    variance: float
    _shown: tuple[str, ...]  # the attributes that define it, for repr and ==
    _longest: float = math.inf  # the largest value that B can take

    @property
    def scv(self) -> float:
        """The squared coefficient of variation, c_B² = Var(B) / E(B)²."""
        if self.variance in (0, math.inf):
            return self.variance
        return self.variance / self.mean / self.mean

    def moment(self, k: int) -> float:
        """E(Bᵏ), which is `math.inf` where the tail is too heavy."""
        k = whole("k", k, minimum=0)
        with np.errstate(over="ignore"):
            return 1.0 if k == 0 else self.mean if k == 1 else float(self._moment(k))

    def pdf(self, t: ArrayLike) -> Any:
        """The density f(t)."""
        return _at_times(self._pdf, t, before_zero=0.0)

    def cdf(self, t: ArrayLike) -> Any:
        """P(B ≤ t)."""
        return _at_times(lambda t: self._cdf(t).clip(0, 1), t, before_zero=0.0)

    def tail(self, t: ArrayLike) -> Any:
        """P(B > t), accurate even where 1 − cdf(t) rounds to zero."""
        return _at_times(lambda t: self._tail(t).clip(0, 1), t, before_zero=1.0)

    def hazard(self, t: ArrayLike) -> Any:
        """f(t) / P(B > t): the rate at which a time that has lasted t comes to an end."""
        return _at_times(self._hazard, t, before_zero=0.0)

    def quantile(self, p: ArrayLike) -> Any:
        """The smallest t with P(B ≤ t) ≥ p."""
        return _apply(self._quantile, "p", p, "from 0 to 1", lambda p: (p >= 0) & (p <= 1))

    def laplace(self, s: ArrayLike) -> Any:
        """The Laplace transform B̃(s) = E(exp(−sB)) of lecture 8; s may be complex."""
        # The allowance is for s = λ(1 − z) with z rounded to just outside the unit circle.
        allowed = "finite, with a real part of 0 or more"
        return _apply(self._laplace, "s", s, allowed, lambda s: np.isfinite(s) & (s.real > -1e-12))

    def sample(self, n: int, seed: Seed = None) -> Array:
        """n independent draws. The same seed gives the same draws."""
        n = whole("n", n, minimum=0)
        within_limit("random numbers", n, MAX_SAMPLE)
        return self._sample(n, generator(seed))

    @cached_property
    def residual(self) -> "Distribution":
        """The time R still to go, seen at a random moment (lecture 8).

        Its density is P(B > t) / E(B), and its mean is E(B²) / (2E(B)).
        """
        if not 0 < self.mean < math.inf:
            raise NoFormulaError(f"{self} has mean {self.mean:g}, so it has no residual time.")
        return self._residual()

    @property
    def phase_type(self) -> tuple[Array, Array] | None:
        """(α, T), the starting probabilities and rates of exponential phases; or None."""
        return None

    # A subclass writes these for flat arrays of t ≥ 0; the methods above check and reshape.
    @abstractmethod
    def _moment(self, k: int) -> float: ...
    @abstractmethod
    def _pdf(self, t: Array) -> Array: ...
    @abstractmethod
    def _cdf(self, t: Array) -> Array: ...
    @abstractmethod
    def _tail(self, t: Array) -> Array: ...
    @abstractmethod
    def _hazard(self, t: Array) -> Array: ...
    @abstractmethod
    def _sample(self, n: int, rng: np.random.Generator) -> Array: ...

    def _residual(self) -> "Distribution":
        return Residual(self)

    def _quantile(self, p: Array) -> Array:
        # Positive floats are ordered as their bits, so 63 halvings find t at any scale.
        low, high = np.zeros(p.shape, np.int64), np.full(p.shape, np.inf).view(np.int64)
        for _ in range(63):
            middle = low + (high - low) // 2
            t = middle.view(float)
            reached = np.where(p < 0.5, self._cdf(t) >= p, self._tail(t) <= 1 - p)
            low, high = np.where(reached, low, middle), np.where(reached, middle, high)
        return np.where(p == 1, self._longest, high.view(float))

    @cached_property
    def _knots(self) -> Array:
        """Times between which the tail is smooth enough for `gauss_legendre`."""
        rare = np.geomspace(1e-15, 0.01, 27)
        quantiles = self.quantile(np.r_[rare, np.linspace(0, 1, 101), 1 - rare])
        quantiles = quantiles[np.isfinite(quantiles)]
        scale = quantiles[quantiles > 0].min(initial=1.0)
        start = max(math.log2(scale) - 40, -200)
        ladder = 2.0 ** np.r_[np.arange(start, 80, 0.25), np.arange(80, 1000, 4.0)]
        knots = np.unique(np.r_[0, quantiles, ladder])
        return knots[: np.count_nonzero(self.tail(knots) > 0) + 1]

    def _transform(self, f: Callable[[Array], Array], s: Array) -> Array:
        """∫ exp(−st) f(t) dt, up to where the tail ends."""
        t, weights = gauss_legendre(self._knots[:-1], self._knots[1:])
        t, masses = t.ravel(), weights.ravel() * f(t.ravel())
        ends = np.searchsorted(t, 750 / s.real.clip(1e-300))  # exp(−750) is 0
        return np.array([np.exp(-x * t[:n]) @ masses[:n] for x, n in zip(s, ends, strict=True)])

    def _laplace(self, s: Array) -> Array:
        # By parts, with the cdf rather than 1 − tail, so that a small result keeps its digits.
        beyond = np.exp(-s * self._knots[-1])
        value = np.where(s == 0, 1, s * self._transform(self._cdf, s) + beyond)
        if np.iscomplexobj(s):  # the waves must be damped by the tail to be integrated
            value = np.where(s.imag == 0, value, 1 - s * self._transform(self._tail, s))
        return value

    def __setattr__(self, name: str, value: Any) -> None:
        # Every __init__ sets these two last.
        if hasattr(self, "mean") and hasattr(self, "variance"):
            raise AttributeError(f"A distribution cannot change: make one with the new {name}.")
        super().__setattr__(name, value)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            np.array_equal(getattr(self, name), getattr(other, name)) for name in self._shown
        )

    def __hash__(self) -> int:
        return hash(type(self))

    def __repr__(self) -> str:
        def text(x: Any) -> str:
            return f"[{', '.join(map(text, x))}]" if np.ndim(x) else f"{x:.6g}"

        given = ", ".join(f"{name}={text(getattr(self, name))}" for name in self._shown)
        return f"{type(self).__name__}({given})"


class Residual(Distribution):
    """The residual of B where it has no closed form: P(R > t) = ∫ₜ P(B > u) du / E(B)."""

    _shown = ("of",)

    def __init__(self, of: Distribution) -> None:
        self.of, self._longest = of, of._longest
        self.mean = self._moment(1)
        second = self._moment(2)
        self.variance = second - self.mean**2 if second < math.inf else math.inf

    def _moment(self, k: int) -> float:
        return self.of.moment(k + 1) / ((k + 1) * self.of.mean)

    def _pdf(self, t: Array) -> Array:
        return self.of.tail(t) / self.of.mean

    def _mass(self, start: Array, end: Array) -> Array:
        t, weights = gauss_legendre(start, end)
        return (weights * self._pdf(t)).sum(axis=-1)

    @cached_property
    def _masses(self) -> Array:
        return self._mass(self.of._knots[:-1], self.of._knots[1:])

    def _cdf(self, t: Array) -> Array:
        knots = self.of._knots
        t = np.minimum(t, knots[-1])
        i = np.searchsorted(knots, t, side="right") - 1
        return np.r_[0, self._masses.cumsum()][i] + self._mass(knots[i], t)

    def _tail(self, t: Array) -> Array:
        knots = self.of._knots
        t = np.minimum(t, knots[-1])
        i = np.searchsorted(knots, t)
        return np.r_[self._masses[::-1].cumsum()[::-1], 0][i] + self._mass(t, knots[i])

    def _hazard(self, t: Array) -> Array:
        # Where a light tail has underflowed, the hazards of B and R have long since met.
        tail = self._tail(t)
        return np.where(tail > 1e-290, self._pdf(t) / tail, self.of.hazard(t))

    def _laplace(self, s: Array) -> Array:
        return np.where(s == 0, 1, self.of._transform(self._pdf, s))

    def _sample(self, n: int, rng: np.random.Generator) -> Array:
        # The density never rises, so a staircase covers it: throw darts and keep those under it.
        left, width = self.of._knots[:-1], np.diff(self.of._knots)
        height = self._pdf(left)
        kept = np.empty(0)
        while len(kept) < n:
            i = rng.choice(len(left), n - len(kept), p=height * width / (height @ width))
            t = left[i] + width[i] * rng.random(len(i))
            kept = np.r_[kept, t[height[i] * rng.random(len(i)) < self._pdf(t)]]
        return kept

    def __repr__(self) -> str:
        return f"{self.of}.residual"


def _apply(f: Callable, name: str, values: Any, allowed: str, accepts: Callable) -> Any:
    """Check the argument, hand it to f as a flat array, and give the result its shape."""
    try:
        x = np.asarray(values, complex if name == "s" and np.iscomplexobj(values) else float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or numbers, not {values!r:.80}.") from None
    if not accepts(x).all():
        raise InputError(f"{name} must be {allowed}, not {x[~accepts(x)][0]}.")
    with np.errstate(all="ignore"):  # tails underflow by design
        result = f(x.ravel()).reshape(x.shape)
    return result if x.ndim else result.item()


def _at_times(f: Callable[[Array], Array], t: ArrayLike, before_zero: float) -> Any:
    def everywhere(t: Array) -> Array:
        return np.where(t < 0, before_zero, f(t.clip(0, np.finfo(float).max)))

    return _apply(everywhere, "t", t, "a number", lambda t: ~np.isnan(t))
