"""The demapper's table for each plane, which a stream of samples reads and may reload."""

import numpy as np
from amaranth import Cat, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from cosetshape import InputError, Scheme, demapper_table
from cosetshape_hdl.core import BYTE, Fields, beats
from cosetshape_hdl.lib.ram import Ram
from cosetshape_hdl.lib.storage import register, split

LOOK_UP = 2
"""Cycles from a beat to its LLRs."""


def require_table(scheme: Scheme, kind: str) -> None:
    """`kind` is that of the core which is being built."""
    scheme.require_fixed_point(f"a {kind} core")
    if (model := scheme.settings.channel.model) != "awgn":
        raise InputError(f"channel.model = {model}; allowed for a {kind} core: awgn")
    scheme.demapping.require_table(f"a {kind} core")


def sample_fields(scheme: Scheme, iq: bool = False) -> Fields:
    formats = scheme.settings.demapper
    width = max(formats.sample_bits, formats.llr_bits)
    samples = f"A signed {formats.sample_bits}-bit sample, I then Q: {scheme.symbols} a frame"
    if iq:
        half = beats(width) * BYTE
        width = 2 * half
        samples = (
            f"Signed samples, I in bits {formats.sample_bits - 1}:0 and Q in bits "
            f"{half + formats.sample_bits - 1}:{half}: {scheme.symbols // 2} beats a frame"
        )
    return {
        "data": (width, samples),
        "table": (1, f"The beat is the next {formats.llr_bits}-bit word of the table"),
    }


class DemapperTables(wiring.Component):
    """Looks up each sample's LLRs, in a table for each bit plane. The tables can be reloaded.

    Ports:
        beat, taken: in. The core's input beat, and whether it is accepted on this edge. A beat with
            the table flag writes the next word of the tables, and any other rewinds them.
        llrs: out. Two cycles later: plane 0's signed LLR of each sample, then plane 1's, and so on.
    """

    def __init__(self, scheme: Scheme, samples: int = 1) -> None:
        self._scheme, self._samples = scheme, samples
        beat = {name: width for name, (width, _) in sample_fields(scheme, samples == 2).items()}
        llrs = scheme.pam.planes * samples * scheme.settings.demapper.llr_bits
        super().__init__({"beat": In(data.StructLayout(beat)), "taken": In(1), "llrs": Out(llrs)})

    def elaborate(self, platform: object) -> Module:
        m, scheme = Module(), self._scheme
        sample_bits, llr_bits = (
            scheme.settings.demapper.sample_bits,
            scheme.settings.demapper.llr_bits,
        )
        word, entries = register(m, "word", self.beat.data), scheme.pam.planes << sample_bits
        entry = Signal(range(entries))
        loading = Signal()
        rewinding = Signal()
        m.d.sync += loading.eq(self.taken & self.beat.table)
        m.d.sync += rewinding.eq(self.taken & ~self.beat.table)
        with m.If(rewinding | (loading & (entry == entries - 1))):
            m.d.sync += entry.eq(0)
        with m.Elif(loading):
            m.d.sync += entry.eq(entry + 1)
        first = demapper_table(scheme, scheme.sigma(scheme.design_snr_db))
        llrs = []
        for plane, row in enumerate(first.astype(np.int64) % (1 << llr_bits)):
            writing = loading & (entry[sample_bits:] == plane)
            for copy, sample in enumerate(split(word, self._samples)):
                table = Ram(llr_bits, len(row), init=row.tolist())
                m.submodules[f"plane{plane}_table_{copy}"] = table
                offset_binary = Cat(sample[: sample_bits - 1], ~sample[sample_bits - 1])
                m.d.comb += table.write(entry, word[:llr_bits], writing)
                m.d.comb += table.read_address.eq(offset_binary)
                llrs.append(table.read_data)
        m.d.comb += self.llrs.eq(Cat(llrs))
        return m
