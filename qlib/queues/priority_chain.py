"""The Markov process of priority classes with exponential service, cut where it is negligible."""

import math
from collections.abc import Iterator

import numpy as np
import scipy

from qlib.markov import MarkovProcess
from qlib.queues.phases import MAX_STATES, shifted
from qlib.validation import Array, within_limit

#: The customers of each class, and the class in service or IDLE.
State = tuple[tuple[int, ...], int]
IDLE = -1
CUT = 28  # states less likely than about exp(−CUT) are left out


def process(lam: Array, mu: Array, preemptive: bool) -> MarkovProcess:
    """The process for arrival rates λ_k and service rates μ_k, with a load below 1."""
    classes, rarity = len(lam), _rarities(lam, mu)
    rarest = CUT + rarity.max()
    most = rarest / rarity
    # The first class builds up only during its own services, or during one other.
    ratio = max(lam[0] / mu[0], 0 if preemptive else lam[0] / (lam[0] + mu.min()))
    most_first = min(most[0], 2 - CUT / math.log(ratio))
    size = math.prod(most[1:] / np.arange(1, classes) + 1) * min(most_first, most[0] / classes + 1)
    size *= 1 if preemptive else classes
    within_limit("or so states in the Markov chain", int(min(size, 1e18)), MAX_STATES)

    def moves(state: State) -> Iterator[tuple[State, float]]:
        counts, serving = state
        room = rarest - float(rarity @ counts)
        for k in range(classes):
            if rarity[k] <= room and (k > 0 or counts[0] < most_first):
                starts = serving == IDLE or (preemptive and k < serving)
                yield (shifted(counts, k, 1), k if starts else serving), lam[k]
        if serving != IDLE:
            left = shifted(counts, serving, -1)
            yield (left, next((k for k, n in enumerate(left) if n), IDLE)), mu[serving]

    return MarkovProcess.from_transitions(((0,) * classes, IDLE), moves)


def measures(chain: MarkovProcess, lam: Array, mean_service: Array) -> dict[str, Array]:
    """The measures by class, from the stationary distribution and Little's law."""
    counts, serving = map(np.array, zip(*chain.states, strict=True))
    present = chain.stationary @ counts
    busy = chain.stationary @ (serving[:, None] == np.arange(len(lam)))
    waiting = (present - busy).clip(0)
    return {
        "utilization": busy,
        "mean_busy_servers": busy,
        "throughput": busy / mean_service,
        "mean_in_system": present,
        "mean_in_queue": waiting,
        "mean_sojourn": present / lam,
        "mean_wait": waiting / lam,
        "prob_wait": np.full(len(lam), busy.sum()),
    }


def _rarities(lam: Array, mu: Array) -> Array:
    """Numbers r_k for which the chance that Σ r_k n_k exceeds x falls as exp(−x).

    The tail of the work present falls as exp(−θx), where Σ λ_k/(μ_k − θ) = 1.
    """

    def excess(theta: float) -> float:
        return float(np.sum(lam / (mu - theta))) - 1

    theta = edge = mu.min() * (1 - 1e-15)
    if excess(edge) > 0:
        theta = scipy.optimize.brentq(excess, 0, edge, xtol=edge * 1e-15)
    return -np.log1p(-max(theta, edge * 1e-12) / mu)
