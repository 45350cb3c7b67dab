"""A soak's frames, a chunk at a time. Each depends only on the seed and its number."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from cosetshape import Scheme, VectorSet, simulate
from cosetshape.support.arrays import Integers
from cosetshape.vectors.faults.decoder.entries import Entry
from cosetshape.vectors.faults.decoder.harsh import HarshFrames
from cosetshape.vectors.manifest import GivenEntry
from cosetshape.vectors.reader import tap_rows
from cosetshape.vectors.taps import TapValues, frame_values, standard_taps, taps_from
from cosetshape.vectors.writer import write_cases

_CHUNK_BITS, _FEWEST_FRAMES = 400_000, 4
HARSH_EVERY = 4
"""If the core has a decoder, the last of every this many frames is a harsh (stress) frame."""


@dataclass(frozen=True, eq=False)
class Chunk(VectorSet):
    """A vector set held only in memory. It takes its scheme and tables from the set `like`."""

    like: VectorSet
    values: TapValues

    @cached_property
    def scheme(self) -> Scheme:
        return self.like.scheme


@tap_rows.register
def _(chunk: Chunk, name: str) -> Integers:
    values = chunk.values[name]
    is_bits = standard_taps(chunk.scheme)[name].bit_vector
    return values if is_bits else values.reshape(chunk.frames, -1)  # type: ignore[return-value]


class SoakFrames:
    """Random frames of a vector set's scheme and SNR, and harsh ones if they have an `entry`."""

    def __init__(self, like: VectorSet, seed: int, entry: Entry | None = None) -> None:
        snr_db = like.manifest["snr_db"]
        assert snr_db is not None
        self._like, self.scheme, self._snr_db, self._seed = like, like.scheme, snr_db, seed
        self._harsh, self._kind = entry and HarshFrames(entry, seed), "soak" if entry else "random"
        self._first_tap = entry.first_tap if entry else "message"

    def _frames(self, numbers: range) -> TapValues:
        frames = simulate(
            self.scheme, self._snr_db, len(numbers), seed=self._seed, first_frame=numbers.start
        )
        values = frame_values(frames)
        if not self._harsh:
            return values
        values = {
            name: values[name] for name in taps_from(self.scheme, self._first_tap) if name in values
        }
        if turns := range(numbers.start // HARSH_EVERY, numbers.stop // HARSH_EVERY):
            for name, harsh in self._harsh.taps(turns).items():
                values[name] = values[name].copy()
                values[name][(-1 - numbers.start) % HARSH_EVERY :: HARSH_EVERY] = harsh
        return values

    def _batches(self, numbers: range) -> Iterator[TapValues]:
        size = max(_CHUNK_BITS // self.scheme.widest_stage, _FEWEST_FRAMES)
        return (self._frames(numbers[at : at + size]) for at in range(0, len(numbers), size))

    def chunks(self, numbers: range) -> Iterator[VectorSet]:
        for values in self._batches(numbers):
            manifest = self._like.manifest.copy()
            manifest["frames"] = len(values["decoded"])
            manifest["cases"] = [{"kind": self._kind, "frames": manifest["frames"]}]
            yield Chunk(self._like.folder, manifest, self._like, values)

    def save(self, numbers: range, folder: Path) -> VectorSet:
        cases = ((self._kind, values) for values in self._batches(numbers))
        if self._first_tap == "message":
            return write_cases(
                self.scheme, folder, self._snr_db, self._seed, cases, frame_numbers=numbers
            )
        given: GivenEntry = {"tap": self._first_tap, "saturated": None}
        return write_cases(
            self.scheme, folder, None, None, cases, given=given, frame_numbers=numbers
        )
