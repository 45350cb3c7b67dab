"""The paper's bit map: the sent bits, cut into one plane after another."""

import numpy as np

from cosetshape.bitmap.bit_map import BitMap
from cosetshape.codes.code import Code
from cosetshape.support.arrays import Integers
from cosetshape.support.settings import Settings


class Planes(BitMap):
    def arrange(self, settings: Settings, code: Code, sent: Integers) -> Integers:
        return np.arange(len(sent)).reshape(self.constellation.planes, -1)

    def facts(self) -> dict[str, str]:
        return {"bit map": "planes, one after another"}
