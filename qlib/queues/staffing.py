"""The fewest servers that meet a target (lectures 7 and 15)."""

import math
from bisect import bisect_left
from collections.abc import Callable

from qlib.queues.base import snap_to_one
from qlib.queues.erlang import erlang_b, erlang_c
from qlib.validation import nonnegative, number, positive


def _fewest(is_enough: Callable[[int], bool]) -> int:
    """The least c ≥ 1 that is enough, by doubling and then bisection."""
    high = 1
    while not is_enough(high):
        high *= 2
    return bisect_left(range(high), True, lo=1, key=is_enough)


def servers_for_blocking(*, load: float, target: float) -> int:
    """The fewest servers that lose at most a fraction `target` of `load` erlangs.

    It is the least c with B(c, a) ≤ target, where B is Erlang's formula (lecture 15).

    >>> servers_for_blocking(load=4.0, target=0.01)
    10
    """
    load = nonnegative("load", load)
    target = number("target", target, "a probability above 0", lambda x: 0 < x <= 1)
    return _fewest(lambda c: erlang_b(c, load) <= target)


def servers_for_service_level(
    *, arrival_rate: float, service_rate: float, within: float, level: float
) -> int:
    """The fewest servers for which M/M/c has P(W ≤ within) ≥ level.

    With t = `within`, it is the least c > λ/μ with C·exp(−(cμ − λ)t) ≤ 1 − level (lecture 7).

    >>> servers_for_service_level(arrival_rate=4.5, service_rate=1.0, within=0.5, level=0.8)
    6
    """
    lam, mu = nonnegative("arrival_rate", arrival_rate), positive("service_rate", service_rate)
    t = nonnegative("within", within)
    level = number("level", level, "a probability below 1, such as 0.8", lambda x: 0 <= x < 1)

    def is_enough(c: int) -> bool:
        if snap_to_one(lam / mu / c) >= 1:
            return False
        return erlang_c(c, lam / mu) * math.exp(-(c * mu - lam) * t) <= 1 - level

    return _fewest(is_enough)
