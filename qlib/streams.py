"""Streams of arrivals, as sorted arrays of times: making them, and measuring how random they are.

These are the tools of lecture 3.

>>> times = generate(rate=2.0, count=100_000, seed=1)
>>> round(gap_scv(times), 1), round(index_of_dispersion(times, window=5), 1)
(1.0, 1.0)
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qlib.distributions import Exponential, as_distribution
from qlib.validation import (
    Array,
    InputError,
    Seed,
    generator,
    nonnegative,
    nonnegative_array,
    number,
    positive,
    probability_list,
    whole,
    within_limit,
)

__all__ = [
    "counts",
    "gap_scv",
    "generate",
    "index_of_dispersion",
    "lag_correlation",
    "merge",
    "split",
]

MAX_LENGTH = 20_000_000


def generate(
    *,
    rate: float | None = None,
    gaps: Any = None,
    until: float | None = None,
    count: int | None = None,
    seed: Seed = None,
) -> Array:
    """Poisson arrivals at `rate`, or arrivals whose independent `gaps` have a given distribution.

    It ends at time `until`, or after `count` arrivals. The stream has been running before time 0,
    so the first arrival comes after a residual gap, and streams that are merged are not in step.

    >>> from qlib import Deterministic
    >>> len(generate(gaps=Deterministic(2.0), until=60, seed=1))
    30
    """
    if (rate is None) == (gaps is None):
        raise InputError("Give either a rate, for Poisson arrivals, or the distribution of gaps.")
    if (until is None) == (count is None):
        raise InputError("Give either until, the time to stop at, or count, the number to make.")
    end = math.inf if until is None else nonnegative("until", until)
    if gaps is None and nonnegative("rate", rate) == 0 and count is None:
        return np.empty(0)
    gaps = Exponential(rate=rate) if gaps is None else as_distribution("gaps", gaps)
    positive("the mean of gaps", gaps.mean)
    n = int(min(end / gaps.mean, 1e18)) if count is None else whole("count", count, minimum=0)
    within_limit("arrivals", n, MAX_LENGTH)
    rng = generator(seed)
    times = np.r_[gaps.residual.sample(1, rng), gaps.sample(n, rng)].cumsum()
    while count is None and times[-1] <= end:
        within_limit("arrivals", len(times), 2 * MAX_LENGTH)
        times = np.r_[times, times[-1] + gaps.sample(len(times) // 4 + 16, rng).cumsum()]
    return times[times <= end] if count is None else times[:n]


def merge(*streams: ArrayLike) -> Array:
    """All the arrivals of several streams, in order of time.

    >>> merge([1, 4], [2, 3]).tolist()
    [1.0, 2.0, 3.0, 4.0]
    """
    return np.sort(np.concatenate([np.empty(0), *(_finite("a stream", s) for s in streams)]))


def split(times: ArrayLike, probabilities: ArrayLike, seed: Seed = None) -> list[Array]:
    """Send each arrival, independently, to stream i with probability pᵢ.

    >>> left, right = split(range(1000), [0.3, 0.7], seed=1)
    >>> len(left) + len(right)
    1000
    """
    t, p = np.sort(_finite("times", times)), probability_list("probabilities", probabilities)
    chosen = generator(seed).choice(len(p), len(t), p=p)
    return [t[chosen == i] for i in range(len(p))]


def gap_scv(times: ArrayLike) -> float:
    """Var(gap) / E(gap)²: 0 for clockwork, 1 for Poisson arrivals, more for bursts.

    >>> gap_scv([0, 1, 4])
    0.25
    """
    gaps = np.diff(np.sort(_finite("times", times)))
    if len(gaps) < 2 or not gaps.any():
        raise InputError("The scv of the gaps takes three or more times that are not all equal.")
    return float((gaps / gaps.mean()).var())


def counts(
    times: ArrayLike, window: float, start: float | None = None, end: float | None = None
) -> np.ndarray:
    """The number of arrivals in each whole window [a, a + window) from `start` to `end`.

    These default to the first and the last arrival. A part window at the end is left out.

    >>> counts([0.5, 0.7, 2.1, 3.2], window=1, start=0).tolist()
    [2, 0, 1]
    """
    t, window = np.sort(_finite("times", times)), positive("window", window)
    if not len(t) and None in (start, end):
        raise InputError("There are no arrivals, so give start and end to count between.")
    start = number("start", t[0] if start is None else start, "a finite number", math.isfinite)
    allowed = f"a finite time from the start, {start:g}, on"
    end = number("end", t[-1] if end is None else end, allowed, lambda x: start <= x < math.inf)
    slack = 1e-9  # 3 × 0.1 is not 0.3 in floating point, yet 0.3 starts the fourth window
    windows = int(min((end - start) / window + slack, 1e18))
    within_limit("windows", windows, MAX_LENGTH, "Choose a longer window.")
    return np.diff(np.searchsorted(t, start + window * (np.arange(windows + 1) - slack)))


def index_of_dispersion(
    times: ArrayLike, window: ArrayLike, start: float | None = None, end: float | None = None
) -> Any:
    """Var(N) / E(N) of the counts N per window: 1 for Poisson arrivals, whatever the window.

    `window` may be an array of lengths. The variance is the sample variance, over n − 1.

    >>> index_of_dispersion(range(100), window=10)
    0.0
    """
    if np.ndim(window):
        lengths = nonnegative_array("window", window)
        return np.array([index_of_dispersion(times, w, start, end) for w in lengths])
    n = counts(times, positive("window", window), start, end)
    if len(n) < 2 or not n.any():
        raise InputError(
            f"The index of dispersion takes two or more whole windows and some arrivals, but "
            f"window={window!r} gives {len(n)} with {n.sum()} arrivals. Choose a shorter window."
        )
    return float(n.var(ddof=1) / n.mean())


def lag_correlation(values: ArrayLike, lag: ArrayLike = 1) -> Any:
    """The correlation of each value with the one `lag` places on; 0 if all values are equal.

    For the gaps of a stream, pass `np.diff(times)`. `lag` may be an array of lags.

    >>> round(lag_correlation([1, 9] * 50), 2)
    -0.99
    """
    x = _finite("values", values)
    if np.ndim(lag):
        return np.array([lag_correlation(x, k) for k in np.asarray(lag)])
    k = whole("lag", lag, minimum=0)
    if len(x) < k + 2:
        raise InputError(f"A lag of {k} takes {k + 2} or more values, not {len(x)}.")
    if np.ptp(x) <= 1e-9 * np.abs(x).max():  # equal, but for rounding
        return 0.0
    x = x - x.mean()
    return float(x[: len(x) - k] @ x[k:] / (x @ x))


def _finite(name: str, values: Any) -> Array:
    try:
        array = np.asarray(values)
        # A date would be cast to a count of some unit that the caller never chose.
        usable = array.ndim == 1 and array.dtype.kind not in "mM"
        if usable and np.isfinite(array := array.astype(float)).all():
            return array
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} must be a list of finite numbers, not {values!r:.80}.")
