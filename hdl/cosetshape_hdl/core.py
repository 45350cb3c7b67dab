"""What every core has: one stream in, one stream out, and stated timing."""

from typing import ClassVar

from amaranth.lib import data, stream, wiring

from cosetshape import Scheme


class Core(wiring.Component):
    """Streams `i` and `o` carry structures with a `data` field, and `last` if items span beats.

    Timing figures hold when the source never pauses and the sink is always ready.
    """

    kind: ClassVar[str]
    item: ClassVar[str]
    """What the core works on: "block" or "frame"."""
    depends_on: ClassVar[tuple[str, ...]]
    """The settings that shape the core's outputs, as key prefixes."""

    def __init__(
        self, scheme: Scheme, inputs: data.StructLayout, outputs: data.StructLayout
    ) -> None:
        self.scheme = scheme
        super().__init__(
            {"i": wiring.In(stream.Signature(inputs)), "o": wiring.Out(stream.Signature(outputs))}
        )

    @property
    def module_name(self) -> str:
        """A Verilog name that differs whenever the hardware does."""
        raise NotImplementedError

    @property
    def latency(self) -> int:
        """Clock edges from an item's first beat in to its first beat out."""
        raise NotImplementedError

    @property
    def cycles_per_item(self) -> int:
        """Clock edges from one item's first beat out to the next one's."""
        raise NotImplementedError

    @property
    def capacity(self) -> int:
        """The most items that the core holds while its output is stalled."""
        raise NotImplementedError
