"""The integrals behind M/G/1, for any service time B. Ḡ(x) is P(B > x)."""

import math

import numpy as np
from numpy.polynomial import legendre

from qlib.distributions import Distribution
from qlib.distributions.quadrature import gauss_legendre, legendre_rule
from qlib.validation import Array

POINTS = 8  # in each interval of an integral


def _points(edges: Array) -> tuple[Array, Array]:
    return gauss_legendre(edges[:-1], edges[1:], POINTS)


def _edges(service: Distribution, grid: Array) -> Array:
    """The grid, with enough further points that Ḡ is smooth between any two."""
    knots = service._knots
    return np.union1d(grid, knots[knots < grid[-1]])


def prob_more_arrivals(lam: float, service: Distribution, count: int) -> Array:
    """P(Y > j) = λ∫ exp(−λx)(λx)^j/j! Ḡ(x) dx for j < count; Y counts a service's arrivals."""
    more = np.zeros(count)
    if lam == 0:
        return more
    grid = np.arange(0, math.sqrt(count) + 8, 0.25) ** 2 / lam  # as wide as the Poisson terms
    x, weights = _points(_edges(service, grid))
    mass = lam * weights * service.tail(x)
    mean, mass = lam * x[mass > 0], mass[mass > 0]
    log_mean = np.log(mean.clip(1e-300))
    for j in range(count):
        more[j] = mass @ np.exp(j * log_mean - mean - math.lgamma(j + 1))
        if more[j] < 1e-200:
            break
    return more


def mean_wait_by_size(lam: float, service: Distribution, preemptive: bool) -> float:
    """E(W) when short jobs go first, for B with a density f. With ρ(x) = λ∫₀ˣ u f(u) du,

    without preemption:  ∫ f(x) λE(B²)/2 / (1 − ρ(x))² dx
    with it (SRPT):      ∫ f(x) λ∫₀ˣ uḠ(u) du / (1 − ρ(x))² + Ḡ(x) ρ(x)/(1 − ρ(x)) dx
    """
    x, weights = _points(service._knots)
    mass, tail = weights * service.pdf(x), weights * service.tail(x)
    # Row i of `partial` integrates, as far as node i, the polynomial through the nodes' values.
    nodes, node_weights = legendre_rule(POINTS)
    basis = np.linalg.inv(legendre.legvander(nodes, POINTS - 1))
    partial = legendre.legval(nodes, legendre.legint(basis, lbnd=-1)).T / node_weights

    def up_to_x(terms: Array) -> Array:
        return np.append(0, terms.sum(axis=1).cumsum()[:-1])[:, None] + terms @ partial.T

    rho = (lam * (up_to_x(tail) - x * service.tail(x))).clip(0, lam * service.mean)
    if not preemptive:
        return lam * service.moment(2) / 2 * float(np.sum(mass / (1 - rho) ** 2))
    first_wait = mass * lam * up_to_x(x * tail) / (1 - rho) ** 2
    # A very heavy tail reaches beyond the largest float; out there ρ(x) is the whole load.
    beyond = max(service.mean - tail.sum(), 0) * rho[-1, -1] / (1 - rho[-1, -1])
    return float(first_wait.sum() + np.sum(tail * rho / (1 - rho)) + beyond)


def _cdfs_on_grid(lam: float, service: Distribution, end: float, cells: int) -> Array:
    """P(W ≤ t) and P(S ≤ t, W > 0) at the edges of equal cells from 0 to `end`.

    F(t) = P(W ≤ t) solves F(t) = 1 − ρ + λ∫₀ᵗ F(t − x) Ḡ(x) dx. With F straight within each
    cell the integral is a convolution, which a Fourier transform turns into a product.
    """
    grid, step, idle = np.linspace(0, end, cells + 1), end / cells, 1 - lam * service.mean
    edges = _edges(service, np.append(grid, end + step))
    x, weights = _points(edges)
    cell = np.searchsorted(grid, edges[:-1], side="right") - 1
    mass = weights * service.tail(x)
    whole = np.bincount(cell, mass.sum(axis=1))
    right = np.bincount(cell, (mass * (x - grid[cell, None])).sum(axis=1)) / step
    left = whole - right
    damping = 1e-4 ** (grid / end)  # or the transform would wrap late times round to early ones

    def transform(values: Array) -> np.ndarray:
        return np.fft.rfft(values * damping, 2 * cells + cells // 2)

    def back(values: np.ndarray) -> Array:
        return np.fft.irfft(values)[: cells + 1] / damping

    kernel = lam * (left + np.append(0, right[:-1]))
    wait = back(transform(idle * (1 - lam * left)) / (1 - transform(kernel)))
    sojourn = back(transform(np.diff(wait, prepend=wait[0])) * transform(1 - whole / step))
    return np.array([wait, sojourn])


def _cdfs_on_fine_grid(lam: float, service: Distribution, start: float, end: float) -> Array:
    """Rows of times and of `_cdfs_on_grid`, refined until from `start` on they move under 5e-6."""
    coarse = None
    for cells in (4**k for k in range(4, 11)):
        t, fine = np.linspace(0, end, cells + 1), _cdfs_on_grid(lam, service, end, cells)
        if coarse is not None:
            change = fine - [np.interp(t, t[::4], row) for row in coarse]
            if np.abs(change[:, t >= start]).max() < 5e-6:
                break
        coarse = fine
    return np.vstack([t, fine])


class GridSolution:
    """The distributions of W and S under FCFS, for a service time that has no phases."""

    def __init__(self, lam: float, service: Distribution) -> None:
        self.lam, self.service, self.rho = lam, service, lam * service.mean
        self._grids: dict[float, Array] = {}

    def wait_tail(self, t: Array) -> Array:
        """P(W > t)."""
        return 1 - self._look_up(t, row=1, limit=1.0)

    def sojourn_tail(self, t: Array) -> Array:
        """P(S > t) = 1 − P(W = 0) P(B ≤ t) − P(S ≤ t, W > 0)."""
        waited = self._look_up(t, row=2, limit=self.rho)
        return 1 - (1 - self.rho) * self.service.cdf(t) - waited

    def _look_up(self, t: Array, row: int, limit: float) -> Array:
        """Find each time on a grid that ends at the next of E(B), 4E(B), 16E(B), ..."""
        mean = self.service.mean
        levels = np.ceil(np.log2(np.clip(t / mean, 1, 1e100)) / 2)
        values = np.empty(len(t))
        for level in np.unique(levels):
            if level not in self._grids:
                end = mean * 4**level
                start = end / 4 if level else 0
                self._grids[level] = _cdfs_on_fine_grid(self.lam, self.service, start, end)
            grid = self._grids[level]
            values[levels == level] = np.interp(t[levels == level], grid[0], grid[row])
        # Rounding must not leave the distribution short of 1 for ever: a quantile would not end.
        return np.where(values > limit - 1e-9, limit, values)
