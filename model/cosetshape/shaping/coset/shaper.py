"""Coset shaping: each block of amplitude bits is replaced by the least-energy member of its coset."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from cosetshape.bitmap.bit_map import BitMap
from cosetshape.codes.code import Code
from cosetshape.randomness.streams import BitSource
from cosetshape.shaping.code import SHAPING_STAND_INS, ShapingCode
from cosetshape.shaping.coset import directed
from cosetshape.shaping.coset.reference import select_block
from cosetshape.shaping.coset.settings import CosetSettings
from cosetshape.shaping.coset.statistics import Statistics, measure_shaping
from cosetshape.shaping.coset.walsh import CosetSearch
from cosetshape.shaping.shaper import Choices, Selection, Shaper, no_selector
from cosetshape.simd.slices import WORD, Slices, slice_bits, unslice_bits
from cosetshape.support.arrays import Bits, Integers, Reals, as_bits, frozen
from cosetshape.support.errors import Clash
from cosetshape.support.kinds import Engine, is_reference
from cosetshape.support.ranges import abridged_ranges
from cosetshape.support.settings import Settings, Values, looks_like_path
from cosetshape.support.taps import Tap


class CosetShaper(Shaper):
    """Block coset shaping. `block_positions` is (blocks, block bits), `message_positions` (k,)."""

    own_settings = (CosetSettings,)
    shaping_code: ShapingCode

    def __init__(self, settings: Settings, code: Code, bit_map: BitMap) -> None:
        super().__init__(settings, code, bit_map)
        own = settings.of(CosetSettings)
        self.given_code, self.notes = own.read_code()
        self._from_file = looks_like_path(own.code)
        self.search, blocks, message = self.lay_out()
        self.block_positions, self.message_positions = frozen(blocks), frozen(message)
        self.shaping_code, self.blocks, self.k = self.search.code, len(blocks), len(message)
        self.shaped_symbols = self.blocks * self.search.symbols
        self.notes += self.unshaped_notes(self.search.symbols)

    def lay_out(self) -> tuple[CosetSearch, Integers, Integers]:
        """Shape every block that lies on information positions. Message bits fill the rest."""
        search = CosetSearch(self.given_code, self.bit_map.pam)
        # Bit j of block b is plane j div S of symbol b·S + (j mod S), for S symbols a block.
        blocks = self.claim_blocks(*np.divmod(np.arange(search.code.n), search.symbols))
        information = self.code.information_positions
        if not len(blocks):
            raise Clash(
                f"shaping.code fits no block in {self.code.name}: a block needs {search.symbols} "
                f"symbols whose {search.code.n} amplitude bits are all information bits, and the "
                f"frame has {self.bit_map.symbols} symbols and {self.code.k} information bits"
            )
        shaped = blocks[:, search.code.message_columns].ravel()
        return search, blocks, np.concatenate([shaped, np.setdiff1d(information, blocks)])

    def unshaped_word(self, message: Bits) -> Bits:
        """The word that the selector takes its blocks from: the message, with zeros in the pivots."""
        word = np.zeros((*message.shape[:-1], self.code.n), np.uint8)
        word[..., self.message_positions] = message
        return word

    def unshaped_slices(self, messages: Bits) -> Slices:
        sliced = slice_bits(messages)
        word = np.zeros((self.code.n, sliced.shape[1]), np.uint64)
        word[self.message_positions] = sliced
        return word

    def shape_reference(self, message: Bits) -> tuple[Bits, Choices]:
        return self.shape_word(self.unshaped_word(message))

    def shape_word(self, word: Bits) -> tuple[Bits, Choices]:
        index, energy = np.empty((2, self.blocks), np.int32)
        for block, positions in enumerate(self.block_positions):
            index[block], energy[block], word[positions] = select_block(
                self.search, word[positions]
            )
        choices: Choices = {"selector_index": index, "selector_energy": energy}
        return word[self.code.information_positions], choices

    def deshape_reference(self, information: Bits) -> Bits:
        word = np.zeros(self.code.n, np.uint8)
        word[self.code.information_positions] = information
        for positions in self.block_positions:
            index_bits = word[positions][list(self.shaping_code.pivots)]
            word[positions] ^= index_bits @ self.shaping_code.generator & 1
        return word[self.message_positions]

    def shape(self, messages: Bits) -> tuple[Slices, Choices]:
        word, positions = self.unshaped_slices(messages), self.block_positions.T
        blocks = word[positions].reshape(len(positions), self.blocks * word.shape[1])
        index, energy, shaped = self.search.select(blocks)
        word[positions] = shaped.reshape(*positions.shape, word.shape[1])
        by_frame = np.reshape([index, energy], (2, self.blocks, word.shape[1] * WORD)).mT
        index, energy = by_frame[:, : len(messages)]
        return word, {"selector_index": index, "selector_energy": energy}

    def deshape(self, codewords: Bits) -> Bits:
        word, positions = slice_bits(codewords), self.block_positions.T
        blocks = word[positions].reshape(len(positions), self.blocks * word.shape[1])
        unshaped = self.shaping_code.add_rows(blocks, blocks[list(self.shaping_code.pivots)])
        word[positions] = unshaped.reshape(*positions.shape, word.shape[1])
        return unslice_bits(word[self.message_positions], len(codewords))

    def _select_each(self, blocks: Bits) -> tuple[Integers, Integers, Bits]:
        index, energy = np.empty((2, len(blocks)), np.int32)
        shaped = np.empty_like(blocks)
        for row, block in enumerate(blocks):
            index[row], energy[row], shaped[row] = select_block(self.search, block)
        return index, energy, shaped

    def select(self, blocks: ArrayLike, engine: Engine) -> Selection:
        bits, single = as_bits(blocks, self.shaping_code.n, "block")
        form = self._select_each if is_reference(engine) else self.search.select_bits
        index, energy, shaped = form(bits)
        rows = 0 if single else slice(None)
        return Selection(index[rows], energy[rows], shaped[rows])

    @property
    def reference_seconds(self) -> float:
        return 3.5e-9 * (self.blocks * self.shaping_code.n << self.shaping_code.k)

    @property
    def statistics(self) -> Statistics:
        return measure_shaping(self.search, self.shaping_code.message_columns)

    @cached_property
    def amplitude_probabilities(self) -> Reals:
        return self.statistics.probabilities(self.shaped_symbols / self.bit_map.symbols)

    @property
    def energy_error(self) -> float:
        return self.statistics.relative_error

    def _selector_taps(self, prefix: str, per_frame: int) -> dict[str, Tap]:
        axes = {"block": range(per_frame)} if per_frame else {}
        block = Tap(self.shaping_code.n, per_frame, bit_vector=True, axes=axes)
        return {
            f"{prefix}_in": block,
            f"{prefix}_out": block,
            f"{prefix}_index": Tap(self.shaping_code.k, per_frame, axes=axes),
            f"{prefix}_energy": Tap(self.search.energy_bits, per_frame, axes=axes),
        }

    def taps(self) -> dict[str, Tap]:
        return self._selector_taps("selector", self.blocks)

    def tap_values(self, message: Bits, codeword: Bits, choices: Choices) -> dict[str, Integers]:
        blocks = self.unshaped_word(message)[..., self.block_positions]
        return {
            "selector_in": blocks,
            "selector_out": codeword[..., self.block_positions],
            **choices,
        }

    def messages_holding(self, blocks: Bits, source: BitSource) -> Bits:
        """Random messages that bring these blocks, whose pivots are 0, to the selector."""
        columns = list(self.shaping_code.message_columns)
        messages = source.bits(-(-len(blocks) // self.blocks), self.k)
        for number, block in enumerate(blocks):
            frame, place = divmod(number, self.blocks)
            messages[frame, place * len(columns) : (place + 1) * len(columns)] = block[columns]
        return messages

    def directed_messages(self, source: BitSource) -> Iterator[tuple[str, Bits]]:
        for name, find in ("ties", directed.tied_blocks), ("indices", directed.winning_blocks):
            yield name, self.messages_holding(find(self.search, source), source)

    def probe_taps(self) -> dict[str, Tap]:
        return self._selector_taps("probe", 0)

    def probe_blocks(self, source: BitSource) -> Bits:
        return directed.probe_blocks(self.search, source)

    def probe_values(self, source: BitSource) -> dict[str, Integers]:
        blocks = self.probe_blocks(source)
        index, energy, shaped = self.search.select_bits(blocks)
        return dict(zip(self.probe_taps(), (blocks, shaped, index, energy), strict=True))

    @property
    def stand_ins(self) -> dict[str, str]:
        name = self.given_code.name
        return {name: SHAPING_STAND_INS[name]} if name in SHAPING_STAND_INS else {}

    @property
    def scope(self) -> str:
        return f"{self.blocks} blocks a frame"

    def facts(self) -> dict[str, str]:
        code = self.given_code
        size = f"[{code.n}, {code.k}, {code.distance}]"
        return {
            "shaping": f"{code.name} {size}, {self.scope}",
            "pivots": abridged_ranges(code.pivots),
        }

    def summary(self) -> dict[str, object]:
        code = self.given_code
        sizes = {"n": code.n, "rank": code.k, "distance": code.distance}
        return {"name": code.name, **sizes, "pivots": code.pivots, "blocks": self.blocks}

    def identity(self) -> Values:
        return (
            {"shaping.code": f"sha256:{self.shaping_code.digest[:16]}"} if self._from_file else {}
        )

    def own_files(self) -> tuple[Values, dict[str, bytes]]:
        if not self._from_file:
            return {}, {}
        rows = "".join(" ".join(map(str, row)) + "\n" for row in self.given_code.generator)
        return {"shaping.code": "shaping.txt"}, {"shaping.txt": rows.encode()}


def require_coset(shaper: Shaper) -> CosetShaper:
    """Return the shaper if it is a block coset shaper, and raise otherwise."""
    if not isinstance(shaper, CosetShaper):
        raise no_selector(shaper.described_as)
    return shaper
