"""The errors that qlib raises, and the checks that arguments pass at once."""

import math
import numbers
from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Seed = int | np.random.Generator | None


class InputError(ValueError):
    """An impossible setting. An explorer shows its message in place of the picture.

    >>> import qlib
    >>> qlib.MM1(arrival_rate=-1, service_rate=1)
    Traceback (most recent call last):
    qlib.validation.InputError: ...
    """


class UnstableError(InputError):
    """A steady-state measure was asked of a model that has no steady state.

    >>> import qlib
    >>> qlib.MM1(arrival_rate=2, service_rate=1).mean_wait
    Traceback (most recent call last):
    qlib.validation.UnstableError: ...
    """


class NoFormulaError(InputError):
    """There is no exact result, or no Markov chain; the message says what to use instead.

    >>> import qlib
    >>> qlib.kendall("M/D/2", arrival_rate=1, mean_service=1).mean_wait
    Traceback (most recent call last):
    qlib.validation.NoFormulaError: ...
    """


class TooLargeError(InputError):
    """The problem would not fit in memory; the message gives its size and the limit.

    >>> import qlib
    >>> qlib.simulate(qlib.MM1(arrival_rate=1, service_rate=2), customers=10**9)
    Traceback (most recent call last):
    qlib.validation.TooLargeError: ...
    """


def number(name: str, value: Any, allowed: str, accepts: Callable[[float], bool]) -> float:
    """Return `value` as a float if `accepts` does; `allowed` says the same in words."""
    if isinstance(value, np.ndarray | np.generic) and value.ndim == 0:
        value = value.item()
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    with suppress(OverflowError):  # a whole number too large for a float
        if is_number and not math.isnan(value) and accepts(float(value)):
            return float(value)
    raise InputError(f"{name} must be {allowed}, not {value!r:.80}.")


def positive(name: str, value: Any) -> float:
    return number(name, value, "a finite number above 0", lambda x: 0 < x < math.inf)


def nonnegative(name: str, value: Any) -> float:
    return number(name, value, "a finite number, 0 or more", lambda x: 0 <= x < math.inf)


def probability(name: str, value: Any) -> float:
    return number(name, value, "a probability, from 0 to 1", lambda x: 0 <= x <= 1)


def whole(name: str, value: Any, minimum: int = 1) -> int:
    allowed = f"a whole number, {minimum} or more"
    return int(number(name, value, allowed, lambda x: x >= minimum and x.is_integer()))


def whole_or_infinite(name: str, value: Any, minimum: int = 1) -> float:
    """Return an int, or `math.inf`."""
    allowed = f"a whole number, {minimum} or more, or math.inf"
    x = number(name, value, allowed, lambda x: x >= minimum and (x == math.inf or x.is_integer()))
    return x if x == math.inf else int(x)


def nonnegative_array(name: str, values: Any, ndim: int | None = 1) -> Array:
    """Return a read-only copy of `values`; `ndim=None` allows any shape."""
    kind = {1: "a list of numbers", 2: "a matrix of numbers", None: "numbers"}[ndim]
    try:
        array = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be {kind}, not {values!r:.80}.") from None
    if ndim is not None and array.ndim != ndim:
        raise InputError(f"{name} must be {kind}, not {values!r:.80}.")
    bad = ~(np.isfinite(array) & (array >= 0))
    if bad.any():
        where = tuple(np.argwhere(bad)[0])
        nonnegative(name + "".join(f"[{i}]" for i in where), array[where])
    array.flags.writeable = False
    return array


def probability_list(name: str, values: Any) -> Array:
    """Return a read-only copy of probabilities that sum to 1."""
    p = nonnegative_array(name, values)
    if abs(p.sum() - 1) > 1e-9:
        raise InputError(f"{name} must sum to 1, not {p.sum():.12g}.")
    return p


def generator(seed: Seed) -> np.random.Generator:
    """numpy's random numbers for a seed, which may be a generator already."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):  # numpy refuses 1.0, and does not say that it means the seed
        return np.random.default_rng(whole("seed", seed, minimum=0))


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    """Return the choice that `value` spells, in any case."""
    for choice in choices:
        if isinstance(value, str) and value.strip().casefold() == choice.casefold():
            return choice
    raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}.")


def within_limit(what: str, size: float, limit: int, instead: str = "") -> None:
    """Refuse a problem before any memory is spent on it."""
    if size > limit:
        message = f"That takes {size:,} {what}, and the limit is {limit:,}. {instead}"
        raise TooLargeError(message.strip())
