"""Networks of queues: in series with blocking, open, closed, and with several classes of job.

Lecture 11 is `tandem`; lecture 12 is `routing` and `open`; lecture 13 is `closed` and
`convolution`; lecture 14 is `mva`, `multiclass` and `multiclass_mva`.
"""

from qlib.networks.closed import ClosedNetwork
from qlib.networks.multiclass import ClosedClass, MulticlassNetwork, OpenClass
from qlib.networks.open import OpenNetwork
from qlib.networks.station import Station
from qlib.networks.tandem import BlockingTandem

__all__ = [
    "BlockingTandem",
    "ClosedClass",
    "ClosedNetwork",
    "MulticlassNetwork",
    "OpenClass",
    "OpenNetwork",
    "Station",
]
