"""S3's gain over several [128, 96] subcodes of its own code, of which the paper's S1 is one.

A frame that the [128, 99] code decodes is not lost by a subcode, to maximum likelihood. So frames
are sent once, and each subcode decodes only those that fail, in the coset of the word sent. The two
curves marked "sent" run through the whole link instead, and S1's stored one checks the short cut.
"""

import argparse
import math
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import cosetshape as cs
from cosetshape.matrices.field import powers, products
from cosetshape.measure.curves import crossing, group_curves
from cosetshape.measure.tally import Tally
from cosetshape.paper.printed import FER
from cosetshape.support.arrays import words_to_bits

_FLOAT = {"decoder.arithmetic": "float"}
_SNRS_DB, _BATCH, _RANDOM_CODES = (12.0, 12.25, 12.5, 12.75), 8192, 20
_LENGTH, _AMPLITUDES, _DISTANCE = 128, 64, 10
_STORED = Path(__file__).resolve().parents[1] / "docs" / "plots" / "short-16qam.csv"
PARENT = cs.load_scheme("S1", {"code.name": "ebch-128-99", **_FLOAT})


def subcode(checks: np.ndarray) -> cs.Scheme:
    """The link whose code has these (3, 128) checks more."""
    own = words_to_bits(PARENT.code.checks.words(), _LENGTH)
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "h.txt"), np.vstack([own, checks]), "%d")
        return cs.load_scheme("S1", {"code.file": Path(folder, "h.txt"), **_FLOAT})


def shortened(*positions: int) -> cs.Scheme:
    return subcode(np.eye(_LENGTH, dtype=int)[list(positions)])


def lightest_words() -> np.ndarray:
    """The positions of the words of weight 10: some decoding errors, under every x → a·x^(2^i) + b."""
    frames = cs.simulate(PARENT, 10.5, 2 * _BATCH, seed=1)
    errors = (frames.decoding.posterior < 0) ^ frames.sent.codeword
    elements, times = np.append(powers(7), 0), products(7)
    position_of = np.argsort(elements).astype(np.uint8)
    keys = np.random.default_rng(0).integers(1 << 58, size=_LENGTH)
    words, seen = [], set()
    for error in errors[errors.sum(axis=1) == _DISTANCE]:
        word = elements[error > 0]
        for _ in range(7):
            word = times[word, word]
            if keys[position_of[word]].sum() not in seen:
                orbit = position_of[times[1:, None, word] ^ elements[:, None]].reshape(
                    -1, _DISTANCE
                )
                sums, first = np.unique(keys[orbit].sum(axis=1), return_index=True)
                seen.update(sums.tolist())
                words.append(orbit[first])
    return np.concatenate(words)


def chances(words: np.ndarray) -> np.ndarray:
    """Relative ones. An amplitude bit is at a decision boundary twice as often as a sign."""
    return 2.0 ** (words < _AMPLITUDES).sum(axis=1)


def searched(words: np.ndarray, steps: int = 400) -> np.ndarray:
    """Checks that keep few likely words, by tabu search from S1's. A step changes one column."""
    weights = chances(words)
    columns = np.append(powers(7)[9 * np.arange(127) % 127], 0) & 7
    syndromes = np.bitwise_xor.reduce(columns[words], axis=1)
    through = [np.flatnonzero((words == position).any(axis=1)) for position in range(_LENGTH)]

    def by_position_and_syndrome(some: np.ndarray) -> np.ndarray:
        cells = 8 * words[some].astype(int) + syndromes[some, None]
        return np.bincount(cells.ravel(), weights[some].repeat(_DISTANCE), 8 * _LENGTH).reshape(
            -1, 8
        )

    table, recent = by_position_and_syndrome(np.arange(len(words))), []
    least, best = table[:, 0].sum(), columns.copy()
    for _ in range(steps):
        growth = table[:, 1:] - table[:, :1]
        growth[recent[-10:]] = np.inf
        position, change = np.unravel_index(growth.argmin(), growth.shape)
        table -= by_position_and_syndrome(through[position])
        syndromes[through[position]] ^= change + 1
        table += by_position_and_syndrome(through[position])
        columns[position] ^= change + 1
        recent.append(position)
        if table[:, 0].sum() < least:
            least, best = table[:, 0].sum(), columns.copy()
    return best >> np.arange(3)[:, None] & 1


