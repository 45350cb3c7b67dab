"""Items as the rows of words that bench/source.h sends and bench/sink.h expects."""

from collections.abc import Collection, Sequence
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from cosetshape_cosim.drivers.batch import WORD, Batch, Items, Words
from cosetshape_cosim.drivers.items import (
    Item,
    Violation,
    beats_before,
    marked_inputs,
    marked_outputs,
)
from cosetshape_cosim.drivers.ports import MARKS, Beat, StreamPorts
from cosetshape_cosim.soak.protocol import Place, Wiring, words_for

Rows = NDArray[np.uint64]
_STARTS_ITEM, _NO_ROWS = np.uint64(8), np.empty(0, np.uint64)


def _numbers(values: list[int], width: int) -> Rows:
    if width <= WORD:
        return np.array(values, np.uint64)
    words = words_for(width)
    data = b"".join([value.to_bytes(words * WORD // 8, "little") for value in values])
    return np.frombuffer(data, np.uint64).reshape(len(values), words)


def _values(beats: list[Beat], name: str, width: int = 1) -> Rows:
    return _numbers([beat.get(name, 0) for beat in beats], width)


def _has(beats: list[Beat], name: str) -> Rows:
    return np.frombuffer(bytes([name in beat for beat in beats]), np.uint8).astype(np.uint64)


def _ones_at(places: Sequence[int] | NDArray[np.int64], length: int) -> Rows:
    column = np.zeros(length, np.uint64)
    column[places] = 1
    return column


def _flags(*columns: Rows) -> Rows:
    """Pack columns of 0 and 1 into flag words, the first column in bit 0."""
    return np.bitwise_or.reduce([column << np.uint64(bit) for bit, column in enumerate(columns)])


def _require_fields(stream: StreamPorts, beats: list[Beat], optional: Collection[str]) -> None:
    """Refuse beats with a field that the design lacks, which would silently go unsent or uncompared."""
    if lacking := set().union(*beats) - {*stream.fields, *stream.dropped, *optional}:
        raise Violation(
            f"a beat has the field {min(lacking)!r}, and the design has {', '.join(stream.fields)}"
        )


def input_rows(wiring: Wiring, items: Sequence[Item]) -> Rows:
    stream = wiring.ports.inputs
    marked = [marked_inputs(item.inputs, stream) for item in items]
    beats = list(chain.from_iterable(marked))
    _require_fields(stream, beats, MARKS)
    starts = np.cumsum([0, *map(len, marked[:-1])])[[bool(item.outputs) for item in items]]
    first = _values(beats, "first")
    opens = first if stream.opener == "first" else _values(beats, stream.opener)
    tells = _has(beats, stream.by_frame[0] if stream.by_frame else "data")
    pulses = _values(beats, "pulse_before")
    flags = _flags(_has(beats, "data"), first, opens, _ones_at(starts, len(beats)), tells, pulses)
    fields = (_values(beats, name, at.width) for name, at in wiring.places(stream).items())
    return np.column_stack([flags, *fields])


def expected_rows(wiring: Wiring, items: Sequence[Item]) -> Rows:
    stream = wiring.ports.outputs
    beats = [beat for item in items for beat in marked_outputs(item.outputs, stream.fields)]
    if not beats:
        return _NO_ROWS
    _require_fields(stream, beats, ())
    masks = []
    if any(item.masks for item in items):
        masks = [mask for item in items for mask in item.masks or [{}] * len(item.outputs)]
    edges = np.cumsum([0, *(len(item.outputs) for item in items if item.outputs)])
    columns = [_flags(_ones_at(edges[:-1], len(beats)), _ones_at(edges[1:] - 1, len(beats)))]
    compared = np.zeros(len(beats), np.uint64)
    for name, at in wiring.places(stream).items():
        given, values = _has(beats, name), _values(beats, name, at.width)
        compared |= given
        if masks:
            columns += [_flags(given, _has(masks, name)), values, _values(masks, name, at.width)]
        else:
            columns += [given, values, np.zeros_like(values)]
    if not compared.all():
        raise Violation(f"a beat expects no field, and the design has {', '.join(stream.fields)}")
    return np.column_stack(columns)


def _filled(
    like: Rows, places: dict[str, Place], fields: dict[str, Words], gaps: tuple[int, int, int]
) -> Rows:
    """A copy of one item's rows for each item of a batch, with that item's values.

    `gaps` has three counts: the flag words before each field's value, the masks after it, and the
    rows before the first beat.
    """
    (before, copies, first), column = gaps, 1
    rows = np.tile(like, (len(fields["data"]), 1, 1))
    for name, at in places.items():
        size = words_for(at.width)
        if (values := fields.get(name)) is not None:
            start, used = column + before, min(size, values.shape[2])
            rows[:, first : first + values.shape[1], start : start + used] = values[..., :used]
        column += before + size * (1 + copies)
    return rows


def _rows_by_item(wiring: Wiring, batch: Batch, part: slice) -> tuple[Rows, Rows]:
    """Silent items have their expected rows too."""
    source, sink, like = (
        wiring.ports.inputs,
        wiring.ports.outputs,
        [batch.item_with_outputs(part.start)],
    )
    inputs, outputs = (
        {name: each[part] for name, each in side.items()} for side in (batch.inputs, batch.outputs)
    )
    before = len(beats_before(source))
    sent = _filled(input_rows(wiring, like), wiring.places(source), inputs, (0, 0, before))
    expected = _filled(expected_rows(wiring, like), wiring.places(sink), outputs, (1, 1, 0))
    if batch.silent is not None:
        sent[batch.silent[part], 0, 0] &= ~_STARTS_ITEM
    return sent, expected


def batch_rows(wiring: Wiring, batch: Items, part: slice) -> tuple[Rows, Rows]:
    """The rows that `input_rows` and `expected_rows` would give for a `part` of a batch."""
    if isinstance(batch, Batch):
        sent, expected = _rows_by_item(wiring, batch, part)
        return sent, expected if batch.silent is None else expected[~batch.silent[part]]
    owners, by_owner = batch.owners[part].tolist(), {}
    for owner in set(owners):
        rows = batch.rows[part][batch.owners[part] == owner]
        span = slice(int(rows[0]), int(rows[-1]) + 1)
        by_owner[owner] = zip(*_rows_by_item(wiring, batch.batches[owner], span), strict=True)
    pairs = [next(by_owner[owner]) for owner in owners]
    silent = [False] * len(pairs) if batch.silent is None else batch.silent[part]
    due = [pair[1].ravel() for pair, skipped in zip(pairs, silent, strict=True) if not skipped]
    return np.concatenate([pair[0].ravel() for pair in pairs]), np.concatenate([_NO_ROWS, *due])
