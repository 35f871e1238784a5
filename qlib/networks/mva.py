"""Mean value analysis for one class (lecture 14), and the results by population."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qlib.networks.station import Station
from qlib.tables import ShownAsTable, Table
from qlib.validation import Array


@dataclass(frozen=True, eq=False, repr=False)
class Populations(ShownAsTable):
    """A closed network's results with k = 0, 1, ..., K jobs: entry or row k is for k jobs.

    `mean_sojourn` (per visit), `mean_in_system` and `throughput` have a column per station.
    With no jobs every result is 0.

    >>> from qlib import ClosedNetwork
    >>> pair = ClosedNetwork([Station(service_rate=6.0)] * 2, jobs=2, visits=[1, 1])
    >>> pair.mva().system_throughput.round(9).tolist()
    [0.0, 3.0, 4.0]
    """

    labels: tuple[str, ...]
    jobs: Any
    system_throughput: Array
    throughput: Array
    mean_sojourn: Array
    mean_in_system: Array
    mean_response: Array
    log_G: Array

    def __post_init__(self) -> None:
        for values in vars(self).values():
            if isinstance(values, np.ndarray):
                values.flags.writeable = False

    def table(self) -> Table:
        """The three steps of MVA, a row per population; the middle of a long run is left out."""
        S, L = ([f"{symbol} {label}" for label in self.labels] for symbol in "SL")

        def row(k: int) -> list[Any]:
            return [k, *self.mean_sojourn[k], self.system_throughput[k], *self.mean_in_system[k]]

        shown = self.jobs[1:] if len(self.jobs) <= 31 else [*self.jobs[1:11], *self.jobs[-5:]]
        rows = [row(k) for k in shown]
        if len(shown) < self.jobs[-1]:
            rows.insert(10, ["..."] * len(rows[0]))
        return Table(["jobs", *S, "X", *L], rows)


def single_class(
    stations: Sequence[Station], visits: Array, jobs: int, log_G_without: Mapping[int, Array]
) -> tuple[Array, Array]:
    """X(k) and S_i(k) for k = 0, ..., K.

    log_G_without[i] holds the constants of the network without i, for each station i whose rate
    varies with the number of jobs.
    """
    service = np.array([station.service.mean for station in stations])
    queues = np.array([station.servers == 1 for station in stations])
    X, S = np.zeros(jobs + 1), np.zeros((jobs + 1, len(stations)))
    L, n = np.zeros(len(stations)), np.arange(1, jobs + 1)
    rate = {i: stations[i].rate(n) for i in log_G_without}
    log_step = {i: np.log(visits[i] / rate[i]) for i in log_G_without}
    log_p, log_G = {i: np.zeros(1) for i in log_G_without}, 0.0
    for k in n:
        S[k] = service * (1 + queues * L)  # step 1, the arrival theorem
        for i in log_p:  # or, where the rate varies, Σ_n (n / μ_i(n)) p_i(n − 1 | k − 1)
            S[k, i] = (n[:k] / rate[i][:k]) @ np.exp(log_p[i])
        X[k] = k / (visits @ S[k])  # step 2, Little's law for the whole
        L = X[k] * visits * S[k]  # step 3, Little's law for each station
        log_G -= np.log(X[k])
        for i in log_p:
            # p_i(n | k) = p_i(n − 1 | k − 1) X(k) v_i / μ_i(n), and p_i(0 | k) = G_{−i}(k) / G(k).
            # Textbooks take p(0) = 1 − Σ p(n), whose rounding error soon outgrows p(0) itself.
            occupied = log_p[i] + log_step[i][:k] + np.log(X[k])
            log_p[i] = np.append(log_G_without[i][k] - log_G, occupied)
    return X, S