def parents_failures(snr_db: float, frames: int) -> np.ndarray:
    """The LLRs of the frames that the [128, 99] code loses, turned so that zeros were sent."""
    kept = []
    for first in range(0, frames, _BATCH):
        batch = cs.simulate(PARENT, snr_db, min(_BATCH, frames - first), first_frame=first)
        lost = (batch.decoded != batch.sent.message).any(axis=1)
        kept.append(np.where(batch.sent.codeword[lost], -batch.llr[lost], batch.llr[lost]))
    return np.concatenate(kept)


def lost_again(scheme: cs.Scheme, llr: np.ndarray) -> int:
    return int((cs.decode(scheme, llr).posterior < 0).any(axis=1).sum())


def sent_as_zeros(scheme: cs.Scheme, frames: int) -> list[cs.FerPoint]:
    """Zeros on amplitudes are loud, and `snr_db` takes an unshaped link to be uniform."""
    symbols = cs.transmit(scheme, cs.random_messages(scheme, 1 << 16)).symbols
    louder_db = 10 * math.log10((symbols**2).mean() / scheme.mean_energy)
    points = (
        cs.measure_fer(scheme, snr_db, errors=frames, max_frames=frames, workers=1)
        for snr_db in _SNRS_DB[1:3]
    )
    return [replace(point, snr_db=point.snr_db + louder_db) for point in points]


def report(frames: int) -> None:
    rng, words = np.random.default_rng(0), lightest_words()
    subcodes = {
        "none: the [128, 99] code": PARENT,
        "shortened on three signs": shortened(96, 97, 98),
        "shortened on three amplitude bits": shortened(0, 1, 2),
        **{f"random {i}": subcode(rng.integers(0, 2, (3, _LENGTH))) for i in range(_RANDOM_CODES)},
        "S1": cs.load_scheme("S1", _FLOAT),
        "searched": subcode(searched(words)),
    }
    stored = {curve[0].scheme: curve for curve in group_curves(cs.read_fer(_STORED))}
    shaped = crossing(stored["S3"], FER)

    def show(name: str, curve: list[cs.FerPoint], kept: str = "", lost: object = "") -> None:
        level = crossing(curve, FER)
        levels = f"{level}  {level - shaped}" if level else "no crossing"
        print(f"{name:34}{kept:>10}{lost:>8}  {levels}", flush=True)

    print(f"{len(words)} words of weight 10; 'kept' is the share of their chances")
    print(f"{'subcode':34}{'kept':>10}{'lost':>8}  dB at FER 1e-4  S3's gain")
    weights = chances(words)
    failures = {snr_db: parents_failures(snr_db, frames) for snr_db in _SNRS_DB}
    for name, scheme in subcodes.items():
        curve = [
            replace(
                cs.FerPoint.unmeasured(scheme, snr_db, 0),
                tally=Tally(frames, lost_again(scheme, llr)),
            )
            for snr_db, llr in failures.items()
        ]
        columns = words_to_bits(scheme.code.checks.words(), _LENGTH).T
        syndromes = np.bitwise_xor.reduce((columns @ (1 << np.arange(columns.shape[1])))[words], 1)
        kept = np.average(syndromes == 0, weights=weights)
        show(name, curve, f"{kept:.3f}", sum(point.frame_errors for point in curve))
    show("S1, sent", stored["S1"])
    show("three amplitude bits of 0, sent", sent_as_zeros(shortened(0, 1, 2), frames))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=2_000_000, help="At each SNR.")
    given = parser.parse_args()
    if given.frames < 1:
        parser.error(f"--frames {given.frames}; allowed: 1 or more")
    report(given.frames)
