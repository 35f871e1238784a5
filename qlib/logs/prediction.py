"""What steady-state formulas predict from a log's rate and variability."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from qlib.logs.log import Log, as_log
from qlib.logs.replaying import checked_percentile
from qlib.queues import erlang_c
from qlib.streams import gap_scv
from qlib.validation import one_of, whole

MODELS = ("M/M/c", "M/G/c", "G/G/c")


@dataclass(frozen=True)
class Prediction:
    """A model's measures, in seconds.

    >>> round(Prediction("M/M/c", 0.5, mean_wait=1, mean_sojourn=2).wait_percentile(95), 3)
    4.605
    """

    model: str
    prob_wait: float
    mean_wait: float
    mean_sojourn: float

    def wait_percentile(self, percentile: ArrayLike) -> Any:
        """Solves P(W > t) = C exp(−(c − a) t / (f E(B))): exact for M/M/c, rough otherwise.

        Since f E(B) / (c − a) is E(W) / C, t_95 = (E(W) / C) ln(C / 0.05), or 0 if C ≤ 0.05.
        """
        late = 1 - checked_percentile(percentile) / 100
        t = np.zeros(late.shape)
        if self.mean_wait:
            with np.errstate(divide="ignore"):
                t = self.mean_wait / self.prob_wait * np.log(self.prob_wait / late).clip(0)
        return t if t.ndim else float(t)


def predict(log: Log, servers: int = 1, model: str = "G/G/c") -> Prediction:
    """Allen and Cunneen's approximation, E(W) ≈ f C E(B) / (c − a) (lecture 16).

    C is Erlang's probability of waiting, and f = (c_A² + c_B²) / 2. "G/G/c" takes both scvs from
    the log; "M/G/c" sets c_A² = 1, and is exact for one server; "M/M/c" sets both to 1, and is
    exact for that model.

    >>> predict(Log([0, 2, 4], services=[1, 1, 1]), servers=1, model="M/G/c").mean_wait
    0.5
    """
    model, c = one_of("model", model, MODELS), whole("servers", servers)
    a = as_log(log).offered_load
    arrival_scv = gap_scv(log.arrivals) if model == "G/G/c" else 1.0
    service_scv = 1.0 if model == "M/M/c" else log.service_scv
    C, f = erlang_c(servers=c, load=a), (arrival_scv + service_scv) / 2
    wait = C * log.mean_service / (c - a) * f
    return Prediction(model, C, wait, wait + log.mean_service)
