"""Reading a dump whose word width, and so whose sign bit, may differ from the vector set's."""

import math
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from cosetshape.identify.evidence.probes import DECISION_TAPS, LAYER_TAPS, SOFT_TAPS, TAPS
from cosetshape.io.dumps.dump import Dump
from cosetshape.io.dumps.forms import read_dump
from cosetshape.io.dumps.selection import Selection
from cosetshape.support.arrays import Integers, words_to_bits
from cosetshape.support.errors import InputError, suggestion
from cosetshape.support.taps import Tap
from cosetshape.vectors.reader import VectorSet
from cosetshape.vectors.readings import (
    RADIX_NAMES,
    Reading,
    dump_lengths,
    not_in_radix,
    radices_of,
    read_as,
)
from cosetshape.vectors.set_files import MAX_SET_BITS
from cosetshape.vectors.taps import standard_taps

_WIDEST, _WIDEST_BUS, _MOST_ITERATIONS = 16, 64, 10_000


@dataclass(frozen=True)
class Source:
    """A dump, and what its user says about it. `width` is that of its two's-complement words."""

    path: Path
    tap: str = "posterior"
    radix: str | None = None
    width: int | None = None
    selection: Selection = field(default_factory=Selection)
    ignore_surplus: bool = False


@dataclass(frozen=True)
class Words:
    """One way to read a dump. `values` has a row for each frame, layer or iteration."""

    values: Integers
    description: str
    dump: Dump


def _format(vectors: VectorSet, name: str) -> tuple[Tap, list[int] | range]:
    """A tap that takes the words as they are written, and the lengths that the dump may have."""
    scheme, raw = vectors.scheme, Tap(_WIDEST_BUS, 1)
    code, n = scheme.code, scheme.code.checks.length
    if name == "decoded" and code.codewords > 1:
        raise InputError(f"a frame has {code.codewords} codewords; allowed for decisions: codeword")
    if name in DECISION_TAPS:
        tap = standard_taps(scheme)[name]
        return tap, dump_lengths(tap, vectors.frames)
    if name in LAYER_TAPS:
        edges = len(code.checks.columns), len(scheme.decoder.code.reached_checks().columns)
        unit = n if name == "layer_posterior" else math.gcd(*edges)
        return raw, range(unit, MAX_SET_BITS, unit)
    sizes = [code.k] * (code.codewords == 1) + [code.n] if name == "posterior" else [code.codewords]
    return raw, [vectors.frames * size for size in sizes]


def _without_surplus(reading: Reading, length: int) -> Reading:
    """The first `length` words. Surplus words are dropped, so they do not affect the inferred width."""
    used, codes = np.unique(reading.codes[:length], return_inverse=True)
    return replace(reading, values=reading.values[used], known=reading.known[used], codes=codes)


def _require_whole(reading: Reading, dump: Dump, name: str) -> None:
    lengths = dump.lengths[:1] if name in DECISION_TAPS else dump.lengths
    if len(reading) not in lengths:
        allowed = f"{'a multiple of ' * (name in LAYER_TAPS)}{lengths[0]}"
        if name == "posterior" and len(lengths) > 1:
            allowed = f"{lengths[1]}, or {lengths[0]} for the information bits alone"
        raise dump.doubt or InputError(
            f"{dump.path} has {len(reading)} words; allowed for {name} of this set: {allowed}"
        )
    if unknown := reading.unknown_words():
        first = int(reading.known[reading.codes].argmin())
        raise InputError(
            f"{dump.path}: {unknown} words are unknown (X or Z), skipped or too wide, the first "
            f"being word {first}; allowed: a value in each"
        )


def _signed(raw: Integers, width: int | None, mostly_one_sign: bool) -> list[tuple[Integers, str]]:
    """The possible signed readings. A negative word has its top bit set, so the largest shows the width."""
    if width is None and raw.min() < 0:
        return [(raw, "")]
    bits = width or max(int(raw.max()).bit_length(), 2)
    sign, words = 1 << bits - 1, raw.astype(object)
    if not np.isin(words >> bits - 1, [-1, 0, 1]).all():
        extended = (1 << max(int(raw.max()).bit_length() - bits + 1, 1)) - 1
        if not np.isin(words >> bits - 1, [0, extended]).all():
            return []
    as_complement = ((words & 2 * sign - 1) ^ sign) - sign, f", {bits}-bit two's complement"
    # If nearly all LLRs have one sign, the dump may have no negative word.
    return (
        [(raw, ", none negative"), as_complement]
        if mostly_one_sign and not width
        else [as_complement]
    )


