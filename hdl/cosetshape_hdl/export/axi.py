"""A core behind AXI4-Stream port names."""

from dataclasses import dataclass
from typing import Any

from amaranth import ClockDomain, Module, Signal
from amaranth.lib import data, wiring

from cosetshape_hdl.core import BYTE, Core

CLOCK, RESET = "aclk", "aresetn"
SLAVE, MASTER, TRACE = "s_axis", "m_axis", "m_axis_trace"


@dataclass(frozen=True)
class Field:
    """Where a payload field lies in the ports."""

    port: str
    offset: int
    width: int


def fields_of(prefix: str, layout: data.StructLayout) -> dict[str, Field]:
    """`data` goes to tdata and `last` to tlast. The rest is packed into tuser, first field lowest."""
    fields, used = {}, 0
    for name, member in layout:
        if name in ("data", "last"):
            fields[name] = Field(f"{prefix}_t{name}", 0, member.width)
        else:
            fields[name] = Field(f"{prefix}_tuser", used, member.width)
            used += member.width
    return fields


def port_widths(fields: dict[str, Field]) -> dict[str, int]:
    widths = {field.port: field.offset + field.width for field in fields.values()}
    widths[fields["data"].port] += -fields["data"].width % BYTE
    return widths


def _stream_ports(prefix: str, fields: dict[str, Field], forward: Any, back: Any) -> dict[str, Any]:
    return {
        **{port: forward(width) for port, width in port_widths(fields).items()},
        f"{prefix}_tvalid": forward(1),
        **({f"{prefix}_tready": back(1)} if back else {}),
    }


class AxiWrapper(wiring.Component):
    """The core behind AXI4-Stream ports. Its datasheet gives their fields and its timing.

    tdata is padded to whole bytes, which are ignored going in and zero coming out. The reset is
    synchronous and active low.
    """

    def __init__(self, core: Core) -> None:
        self.core = core
        self.inputs = fields_of(SLAVE, core.i.payload.shape())
        self.outputs = fields_of(MASTER, core.o.payload.shape())
        self.traced = fields_of(TRACE, core.trace.payload.shape()) if core.trace_fields else {}
        super().__init__(
            {
                CLOCK: wiring.In(1),
                RESET: wiring.In(1),
                **_stream_ports(SLAVE, self.inputs, wiring.In, wiring.Out),
                **_stream_ports(MASTER, self.outputs, wiring.Out, wiring.In),
                **(_stream_ports(TRACE, self.traced, wiring.Out, None) if self.traced else {}),
            }
        )

    @property
    def port_order(self) -> list[str]:
        """As released, for designs that connect by position: the inputs, the outputs, the clock."""
        members = self.signature.members
        names = sorted(members, key=lambda name: members[name].flow == wiring.Out)
        return [*names[1:], CLOCK]

    def _bits(self, field: Field) -> Signal:
        return getattr(self, field.port)[field.offset : field.offset + field.width]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.core = core = self.core
        m.domains.sync = domain = ClockDomain()
        m.d.comb += [
            domain.clk.eq(self.aclk),
            domain.rst.eq(~self.aresetn),
            core.i.valid.eq(self.s_axis_tvalid),
            # AMD's guides ask for tready low in reset, where a beat would be lost.
            self.s_axis_tready.eq(core.i.ready & self.aresetn),
            # AXI4-Stream wants tvalid low throughout reset, not just after its first edge.
            self.m_axis_tvalid.eq(core.o.valid & self.aresetn),
            core.o.ready.eq(self.m_axis_tready),
        ]
        m.d.comb += [core.i.payload[name].eq(self._bits(at)) for name, at in self.inputs.items()]
        m.d.comb += [self._bits(at).eq(core.o.payload[name]) for name, at in self.outputs.items()]
        if self.traced:
            m.d.comb += self.m_axis_trace_tvalid.eq(core.trace.valid & self.aresetn)
        m.d.comb += [
            self._bits(at).eq(core.trace.payload[name]) for name, at in self.traced.items()
        ]
        return m
