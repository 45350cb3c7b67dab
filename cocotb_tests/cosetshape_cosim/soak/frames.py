"""A soak's frames, a chunk at a time. Each depends only on the seed and its number."""

from collections.abc import Iterator
from pathlib import Path

from cosetshape import VectorSet, simulate
from cosetshape.vectors.faults.decoder.entries import Entry
from cosetshape.vectors.faults.decoder.harsh import HarshFrames
from cosetshape.vectors.held import HeldSet
from cosetshape.vectors.manifest import GivenEntry
from cosetshape.vectors.set_files import most_frames
from cosetshape.vectors.taps import TapValues, frame_values, taps_from
from cosetshape.vectors.writer import write_cases

_CHUNK_BITS, _FEWEST_FRAMES = 400_000, 4
HARSH_EVERY = 4
"""If the core has a decoder, the last of every this many frames is a harsh (stress) frame."""


class SoakFrames:
    """Random frames of a vector set's scheme and SNR, and harsh ones if they have an `entry`."""

    def __init__(self, like: VectorSet, seed: int, entry: Entry | None = None) -> None:
        snr_db = like.manifest["snr_db"]
        assert snr_db is not None
        self._like, self.scheme, self._snr_db, self._seed = like, like.scheme, snr_db, seed
        self._harsh, self.kind = entry and HarshFrames(entry, seed), "soak" if entry else "random"
        self.first_tap = entry.first_tap if entry else "message"

    def frames(self, numbers: range) -> TapValues:
        frames = simulate(
            self.scheme, self._snr_db, len(numbers), seed=self._seed, first_frame=numbers.start
        )
        values = frame_values(frames)
        if not self._harsh:
            return values
        values = {
            name: values[name] for name in taps_from(self.scheme, self.first_tap) if name in values
        }
        if turns := range(numbers.start // HARSH_EVERY, numbers.stop // HARSH_EVERY):
            for name, harsh in self._harsh.taps(turns).items():
                values[name] = values[name].copy()
                values[name][(-1 - numbers.start) % HARSH_EVERY :: HARSH_EVERY] = harsh
        return values

    def _batches(self, numbers: range) -> Iterator[TapValues]:
        size = max(_CHUNK_BITS // self.scheme.widest_stage, _FEWEST_FRAMES)
        return (self.frames(numbers[at : at + size]) for at in range(0, len(numbers), size))

    @property
    def most_saved(self) -> int:
        return most_frames(self.scheme)

    def chunks(self, numbers: range) -> Iterator[VectorSet]:
        for values in self._batches(numbers):
            yield HeldSet.like(self._like, values, [self.kind] * len(values["decoded"]))

    def save(self, numbers: range, folder: Path) -> VectorSet:
        cases = ((self.kind, values) for values in self._batches(numbers))
        if self.first_tap == "message":
            return write_cases(
                self.scheme, folder, self._snr_db, self._seed, cases, frame_numbers=numbers
            )
        given: GivenEntry = {"tap": self.first_tap, "saturated": None}
        return write_cases(
            self.scheme, folder, None, None, cases, given=given, frame_numbers=numbers
        )
