"""A distribution with a given mean and variability."""

import math
from fractions import Fraction

from qlib.distributions.base import Distribution
from qlib.distributions.other_laws import Deterministic
from qlib.distributions.phases import Erlang, Exponential, Hyperexponential, MixedErlang
from qlib.validation import nonnegative, positive


def fit(*, mean: float, scv: float) -> Distribution:
    """The customary distribution with this mean and scv c² (lecture 2).

    For 1/k ≤ c² ≤ 1/(k − 1) it is a mixed Erlang, which has k − 1 phases with probability
    p = (kc² − √(k(1 + c²) − k²c²)) / (1 + c²). For c² > 1 it is a hyperexponential with
    balanced means, p₁/μ₁ = p₂/μ₂, and p₁ = (1 + √((c² − 1)/(c² + 1))) / 2.

    >>> fit(mean=1.0, scv=0.25)
    Erlang(phases=4, mean=1)
    >>> round(fit(mean=1.0, scv=4.0).scv, 12)
    4.0
    """
    mean, scv = positive("mean", mean), nonnegative("scv", scv)
    if scv < 1e-200:  # no float could tell such a time from its mean
        return Deterministic(mean)
    if scv > 1:
        # This is 1 − p₁, in a form that does not cancel at a large scv.
        p2 = 1 / ((scv + 1) * (1 + math.sqrt((scv - 1) / (scv + 1))))
        p1 = 1 - p2
        return Hyperexponential(probabilities=[p1, p2], rates=[2 * p1 / mean, 2 * p2 / mean])
    k = round(1 / scv)
    if math.isclose(k * scv, 1, rel_tol=1e-14):
        return Exponential(mean=mean) if k == 1 else Erlang(phases=k, mean=mean)
    c2 = Fraction(scv)  # exact, since rounding could make the square root's argument negative
    k = math.ceil(1 / c2)
    p = (k * scv - math.sqrt(k * (1 + c2) - k**2 * c2)) / (1 + scv)
    return MixedErlang(phases=k, probability=min(max(p, 0), 1), mean=mean)
