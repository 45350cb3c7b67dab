"""What the benches of all mode sets share."""

from abc import abstractmethod
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import pairwise, product
from pathlib import Path

import numpy as np

from cosetshape import VectorSet
from cosetshape.vectors.faults.aiming import Aim
from cosetshape.vectors.faults.fault_list import View
from cosetshape.vectors.faults.grade import Grade
from cosetshape.vectors.faults.mode_changes import DECODING_CORES, ChangeFaults
from cosetshape.vectors.faults.mode_grades import grade_modes
from cosetshape.vectors.held import HeldSet, by_mode
from cosetshape.vectors.mode_writer import ModeAim, frames_to_cover, widest_mode, write_mode_set
from cosetshape_cosim.benches.beats import frame_labels
from cosetshape_cosim.benches.bench import Bench, CoreKind, Coverage, share
from cosetshape_cosim.benches.modes.signalling import Signalling
from cosetshape_cosim.drivers.batch import Batch, MixedBatch, constant_beats
from cosetshape_cosim.drivers.items import Item
from cosetshape_cosim.drivers.ports import Ports
from cosetshape_hdl.modes.framer import FrameError

_FEWEST_FRAMES = 12


class ModeSetBench(Bench[CoreKind]):
    """Frames of all modes back to back, and then frames that are malformed."""

    snr_offset_db = 0.0
    """Where a new set's SNR lies, from each mode's design SNR."""

    @abstractmethod
    def part(self, mode: int, frames: VectorSet) -> Batch:
        """The beats of one mode's frames, without the fields that tell the mode."""

    def parts(self, mode: int, frames: HeldSet) -> Iterator[tuple[list[int], Batch]]:
        """The frames in batches, each with the numbers of its items among the mode's."""
        batch = self.part(mode, frames)
        yield list(range(len(batch))), batch

    @property
    def signalling(self) -> Signalling:
        return Signalling.by_number(len(self.core.modes))

    def in_mode(self, mode: int, batch: Batch) -> Batch:
        """The batch with the fields that tell the mode, and with its name in each label."""
        told = self.signalling.of(mode)
        said = {"out_mode": self.signalling.values[mode], "error": FrameError.NONE}
        said = {name: value for name, value in said.items() if name in self.core.output_fields}
        return replace(
            batch,
            label=lambda row: f"{batch.label(row)} in mode {self.core.modes[mode].mode or mode}",
            inputs=batch.inputs | constant_beats(told, batch.inputs["data"]),
            outputs=batch.outputs | constant_beats(said, batch.outputs["data"]),
            mode=mode,
        )

    def batch(self, vectors: VectorSet) -> MixedBatch:
        order, parts = by_mode(vectors)
        codewords = np.array([scheme.code.codewords for scheme in self.core.modes])
        frames = np.arange(len(order)).repeat(
            codewords[order] if self.core.kind == "decoder" else 1
        )
        batches, places = [], []
        for mode, part in parts.items():
            items = np.flatnonzero(order[frames] == mode)
            for rows, batch in self.parts(mode, part):
                numbers = frames[items[rows]].tolist()
                label = lambda row, numbers=numbers: frame_labels(vectors)(numbers[row])  # noqa: E731
                batches.append(self.in_mode(mode, replace(batch, label=label)))
                places.append(items[rows])
        return MixedBatch.of(batches, places)

    def more_items(self, parts: dict[int, HeldSet]) -> list[Item]:
        """Items that are no frame of the set."""
        return []

    def items(self, vectors: VectorSet) -> list[Item]:
        items = self.batch(vectors).items()
        more = [replace(item, once=True) for item in self.more_items(by_mode(vectors).parts)]
        flags = "error" in self.core.output_fields
        return items + more + (list(self._malformed(items)) if flags else [])

    def _malformed(self, items: list[Item]) -> Iterator[Item]:
        """Each is followed by a good frame. Of its output, only the flag and the length are compared."""
        by_mode = {item.mode: item for item in reversed(items) if item.outputs and not item.once}
        good = sorted(by_mode.values(), key=lambda item: len(item.inputs))
        if not good:
            return
        short, long = good[0], good[-1]
        cases = [
            ("tlast a beat early", long, long.inputs[:-1], FrameError.EARLY_LAST),
            ("tlast on its first beat", short, short.inputs[:1], FrameError.EARLY_LAST),
            ("tlast a beat late", short, short.inputs + short.inputs[:1], FrameError.LATE_LAST),
            ("tlast a frame late", short, short.inputs + long.inputs, FrameError.LATE_LAST),
        ]
        width = self.core.input_fields.get("mode", (0, ""))[0]
        unknown = sorted(set(range(1 << width)) - set(self.signalling.values)) if width else []
        if unknown and 0 in by_mode:
            for value, like in (unknown[0], long), (unknown[-1], short):
                inputs = [beat | {"mode": value} for beat in like.inputs]
                cases.append((f"the mode {value}", by_mode[0], inputs, FrameError.NO_SUCH_MODE))
        for turn, (fault, like, inputs, error) in enumerate(cases):
            kept = "last", "out_mode"
            outputs = [
                {name: beat[name] * (name in kept) for name in beat} for beat in like.outputs
            ]
            ignored = {name: 0 for name in outputs[0] if name not in (*kept, "error")}
            flagged = [beat | {"error": int(error)} for beat in outputs]
            masks = [ignored] * len(outputs)
            yield Item(
                f"a frame with {fault}", inputs, flagged, masks=masks, once=True, mode=like.mode
            )
            after = good[-turn % len(good)]
            yield replace(after, label=f"{after.label}, after one with {fault}", once=True)

    def view_of(self, mode: int, ports: Ports) -> View:
        return self.view(ports)

    @property
    def aimed_mode(self) -> int:
        return widest_mode(self.core.modes)

    def new_vectors(
        self, ports: Ports, folder: Path, frames: int | None, snrs_db: list[float] | None, seed: int
    ) -> tuple[VectorSet, ModeAim]:
        modes, kind, mode = self.core.modes, self.core.kind, self.aimed_mode
        snrs_db = snrs_db or [scheme.design_snr_db + self.snr_offset_db for scheme in modes]
        frames = max(frames_to_cover(modes), _FEWEST_FRAMES) if frames is None else frames
        changes = ChangeFaults(modes, lambda each: self.view_of(each, ports))
        shaped = [number for number, scheme in enumerate(modes) if scheme.blocks]
        aim = ModeAim(
            mode,
            Aim({kind: self.view_of(mode, ports)}),
            shaped * (kind != "decoder"),
            changes if kind in DECODING_CORES else None,
        )
        return write_mode_set(modes, folder, snrs_db, frames, seed, aim), aim

    def grade(self, vectors: VectorSet, ports: Ports, aim: Aim | ModeAim | None = None) -> Grade:
        kind = self.core.kind
        grade = (
            aim.grade(kind) if aim else grade_modes(vectors, kind, lambda x: self.view_of(x, ports))
        )
        return replace(grade, remedy_names=self.remedy_names(ports))

    def coverage(self, vectors: VectorSet, compared: Collection[int]) -> Coverage:
        order, lengths = vectors.words("mode"), [scheme.n for scheme in self.core.modes]
        pairs, seen = set(product(lengths, repeat=2)), pairwise(lengths[mode] for mode in order)
        return {
            "modes": share(order, range(len(lengths))),
            "pairs of lengths, back to back": (len(pairs.intersection(seen)), len(pairs)),
        }
