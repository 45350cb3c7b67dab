"""The linear demapper of one PAM symbol, for any PAM up to the largest.

Folding the sample about the middle of a half leaves the sample of a PAM with one bit less. So each
bit's distance is that of a sign bit: with u the folded sample, F the step of a sample, and i the number of
the nearest point of its half, |D| = (i + 1)·(|u| − F·i).
"""

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from cosetshape import Scheme
from cosetshape.demapping.linear import WeightSettings
from cosetshape_hdl.lib.arithmetic import capped, with_sign
from cosetshape_hdl.lib.storage import delayed, register, wire

_WEIGHING = 6


class LinearDemapper(wiring.Component):
    """Gives the LLRs of a sample each clock, without a table.

    Ports:
        sample, weight: in. Signed, and unsigned.
        planes: in. The bits of the PAM's label.
        negated: in. Whether a positive LLR stands for a 1 of the usual Gray label.
        llrs: out. By the bits of the label, the lowest first. Those beyond `planes` mean nothing.

    Args:
        scheme: It gives the formats.
        most_planes: Those of the largest PAM.
    """

    def __init__(self, scheme: Scheme, most_planes: int) -> None:
        self._formats, self._most = scheme.settings.demapper, most_planes
        self._weights = scheme.settings.of(WeightSettings)
        self.latency = 2 * most_planes + _WEIGHING
        super().__init__(
            {
                "sample": In(signed(self._formats.sample_bits)),
                "weight": In(self._weights.weight_bits),
                "planes": In(range(most_planes + 1)),
                "negated": In(1),
                "llrs": Out(data.ArrayLayout(signed(self._formats.llr_bits), most_planes)),
            }
        )

    def _weighed(self, m: Module, bit: int, size: Value, weight: Value, negative: Value) -> Value:
        """The LLR of a label's bit, from |u|."""
        formats, frac = self._formats, self._formats.sample_frac
        nearest = register(m, f"nearest_{bit}", capped(size[frac + 1 :], bit))
        rest = Signal(len(size), name=f"rest_{bit}", reset_less=True)
        m.d.sync += rest.eq(register(m, f"held_{bit}", size) - nearest.shift_left(frac))
        count = register(m, f"count_{bit}", (nearest + 1)[: bit + 1])
        distance = register(m, f"distance_{bit}", rest * count if len(nearest) else rest)
        product = register(m, f"product_{bit}", distance * delayed(m, f"weight_{bit}", weight, 3))
        shift = self._weights.weight_frac
        rounded = register(m, f"rounded_{bit}", (product + (1 << shift >> 1)) >> shift)
        limited = Signal(formats.llr_bits - 1, name=f"limited_{bit}")
        m.d.comb += limited.eq(capped(rounded, len(limited)))
        return register(
            m, f"llr_{bit}", with_sign(limited, delayed(m, f"negative_{bit}", negative, 5))
        )

    def elaborate(self, platform: object) -> Module:
        m, unit = Module(), 1 << self._formats.sample_frac
        width = max(len(self.sample), (unit << self._most - 1).bit_length())
        sample, weight, planes, negated = self.sample, self.weight, self.planes, self.negated
        size: Value = Signal(width, name="unfolded")
        for bit in reversed(range(self._most)):
            # A positive u stands for 0. The sign bit is 1 on the positive half, so it starts from −s.
            folded = wire(m, f"folded_{bit}", size - (unit << bit + 1))
            is_sign = planes == bit + 1 if bit < self._most - 1 else 1
            u = register(m, f"u_{bit}", Mux(is_sign, -sample, folded))
            sample, planes = (
                delayed(m, f"sample_{bit}", sample, 2),
                delayed(m, f"planes_{bit}", planes, 2),
            )
            weight, negated = (
                delayed(m, f"gain_{bit}", weight, 2),
                delayed(m, f"negated_{bit}", negated, 2),
            )
            size = register(m, f"size_{bit}", Mux(u[-1], -u, u)[:width])
            negative = register(m, f"sign_{bit}", u[-1]) ^ negated
            llr = self._weighed(m, bit, size, weight, negative)
            m.d.comb += self.llrs[bit].eq(delayed(m, f"early_{bit}", llr, 2 * bit))
        return m
