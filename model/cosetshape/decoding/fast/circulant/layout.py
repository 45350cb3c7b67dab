"""Cutting a flow into batches of rows, and choosing where each edge writes its posterior.

Edge k of a band's rows writes a strip, a contiguous buffer of its own, in row order whatever the
circulant's shift. So a write is always one whole vector, and its unused lanes do no harm. A read
finds its values in order in an earlier strip, except where a circulant wraps round: there two loads
are spliced.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cosetshape.decoding.fast.circulant.flow import MERGE, UNVISITED, Flow
from cosetshape.decoding.fast.circulant.kernel import Batches, Homes, Placement, Reads
from cosetshape.decoding.fast.stream import Checks
from cosetshape.support.arrays import Flags, Integers


def _starts(counts: Integers) -> Integers:
    return np.concatenate([[0], np.cumsum(counts)])


@dataclass(frozen=True)
class Layout:
    """A flow laid out in vectors of `width` lanes. Offsets are in elements, as `Memory.places` are."""

    flow: Flow
    width: int

    @cached_property
    def _rows(self) -> Integers:
        """The row of each edge."""
        return np.repeat(np.arange(len(self.flow.degrees)), self.flow.degrees)

    @cached_property
    def _carried(self) -> Flags:
        """Whether an edge reads a value of the previous iteration."""
        return self.flow.sources >= np.arange(len(self._rows))

    @cached_property
    def _first_rows(self) -> Integers:
        """Each batch's first row. Its rows share a band and a degree, and none depends on another."""
        flow = self.flow
        writers = np.where(self._carried, -1, self._rows[flow.sources])
        waits_for = np.maximum.reduceat(writers, _starts(flow.degrees)[:-1])
        differs = np.flatnonzero(np.diff(flow.bands) | np.diff(flow.degrees))
        waits_for[differs + 1] = differs
        firsts = [0]
        for row, latest in enumerate(waits_for.tolist()):
            if latest >= firsts[-1] or row - firsts[-1] == self.width:
                firsts.append(row)
        return np.array(firsts)

    @cached_property
    def _sizes(self) -> Integers:
        return np.diff(self._first_rows, append=len(self.flow.degrees))

    @cached_property
    def _edge_starts(self) -> Integers:
        """Where each batch's vectors of edges start, and where the last end."""
        return _starts(self.flow.degrees[self._first_rows])

    @cached_property
    def _edge_positions(self) -> tuple[Integers, Integers, Integers]:
        """For each edge: its batch, its number within its row, and its lane."""
        batches = np.repeat(np.arange(len(self._sizes)), self._sizes)[self._rows]
        numbers = np.arange(len(batches)) - _starts(self.flow.degrees)[self._rows]
        return batches, numbers, self._rows - self._first_rows[batches]

    @cached_property
    def _offsets(self) -> Integers:
        """The offset of each batch within its band's strips."""
        flow, bands = self.flow, self.flow.bands[self._first_rows]
        # Spare lanes would overwrite what a band has yet to read from its own strips.
        reader, writer = flow.bands[self._rows], flow.bands[self._rows[flow.sources]]
        in_place = np.isin(bands, reader[self._carried & (reader == writer)])
        ends = _starts(np.where(in_place, self.width, self._sizes))
        return np.asarray(ends[:-1] - ends[np.searchsorted(bands, bands)])

    @cached_property
    def _strips(self) -> Integers:
        """The strip of each edge. A strip is reused as soon as it has been read, while it is in cache."""
        flow, most = self.flow, int(self.flow.degrees.max())
        bands, forever = flow.bands[self._rows], flow.bands[-1] + 1
        names = bands * most + self._edge_positions[1]
        last_read = np.arange(forever * most) // most
        np.maximum.at(last_read, names[flow.sources], np.where(self._carried, forever, bands))
        strips, count = np.zeros_like(last_read), 0
        free: list[int] = []
        freed_after = defaultdict[int, list[int]](list)
        for name in np.flatnonzero(np.bincount(names)).tolist():
            for band in sorted(band for band in freed_after if band < name // most):
                free += freed_after.pop(band)
            if free and last_read[name] < forever:
                strips[name] = free.pop()
            else:
                strips[name], count = count, count + 1
            freed_after[int(last_read[name])].append(int(strips[name]))
        return strips[names]

    @cached_property
    def _written(self) -> Integers:
        """The offset that each edge writes. Room for one row's spliced vectors precedes the strips."""
        batches, _, lanes = self._edge_positions
        length = (-(-self._offsets.max() // self.width) + 1) * self.width
        before = self.flow.degrees.max() * self.width
        return np.asarray(before + self._strips * length + self._offsets[batches] + lanes)

    @cached_property
    def _homes(self) -> Integers:
        """Where each column's posterior lies between iterations."""
        unvisited = self.flow.last_writers == UNVISITED
        beyond = self._written.max() + self.width + np.cumsum(unvisited)
        return np.where(unvisited, beyond, self._written[self.flow.last_writers])

    def _origins(self, places: Integers) -> Integers:
        """(vectors, lanes): the load offset that puts each lane's value in that lane, or −1 if unused."""
        batches, numbers, lanes = self._edge_positions
        origins = np.full((self._edge_starts[-1], self.width), -1, np.int32)
        origins[self._edge_starts[batches] + numbers, lanes] = places - lanes
        return origins

    def _reads(self, places: Integers) -> Reads:
        origins = self._origins(places)
        vectors, cuts = np.nonzero((origins[:, 1:] != origins[:, :-1]) & (origins[:, 1:] >= 0))
        batches = np.searchsorted(self._edge_starts, vectors, "right") - 1
        spliced = (vectors - self._edge_starts[batches]) * self.width
        lower = np.where(np.diff(vectors, prepend=-1) > 0, origins[vectors, 0], spliced)
        splices = np.column_stack([spliced, lower, origins[vectors, cuts + 1], cuts + 1])
        found = origins[:, 0].astype(np.uint32)
        found[vectors] = spliced
        starts = np.searchsorted(vectors, self._edge_starts)
        return Reads(found, starts.astype(np.uint32), splices.astype(np.uint32, order="C"))

    def _batches(self, checks: Checks) -> Batches:
        leaders = self.flow.checks[self._first_rows]
        lanes = ~np.uint64(0) >> (64 - self._sizes).astype(np.uint64)
        lanes[leaders == MERGE] = 0
        starts = self._edge_starts.astype(np.uint32)
        return Batches(starts, lanes, checks.layers[leaders], checks.signs[leaders])

    def _runs_of_homes(self) -> Homes:
        homes, width = self._homes, self.width
        firsts = np.flatnonzero(np.diff(homes, prepend=-1) != 1)
        lengths = np.diff(firsts, append=len(homes))
        long = lengths >= width
        whole = [
            min(column, first + length - width)
            for first, length in zip(firsts[long].tolist(), lengths[long].tolist(), strict=True)
            for column in range(first, first + length, width)
        ]
        columns = np.array(whole, np.int64), np.flatnonzero(np.repeat(~long, lengths))
        return Homes(*(np.column_stack([each, homes[each]]).astype(np.uint32) for each in columns))

    def placement(self, checks: Checks) -> Placement:
        return Placement(
            self._batches(checks),
            updating=self._reads(self._written[self.flow.sources]),
            testing=self._reads(self._homes[self.flow.columns]),
            targets=self._origins(self._written)[:, 0].astype(np.uint32),
            homes=self._runs_of_homes(),
            vectors=int(max(self._homes.max(), self._written.max())) // self.width + 2,
        )
