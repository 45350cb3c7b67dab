"""Frames on which a decoder and its rivals differ."""

from collections.abc import Sequence

import numpy as np

from cosetshape.chain.link import simulate
from cosetshape.identify.decoders import Decoder
from cosetshape.identify.evidence.probes import LAYER_TAPS, Evidence
from cosetshape.identify.outputs import fed_llr, results
from cosetshape.identify.trials.runner import Runner
from cosetshape.identify.trials.scores import Scores
from cosetshape.scheme.scheme import SNR_RANGE_DB, Scheme
from cosetshape.support.arrays import Flags, Integers, largest_magnitude

_SNR_STEPS_DB = -6, -2.5, -1.5, -0.7, 0, 1, 3, 8
_FRAMES_AT_EACH_SNR = 3
_SEED = 1 << 40


def _pool(scheme: Scheme, count: int) -> Integers:
    """Hopeless to clean frames, each also louder; and the corners of the stop tests."""
    largest = largest_magnitude(scheme.settings.demapper.llr_bits)
    steps = _SNR_STEPS_DB if count else _SNR_STEPS_DB[1::3]
    snrs = [min(scheme.design_snr_db + step, SNR_RANGE_DB[1]) for step in (*steps, 30)]
    runs = [simulate(scheme, snr, max(count, 1), seed=_SEED + at) for at, snr in enumerate(snrs)]
    noisy = np.concatenate([run.llr for run in runs[:-1]]).astype(np.int64)
    clean = np.sign(runs[-1].llr[0]).astype(np.int64)
    # Zeros stand for a 0 bit, so they leave a codeword a codeword. Faint ones may stay zero.
    erased = np.where((runs[-1].sent.codeword[0] == 0) & (np.arange(scheme.n) % 2 == 0), 0, clean)
    contradicted = np.where(np.arange(scheme.n) % 97 == 0, -clean, clean)
    corners = [clean, erased, largest * clean, largest * erased, largest * contradicted]
    return np.clip([*noisy, *(4 * noisy), *corners], -largest, largest)


def telling_frames(
    runner: Runner, scheme: Scheme, answer: Decoder, rivals: Sequence[Decoder], evidence: Evidence
) -> tuple[Integers, Flags]:
    """Few frames of the scheme's LLRs, and which rivals a dump of the same taps then rules out."""
    frames = _pool(scheme, runner.scaled_down(_FRAMES_AT_EACH_SNR, 0) // scheme.code.codewords)
    pool = frames.reshape(-1, evidence.code.n)
    modelled = results(scheme, pool)
    modelled["posterior"] = modelled["posterior"][:, evidence.dumped_columns]
    names = {*evidence.taps, *(("posterior", "iterations") * evidence.traced)} - {*LAYER_TAPS}
    counts = modelled["iterations"] if "iterations" in names else None
    taps = {name: modelled[name] for name in names}
    given = fed_llr(scheme, pool, answer.negated)
    dump = Evidence(evidence.code, given, taps, counts, answer.limit + 1)
    candidates = np.concatenate([rival.candidate for rival in rivals])
    limits, of_rival = np.unique([rival.limit for rival in rivals], return_inverse=True)
    picked = np.arange(len(rivals)), [rival.rule_number for rival in rivals], of_rival
    differs = np.array(
        [
            Scores.of(runner, candidates, dump.probe(frame)).by_limit(limits)[picked] > 0
            for frame in range(len(pool))
        ]
    )
    rows = sorted({row // scheme.code.codewords for row in _chosen(differs)})
    return frames[rows], differs.sum(axis=0) > 0


def _chosen(differs: Flags) -> list[int]:
    """A few frames that rule out every rival, and for each rival one that rules out little else.

    The decoder may be two rivals at once, and on a frame that shows both they can cancel.
    """
    untold, breadth = differs.any(axis=0), differs.sum(axis=1, keepdims=True)
    chosen = np.where(differs, breadth, np.inf).argmin(axis=0)[untold].tolist()
    while untold.any():
        chosen.append(int((differs & untold).sum(axis=1).argmax()))
        untold &= ~differs[chosen[-1]]
    return chosen
