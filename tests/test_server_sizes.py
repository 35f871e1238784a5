"""The sizing example of docs/server.md. The page's commands are run by tests/hub/run."""

import re

import numpy as np
import pytest
from scipy import stats

from tests.support import manual

CODE = manual.blocks(manual.page("server"), "python")[0]
ROWS = re.findall(r"^(\d+), (.*): (\d+) online, \d+ GB, (\d+) cores", CODE, re.M)


def test_the_example_prints_what_the_page_shows():
    assert manual.prints_what_it_shows(CODE)
    assert len(ROWS) == 6


def slowdown(online, cores, work=0.06 + 13.4 / 60, thought=10):
    """From the balance equations of the number of students who are waiting for an answer."""
    n = np.arange(online + 1)
    logs = np.cumsum(np.log((online - n[:-1]) * work / thought / np.minimum(n[1:], cores)))
    weights = np.exp(np.r_[0, logs] - logs.max())
    return weights @ n / (weights @ np.minimum(n, cores))


@pytest.mark.parametrize(("students", "when", "online", "cores"), ROWS)
def test_the_sizes_are_the_least_that_do(students, when, online, cores):
    online, cores = int(online), int(cores)
    assert slowdown(online, cores) < 1.25 < slowdown(online, cores - 1)
    if when == "before a deadline":
        others = stats.binom(int(students) - 1, 1 / 3)  # Engset's formula is this, cut at the seats
        enough, one_fewer = (others.pmf(c) / others.cdf(c) for c in (online, online - 1))
        assert enough < 0.001 < one_fewer
