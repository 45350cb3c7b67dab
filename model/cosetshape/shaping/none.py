"""No shaping: the message is the information."""

import numpy as np

from cosetshape.bitmap.bit_map import BitMap
from cosetshape.codes.code import Code
from cosetshape.shaping.shaper import Choices, Shaper
from cosetshape.simd.slices import Slices, slice_bits, unslice_bits
from cosetshape.support.arrays import Bits, Reals
from cosetshape.support.settings import Settings


class Unshaped(Shaper):
    def __init__(self, settings: Settings, code: Code, bit_map: BitMap) -> None:
        super().__init__(settings, code, bit_map)
        self.k = code.k

    @property
    def amplitude_probabilities(self) -> Reals:
        words = len(self.bit_map.constellation.energies)
        return np.full(words, 1 / words)

    def shape_reference(self, message: Bits) -> tuple[Bits, Choices]:
        return message, {}

    def deshape_reference(self, information: Bits) -> Bits:
        return information

    def shape(self, messages: Bits) -> tuple[Slices, Choices]:
        return self.code.placed(messages), {}

    def deshape(self, codewords: Bits) -> Bits:
        # Through slices, this is several times quicker than numpy's own gather.
        return unslice_bits(slice_bits(codewords)[self.code.information_positions], len(codewords))

    def facts(self) -> dict[str, str]:
        return {"shaping": "none"}
