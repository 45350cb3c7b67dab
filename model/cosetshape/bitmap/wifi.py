"""What IEEE 802.11n sends: each symbol takes the next bits, its sign first and plane 0 last."""

import numpy as np

from cosetshape.bitmap.bit_map import BitMap
from cosetshape.codes.code import Code
from cosetshape.modem.pam import require_pam
from cosetshape.support.arrays import Integers
from cosetshape.support.settings import Settings


class Wifi(BitMap):
    def arrange(self, settings: Settings, code: Code, sent: Integers) -> Integers:
        pam = require_pam(self.constellation, "modulation.bit_map = wifi")
        if pam.msb_first and pam.planes > 2:
            self.notes = ("802.11n's labels need modulation.plane_order = lsb-first",)
        return np.arange(len(sent)).reshape(-1, pam.planes).T[::-1]

    def facts(self) -> dict[str, str]:
        return {"bit map": "wifi: symbol by symbol, the sign first"}
