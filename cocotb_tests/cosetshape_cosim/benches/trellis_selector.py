"""The trellis selector's bench: a frame's sections in; the winner's sections and shaping bits out."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from cosetshape import VectorSet
from cosetshape.shaping.trellis.directed import deciding_ties
from cosetshape.shaping.trellis.reference import (
    add_compare_select,
    add_generators,
    select_sections,
    trace_back,
)
from cosetshape.vectors.probes import probe_set
from cosetshape.vectors.reader import tap_rows
from cosetshape.vectors.taps import SELECTOR_PROBES
from cosetshape_cosim.benches.beats import frame_labels, framed
from cosetshape_cosim.benches.bench import Bench, Coverage, share
from cosetshape_cosim.drivers.batch import Batch, from_bits, from_numbers
from cosetshape_cosim.drivers.items import Item, Mismatch
from cosetshape_hdl import TrellisSelector

_MORE_FRAMES = 4


def _sections(item: Item) -> list[int]:
    return [beat["data"] for beat in item.inputs]


class TrellisSelectorBench(Bench[TrellisSelector]):
    taps_of_fields = (("data", "selector_out"), ("index", "selector_index"))

    @property
    def default_frames(self) -> int:
        """More than other cores get: a metric that is wrong for one state and word seldom decides a path."""
        return _MORE_FRAMES * super().default_frames

    def batch(self, vectors: VectorSet) -> Batch:
        given, shaped, index = (
            tap_rows(vectors, f"selector_{tap}") for tap in ("in", "out", "index")
        )
        outputs = {"data": from_bits(shaped), "index": from_numbers(index)}
        return Batch(frame_labels(vectors), {"data": from_bits(given)}, framed(outputs))

    def items(self, vectors: VectorSet) -> list[Item]:
        items, probes = super().items(vectors), probe_set(vectors, SELECTOR_PROBES)
        return items + (
            replace(self.batch(probes), label="probe {}".format).items() if probes else []
        )

    def rates(self, interval: float) -> dict[str, float]:
        return {"symbols_per_cycle": self.core.scheme.blocks * self.core.trellis.symbols / interval}

    def coverage(self, vectors: VectorSet, compared: Collection[int]) -> Coverage:
        if not compared:
            return {}
        trellis, items = self.core.trellis, self.items(vectors)
        code, states = trellis.code, trellis.code.states
        sections = np.array([_sections(items[number]) for number in compared])
        ties = set[int]().union(*deciding_ties(trellis, sections))
        path = trace_back(code, add_compare_select(trellis, sections).decisions)
        path = path[:, : sections.shape[1]]
        branches = np.unique(2 * path[:, 1:] + path[:, :-1] % 2).tolist()
        return {
            "branches that won": share(branches, range(2 * states)),
            "last states that won": share(path[:, -1].tolist(), range(states)),
            "ties, by state": share(ties, range(states)),
            "ties, by closing step": share(ties, range(states, states + code.memory)),
        }

    def explain(self, item: Item, mismatch: Mismatch) -> list[str]:
        given = f"input    {item.inputs[mismatch.beat]['data']:#x}"
        return [given, *super().explain(item, mismatch), *self._cause(item, mismatch)]

    def _cause(self, item: Item, mismatch: Mismatch) -> list[str]:
        """Explain the first wrong section: an output outside the coset, a tie, or a path of more energy."""
        trellis, at, actual = self.core.trellis, mismatch.beat, mismatch.actual
        code, expected = trellis.code, item.outputs[at]
        if "data" in actual:
            added = (actual["data"] ^ expected["data"]) % (1 << code.section_bits)
            if added not in (0, code.generators[0]):
                return ["the output is not in the input's coset"]
        else:
            added = (actual.get("index", expected["index"]) ^ expected["index"]) & 1
        if not added:
            return []
        sections = np.array([_sections(item)])
        index = np.array([[beat["index"] for beat in item.outputs]])
        least = int(trellis.energy(add_generators(code, sections, index)).sum())
        # Keep the earlier shaping bits, flip this one, and search the sections after it.
        index[0, at], index[0, at + 1 :] = 1 - index[0, at], 0
        flipped = add_generators(code, sections, index)
        after = flipped[:, at + 1 :]
        best = int(trellis.energy(flipped[:, : at + 1]).sum())
        if after.size:
            best += int(trellis.energy(select_sections(trellis, after)[1]).sum())
        if best == least:
            return [
                f"this is a tie: either shaping bit here can give the frame energy {least}; "
                "of two candidates, the one with a 0 where they last differ must win"
            ]
        return [
            f"with this shaping bit the frame's energy is at least {best}, and the least is {least}: "
            f"check that the traceback spans the frame, and that metrics have {trellis.metric_bits} bits"
        ]
