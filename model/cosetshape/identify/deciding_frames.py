"""Frames on which a decoder and its alternatives give different outputs."""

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
    """Frames to choose from: undecodable to clean, each also times 4, and stop-test corner cases."""
    largest = largest_magnitude(scheme.settings.demapper.llr_bits)
    steps = _SNR_STEPS_DB if count else _SNR_STEPS_DB[1::3]
    snrs = [min(scheme.design_snr_db + step, SNR_RANGE_DB[1]) for step in (*steps, 30)]
    runs = [simulate(scheme, snr, max(count, 1), seed=_SEED + at) for at, snr in enumerate(snrs)]
    noisy = np.concatenate([run.llr for run in runs[:-1]]).astype(np.int64)
    clean = np.sign(runs[-1].llr[0]).astype(np.int64)
    # An LLR of 0 decides bit 0, so erasing 0 bits keeps the codeword. Beside small LLRs it may stay 0.
    erased = np.where((runs[-1].sent.codeword[0] == 0) & (np.arange(scheme.n) % 2 == 0), 0, clean)
    contradicted = np.where(np.arange(scheme.n) % 97 == 0, -clean, clean)
    corners = [clean, erased, largest * clean, largest * erased, largest * contradicted]
    return np.clip([*noisy, *(4 * noisy), *corners], -largest, largest)


def find_deciding_frames(
    runner: Runner,
    scheme: Scheme,
    answer: Decoder,
    alternatives: Sequence[Decoder],
    evidence: Evidence,
) -> tuple[Integers, Flags]:
    """A few frames of LLRs, and which alternatives a dump of the same taps for them would rule out."""
    frames = _pool(scheme, runner.scaled_down(_FRAMES_AT_EACH_SNR, 0) // scheme.code.codewords)
    pool = frames.reshape(-1, evidence.code.n)
    modelled = results(scheme, pool)
    modelled["posterior"] = modelled["posterior"][:, evidence.dumped_columns]
    names = {*evidence.taps, *(("posterior", "iterations") * evidence.traced)} - {*LAYER_TAPS}
    counts = modelled["iterations"] if "iterations" in names else None
    taps = {name: modelled[name] for name in names}
    given = fed_llr(scheme, pool, answer.negated)
    dump = Evidence(evidence.code, given, taps, counts, answer.limit + 1)
    candidates = np.concatenate([alternative.candidate for alternative in alternatives])
    limits, limit_index = np.unique(
        [alternative.limit for alternative in alternatives], return_inverse=True
    )
    picked = (
        np.arange(len(alternatives)),
        [alternative.rule_number for alternative in alternatives],
        limit_index,
    )
    differs = np.array(
        [
            Scores.of(runner, candidates, dump.probe(frame)).by_limit(limits)[picked] > 0
            for frame in range(len(pool))
        ]
    )
    rows = sorted({row // scheme.code.codewords for row in _chosen(differs)})
    return frames[rows], differs.sum(axis=0) > 0


def _chosen(differs: Flags) -> list[int]:
    """A few frames that rule out every alternative, and for each the frame that rules out fewest others.

    The real decoder may combine two alternatives, whose effects can cancel on a frame that shows
    both.
    """
    remaining, ruled_out_per_frame = differs.any(axis=0), differs.sum(axis=1, keepdims=True)
    chosen = np.where(differs, ruled_out_per_frame, np.inf).argmin(axis=0)[remaining].tolist()
    while remaining.any():
        chosen.append(int((differs & remaining).sum(axis=1).argmax()))
        remaining &= ~differs[chosen[-1]]
    return chosen
