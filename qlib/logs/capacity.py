"""The fewest servers that meet a latency target on a log, and how sure that is."""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from qlib.logs.log import Log, as_log, spoken
from qlib.logs.replaying import checked_percentile, customers_within, replay
from qlib.simulation.estimates import batch_edges, too_short
from qlib.tables import ShownAsTable, Table
from qlib.validation import InputError, Seed, generator, nonnegative, one_of, positive

BLOCKS, RESAMPLES, SURE = 20, 2000, 0.95


@dataclass(frozen=True)
class Option:
    """How one number of servers fares on the log."""

    servers: int
    latency: float  # the percentile, in seconds
    on_time: float  # the fraction of customers within the target
    confidence: float  # the fraction of resampled logs that meet the target


@dataclass(frozen=True, repr=False)
class Capacity(ShownAsTable):
    """`servers` meet the target on the log itself, and in a fraction `confidence` of resamples.

    `safe_servers` meet it in 95% of resamples; it is None if no number of servers does.

    >>> found = fewest_servers(Log(range(1000), services=[2.5] * 1000), target=1)
    >>> found.servers, found.confidence, found.safe_servers
    (3, 1.0, 3)
    """

    servers: int
    confidence: float
    safe_servers: int | None
    target: float
    percentile: float
    measure: str
    options: tuple[Option, ...]
    warnings: tuple[str, ...]

    @property
    def recommendation(self) -> str:
        """The result in a sentence or two."""
        verb = "wait" if self.measure == "wait" else "stay"
        sentence = (
            f"For {self.percentile:g}% of customers to {verb} at most {spoken(self.target)}, this "
            f"log needs {servers_text(self.servers)}, which "
            f"{'is' if self.servers == 1 else 'are'} enough in {_share(self.confidence)} of "
            "resampled logs."
        )
        if self.safe_servers is None:
            return f"{sentence} No number reaches {SURE:.0%}: service alone is near the target."
        if self.safe_servers > self.servers:
            return f"{sentence} To reach {SURE:.0%} of them, take {self.safe_servers:,}."
        return sentence

    def table(self) -> Table:
        """How the numbers of servers near the choice fare, and the recommendation."""
        header = [
            "servers",
            f"{self.percentile:g}% {self.measure}",
            "on time",
            "resamples that pass",
        ]
        rows = [
            (o.servers, spoken(o.latency), f"{o.on_time:.1%}", _share(o.confidence))
            for o in self.options
        ]
        return Table(header, rows, "Capacity", [self.recommendation, *self.warnings])


def fewest_servers(
    log: Log, target: float, percentile: float = 95, measure: str = "wait", seed: Seed = 1
) -> Capacity:
    """The fewest servers with which `percentile` percent wait at most `target` seconds.

    `measure="sojourn"` counts the service too. The servers must also exceed the offered load, or
    the queue would grow for ever after the log ends. Late customers come in clusters, so the
    uncertainty comes from a block bootstrap: the replay is cut into 20 blocks of successive
    customers, and 2,000 logs are put together from blocks drawn with replacement.

    >>> fewest_servers(Log(range(1000), services=[2.5] * 1000), target=1).servers
    3
    """
    target, measure = nonnegative("target", target), one_of("measure", measure, ["wait", "sojourn"])
    percentile = float(checked_percentile(positive("percentile", percentile)))
    least, n = math.floor(as_log(log).offered_load * (1 + 1e-9)) + 1, len(log)
    edges = batch_edges(n, BLOCKS)
    drawn = generator(seed).integers(len(edges) - 1, size=(RESAMPLES, len(edges) - 1))
    needed = customers_within(percentile, np.diff(edges)[drawn].sum(axis=1))

    @cache
    def option(servers: int) -> Option:
        run = replay(log, servers)
        # Times are differences of clock readings, so one of exactly the target may be just over.
        rounding = 4 * np.spacing(run.departures.max() + run.services.sum()) if target else 0
        on_time = getattr(run, measure + "s") <= target + rounding
        per_block = np.add.reduceat(on_time, edges[:-1], dtype=int)
        confidence = float(np.mean(per_block[drawn].sum(axis=1) >= needed))
        latency = getattr(run, f"{measure}_percentile")(percentile)
        return Option(servers, latency, float(on_time.mean()), confidence)

    def passes(servers: int) -> bool:
        return round(option(servers).on_time * n) >= customers_within(percentile, n)

    unlimited = option(n)
    if not passes(n):
        raise InputError(
            f"No number of servers meets that target: the service time alone has a {percentile:g}% "
            f"point of {spoken(unlimited.latency)}. Choose a target above that."
        )
    servers, safe = _first(passes, least), None
    if unlimited.confidence >= SURE:
        safe = _first(lambda c: option(c).confidence >= SURE, servers)
    low, high = max(servers - 2, least), (safe or servers) + 1
    shown = {*np.linspace(low, high, 7).round().astype(int).tolist(), servers, safe or servers}
    shown.add(max(servers - 1, least))
    warnings = ["Resampling speaks of traffic like this log's, not of a busier day."]
    if n * (100 - percentile) < 1000 or too_short(replay(log, servers).waits):
        warnings.append(
            "The log holds few separate spells of congestion, so be less sure than the resamples "
            "are. A longer log would help."
        )
    options = tuple(option(c) for c in sorted(shown))
    confidence = option(servers).confidence
    return Capacity(servers, confidence, safe, target, percentile, measure, options, (*warnings,))


def _first(is_enough: Callable[[int], bool], least: int) -> int:
    """Search by doubling and halving: under FCFS one more server never makes anyone later."""
    low, step = least, 1
    while not is_enough(high := least + step - 1):
        low, step = high + 1, 2 * step
    return bisect_left(range(high), True, lo=low, key=is_enough)


def servers_text(servers: int) -> str:
    return f"{servers:,} server{'s' * (servers != 1)}"


def _share(fraction: float) -> str:
    """Rounded down, so that 94.6% does not read as reaching 95%, and never as a certainty."""
    return "over 99%" if fraction > 0.99 else f"{math.floor(100 * fraction + 1e-9)}%"
