"""The taps of a vector set: their formats, and their values in a batch of frames."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cosetshape.chain.link import Frames
from cosetshape.chain.receive import decode, deshape
from cosetshape.channels.received import SideInformation
from cosetshape.decoding.result import Decoding
from cosetshape.demapping.settings import DemapperSettings
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Bits, Numbers
from cosetshape.support.errors import InputError
from cosetshape.support.taps import Tap

TapValues = dict[str, Numbers]
"""A batch of frames, by tap."""

# From the name of each probe tap to that of the frame tap with the same format.
SELECTOR_PROBES = {f"probe_{name}": f"selector_{name}" for name in ("in", "out", "index", "energy")}
DECODER_PROBES = {
    f"probe_{name}": name for name in ("llr", "posterior", "iterations", "converged", "decoded")
}


def standard_taps(scheme: Scheme) -> dict[str, Tap]:
    """The taps that every set of this scheme has, in the order of the chain."""
    demapper, decoder = scheme.settings.of(DemapperSettings), scheme.arithmetic.settings
    points = scheme.constellation
    message, planes = Tap(scheme.k, 1, bit_vector=True), {"plane": range(points.planes)}
    sent, codewords = len(scheme.code.sent_positions), scheme.code.codewords
    by_codeword = {"codeword": range(codewords)} if codewords > 1 else {}
    taps = {
        "message": message,
        **scheme.shaper.taps(),
        "codeword": Tap(scheme.n, 1, bit_vector=True),
        "matched": Tap(sent, 1, bit_vector=True),
        "symbols": Tap(points.symbol_bits, scheme.symbols, True, points.frac),
        "samples": Tap(demapper.sample_bits, scheme.symbols, True, demapper.sample_frac),
        **scheme.demapping.taps(),
        "demapper_table": Tap(demapper.llr_bits, 0, True, demapper.llr_frac, axes=planes),
        "matched_llr": Tap(demapper.llr_bits, sent, True, demapper.llr_frac),
        "llr": Tap(demapper.llr_bits, scheme.n, True, demapper.llr_frac),
        "posterior": Tap(decoder.posterior_bits, scheme.n, True, demapper.llr_frac),
        **scheme.decoder.taps(),
        "iterations": Tap(scheme.decoder.most_iterations.bit_length(), codewords, axes=by_codeword),
        "converged": Tap(1, codewords, axes=by_codeword),
        "decoded": message,
    }
    if not scheme.code.rate_matched:
        del taps["matched"], taps["matched_llr"]
    if not scheme.demapping.has_table:
        del taps["demapper_table"]
    # A tap that a set holds once is a table, and each of its rows is indexed as the demapper's is.
    for name, tap in taps.items():
        if tap.per_frame == 0:
            taps[name] = replace(tap, axes={**tap.axes, **scheme.demapping.axes})
    return taps


def taps_from(scheme: Scheme, first: str) -> dict[str, Tap]:
    """The standard taps from this one on."""
    taps = list(standard_taps(scheme).items())
    return dict(taps[[name for name, _ in taps].index(first) :])


def tables_of(scheme: Scheme, sigma: float) -> TapValues:
    """The taps that a set holds once."""
    if not scheme.demapping.has_table:
        return {}
    demapper = scheme.demapper(sigma)
    return {"demapper_table": demapper.table, **scheme.decoder.tables(demapper)}


def side_values(scheme: Scheme, side: SideInformation) -> TapValues:
    return {name: side[name] for name in scheme.demapping.taps()}


def llr_values(scheme: Scheme, demapped: Numbers, llr: Numbers) -> TapValues:
    if not scheme.code.rate_matched:
        return {"llr": llr}
    return {"matched_llr": demapped[:, scheme.bit_map.tap_order()], "llr": llr}


def decoder_values(scheme: Scheme, soft: Numbers, decoding: Decoding, decoded: Bits) -> TapValues:
    return {
        "posterior": decoding.posterior,
        **scheme.decoder.tap_values(soft, decoding),
        "iterations": decoding.iterations,
        "converged": decoding.converged.astype(np.uint8),
        "decoded": decoded,
    }


def decoded_values(scheme: Scheme, llr: Numbers, soft: Numbers) -> TapValues:
    """The taps from `llr` on. `soft` is what the decoder takes, which is usually the same."""
    decoding = decode(scheme, soft)
    decoded = deshape(scheme, scheme.arithmetic.decisions(decoding.posterior).view(np.uint8))
    return {"llr": llr, **decoder_values(scheme, soft, decoding, decoded)}


def frame_values(frames: Frames) -> TapValues:
    """The values of every standard tap that has some for each frame."""
    sent = frames.sent
    return {
        "message": sent.message,
        **sent.shaper_taps,
        **sent.scheme.shaper.search_values(sent.message),
        "codeword": sent.codeword,
        **({"matched": sent.matched} if sent.scheme.code.rate_matched else {}),
        "symbols": sent.symbols,
        "samples": frames.samples,
        **side_values(sent.scheme, frames.received.side),
        **llr_values(sent.scheme, frames.demapped, frames.llr),
        **decoder_values(sent.scheme, frames.soft, frames.decoding, frames.decoded),
    }


def probe_taps(scheme: Scheme) -> dict[str, Tap]:
    """The probe taps of the shaper and the decoder. A set holds each once, or not at all."""
    standard = standard_taps(scheme)
    return scheme.shaper.probe_taps() | {
        name: replace(standard[like], per_frame=0, axes={}) for name, like in DECODER_PROBES.items()
    }


def all_taps(scheme: Scheme) -> dict[str, Tap]:
    """Every tap that a set of this scheme can have."""
    return standard_taps(scheme) | scheme.decoder.trace_taps() | probe_taps(scheme)


def mode_set_taps(modes: Sequence[Scheme]) -> dict[str, Tap]:
    """The taps of a mode set. Each is as wide as its widest mode needs, and may vary in length."""
    by_mode = [standard_taps(scheme) for scheme in modes]
    taps = {"mode": Tap(max((len(modes) - 1).bit_length(), 1), 1)}
    for name in dict.fromkeys(name for each in by_mode for name in each):
        own = [each[name] for each in by_mode if name in each]
        if len({(tap.frac, tap.signed, tap.bit_vector) for tap in own}) > 1:
            raise InputError(
                f"the modes' {name} have different formats; allowed: a vector set of each, as SET:MODE"
            )
        counts = {each[name].per_frame if name in each else 0 for each in by_mode}
        per_frame = counts.pop() if len(counts) == 1 else None
        taps[name] = replace(
            own[0], width=max(tap.width for tap in own), per_frame=per_frame, axes={}
        )
    return taps
