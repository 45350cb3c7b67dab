# amaranth: UnusedElaboratable=no
"""Coset shaping of blocks: a selector on the way in, and the rows added again on the way out."""

from itertools import accumulate

import numpy as np
from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import wiring

from cosetshape import Scheme
from cosetshape.shaping.coset.shaper import require_coset
from cosetshape_hdl.core import BYTE
from cosetshape_hdl.lib.cosets import add_rows
from cosetshape_hdl.lib.storage import wire
from cosetshape_hdl.selector.core import Selector
from cosetshape_hdl.shaping.front import Front
from cosetshape_hdl.shaping.splitter import Splitter

_MOST_DEFAULT_LANES = 64


class CosetFront(Front):
    """Shapes a message block by block, and gathers the frame's information bits."""

    selector: Selector

    def __init__(self, scheme: Scheme, lanes: int | None, arch: str, sending: int) -> None:
        self._shaper = require_coset(scheme.shaper)
        code = self._shaper.shaping_code
        if lanes is None:
            # The fewest lanes that keep up with the output, within a moderate size.
            needed = -(-scheme.blocks * 2**code.k // sending)
            lanes = min(1 << (needed - 1).bit_length(), _MOST_DEFAULT_LANES, 2**code.k)
        self.selector = Selector(scheme, lanes=lanes, arch=arch)
        self._splitter = Splitter(scheme.k, scheme.blocks, len(code.message_columns))
        arriving = list(map(self._splitter.bytes_before, range(scheme.blocks)))
        later = [max(count + 1, self.selector.cycles_per_item) for count in arriving[1:]]
        # The edge on which each block enters the selector, from the frame's first byte.
        self._block_times = list(accumulate(later, initial=arriving[0]))
        self._trailing_bytes = self._splitter.bytes - sum(arriving)
        self.gathering = self._block_times[-1] + max(self.selector.latency, self._trailing_bytes)
        # The next frame's blocks run ahead, up to its first byte that needs the register.
        self.capacity = 2 if self._splitter.first_rest_byte else 1
        super().__init__(scheme)

    def cycles_per_frame(self, handing_over: int) -> int:
        selector, splitter, times = self.selector, self._splitter, self._block_times
        restart = max(self._trailing_bytes + times[0] + 2, selector.cycles_per_item)
        # Blocks run ahead of the information register, but no further than the selector's queue.
        # The bytes after them, and so the block that shares the first, must wait for the register.
        ahead = min(selector.capacity, splitter.first_rest_byte * BYTE // len(splitter.o.payload))
        behind = (
            times[-1] - times[ahead] + splitter.bytes_before(ahead) if ahead < len(times) else 0
        )
        refill = behind + 1 + max(selector.latency, self._trailing_bytes, len(times))
        return max(times[-1] - times[0] + restart, refill + handing_over)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.splitter = splitter = self._splitter
        m.submodules.selector = selector = self.selector
        shaper, code = self._shaper, self._shaper.shaping_code
        wiring.connect(m, wiring.flipped(self.i), splitter.i)
        message = dict(zip(code.message_columns, splitter.o.payload, strict=True))
        shaped = Signal(shaper.blocks * code.n, reset_less=True)
        block = Signal(range(shaper.blocks))
        full = Signal()
        m.d.comb += [
            selector.i.payload.data.eq(Cat(message.get(j, Const(0, 1)) for j in range(code.n))),
            selector.i.valid.eq(splitter.o.valid),
            splitter.o.ready.eq(selector.i.ready),
            selector.o.ready.eq(~full),
            splitter.release.eq(self.release),
            self.complete.eq(full & splitter.rest_full),
        ]
        with m.If(selector.o.valid & ~full):
            m.d.sync += shaped.eq(Cat(shaped, selector.o.payload.data)[code.n :])
            m.d.sync += [block.eq(block + 1), full.eq(block == shaper.blocks - 1)]
        with m.If(self.release):
            m.d.sync += [block.eq(0), full.eq(0)]
        rest = shaper.message_positions[shaper.k - len(splitter.rest) :]
        positions = [*shaper.block_positions.ravel(), *rest]
        bits = dict(zip(positions, [*shaped, *splitter.rest], strict=True))
        m.d.comb += self.information.eq(Cat(bits[position] for position in sorted(bits)))
        return m


class CosetBlocks:
    """The blocks to deshape. The unshaped rest is cut into further blocks, whose pivots are zero."""

    def __init__(self, scheme: Scheme) -> None:
        self._shaper = require_coset(scheme.shaper)
        self._code = self._shaper.shaping_code
        self.message_bits = len(self._code.message_columns)

    def places(self, number: int) -> list[list[int]]:
        shaper = self._shaper
        if number < shaper.blocks:
            positions = dict(enumerate(shaper.block_positions[number]))
        else:
            rest = shaper.message_positions[number * self.message_bits :]
            positions = dict(zip(self._code.message_columns, rest, strict=False))
        information = shaper.code.information_positions
        return [
            [int(np.searchsorted(information, positions[j]))] if j in positions else []
            for j in range(self._code.n)
        ]

    def restore(self, m: Module, block: Value) -> Value:
        index = wire(m, "index", Cat(block[j] for j in self._code.pivots))
        restored = wire(m, "restored", add_rows(m, self._code, block, index))
        return Cat(restored[j] for j in self._code.message_columns)
