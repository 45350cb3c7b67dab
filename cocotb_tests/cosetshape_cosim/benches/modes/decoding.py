"""What the benches of a mode set's decoder and receiver share: a limit of iterations for each frame."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from cosetshape import VectorSet
from cosetshape.scheme.loading import with_receiver_settings
from cosetshape.vectors.held import HeldSet
from cosetshape.vectors.reader import tap_rows
from cosetshape.vectors.taps import decoded_values
from cosetshape_cosim.benches.bench import CoreKind, Coverage, share
from cosetshape_cosim.benches.modes.bench import ModeSetBench
from cosetshape_cosim.drivers.batch import Batch, constant_beats
from cosetshape_cosim.drivers.items import Item

LIMIT = "iteration_limit"
_SOAK_LIMITS, _FULL_SHARE = (1, 2, 5), 3


class DecodingBench(ModeSetBench[CoreKind]):
    snr_offset_db = -1.0

    @property
    def _most(self) -> int:
        return self.core.scheme.settings.decoder.iterations

    def _limited(self, mode: int, frames: HeldSet, rows: Sequence[int], given: int) -> Batch:
        """Those frames, sent with this value of the limit."""
        limit = given if 0 < given <= self._most else self._most
        values = {name: each[rows] for name, each in frames.values.items()}
        if limit < self._most:
            scheme = with_receiver_settings(frames.scheme, {"decoder.iterations": limit})
            values |= decoded_values(scheme, values["llr"], values["llr"])
        batch = self.part(mode, HeldSet.like(frames, values, [frames.kinds[row] for row in rows]))
        return replace(
            batch, inputs=batch.inputs | constant_beats({LIMIT: given}, batch.inputs["data"])
        )

    def parts(self, mode: int, frames: HeldSet) -> Iterator[tuple[list[int], Batch]]:
        if LIMIT not in self.core.input_fields:
            yield from super().parts(mode, frames)
            return
        # A soak's frame takes its limit from its own LLRs, so that a replay gives it the same.
        choices = np.minimum([*_SOAK_LIMITS, *[self._most] * _FULL_SHARE], self._most)
        drawn = choices[tap_rows(frames, "llr").sum(axis=1, dtype=np.int64) % len(choices)]
        limits = np.where(np.array(frames.kinds) == "soak", drawn, self._most)
        each = frames.scheme.code.codewords
        for limit in np.unique(limits).tolist():
            rows = np.flatnonzero(limits == limit).tolist()
            items = [row * each + word for row in rows for word in range(each)]
            yield items, self._limited(mode, frames, rows, limit)

    def more_items(self, parts: dict[int, HeldSet]) -> list[Item]:
        """The slowest frame of each mode in turn, under each bit of the limit and its special values."""
        if LIMIT not in self.core.input_fields:
            return []
        most, width = self._most, self.core.input_fields[LIMIT][0]
        limits = [*(1 << bit for bit in range(width)), most - 1, *self.special_limits(width)]
        modes = sorted(parts, key=lambda mode: -int(tap_rows(parts[mode], "iterations").max()))
        slowest = [mode for mode in modes if tap_rows(parts[mode], "iterations").max() == most]
        items = []
        for turn, limit in enumerate(filter(lambda x: x or self.special_limits(width), limits)):
            mode = (slowest or modes)[turn % len(slowest or modes)]
            row = int(tap_rows(parts[mode], "iterations").max(axis=1).argmax())
            batch = self._limited(mode, parts[mode], [row], limit)
            label = f"a frame with {LIMIT} = {limit}"
            items += self.in_mode(mode, replace(batch, label=lambda _, text=label: text)).items()  # type: ignore[misc]
        return items

    def special_limits(self, width: int) -> list[int]:
        """The values that stand for the scheme's own limit."""
        return [0, min(self._most + 1, (1 << width) - 1), (1 << width) - 1]

    def coverage(self, vectors: VectorSet, compared: object) -> Coverage:
        outcomes = share(vectors.words("converged"), (0, 1))
        return super().coverage(vectors, ()) | {"frames that converge, and that never do": outcomes}
