"""Queues at one station."""

from qlib.queues.erlang import erlang_b, erlang_c
from qlib.queues.erlang_a import ErlangA
from qlib.queues.finite_source import FiniteSource
from qlib.queues.from_notation import kendall
from qlib.queues.general import GG1, GGcK
from qlib.queues.mg1 import MG1
from qlib.queues.mmc import MM1, MMc, MMcK
from qlib.queues.no_waiting import ErlangLoss, MGInf
from qlib.queues.notation import Kendall, parse_kendall
from qlib.queues.priority import Priority
from qlib.queues.staffing import servers_for_blocking, servers_for_service_level

__all__ = [
    "ErlangA",
    "ErlangLoss",
    "FiniteSource",
    "GG1",
    "GGcK",
    "Kendall",
    "MG1",
    "MGInf",
    "MM1",
    "MMc",
    "MMcK",
    "Priority",
    "erlang_b",
    "erlang_c",
    "kendall",
    "parse_kendall",
    "servers_for_blocking",
    "servers_for_service_level",
]
