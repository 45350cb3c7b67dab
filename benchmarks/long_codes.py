"""The speed of long codes' decoders on one thread, in both fast forms and beside optional peers.

A peer is a program called as `PEER LLRS POSTERIORS FRAMES ITERATIONS`. It reads that many whole
codewords of int8 LLRs, punctured bits included, and decodes each with all the iterations. It
writes the int8 posteriors of the information bits, which must equal ours, and prints the processor
seconds that the decoding took. Of several peers for one code, the fastest counts.
"""

import argparse
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from unittest.mock import patch

import numpy as np

import cosetshape as cs
from cosetshape.decoding.fast.circulant.lanes import CirculantLanes
from cosetshape.support.arrays import Numbers
from timing import Trial, medians

ITERATIONS, FRAMES = 10, 64
EVERY_ITERATION = {"decoder.iterations": ITERATIONS, "decoder.early_stop": False}
DVB = "dvbs2-64800-2/3"
NR = {"code.base_graph": 1, "code.message_bits": 22 * 384, "code.sent_bits": 66 * 384}
FLOAT = {"decoder.arithmetic": "float"}
# No frame converges at these SNRs, so even a peer that must stop early runs every iteration.
PEERS = {
    "xdsopl": (DVB, {"profile": "xdsopl-int8"}, -3.0),
    "srsran": ("nr", {"profile": "srsran-int8", **NR}, -7.0),
}
WATERFALLS = {
    "DVB-S2, int8 bp": (DVB, {}, 0.0),
    "DVB-S2, float bp": (DVB, FLOAT, 0.0),
    "NR, int8 bp": ("nr", NR, -4.5),
    "NR, float bp": ("nr", NR | FLOAT, -4.5),
}


def our_decoder(scheme: cs.Scheme, llr: Numbers) -> Trial:
    def trial() -> float:
        start = time.process_time()
        cs.decode(scheme, llr)
        return (time.process_time() - start) / len(llr)

    return trial


def with_frames_in_lanes(trial: Trial) -> Callable[[], float]:
    return patch.object(CirculantLanes, "is_faster", lambda *_: False)(trial)


def peer_decoder(program: str, scheme: cs.Scheme, llr: Numbers, folder: Path) -> Trial:
    given, written = folder / "llrs", folder / "posteriors"
    llr.tofile(given)
    command = [program, str(given), str(written), str(len(llr)), str(ITERATIONS)]
    expected = cs.decode(scheme, llr).posterior[:, scheme.code.information_positions]

    def trial() -> float:
        written.unlink(missing_ok=True)
        seconds = float(subprocess.check_output(command))
        if written.read_bytes() != expected.tobytes():
            raise SystemExit(f"the posteriors of {program} differ from ours")
        return seconds / len(llr)

    return trial


def our_trials(scheme: cs.Scheme, llr: Numbers) -> dict[str, Trial]:
    batch, single = our_decoder(scheme, llr), our_decoder(scheme, llr[:1])
    return {
        "ours": batch,
        "frames in lanes": with_frames_in_lanes(batch),
        "one frame": single,
        "one frame in lanes": with_frames_in_lanes(single),
    }


def show(title: str, scheme: cs.Scheme, seconds: dict[str, float]) -> None:
    print(f"\n{title}: µs a frame, coded Mbit/s, time ÷ ours")
    for name, taken in seconds.items():
        figures = taken * 1e6, scheme.n / taken / 1e6, taken / seconds["ours"]
        print(f"{name:24}", *(f"{figure:10.4g}" for figure in figures))


def report_profile(name: str, programs: list[str], rounds: int, folder: Path) -> None:
    code, settings, snr_db = PEERS[name]
    scheme = cs.load_scheme(code, settings | EVERY_ITERATION)
    llr = cs.simulate(scheme, snr_db, FRAMES).llr.astype(np.int8)
    peers = {Path(each).name: peer_decoder(each, scheme, llr, folder) for each in programs}
    seconds = medians(our_trials(scheme, llr) | peers, rounds)
    if peers:
        seconds["fastest peer"] = min(seconds[peer] for peer in peers)
    show(f"{settings['profile']}, {ITERATIONS} iterations", scheme, seconds)


def report_waterfall(name: str, rounds: int) -> None:
    code, settings, snr_db = WATERFALLS[name]
    scheme = cs.load_scheme(code, settings)
    frames = cs.simulate(scheme, snr_db, FRAMES)
    seconds = medians(our_trials(scheme, frames.llr.astype(scheme.arithmetic.dtype)), rounds)
    show(f"{name}, {frames.decoding.iterations.mean():.1f} iterations", scheme, seconds)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for peer in PEERS:
        parser.add_argument(f"--{peer}", nargs="+", default=[], metavar="PEER")
    parser.add_argument("--rounds", type=int, default=11)
    parser.add_argument("--waterfall-rounds", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for peer in PEERS:
            report_profile(peer, getattr(arguments, peer), arguments.rounds, Path(scratch))
    for case in WATERFALLS if arguments.waterfall_rounds else ():
        report_waterfall(case, arguments.waterfall_rounds)
