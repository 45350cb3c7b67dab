"""A soak's frames for a mode set. Each depends only on the seed and its number."""

import random
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from cosetshape import Scheme, VectorSet
from cosetshape.support.arrays import Integers
from cosetshape.vectors.faults.decoder.entries import Entry
from cosetshape.vectors.held import HeldSet, ModeFrames, ModeRound, cases_of, mode_manifest
from cosetshape.vectors.mode_writer import ModeCase, write_mode_cases
from cosetshape_cosim.soak.frames import SoakFrames

_ROUND_BITS, _FEWEST_TURNS = 400_000, 4


class SoakModeFrames:
    """Rounds in which each mode has equally many frames, in random order."""

    def __init__(
        self, like: VectorSet, seed: int, entry_of: Callable[[Scheme, float], Entry | None]
    ) -> None:
        self._like, self._seed = like, seed
        self._alone = [
            HeldSet(like.folder, mode_manifest(like, mode), scheme, {})
            for mode, scheme in enumerate(like.modes)
        ]
        self._sources = [
            SoakFrames(each, seed, entry_of(each.scheme, each.manifest["sigma"] or 1.0))
            for each in self._alone
        ]
        self._turns = max(
            _ROUND_BITS // sum(each.widest_stage for each in like.modes), _FEWEST_TURNS
        )
        self.most_saved = min(source.most_saved for source in self._sources)

    def _order(self, number: int) -> Integers:
        order = list(range(len(self._sources))) * self._turns
        random.Random(f"{self._seed} {number}").shuffle(order)
        return np.array(order)

    def _rounds(self, numbers: range) -> Iterator[ModeFrames]:
        size = len(self._sources) * self._turns
        for number in range(numbers.start // size, -(-numbers.stop // size)):
            order, first = self._order(number), max(numbers.start - number * size, 0)
            sent, parts = order[first : numbers.stop - number * size], {}
            for mode in np.unique(sent).tolist():
                start = number * self._turns + int((order[:first] == mode).sum())
                source, count = self._sources[mode], int((sent == mode).sum())
                values = source.frames(range(start, start + count))
                parts[mode] = HeldSet.like(self._alone[mode], values, [source.kind] * count)
            yield ModeFrames(sent, parts)

    def chunks(self, numbers: range) -> Iterator[VectorSet]:
        for held in self._rounds(numbers):
            manifest, kinds = self._like.manifest.copy(), [self._sources[0].kind] * len(held.order)
            manifest["frames"], manifest["cases"] = len(kinds), cases_of(kinds)
            yield ModeRound(self._like.folder, manifest, held)

    def _cases(self, numbers: range) -> Iterator[ModeCase]:
        for order, parts in self._rounds(numbers):
            for place, mode in enumerate(order.tolist()):
                row = int((order[:place] == mode).sum())
                taps = {name: each[row : row + 1] for name, each in parts[mode].values.items()}
                yield self._sources[mode].kind, mode, taps

    def save(self, numbers: range, folder: Path) -> VectorSet:
        snrs_db = [entry["snr_db"] for entry in self._like.manifest["modes"]]
        cases, first_tap = self._cases(numbers), self._sources[0].first_tap
        return write_mode_cases(
            self._like.modes, folder, snrs_db, self._seed, cases, first_tap=first_tap
        )


FrameSource = SoakFrames | SoakModeFrames


def frame_source(
    like: VectorSet, seed: int, entry_of: Callable[[Scheme, float], Entry | None]
) -> FrameSource:
    """Frames of a vector set's scheme or modes. `entry_of` says where harsh ones go in, if anywhere."""
    if like.modes:
        return SoakModeFrames(like, seed, entry_of)
    return SoakFrames(like, seed, entry_of(like.scheme, like.manifest["sigma"] or 1.0))
