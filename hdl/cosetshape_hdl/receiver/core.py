# amaranth: UnusedElaboratable=no
"""The whole receiver."""

import hashlib

from amaranth import Cat, Module
from amaranth.lib import fifo, wiring

from cosetshape import InputError, Scheme
from cosetshape_hdl.core import Core
from cosetshape_hdl.deshaper import MessageSender, message_fields
from cosetshape_hdl.receiver.decoder import Decoder
from cosetshape_hdl.receiver.loader import Loader

MOST_LANES, MOST_BITS = 512, 32_768
_RULE_NAMES = {"bp": "bp", "offset-min-sum": "oms", "normalized-min-sum": "nms"}


def _require_buildable(scheme: Scheme) -> None:
    scheme.require_fixed_point("a receiver core")
    scheme.require_layered_binary("a receiver core")
    code, checks = scheme.code, scheme.code.checks
    if checks.base is None or checks.lifting < 2:
        raise InputError(
            f"the receiver cannot decode {code.name}, which is not made of single circulants; "
            "allowed: a quasi-cyclic code with at most one circulant in each block"
        )
    if checks.lifting > MOST_LANES or code.n > MOST_BITS:
        raise InputError(
            f"{code.name} has {code.n} bits and circulants of size {checks.lifting}; allowed for "
            f"the receiver: {MOST_BITS} bits and size {MOST_LANES}, since each takes its own logic"
        )


class Receiver(Core):
    """Demaps, decodes and deshapes. A frame is taken in while the one before it is decoded.

    The demapper table starts at the scheme's design SNR, and a reset leaves it as it is. To replace
    it, send the words of a `demapper_table` tap in order, with the table flag set.

    Ports
    -----
    i : In(stream)
        `data`: a sample, or with `table` set the next word of the demapper table.
    o : Out(stream)
        `data` (8 bits): the message, lowest bit first; `last`; `iterations`; `converged`.
    trace : Out(stream, always ready)
        `data`: a block column's new posteriors, by check; `column`, `layer`, `iteration`.
    """

    kind, congested = "receiver", True
    depends_on = (*Core.depends_on, "demapper.", "decoder.")

    def __init__(self, scheme: Scheme) -> None:
        _require_buildable(scheme)
        self._decoder = decoder = Decoder(scheme)
        self._loader = Loader(scheme, decoder.schedule.resting)
        self._sender = MessageSender(scheme)
        formats, trace = scheme.settings.demapper, decoder.trace.payload
        samples = f"A signed {formats.sample_bits}-bit sample, I then Q: {scheme.symbols} a frame"
        posteriors = f"New {scheme.settings.decoder.posterior_bits}-bit posteriors, by check"
        super().__init__(
            scheme,
            {
                "data": (len(self._loader.i.payload.data), samples),
                "table": (1, f"The beat is the next {formats.llr_bits}-bit word of the table"),
            },
            {
                **message_fields(scheme),
                "iterations": (len(trace.iteration), "The iterations run, on every beat"),
                "converged": (1, "Every check holds, on every beat"),
            },
            {
                "data": (len(trace.data), posteriors),
                "column": (len(trace.column), "Their block column"),
                "layer": (len(trace.layer), "The layer, from 0"),
                "iteration": (len(trace.iteration), "The iteration, from 1"),
            },
        )

    @property
    def _modulation_name(self) -> str:
        """BPSK and 4-QAM share their PAM, but not the noise for which the table is built."""
        return "bpsk" if self.scheme.settings.modulation.qam == 2 else super()._modulation_name

    @property
    def _variant(self) -> list[str]:
        decoder = self.scheme.settings.decoder
        others = repr([item for item in self.scheme.identity.items() if item[0].startswith("de")])
        return [
            f"{_RULE_NAMES[decoder.rule]}{decoder.message_bits}p{decoder.posterior_bits}",
            hashlib.sha256(others.encode()).hexdigest()[:6],
        ]

    @property
    def cycles_per_iteration(self) -> int:
        return self._decoder.schedule.period

    def latency_at(self, iterations: int) -> int:
        """The latency of a frame that takes so many iterations."""
        return self._loader.latency + self._decoder.latency(iterations) + self._sender.latency - 1

    def cycles_at(self, iterations: int) -> int:
        """The spacing of frames that all take so many iterations."""
        return max(self._decoding(iterations), self._loader.period, self._sending)

    def _decoding(self, iterations: int) -> int:
        return self._loader.turnaround + self._decoder.latency(iterations) + 1

    @property
    def _sending(self) -> int:
        return self._sender.bytes + self._sender.latency

    @property
    def latency(self) -> int:
        return self.latency_at(self.scheme.settings.decoder.iterations)

    @property
    def cycles_per_item(self) -> int:
        decoder = self.scheme.settings.decoder
        fewest = 1 if decoder.early_stop else decoder.iterations
        return self.cycles_at(fewest) + (decoder.iterations - fewest) * self.cycles_per_iteration

    @property
    def capacity(self) -> int:
        return 3

    @property
    def figures(self) -> dict[str, int]:
        return {"cycles_per_iteration": self.cycles_per_iteration}

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.loader = loader = self._loader
        m.submodules.decoder = decoder = self._decoder
        m.submodules.sender = sender = self._sender
        result = decoder.o.payload
        status = Cat(result.iterations, result.converged)
        m.submodules.status = queue = fifo.SyncFIFO(width=len(status), depth=1)
        wiring.connect(m, wiring.flipped(self.i), loader.i)
        wiring.connect(m, loader.o, decoder.i)
        wiring.connect(m, decoder.trace, wiring.flipped(self.trace))
        m.d.comb += [
            loader.wanted.eq(decoder.idle),
            sender.i.payload.eq(result.information),
            sender.i.valid.eq(decoder.o.valid & queue.w_rdy),
            queue.w_data.eq(status),
            queue.w_en.eq(decoder.o.valid & sender.i.ready),
            decoder.o.ready.eq(sender.i.ready & queue.w_rdy),
            self.o.payload.eq(Cat(sender.o.payload, queue.r_data)),
            self.o.valid.eq(sender.o.valid),
            sender.o.ready.eq(self.o.ready),
            queue.r_en.eq(self.o.valid & self.o.ready & self.o.payload.last),
        ]
        return m
