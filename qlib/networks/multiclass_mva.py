"""The waits in a multiclass network, exact and approximate (lecture 14).

`exact` and `bard_schweitzer` take the servers c_i, the open classes' offered load u_i, the demands
D_ri and the jobs K_r (0 for an open class). They return W_ri / D_ri, the wait per unit of service.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy

from qlib.networks.convolution import without_each
from qlib.validation import Array, NoFormulaError, within_limit

INSTEAD = "Use the approximation, network.bard_schweitzer()."


class Lattice:
    """Every population from none to `jobs[r]` of each class r, numbered in row-major order.

    fewer[r, k] numbers population k less one job of class r; where k has none it is `size`, a
    spare entry. `levels` lists the populations with 1, 2, ... jobs in all.
    """

    def __init__(self, jobs: Sequence[int]) -> None:
        shape = [count + 1 for count in jobs]
        self.size = int(np.prod(shape))
        strides = (self.size // np.cumprod(shape, dtype=int))[:, None]
        self.jobs = np.arange(self.size) // strides % np.array(shape, dtype=int)[:, None]
        self.fewer = np.where(self.jobs > 0, np.arange(self.size) - strides, self.size)
        totals = self.jobs.sum(axis=0)
        order = np.argsort(totals, kind="stable")
        self.levels = np.split(order, np.cumsum(np.bincount(totals))[:-1])[1:]


def single_servers(lattice: Lattice, demands: Array, think: Array) -> Array:
    """L_i(k) for every population k, at single-server stations with demands[r, i].

    T_ri(k) = D_ri (1 + L_i(k − e_r)), X_r(k) = k_r / (Z_r + Σ_i T_ri(k)), L_i = Σ_r X_r T_ri.
    """
    L = np.zeros((lattice.size + 1, demands.shape[1]))
    for level in lattice.levels:  # one array step for all the populations of the same total
        T = demands[:, None] * (1 + L.take(lattice.fewer[:, level], axis=0))
        X = lattice.jobs[:, level] / (think[:, None] + np.einsum("rki->rk", T))
        L[level] = np.einsum("rk,rki->ki", X, T)
    return L


def exact(servers: Array, load: Array, demands: Array, jobs: Sequence[int]) -> Array:
    """By the arrival theorem, over every population up to K."""
    closed = [r for r, count in enumerate(jobs) if count]
    K, D = [jobs[r] for r in closed], demands[closed]
    size = math.prod(count + 1 for count in K)
    within_limit("populations", size, 2_000_000, INSTEAD)
    within_limit("jobs", sum(K), 100_000, INSTEAD)
    within_limit("results (populations times stations)", size * len(servers), 3 * 10**7, INSTEAD)
    queues = (servers < math.inf) & ((servers <= sum(K)) | (load > 0))
    several = (servers[queues] > 1).any()
    if several:
        terms = (size * len(K) + 1000) * int(servers[queues].sum())
        within_limit("terms (populations times classes times servers)", terms, 2 * 10**8, INSTEAD)

    lattice, think = Lattice(K), D[:, ~queues].sum(axis=1)
    seen = np.full(len(jobs), size - 1)  # an open job sees everyone, a closed job all but itself
    seen[closed] = lattice.fewer[:, size - 1]
    stretch, u = np.zeros(demands.shape), load[queues]
    if several:
        stretch[:, queues] = _by_convolution(lattice, servers[queues], u, D[:, queues], think, seen)
    else:
        # The open classes leave a fraction 1 − u of each server to the closed ones.
        L = single_servers(lattice, D[:, queues] / (1 - u), think)
        stretch[:, queues] = (L[seen] + u) / (1 - u)  # T = D (1 + L) / (1 − u)
    return stretch


def _by_convolution(
    lattice: Lattice, servers: Array, load: Array, D: Array, think: Array, seen: Any
) -> Array:
    """With several servers MVA subtracts and loses all its digits; this adds positive terms only.

    Adding a station to a network multiplies the generating function of its constants G by
    F(x) = Σ_{n<c} xⁿ/n! + (xᶜ/c!) / (1 − x/c), where x = u + Σ_r D_r z_r. The wait per unit of
    service comes in the same way from F′(x) − F(x) = (xᶜ/c!) / (c (1 − x/c)²).
    All arrays hold logarithms, and end in a spare entry for populations that do not exist.
    """
    K, add = lattice.jobs[:, -1], np.logaddexp.reduce
    # A time unit for each class that makes its throughput near 1 keeps the logarithms small.
    unit = np.maximum((D / servers).max(axis=1), (think + D.sum(axis=1)) / K)[:, None]
    with np.errstate(divide="ignore"):
        log_D, log_u = np.log(D / unit), np.log(load)
    think_terms = scipy.special.xlogy(lattice.jobs, think[:, None] / unit)
    log_G = np.append((think_terms - scipy.special.gammaln(lattice.jobs + 1)).sum(axis=0), -np.inf)

    def powers(i: int, g: Array) -> tuple[Array, Array]:
        """Σ_{n<c} xⁿ/n! and xᶜ/c!, each times g."""
        head = np.full_like(g, -np.inf)
        for n in range(1, int(servers[i]) + 1):
            head = np.logaddexp(head, g)
            closed = add(log_D[:, [i]] + g[lattice.fewer], axis=0, initial=-np.inf)
            g = np.logaddexp(log_u[i] + g, np.append(closed, -np.inf)) - math.log(n)
        return head, g

    def geometric(i: int, g: Array) -> Array:
        """g / (1 − x/c): Buzen's recursion, with a term for each class."""
        spare = servers[i] - load[i]
        h, log_rho = g + math.log(servers[i] / spare), log_D[:, [i]] - math.log(spare)
        for level in lattice.levels:
            h[level] = np.logaddexp(h[level], add(log_rho + h[lattice.fewer[:, level]], axis=0))
        return h

    def join(i: int, g: Array) -> Array:
        head, last = powers(i, g)
        return np.logaddexp(head, geometric(i, last))

    columns = []
    for i, rest in enumerate(without_each(log_G, range(len(servers)), join)):
        head, last = powers(i, rest)
        full = geometric(i, last)
        columns.append(np.exp(geometric(i, full)[seen] - np.logaddexp(head, full)[seen]))
    return np.transpose(columns) / servers


