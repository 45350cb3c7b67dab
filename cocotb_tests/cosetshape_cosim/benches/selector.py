"""The selector's bench: a block in; the winner, its index and its energy out."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from cosetshape import VectorSet
from cosetshape.vectors.probes import probe_set
from cosetshape.vectors.reader import tap_rows
from cosetshape.vectors.taps import SELECTOR_PROBES
from cosetshape_cosim.benches.bench import MOST_ITEMS, Bench, Coverage, share
from cosetshape_cosim.drivers.batch import Batch, from_bits, from_numbers
from cosetshape_cosim.drivers.items import Item, Mismatch
from cosetshape_cosim.drivers.ports import Beat
from cosetshape_hdl import Selector

_CYCLE_BUDGET = 150_000
_SHOWN_TIES = 8


class SelectorBench(Bench[Selector]):
    taps_of_fields = (
        ("data", "selector_out"),
        ("index", "selector_index"),
        ("energy", "selector_energy"),
    )

    @property
    def default_frames(self) -> int:
        blocks = min(_CYCLE_BUDGET // self.core.cycles_per_item, MOST_ITEMS)
        return max(blocks // self.core.scheme.blocks, 1)

    def batch(self, vectors: VectorSet) -> Batch:
        def label(number: int) -> str:
            frame, place = divmod(number, vectors.scheme.blocks)
            return f"block {number} (frame {frame}, {vectors.kinds[frame]}; its block {place})"

        size = self.core.search.code.n
        given, shaped = (
            tap_rows(vectors, f"selector_{tap}").reshape(-1, 1, size) for tap in ("in", "out")
        )
        outputs = {
            name: from_numbers(tap_rows(vectors, tap).reshape(-1, 1))
            for name, tap in self.taps_of_fields[1:]
        }
        return Batch(label, {"data": from_bits(given)}, {"data": from_bits(shaped)} | outputs)

    def items(self, vectors: VectorSet) -> list[Item]:
        items, probes = super().items(vectors), probe_set(vectors, SELECTOR_PROBES)
        return items + (
            replace(self.batch(probes), label="probe {}".format).items() if probes else []
        )

    def rates(self, interval: float) -> dict[str, float]:
        return {"symbols_per_cycle": self.core.search.symbols / interval}

    def coverage(self, vectors: VectorSet, compared: Collection[int]) -> Coverage:
        search, items = self.core.search, self.items(vectors)
        winners, tie_bits = set[int](), set[int]()
        for number in compared:
            energies = search.energies(items[number].inputs[0]["data"])
            winner, *tied = np.flatnonzero(energies == energies.min()).tolist()
            winners.add(winner)
            # Two candidates meet in the comparator of the highest index bit in which they differ.
            tie_bits.update((winner ^ other).bit_length() - 1 for other in tied)
        lane_bits = self.core.lanes.bit_length() - 1
        return {
            "indices that won": (len(winners), 1 << search.code.k),
            "ties within a cycle, by lane bit": share(tie_bits, range(lane_bits)),
            "ties across cycles, by step bit": share(tie_bits, range(lane_bits, search.code.k)),
        }

    def explain(self, item: Item, mismatch: Mismatch) -> list[str]:
        block = item.inputs[0]["data"]
        cause = self._cause(block, item.outputs[0], mismatch.actual)
        return [f"input    {block:#x}", *super().explain(item, mismatch), *filter(None, [cause])]

    def _cause(self, block: int, expected: Beat, actual: Beat) -> str | None:
        search = self.core.search
        code = search.code
        if "index" in actual:
            chosen = actual["index"] % (1 << code.k)
        elif "data" in actual:
            added = (actual["data"] ^ block) % (1 << code.n)
            chosen = sum((added >> pivot & 1) << bit for bit, pivot in enumerate(code.pivots))
            for bit, row in enumerate(code.rows):
                if chosen >> bit & 1:
                    added ^= row
            if added:
                return "the output is not in the input's coset"
        else:
            return None
        if chosen == expected["index"]:
            return None
        energies, least = search.energies(block), expected["energy"]
        if energies[chosen] > least:
            return f"candidate {chosen} has energy {energies[chosen]}, and the least is {least}"
        tied = [str(index) for index in np.flatnonzero(energies == least)]
        listed = ", ".join(tied if len(tied) <= _SHOWN_TIES else [*tied[:_SHOWN_TIES], "..."])
        return (
            f"this is a tie: candidates {listed} have energy {least}; "
            f"the lowest index must win, and the design chose {chosen}"
        )
