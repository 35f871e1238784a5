"""Simulation of every model, with confidence intervals, and of one station on given data.

`dispatch` draws the random input and `engines` serves it. A `history` holds what happened, a
`record` reads the measures off it, and a `run` adds the intervals of `estimates` (lecture 09).
"""

from qlib.simulation.dispatch import simulate
from qlib.simulation.estimates import Estimate, batch_means
from qlib.simulation.record import Record
from qlib.simulation.run import Run
from qlib.simulation.station import serve

__all__ = ["Estimate", "Record", "Run", "batch_means", "serve", "simulate"]
