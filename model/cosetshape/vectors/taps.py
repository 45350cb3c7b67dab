"""The taps of a vector set: their formats, and their values in a batch of frames."""

from dataclasses import dataclass

import numpy as np

from cosetshape.arrays import Array
from cosetshape.link import Frames
from cosetshape.scheme import Scheme

_HEX_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)


@dataclass(frozen=True)
class Tap:
    """A stream of words. `per_frame` is 0 for a tap written once a set, and None if it varies."""

    width: int
    per_frame: int | None
    signed: bool = False
    frac: int = 0
    bit_vector: bool = False

    def hex_lines(self, values: Array) -> bytes:
        """One word a line, in two's complement. A bit vector's bits lie along the last axis."""
        digits = -(-self.width // 4)
        if self.bit_vector:
            bits = np.pad(values.reshape(-1, self.width), ((0, 0), (0, -self.width % 4)))
            nibbles = np.packbits(bits.reshape(-1, digits, 4), axis=2, bitorder="little")[:, :, 0]
        else:
            words = values.reshape(-1, 1).astype(np.int64) & ((1 << self.width) - 1)
            nibbles = (words >> 4 * np.arange(digits) & 15).astype(np.uint8)
        lines = np.full((len(nibbles), digits + 1), ord("\n"), np.uint8)
        lines[:, :-1] = _HEX_DIGITS[nibbles[:, ::-1]]
        return lines.tobytes()


def selector_taps(scheme: Scheme, prefix: str, per_frame: int) -> dict[str, Tap]:
    search = scheme.require_search()
    block = Tap(search.code.n, per_frame, bit_vector=True)
    return {
        f"{prefix}_in": block,
        f"{prefix}_out": block,
        f"{prefix}_index": Tap(search.code.k, per_frame),
        f"{prefix}_energy": Tap(search.energy_bits, per_frame),
    }


def _symbol_taps(scheme: Scheme) -> dict[str, Tap]:
    """What a nonbinary decoder works on: a cost for each value of each code symbol."""
    code, demapper = scheme.code.nonbinary, scheme.settings.demapper
    if code is None:
        return {}
    words, frac = code.order * code.length, demapper.llr_frac
    return {
        **(
            {"symbol_table": Tap(demapper.llr_bits - 1, 0, frac=frac)} if code.whole_symbols else {}
        ),
        "symbol_cost": Tap(demapper.llr_bits - 1, words, frac=frac),
        "symbol_posterior": Tap(scheme.settings.decoder.posterior_bits - 1, words, frac=frac),
    }


def standard_taps(scheme: Scheme) -> dict[str, Tap]:
    """The taps that every set of this scheme has, in the order of the chain."""
    demapper, decoder = scheme.settings.demapper, scheme.settings.decoder
    message = Tap(scheme.k, 1, bit_vector=True)
    return {
        "message": message,
        **(selector_taps(scheme, "selector", scheme.blocks) if scheme.search else {}),
        "codeword": Tap(scheme.n, 1, bit_vector=True),
        "symbols": Tap(scheme.pam.planes + 1, scheme.symbols, signed=True),
        "samples": Tap(demapper.sample_bits, scheme.symbols, True, demapper.sample_frac),
        "demapper_table": Tap(demapper.llr_bits, 0, True, demapper.llr_frac),
        "llr": Tap(demapper.llr_bits, scheme.n, True, demapper.llr_frac),
        "posterior": Tap(decoder.posterior_bits, scheme.n, True, demapper.llr_frac),
        **_symbol_taps(scheme),
        "iterations": Tap(decoder.iterations.bit_length(), 1),
        "converged": Tap(1, 1),
        "decoded": message,
    }


def layer_taps(scheme: Scheme) -> dict[str, Tap]:
    """After each layer of each iteration: all posteriors, and the messages that the layer stored."""
    decoder, frac = scheme.settings.decoder, scheme.settings.demapper.llr_frac
    return {
        "layer_posterior": Tap(decoder.posterior_bits, None, True, frac),
        "layer_messages": Tap(decoder.message_bits, None, True, frac),
    }


def frame_values(frames: Frames) -> dict[str, Array]:
    """The values of every standard tap that has some for each frame."""
    sent = frames.sent
    values = {
        "message": sent.message,
        "codeword": sent.codeword,
        "symbols": sent.symbols,
        "samples": frames.samples,
        "llr": frames.llr,
        "posterior": frames.decoding.posterior,
        "iterations": frames.decoding.iterations,
        "converged": frames.decoding.converged,
        "decoded": frames.decoded,
    }
    if frames.costs is not None and frames.decoding.costs is not None:
        values |= {"symbol_cost": frames.costs, "symbol_posterior": frames.decoding.costs}
    if sent.scheme.search:
        values |= {
            "selector_in": sent.selector_in,
            "selector_out": sent.selector_out,
            "selector_index": sent.selector_index,
            "selector_energy": sent.selector_energy,
        }
    return values


def all_taps(scheme: Scheme) -> dict[str, Tap]:
    """Every tap that a set of this scheme can have."""
    probes = selector_taps(scheme, "probe", 0) if scheme.search else {}
    return standard_taps(scheme) | layer_taps(scheme) | probes