def _values(
    reading: Reading, source: Source, tap: Tap, mostly_one_sign: bool
) -> list[tuple[Integers, str]]:
    """The possible values of the words, each with a description. Empty if the tap cannot hold them."""
    if source.tap in DECISION_TAPS:
        words = reading[:].tolist()
        return [(words_to_bits(words, tap.width), "")] if reading.fits else []
    distinct = np.where(reading.known, reading.values, 0)
    low, high = 0, _MOST_ITERATIONS if source.tap == "iterations" else 1
    interpretations = [(distinct, "")]
    if source.tap in SOFT_TAPS:
        low, high = -(1 << _WIDEST - 1), (1 << _WIDEST - 1) - 1
        interpretations = _signed(distinct, source.width, mostly_one_sign)
    return [
        (values.astype(np.int16)[reading.codes], description)
        for values, description in interpretations
        if low <= values.min() and values.max() <= high
    ]


def _likeliest_first(dump: Dump, source: Source, tap: Tap) -> list[int]:
    """The radices to try. A long dump's digits show its radix, but those of a few counts may not."""
    words = dump.spellings[1:]
    digits, padded = max(map(len, words), default=0), any(word[0] == "0" != word for word in words)
    if tap.bit_vector:
        return [2, 16, 10] if digits > tap.width // 2 else [16, 10, 2]
    if source.tap in SOFT_TAPS:
        return [2, 10, 16]
    others = [16, 10] if padded or source.path.suffix.lower() == ".hex" else [10, 16]
    return [2, *others] if digits + padded > 3 else [*others, 2]


def read_words(vectors: VectorSet, source: Source, llr: Integers) -> list[Words]:
    """Every way to read the dump as its tap, the likeliest first."""
    name = source.tap
    if name not in TAPS:
        raise InputError(f"tap = {name!r}{suggestion(name, TAPS)}; allowed: {', '.join(TAPS)}")
    if source.width is not None and not 2 <= source.width <= _WIDEST_BUS:
        raise InputError(f"width = {source.width}; allowed: a whole number from 2 to {_WIDEST_BUS}")
    tap, lengths = _format(vectors, name)
    dump = Dump(source.path, lengths, tap.width if tap.bit_vector else _WIDEST)
    read_dump(dump, source.selection)
    radices = radices_of(dump, source.radix, _likeliest_first(dump, source, tap))
    readings = {}
    for radix in radices:
        with suppress(ValueError):
            readings[radix] = reading = read_as(dump, radix, tap)
            if source.ignore_surplus and name not in LAYER_TAPS:
                readings[radix] = _without_surplus(reading, lengths[0 if tap.bit_vector else -1])
    if not readings:
        raise dump.doubt or not_in_radix(dump, radices[-1])
    whole = {r: each for r, each in readings.items() if not each.unknown_words()} or readings
    shape = (-1, lengths[0]) if name in LAYER_TAPS else (len(llr), -1)
    found: list[Words] = []
    for radix, reading in whole.items():
        _require_whole(reading, dump, name)
        for values, description in _values(reading, source, tap, abs(np.sign(llr).mean()) > 0.5):
            rows = values.reshape(shape) if name in (*SOFT_TAPS, *DECISION_TAPS) else values
            if not any(np.array_equal(rows, other.values) for other in found):
                found.append(Words(rows, RADIX_NAMES[radix] + description, dump))
    if not found:
        allowed = {"iterations": f"0 to {_MOST_ITERATIONS}", "converged": "0 and 1"}.get(name)
        bits = tap.width if tap.bit_vector else min(source.width or _WIDEST, _WIDEST)
        raise dump.doubt or InputError(
            f"{dump.path} has words that {name} cannot hold; allowed: {allowed or f'{bits} bits'}"
        )
    if name == "iterations" and len(found) > 1:
        ways = " or ".join(each.description for each in found)
        dump.notes.append(
            f"{dump.path} could be {ways}; they are tried in this order, or use --radix"
        )
    # Many soft words that all lack a letter are not hexadecimal.
    if name in SOFT_TAPS and len(dump.spellings) > 32:
        return [each for each in found if each.description[:3] == found[0].description[:3]]
    return found
