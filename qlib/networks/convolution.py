"""Buzen's convolution for one class of job (lecture 13).

Every sequence holds logarithms, since G(K) leaves the range of a float after a few hundred
jobs, and only positive terms are ever added, so that no digits cancel.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qlib.networks.station import Station
from qlib.validation import Array, within_limit

DELAY = Station(service_rate=1.0, servers=math.inf)
INSTEAD = "For so many jobs, see throughput_bounds and response_bounds."


def times_geometric(log_g: Array, log_rho: float) -> Array:
    """Buzen's step for a single server, g_m(k) = g_{m−1}(k) + D g_m(k − 1).

    With g for g_{m−1}, h for g_m and ρ for D, that is h(k) = Σ_n ρⁿ g(k − n).
    """
    # 1 + ρz + ρ²z² + ... = (1 + ρz)(1 + ρ²z²)(1 + ρ⁴z⁴) ⋯: log K array steps, not K scalar ones.
    log_h, shift = log_g.copy(), 1
    while shift < len(log_h):
        log_h[shift:] = np.logaddexp(log_h[shift:], log_h[:-shift] + shift * log_rho)
        shift *= 2
    return log_h


def convolve(log_g: Array, log_f: Array, log_rho: float) -> Array:
    """h(k) = Σ_n f(n) g(k − n), where f goes on from its last entry by factors of ρ."""
    size, log_h = len(log_g), np.full(len(log_g), -np.inf)
    for n in np.flatnonzero(log_f > -np.inf):
        source = log_g if n < len(log_f) - 1 else times_geometric(log_g, log_rho)
        log_h[n:] = np.logaddexp(log_h[n:], log_f[n] + source[: size - n])
    return log_h


class Factor(NamedTuple):
    """A station's f(0), ..., f(c) in the product form; from there on f(n + 1) = ρ f(n)."""

    log_f: Array
    log_rho: float

    def join(self, log_g: Array) -> Array:
        """The constants of a network after this station is added to it."""
        return convolve(log_g, self.log_f, self.log_rho)

    def at_least(self, log_g: Array, n: int) -> Array:
        """The same sum, over the states with n or more jobs here."""
        log_f = np.where(np.arange(len(self.log_f)) >= n, self.log_f, -np.inf)
        return convolve(log_g, log_f, self.log_rho)

    def above(self, log_g: Array, n: int) -> Array:
        """The same sum, with each state counted once for each job here beyond the first n."""
        c = len(self.log_f) - 1
        with np.errstate(divide="ignore"):
            log_f = self.log_f + np.log(np.maximum(np.arange(c + 1) - n, 0))
        # The state with c + j jobs counts c − n times in the first sum and j times in the second.
        log_h, tail = convolve(log_g, log_f, self.log_rho), self.at_least(log_g, c)
        tail = self.log_rho + times_geometric(tail, self.log_rho)
        log_h[1:] = np.logaddexp(log_h[1:], tail[:-1])
        return log_h


def without_each(log_g: Array, parts: Sequence, join: Callable) -> Iterator[Array]:
    """log G_{−i} for each part i: `join(part, log_g)` over all the other parts."""
    # By halves, in M log M steps and not M².
    if len(parts) <= 1:
        yield from [log_g] * len(parts)
        return
    left, right = parts[: len(parts) // 2], parts[len(parts) // 2 :]
    for kept, others in (left, right), (right, left):
        joined = log_g
        for part in others:
            joined = join(part, joined)
        yield from without_each(joined, kept, join)


class Convolution:
    """The constants of a closed network with these visit ratios, for k = 0, ..., K jobs.

    log_G[k] is log G(k). For each station i where a job can have to wait, factors[i] is its f_i
    and without[i][k] is log G_{−i}(k), the constant of the network without it.
    """

    def __init__(self, stations: Sequence[Station], visits: Array, jobs: int) -> None:
        within_limit("jobs", jobs, 100_000, INSTEAD)
        within_limit("results (jobs times stations)", jobs * len(stations), 10**7, INSTEAD)
        self.stations, self.visits, self.jobs = stations, visits, jobs
        self.log_G, self.factors = self._factors()
        rests = without_each(self.log_G, list(self.factors.values()), Factor.join)
        self.without = dict(zip(self.factors, rests, strict=True))
        if self.factors:
            i = min(self.factors)  # any one station, added to all the others, gives the whole
            self.log_G = self.factors[i].join(self.without[i])

    def _factors(self, left_out: int | None = None) -> tuple[Array, dict[int, Factor]]:
        """The stations where nobody waits, as one delay with f(n) = Zⁿ / n!, and the others."""
        K, Z, factors = self.jobs, 0.0, {}
        for i, (station, v) in enumerate(zip(self.stations, self.visits, strict=True)):
            if i == left_out or v == 0:
                continue
            if station.servers >= K and station.rates is None:
                Z += v * station.service.mean
            else:
                c = int(min(station.steady_from, K))
                factors[i] = Factor(station.log_weights(v, c), np.log(v / station.rate(c)))
        terms = K * sum(len(factor.log_f) for factor in factors.values())
        within_limit("terms (jobs times servers)", terms, 2 * 10**8, INSTEAD)
        return DELAY.log_weights(Z, K), factors

    def log_weights(self) -> Array:
        """log f_i(n), with a row for each station and n = 0, ..., K."""
        pairs = zip(self.stations, self.visits, strict=True)
        return np.array([station.log_weights(v, self.jobs) for station, v in pairs])

    def marginals(self, k: int) -> Array:
        """P(L_i = n) = f_i(n) G_{−i}(k − n) / G(k), with a row for each station and n ≤ k."""
        log_p = self.log_weights()[:, : k + 1] - self.log_G[k]
        for i in range(len(self.stations)):
            rest = self.without.get(i)
            if rest is None:
                rest, factors = self._factors(left_out=i)
                for factor in factors.values():
                    rest = factor.join(rest)
            log_p[i] += rest[k::-1]
        return np.exp(np.minimum(log_p, 0))

    def prob_occupied(self, i: int) -> Array:
        """P(L_i ≥ 1), for each k."""
        return np.exp(self.factors[i].at_least(self.without[i], 1) - self.log_G)

    def mean_in_queue(self, i: int) -> Array:
        """The mean of max(L_i − c_i, 0), for each k."""
        c = int(self.stations[i].servers)
        return np.exp(self.factors[i].above(self.without[i], c) - self.log_G)
