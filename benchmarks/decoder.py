"""Decoder and whole-chain speed on one thread, beside the `ldpc` package and an optional peer.

The peer is a program called as `PEER MATRIX.alist FRAMES ITERATIONS`. It decodes that many
frames with no early stop and prints the processor seconds that the decoding took.
"""

import argparse
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from ldpc import BpDecoder
from scipy.sparse import csr_matrix

import cosetshape as cs
from cosetshape.io.matrices.alist import format_alist
from cosetshape.measure.tally import batch_frames, tally_frames
from cosetshape.simd.target import VECTOR_BYTES
from timing import Trial, medians, timed

ITERATIONS, FRAMES, REPEATS = 10, 2048, 4
MIN_SUM = {"rule": "offset-min-sum"}
DECODERS = {
    "int8 min-sum": MIN_SUM,
    "int8 bp": {},
    "int8 4-bit tables": {
        **{"rule": "table-min-sum", "saturation": "plain"},
        **{"thresholds": [[2, 4, 6, 8, 11, 14, 18 + at] for at in range(ITERATIONS)]},
        **{"values": [0, 2, 4, 6, 8, 11, 14, 18]},
    },
    "int8 rule function": {"rule": lambda minimum: minimum - minimum / (4 + minimum)},
    "int16 min-sum": {**MIN_SUM, "message_bits": 12, "posterior_bits": 16},
    "int16 bp": {"message_bits": 12, "posterior_bits": 16},
    "float bp": {"arithmetic": "float"},
    "int8 xdsopl steps": {**MIN_SUM, "range": "twos-complement", "clip": "output"},
    "int8 srsRAN steps": {
        **{"rule": "normalized-min-sum", "scale": 80, "scale_divisor": 100},
        **{"overflow": "sticky", "saturation": "plain", "message_bits": 8},
    },
    "flooding min-sum": {**MIN_SUM, "algorithm": "flooding"},
}
CHAINS = {
    "M3": {
        "M3 chain, min-sum": ("M3", MIN_SUM),
        "M3 chain, bp": ("M3", {}),
        "trellis-648 chain": ("trellis-648", {}),
    },
    "M4": {"M4 chain, min-sum": ("M4", MIN_SUM)},
}


def whole_chain(preset: str, decoder: dict[str, object]) -> Trial:
    """From the message to the counted error, at 15 dB."""
    scheme = cs.load_scheme(preset, {"decoder": decoder})
    frames = 2 * batch_frames(scheme)
    return timed(partial(tally_frames, scheme, 15, 0, 0, frames), frames)


def our_decoder(preset: str, decoder: dict[str, object]) -> Trial:
    settings = {**decoder, "iterations": ITERATIONS, "early_stop": False}
    scheme = cs.load_scheme(preset, {"decoder": settings})
    llr = cs.simulate(scheme, 15, FRAMES).llr.astype(scheme.arithmetic.dtype)
    return timed(partial(cs.decode, scheme, llr), FRAMES, REPEATS if decoder is MIN_SUM else 2)


def ldpc_package(scheme: cs.Scheme) -> Trial:
    checks = scheme.code.checks
    matrix = csr_matrix((np.ones(len(checks.columns), np.uint8), checks.columns, checks.starts))
    decoder = BpDecoder(
        matrix, error_rate=0.1, max_iter=ITERATIONS, bp_method="minimum_sum", schedule="serial"
    )
    # It always stops early, so it gets syndromes that it cannot resolve.
    syndromes = np.random.default_rng(0).integers(0, 2, (8, checks.count), dtype=np.uint8)

    def work() -> None:
        for syndrome in syndromes:
            decoder.decode(syndrome)
            assert decoder.iter == ITERATIONS

    return timed(work, len(syndromes))


def peer_decoder(peer: str, scheme: cs.Scheme, folder: Path) -> Trial:
    matrix, frames = folder / f"{scheme.name}.alist", FRAMES * REPEATS
    matrix.write_text(format_alist(scheme.code.checks))
    command = [peer, str(matrix), str(frames), str(ITERATIONS)]
    return lambda: float(subprocess.check_output(command)) / frames


def report(preset: str, peer: str | None, rounds: int, folder: Path) -> None:
    scheme = cs.load_scheme(preset, {"decoder": MIN_SUM})
    trials = {"peer": peer_decoder(peer, scheme, folder)} if peer else {}
    trials |= {name: our_decoder(preset, decoder) for name, decoder in DECODERS.items()}
    trials["ldpc package"] = ldpc_package(scheme)
    trials |= {name: whole_chain(*link) for name, link in CHAINS[preset].items()}
    seconds = medians(trials, rounds)
    print(f"\n{preset}, n = {scheme.n}, vectors of {VECTOR_BYTES} bytes")
    print("µs a frame, coded Mbit/s, speed ÷ int8 min-sum, speed ÷ peer")
    for name, taken in seconds.items():
        ratios = [seconds[base] / taken for base in ("int8 min-sum", "peer") if base in seconds]
        figures = [taken * 1e6, scheme.n / taken / 1e6, *ratios]
        print(f"{name:20}", *(f"{figure:10.4g}" for figure in figures))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer")
    parser.add_argument("--rounds", type=int, default=41)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for name in "M3", "M4":
            report(name, arguments.peer, arguments.rounds, Path(scratch))
