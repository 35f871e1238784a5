"""From a log of arrivals to a decision: read it, test it, replay it, and size the station.

The method of lecture 16 is in `log`, `assumptions`, `prediction`, `replaying`, `capacity` and
`diagnosis`. The other files hold no queueing theory: they serve `reading`, which takes a file
through `files`, `headers` and `columns` to cells of text, through `quantities`, `timestamps`,
`dates`, `clocks` and `timeline` to seconds, and has `audit` account for every row.
"""

from qlib.logs.capacity import fewest_servers
from qlib.logs.diagnosis import diagnose
from qlib.logs.errors import AmbiguousError
from qlib.logs.log import Log
from qlib.logs.prediction import predict
from qlib.logs.reading import read_log
from qlib.logs.replaying import replay

__all__ = ["AmbiguousError", "Log", "diagnose", "fewest_servers", "predict", "read_log", "replay"]
