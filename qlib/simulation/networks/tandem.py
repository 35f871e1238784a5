"""The blocking tandem. Nobody overtakes, so a recursion over customers replaces the calendar."""

from array import array
from functools import cached_property

import numpy as np

from qlib.networks import BlockingTandem
from qlib.simulation.estimates import BATCHES, Estimate, batch_ratio
from qlib.simulation.networks.run import NetworkRun
from qlib.simulation.networks.visits import Visits, areas, require_room
from qlib.simulation.progress import blocks
from qlib.validation import Array


class TandemRun(NetworkRun):
    """A simulated blocking tandem. `lost` has the times of the arrivals that were turned away.

    A blocked customer counts as waiting at the stage it holds, whose server is not busy.
    """

    def __init__(self, model: BlockingTandem, visits: list[Visits], lost: Array) -> None:
        super().__init__(model, visits, [1] * len(visits))
        self.lost = lost

    @cached_property
    def _busy(self) -> Array:
        busy = []
        for v in self._visits:
            starts = np.maximum(v.arrivals, np.append(0.0, v.departures[:-1]))
            times = np.append(0.0, np.column_stack([starts, starts + v.works]))
            busy.append(areas(times, np.arange(len(times)) % 2, self._edges))
        return np.column_stack(busy)

    @cached_property
    def _queued(self) -> Array:
        queued = self._by_time(lambda n, c: n) - self._busy
        return np.where(queued > 1e-10 * self.end, queued, 0.0)  # less than that is rounding

    @cached_property
    def prob_block(self) -> Estimate:
        """The fraction of arrivals that are lost."""
        lost = self._totals(self.lost)
        return batch_ratio(lost, lost + self._totals(self._visits[0].arrivals)).clipped(0, 1)

    def _rare(self) -> list[str]:
        waiting = super()._rare()
        if self.model.buffers[-1] == 0:  # nobody can wait at such a last stage
            waiting = [text for text in waiting if text != f"waiting at {self.labels[-1]}"]
        seldom = np.count_nonzero(self._totals(self.lost)) < BATCHES / 2
        return [*waiting, "lost arrivals"] if seldom else waiting


def simulate_tandem(model: BlockingTandem, customers: int, rng: np.random.Generator) -> TandemRun:
    """A customer leaves a stage once served, and once there is room at the next.

    With r places at stage i + 1, its server's included, and B_i(n) the service of admitted
    customer n: left_i(n) = max(max(left_{i−1}(n), left_i(n − 1)) + B_i(n), left_{i+1}(n − r)).
    """
    stages = len(model.buffers)
    require_room(customers * stages)
    arrivals = rng.exponential(1 / model.arrival_rate, customers).cumsum()
    works = rng.exponential(1 / model.service_rates, (customers, stages))
    rooms = [min(places + 1, customers) for places in model.buffers]
    # Imaginary earlier customers, gone by time 0, give the first real ones someone to follow.
    left = [array("d", [0.0]) * room for room in rooms]
    steps = list(zip(left, [*left[1:], array("d", [0.0])], [*rooms[1:], 1], strict=True))
    admitted = np.zeros(customers, dtype=bool)
    for block in blocks(customers):
        rows = zip(arrivals[block].tolist(), works[block].tolist(), strict=True)
        for n, (time, needs) in enumerate(rows, block.start):
            if left[0][-rooms[0]] <= time:
                admitted[n] = True
                for (here, ahead, room), work in zip(steps, needs, strict=True):
                    time = max(max(time, here[-1]) + work, ahead[-room])
                    here.append(time)

    visits, came = [], arrivals[admitted]
    for i, room in enumerate(rooms):
        went, exits = np.array(left[i])[room:], np.full(len(came), i == stages - 1)
        stage = Visits(
            came, went, works[admitted, i], exits, np.zeros(len(came), np.int16), arrivals[-1]
        )
        visits.append(stage.only(came <= stage.end))
        came = went
    return TandemRun(model, visits, arrivals[~admitted])
