# amaranth: UnusedElaboratable=no
"""What the decoder and the receiver share: a buffer, the layered decoder and a sender in a row."""

from amaranth import Module, Signal, Value
from amaranth.lib import wiring

from cosetshape import Scheme
from cosetshape_hdl.core import Core, Fields
from cosetshape_hdl.decoder.buffer import FrameBuffer
from cosetshape_hdl.decoder.layered import LayeredDecoder
from cosetshape_hdl.decoder.posteriors import PosteriorSender
from cosetshape_hdl.lib.storage import register, wire
from cosetshape_hdl.shaping.sender import Sender


class IterativeCore(Core):
    """`outputs` are the sender's fields. The iteration count and the converged flag follow them."""

    congested = True
    _reading = 0
    """Edges for which the sender keeps the next frame out of the decoder."""

    def __init__(
        self,
        scheme: Scheme,
        loader: FrameBuffer,
        decoder: LayeredDecoder,
        sender: Sender | PosteriorSender,
        inputs: Fields,
        outputs: Fields,
    ) -> None:
        self._loader, self._decoder, self._sender = loader, decoder, sender
        trace = decoder.trace.payload
        posteriors = f"New {scheme.settings.decoder.posterior_bits}-bit posteriors, by check"
        status = {
            "iterations": (len(trace.iteration), "The iterations run, on every beat"),
            "converged": (1, "Every check holds, on every beat"),
        }
        super().__init__(
            scheme,
            inputs,
            # The status keeps its place in tuser whatever else is sent.
            {"data": outputs["data"], "last": outputs["last"], **status, **outputs},
            {
                "data": (len(trace.data), posteriors),
                "column": (len(trace.column), "Their block column"),
                "layer": (len(trace.layer), "The layer, from 0"),
                "iteration": (len(trace.iteration), "The iteration, from 1"),
            },
        )

    @property
    def _decoder_name(self) -> str:
        settings = self.scheme.settings.decoder
        return f"{self.scheme.decoder.rule.short_name}{settings.message_bits}p{settings.posterior_bits}"

    @property
    def cycles_per_iteration(self) -> int:
        """Clock edges for one pass over all layers."""
        return self._decoder.schedule.period

    def latency_at(self, iterations: int) -> int:
        """Clock edges from a frame's first beat in to its first beat out.

        Args:
            iterations: Those that the frame takes.

        Example:
            >>> core = Receiver(cs.load_scheme("M3"))
            >>> core.latency_at(3) - core.latency_at(2) == core.cycles_per_iteration
            True
        """
        return self._loader.latency + self._decoder.latency(iterations) + self._sender.latency - 1

    def cycles_at(self, iterations: int) -> int:
        """Clock edges from one frame to the next.

        Args:
            iterations: Those that every frame takes.

        Example:
            >>> Receiver(cs.load_scheme("M3")).cycles_at(10)
            1628
        """
        decoding = self._loader.turnaround + self._decoder.latency(iterations) + 1 + self._reading
        return max(decoding, self._loader.period, self._sender.period)

    @property
    def latency(self) -> int:
        return self.latency_at(self.scheme.settings.decoder.iterations)

    @property
    def queued_latency(self) -> int:
        loader, sender = self._loader, self._sender
        decoding = loader.turnaround + self._decoder.latency(
            self.scheme.settings.decoder.iterations
        )
        freeing = 1 + self._reading
        # Edges from when the frame ahead leaves the buffer: until its result is handed to the
        # sender, until this frame's is, and until this frame's first beat is taken.
        ahead = max(decoding, sender.period - freeing)
        own = max(ahead + max(freeing + decoding, sender.period), loader.period + decoding)
        entering = loader.period - (loader.latency - loader.turnaround)
        return own + sender.latency - 1 - entering

    @property
    def sustained_cycles(self) -> int:
        return self.cycles_at(self.scheme.settings.decoder.iterations)

    @property
    def cycles_per_item(self) -> int:
        fewest = self._decoder.fewest_iterations
        return self.cycles_at(fewest) + self.latency - self.latency_at(fewest)

    @property
    def capacity(self) -> int:
        return 3

    @property
    def figures(self) -> dict[str, float]:
        return {"cycles_per_iteration": self.cycles_per_iteration}

    def _feed_sender(self, m: Module) -> Value:
        """Connect the sender. The result is high while the decoder may be given a frame."""
        m.d.comb += self._sender.i.payload.eq(self._decoder.o.payload.information)
        return self._decoder.idle

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.loader = loader = self._loader
        m.submodules.layered = decoder = self._decoder
        m.submodules.sender = sender = self._sender
        result, out = decoder.o.payload, self.o.payload
        # The status goes with every beat of its frame, so the next frame waits for the last one.
        sending = Signal()
        handing_over = wire(m, "handing_over", decoder.o.valid & decoder.o.ready)
        with m.If(handing_over):
            m.d.sync += sending.eq(1)
        with m.If(self.o.valid & self.o.ready & out.last):
            m.d.sync += sending.eq(0)
        wiring.connect(m, wiring.flipped(self.i), loader.i)
        wiring.connect(m, loader.o, decoder.i)
        wiring.connect(m, decoder.trace, wiring.flipped(self.trace))
        m.d.comb += [
            loader.wanted.eq(self._feed_sender(m)),
            sender.i.valid.eq(decoder.o.valid & ~sending),
            decoder.o.ready.eq(sender.i.ready & ~sending),
            *(out[name].eq(sender.o.payload[name]) for name, _ in sender.o.payload.shape()),
            out.iterations.eq(register(m, "iterations", result.iterations, handing_over)),
            out.converged.eq(register(m, "converged", result.converged, handing_over)),
            self.o.valid.eq(sender.o.valid),
            sender.o.ready.eq(self.o.ready),
        ]
        return m