def bard_schweitzer(servers: Array, load: Array, demands: Array, jobs: Sequence[int]) -> Array:
    """Iterate MVA's three steps at K alone, with L_i(K − e_r) ≈ L_i(K) − L_ri(K) / K_r.

    The unknowns are the shares L_ri / K_r of each class at each station's one fast server.
    """
    rho, fast = load / servers, demands / servers

    def wait(share: Array, K: Array) -> Array:
        seen = (K * share).sum(axis=0) - np.minimum(K, 1) * share
        return (seen + rho) / (1 - rho) / servers

    def step(share: Array, K: Array) -> Array:
        W = demands * wait(share, K)
        return (fast + W) / (demands + W).sum(axis=1, keepdims=True)

    def change(flat: Array, K: Array) -> Array:
        return step(np.abs(flat).reshape(fast.shape), K).ravel() - flat

    K = np.array(jobs, dtype=float)[:, None]
    # Near a tie for bottleneck, plain iteration takes about K steps. If it is slow, let the
    # population grow gradually to K, and solve each size by a root finder from the one before.
    for sizes in 1, 30, 300:
        share = fast / demands.sum(axis=1, keepdims=True)
        for fraction in np.geomspace(1, 1 / max(K.max(), 1), sizes)[::-1]:
            k = np.maximum(fraction * K, np.minimum(K, 1))
            for _ in range(max(300 // sizes, 10)):
                previous, share = share, step(share, k)
                if np.abs(share - previous).max() < 1e-15:
                    break
            else:
                root = scipy.optimize.root(change, share.ravel(), args=(k,), tol=1e-14).x
                share = step(np.abs(root).reshape(fast.shape), k)
        if (np.abs(step(share, K) - share) <= 1e-12 * share).all():
            return wait(share, K)
    raise NoFormulaError("The Bard-Schweitzer iteration did not settle. Use qlib.simulate.")
