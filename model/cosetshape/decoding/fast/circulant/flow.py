"""The data flow of one layered iteration: which edge wrote the posterior that each edge reads."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.support.arrays import Integers

MERGE = -1
"""Marks a row that is not a check, but adds up a parallel layer's changes to a shared column.

Its first edge reads the posterior from before the layer and holds the result. The others read
what the layer's edges wrote.
"""
UNVISITED = -1


@dataclass(frozen=True)
class Flow:
    """Rows in update order. A band is a layer's checks, or its merge rows of one degree.

    An edge's source is the edge that wrote its posterior. If that is not an earlier edge, the value
    comes from the previous iteration.
    """

    checks: Integers  # for each row
    bands: Integers
    degrees: Integers
    columns: Integers  # for each edge
    sources: Integers
    last_writers: Integers  # for each column, the edge that writes it last, or `UNVISITED`


def trace_flow(checks: ParityChecks, layer_size: int, parallel: bool) -> Flow:
    # Until an edge has written column c, the entry for c is ~c.
    last_writers, degrees = ~np.arange(checks.length), np.diff(checks.starts).astype(np.int64)
    bands: list[tuple[Integers, ...]] = []
    count = 0
    for first, end in pairwise(range(0, checks.count + 1, layer_size)):
        columns = checks.columns[checks.starts[first] : checks.starts[end]].astype(np.int64)
        edges, sources = count + np.arange(len(columns)), last_writers[columns]
        order = np.argsort(columns, kind="stable")
        _, leaders, hits = np.unique(columns[order], return_index=True, return_counts=True)
        if not parallel:
            followers = np.flatnonzero(np.diff(columns[order]) == 0) + 1
            sources[order[followers]] = edges[order[followers - 1]]
        lasts = order[leaders + hits - 1]
        last_writers[columns[lasts]] = edges[lasts]
        rows = first + np.flatnonzero(degrees[first:end])
        bands.append((rows, degrees[rows], columns, sources))
        count += len(columns)
        for times in np.unique(hits[hits > 1]) if parallel else ():
            merged = order[leaders[hits == times, None] + np.arange(times)]
            shared, each = columns[merged[:, 0]], np.ones(len(merged), np.int64)
            reads = np.column_stack([sources[merged[:, 0]], edges[merged]]).ravel()
            bands.append((each * MERGE, each * (times + 1), shared.repeat(times + 1), reads))
            last_writers[shared] = count + np.arange(0, len(reads), times + 1)
            count += len(reads)
    rows, degrees, columns, sources = map(np.concatenate, zip(*bands, strict=True))
    sources[sources < 0] = last_writers[~sources[sources < 0]]
    numbers = np.repeat(np.arange(len(bands)), [len(band[0]) for band in bands])
    return Flow(rows, numbers, degrees, columns, sources, np.maximum(last_writers, UNVISITED))
