"""The faults of a deshaper, which turns the decoder's decisions into the message."""

from collections.abc import Callable
from functools import partial

import numpy as np

from cosetshape.support.arrays import Bits
from cosetshape.vectors.faults.fault_list import Fault, Group
from cosetshape.vectors.faults.frames import FrameFaults
from cosetshape.vectors.faults.groups import Simulated, crossed_bits, stuck_bits
from cosetshape.vectors.taps import TapValues

_DECODED, _BITS_TIMES_LENGTH, _SECONDS_PER_BIT = "decoded", 4_000_000, 2e-8


class DeshaperFaults(FrameFaults):
    outputs = (_DECODED,)

    def _decisions(self, items: TapValues) -> Bits:
        return self.scheme.arithmetic.decisions(items["posterior"]).astype(np.uint8)

    def _misreading(self, position: int, value: int, decisions: Bits) -> TapValues:
        read = decisions.copy()
        read[:, position] = value
        return {_DECODED: self.scheme.shaper.deshape(read)}

    def make_groups(self) -> list[Group]:
        scheme, positions = self.scheme, self.scheme.code.information_positions.tolist()
        cores: dict[Fault, Callable[[Bits], TapValues]] = {}
        for bit in self.sampled(range(len(positions)), _BITS_TIMES_LENGTH // scheme.n, each=2):
            for value in 0, 1:
                fault = Fault(f"the deshaper reads information bit {{}} as {value}", bit)
                cores[fault] = partial(self._misreading, positions[bit], value)
        return [
            Simulated(cores, self._decisions, self.clock, _SECONDS_PER_BIT * scheme.n),
            *(
                kind("the decoded message", scheme.k, lambda items: items[_DECODED], _DECODED)
                for kind in (stuck_bits, crossed_bits)
            ),
        ]
