"""What every core has: one stream in, one stream out, and stated timing."""

from collections.abc import Sequence
from typing import ClassVar

from amaranth.lib import data, stream, wiring

from cosetshape import InputError, Scheme
from cosetshape.modem.pam import PamSettings, require_pam
from cosetshape_hdl.naming import code_name, later_settings, modulation_name, pam_name, shaping_name

BYTE = 8
MOST_HELD_BITS = 65_000
"""Verilog promises no vector wider than 2^16 bits."""

BYTES = data.StructLayout({"data": BYTE})
FRAMED_BYTES = data.StructLayout({"data": BYTE, "last": 1})

Fields = dict[str, tuple[int, str]]
"""The width and the meaning of each field of a stream."""


def _stream(fields: Fields, always_ready: bool = False) -> stream.Signature:
    layout = data.StructLayout({name: width for name, (width, _) in fields.items()})
    return stream.Signature(layout, always_ready=always_ready)


def beats(bits: int, width: int = BYTE) -> int:
    return -(-bits // width)


def require_short(scheme: Scheme, kind: str, bits: int, which: str) -> None:
    """For a core that holds these bits of a frame in one register."""
    if bits > MOST_HELD_BITS:
        raise InputError(
            f"a frame of {scheme.code.name} has {bits} {which} bits; allowed for the {kind}: "
            f"{MOST_HELD_BITS}, since each takes a flip-flop"
        )


def pairs_symbols(scheme: Scheme) -> bool:
    """Whether a frame is whole QAM symbols."""
    return scheme.settings.of(PamSettings).dimensions == 2 and scheme.symbols % 2 == 0


class Core(wiring.Component):
    """Streams `i` and `o` carry structures with a `data` field, and `last` if items span beats.

    A core may also have a `trace` stream, which shows its inner state and cannot be stalled.
    Timing figures hold when the source never pauses and the sink is always ready.
    """

    kind: ClassVar[str]
    item: ClassVar[str] = "frame"
    """What the core works on: "block" or "frame"."""
    congested: ClassVar[bool] = False
    """Whether wide shuffles make the core hard to route."""
    reaches_its_rate: bool = True
    """Whether `sustained_cycles` is exact, and not just a bound."""
    states_timing: ClassVar[bool] = True
    """Whether its latency and rates are promised to the cycle."""
    modes: Sequence[Scheme] = ()
    """Those of a core that takes a mode with each frame."""
    stages: tuple[str, ...] = ("code", "pam", "bit map", "shaper")
    """The stages of the link that shape its hardware, and single keys of other stages."""

    def __init__(
        self, scheme: Scheme, inputs: Fields, outputs: Fields, trace: Fields | None = None
    ) -> None:
        scheme.refuse_reference_link()
        if "pam" in self.stages:
            require_pam(scheme.constellation, f"a {self.kind} core")
        self.scheme, self.input_fields, self.output_fields = scheme, inputs, outputs
        self.trace_fields = trace or {}
        members = {"i": wiring.In(_stream(inputs)), "o": wiring.Out(_stream(outputs))}
        if trace:
            members["trace"] = wiring.Out(_stream(trace, always_ready=True))
        super().__init__(members)

    def identity_in(self, scheme: Scheme) -> dict[str, str]:
        """What in a scheme would shape this core. Its vector sets must agree in that."""
        return scheme.identity_of(*self.stages)

    @property
    def identity(self) -> dict[str, str]:
        return self.identity_in(self.scheme)

    @property
    def module_name(self) -> str:
        """A Verilog name that differs whenever the hardware does."""
        parts = *self._link_name, *self.variant, *later_settings(self.identity)
        return "_".join(["cosetshape", self.kind, *parts])

    @property
    def _link_name(self) -> list[str]:
        code = [code_name(self.scheme)] if self.item == "frame" else []
        return [*code, *shaping_name(self.scheme), self._modulation_name]

    @property
    def _modulation_name(self) -> str:
        """BPSK and 4-QAM share their PAM, but NR's interleaver and rate matching tell them apart."""
        differs = self.scheme.pam.inverted or (
            self.item == "frame" and self.scheme.code.rate_matched
        )
        return modulation_name(self.scheme) if differs else pam_name(self.scheme)

    @property
    def variant(self) -> list[str]:
        """The parts of the module's name that tell it from other cores of its scheme."""
        return []

    @property
    def message_bits(self) -> int:
        """The message bits that one item carries."""
        return self.scheme.k

    @property
    def latency(self) -> int:
        """Clock edges from an item's first beat in to its first beat out, in an idle core."""
        raise NotImplementedError

    @property
    def queued_latency(self) -> int:
        """The most clock edges from an item's first beat in to its first beat out, behind others."""
        return self.latency

    @property
    def sustained_cycles(self) -> int:
        """Clock edges for each item in a long run of the slowest ones. Throughput follows from it."""
        return self.cycles_per_item

    @property
    def cycles_per_item(self) -> int:
        """The most clock edges from one item's first beat out to the next one's."""
        raise NotImplementedError

    @property
    def capacity(self) -> int:
        """The most items that the core holds while its output is stalled."""
        raise NotImplementedError

    @property
    def figures(self) -> dict[str, float]:
        """Further counts and rates that this kind of core has, by name."""
        return {}
