"""When each circulant is read and written, so that overlapped layers give the model's results.

A layer is read a circulant a cycle and then written back, while the next one is already being
read. The only hazard is a column that is read before its last update has landed. The schedule is
fixed when the core is generated, so the hardware has no interlock.
"""

from dataclasses import dataclass
from itertools import count

from cosetshape.support.arrays import Integers

_UNROLLED_ITERATIONS = 3


@dataclass(frozen=True)
class Delays:
    """The cycles that the datapath needs."""

    turnaround: int
    """From a layer's last read to its first write."""
    settling: int
    """From a column's write to its next read."""
    syndrome_check: int
    """From an iteration's last write to the next one's first, for the stop decision."""


@dataclass(frozen=True)
class Sizes:
    """What the lanes and their memories are built for.

    `columns`, `layers` and `edges` count the addresses of those memories, for all frames in the decoder.
    """

    lifting: int
    columns: int
    layers: int
    edges: int
    degree: int
    has_single_edges: bool
    counted: int
    """The number at which the steps' count of iterations stops."""


@dataclass(frozen=True)
class Visit:
    """One circulant. `place` is its rank in the layer, and `rotation` is applied as it is read."""

    column: int
    place: int
    rotation: int
    read: int
    write: int


@dataclass(frozen=True)
class Schedule:
    """Times count from an iteration's first read. Late writes fall into the next `period`.

    A column stays in memory as its last layer left it, which saves a second shifter. Between
    iterations, slot r of column c holds bit (r + `resting[c]`) mod Z.
    """

    layers: list[list[Visit]]
    period: int
    resting: list[int]
    lifting: int
    counted: int = 0

    @property
    def sizes(self) -> Sizes:
        degrees = list(map(len, self.layers))
        counts = len(self.resting), len(degrees), self.edges, max(degrees)
        return Sizes(self.lifting, *counts, 1 in degrees, self.counted)

    @property
    def edges(self) -> int:
        return sum(map(len, self.layers))

    @property
    def last_write(self) -> int:
        return max(visit.write for visit in self.layers[-1])


def _write_order(layers: list[list[int]], number: int) -> list[int]:
    """Columns that are needed again soonest go first."""

    def next_use(column: int) -> int:
        return next(step for step in count(1) if column in layers[(number + step) % len(layers)])

    return sorted(layers[number], key=next_use)


def _times(
    layers: list[list[int]], delays: Delays, in_order: bool
) -> list[dict[int, tuple[int, int]]]:
    """Read and write each circulant as early as can be, until the pattern has settled."""
    landed: dict[int, int] = {}
    clock = writer_free = 0
    for _ in range(_UNROLLED_ITERATIONS):
        iteration = []
        for number, columns in enumerate(layers):
            if in_order:
                # Each layer is read in the direction in which the one before it is written.
                reading = columns[::-1] if number % 2 else columns
                writing = reading[::-1]
            else:
                reading = sorted(columns, key=lambda column: landed.get(column, 0))
                writing = _write_order(layers, number)
            reads = {}
            for column in reading:
                clock = max(clock, landed.get(column, 0))
                if column == reading[-1]:
                    clock = max(clock, writer_free - delays.turnaround)
                reads[column], clock = clock, clock + 1
            writes = dict(zip(writing, count(clock - 1 + delays.turnaround)))
            landed |= {column: time + delays.settling for column, time in writes.items()}
            writer_free = max(writes.values()) + (
                delays.syndrome_check if columns is layers[-1] else 1
            )
            iteration.append({column: (reads[column], writes[column]) for column in columns})
    return iteration


def make_schedule(base: Integers, lifting: int, delays: Delays, *, in_order: bool) -> Schedule:
    """With `in_order`, a layer is read in column order, up or down, and written the other way."""
    rows = [row for row in base.tolist() if max(row) >= 0]
    layers = [[column for column, shift in enumerate(row) if shift >= 0] for row in rows]
    times = _times(layers, delays, in_order)
    origin = min(read for read, _ in times[0].values())
    resting = [next((s for s in column[::-1] if s >= 0), 0) for column in base.T.tolist()]
    held, visits = list(resting), []
    for row, timed in zip(rows, times, strict=True):
        layer = []
        for place, (column, (read, write)) in enumerate(timed.items()):
            rotation, held[column] = (row[column] - held[column]) % lifting, row[column]
            layer.append(Visit(column, place, rotation, read - origin, write - origin))
        visits.append(layer)
    flat = [visit for layer in visits for visit in layer]
    first_reads = {visit.column: visit.read for visit in reversed(flat)}
    period = max(
        max(visit.read for visit in flat) + 1,
        max(visit.write + delays.settling - first_reads[visit.column] for visit in flat),
        max(visit.write for visit in flat)
        + delays.syndrome_check
        - min(visit.write for visit in flat),
    )
    return Schedule(visits, period, resting, lifting)
