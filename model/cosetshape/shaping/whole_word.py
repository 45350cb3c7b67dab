"""Coset shaping of whole codewords, so that parity bits on amplitudes are shaped too."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from cosetshape.randomness.streams import BitSource
from cosetshape.shaping.code import MAX_BLOCK_BITS, ShapingCode
from cosetshape.shaping.coset import directed
from cosetshape.shaping.coset.shaper import CosetShaper
from cosetshape.shaping.coset.statistics import Statistics, measure_shaping
from cosetshape.shaping.coset.walsh import CosetSearch
from cosetshape.shaping.shaper import Choices
from cosetshape.simd.slices import Slices
from cosetshape.support.arrays import Bits, Integers, bits_to_words
from cosetshape.support.errors import InputError


class WholeWordShaper(CosetShaper):
    """The one block is the codeword, plane after plane, and each row of the given code is encoded."""

    def lay_out(self) -> tuple[CosetSearch, Integers, Integers]:
        code, given, order = self.code, self.given_code, self.bit_map.positions.ravel()
        if len(code.punctured) or code.rate_matched or code.n > MAX_BLOCK_BITS:
            raise InputError(
                f"shaping.scope = 'word' does not go with {code.name}; allowed: a code of at most "
                f"{MAX_BLOCK_BITS} bits with no puncturing or rate matching, or shaping.scope = 'blocks'"
            )
        if given.n != code.k:
            raise InputError(
                f"shaping.code has length {given.n}; allowed with shaping.scope = 'word': "
                f"{code.k}, the information bits of {code.name}"
            )
        rows = bits_to_words(code.encode(given.generator)[:, order])
        pivots = code.information_positions[list(given.pivots)]
        encoded = ShapingCode(
            given.name, code.n, tuple(rows), tuple(order.argsort()[pivots].tolist())
        )
        search = CosetSearch(encoded, self.bit_map.pam, whole=True)
        return search, order[None], np.setdiff1d(code.information_positions, pivots)

    def unshaped_word(self, message: Bits) -> Bits:
        information = super().unshaped_word(message)[..., self.code.information_positions]
        return self.code.encode(information)

    def shape_reference(self, message: Bits) -> tuple[Bits, Choices]:
        information = super().unshaped_word(message)[self.code.information_positions]
        return self.shape_word(self.code.encode_reference(information))

    def unshaped_slices(self, messages: Bits) -> Slices:
        return self.code.add_parity(super().unshaped_slices(messages))

    def shape(self, messages: Bits) -> tuple[Slices, Choices]:
        word, choices = super().shape(messages)
        # Encoding the winner's information bits gives its parity again.
        word[self._parity_positions] = 0
        return word, choices

    @cached_property
    def _parity_positions(self) -> Integers:
        return np.setdiff1d(np.arange(self.code.n), self.code.information_positions)

    @property
    def statistics(self) -> Statistics:
        free, order = self.message_positions.tolist(), self.block_positions[0].tolist()
        return measure_shaping(self.search, tuple(free), self.code, tuple(order))

    def messages_holding(self, blocks: Bits, source: BitSource) -> Bits:
        """No messages: an arbitrary block is not a codeword, so no message produces it."""
        return np.empty((0, self.k), np.uint8)

    def directed_messages(self, source: BitSource) -> Iterator[tuple[str, Bits]]:
        """No messages: the blocks for ties and indices are not codewords, so they are probes instead."""
        return iter(())

    def probe_blocks(self, source: BitSource) -> Bits:
        finders = directed.probe_blocks, directed.tied_blocks, directed.winning_blocks
        return np.concatenate([find(self.search, source) for find in finders])

    @property
    def scope(self) -> str:
        return "whole words"
