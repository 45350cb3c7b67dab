"""A decoder's dumps for several vector sets, and their archive, which a later identification reads."""

import io
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cosetshape.identify.evidence.probes import LAYER_TAPS, Taps
from cosetshape.identify.evidence.reading import Source
from cosetshape.support.arrays import Integers
from cosetshape.support.errors import InputError
from cosetshape.support.files import read_bytes
from cosetshape.vectors.probes import probe_set
from cosetshape.vectors.reader import VectorSet
from cosetshape.vectors.taps import DECODER_PROBES

EARLIER_FILE = "earlier.npz"


class Dumped(NamedTuple):
    """A vector set, and the dumps of a decoder that was run on it."""

    vectors: VectorSet
    sources: Sequence[Source]


@dataclass(frozen=True, eq=False)
class Record:
    """LLRs with a row for each codeword, and the words that the decoder gave for them."""

    llr: Integers
    taps: Taps

    @property
    def traced(self) -> bool:
        return not self.taps.keys().isdisjoint(LAYER_TAPS)


def with_probes_apart(dumped: Dumped) -> Iterator[Dumped]:
    """Split off the dumps of a set's probes, which are treated as dumps of a separate set."""
    vectors, sources = dumped
    names = [source.tap for source in sources]
    if twice := next((name for name in names if names.count(name) > 1), None):
        raise InputError(f"two dumps are taken for {twice}; name each one's tap with --tap")
    if of_frames := [source for source in sources if not source.tap.startswith("probe_")]:
        yield Dumped(vectors, of_frames)
    if of_probes := [source for source in sources if source.tap.startswith("probe_")]:
        vectors.tap("probe_llr")
        probes = probe_set(vectors, DECODER_PROBES)
        assert probes
        yield Dumped(
            probes, [replace(each, tap=each.tap.removeprefix("probe_")) for each in of_probes]
        )


def require_one_decoder(sets: Sequence[VectorSet]) -> None:
    def code_and_llr_format(vectors: VectorSet) -> tuple[object, ...]:
        scheme, formats = vectors.scheme, vectors.scheme.settings.demapper
        return scheme.code.checks.digest, scheme.n, scheme.k, formats.llr_bits, formats.llr_frac

    for other in sets[1:]:
        if code_and_llr_format(other) != code_and_llr_format(sets[0]):
            raise InputError(
                f"{other.folder} has another code or format of LLRs than {sets[0].folder}; "
                "allowed: sets that one decoder can take"
            )


def merged(records: Sequence[Record]) -> list[Record]:
    """Concatenate the records that have the same taps. A record with layer taps comes first."""
    groups: dict[object, list[Record]] = {}
    for record in records:
        shapes = frozenset((tap, words.shape[1:]) for tap, words in record.taps.items())
        groups.setdefault(shapes, []).append(record)
    whole = [
        Record(
            np.concatenate([each.llr for each in group]),
            {tap: np.concatenate([each.taps[tap] for each in group]) for tap in group[0].taps},
        )
        for group in groups.values()
    ]
    if sum(record.traced for record in whole) > 1:
        raise InputError(
            "the sets with layer dumps have different taps; allowed: the same taps for each"
        )
    return sorted(whole, key=lambda record: not record.traced)


def archived(records: Sequence[Record]) -> dict[str, bytes]:
    """The records as a file for a vector set: its name and its bytes."""
    arrays = {
        f"{number}.{name}": words
        for number, record in enumerate(records)
        for name, words in ({"llr": record.llr} | record.taps).items()
    }
    np.savez_compressed(archive := io.BytesIO(), **arrays)  # type: ignore[arg-type]
    return {EARLIER_FILE: archive.getvalue()}


def earlier_records(vectors: VectorSet) -> list[Record]:
    """The records stored by the identification that wrote this set, if one did."""
    by_number: dict[str, Taps] = {}
    if EARLIER_FILE in vectors.manifest.get("files", {}):
        with np.load(io.BytesIO(read_bytes(vectors.folder / EARLIER_FILE))) as arrays:
            for key in arrays:
                number, name = key.split(".")
                by_number.setdefault(number, {})[name] = arrays[key]
    return [Record(taps.pop("llr"), taps) for taps in by_number.values()]
