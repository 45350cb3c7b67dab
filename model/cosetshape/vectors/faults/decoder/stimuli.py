"""LLRs that no channel is likely to give, made to reach a decoder's corner cases."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from cosetshape.chain.link import random_messages
from cosetshape.chain.receive import decode
from cosetshape.chain.transmit import transmit
from cosetshape.codes.encoder import plan_encoder
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.randomness.streams import Stream, random_bits, random_normals
from cosetshape.simd.slices import slice_bits, unslice_bits
from cosetshape.simd.xor_program import XorProgram
from cosetshape.support.arrays import Bits, Flags, Integers, Numbers, Reals
from cosetshape.vectors.faults.decoder.entries import Entry

# Far from the frame numbers of random and directed frames.
_FIRST_FRAME = 1 << 61
_FRACTION_BITS, _FRACTIONS = 24, 4
_CALIBRATION_FRAMES, _CALIBRATION_STEPS, _BALANCING_STEPS = 32, 8, 3


class Draw(NamedTuple):
    """The random inputs of some frames: messages, codewords as ±1, noise, and uniforms in [0, 1)."""

    messages: Bits
    signs: Reals
    noise: Reals
    fractions: Reals


class Stimuli:
    """Each method makes LLRs for `Entry`, with a row for each frame of a draw.

    `checks` has a row for each frame too, with the checks that are to fail: one, or a pair.
    """

    def __init__(self, entry: Entry, seed: int) -> None:
        self._entry, self._scheme, self._seed = entry, entry.scheme, seed
        self._checks, self._largest, self._drawn = entry.scheme.decoder.checks, entry.largest, 0

    def draw(self, count: int, first: int | None = None) -> Draw:
        """Draw `count` frames from number `first` on, or by default ones that were not drawn before."""
        if first is None:
            first, self._drawn = _FIRST_FRAME + self._drawn, self._drawn + count
        scheme, seed, first = self._scheme, self._seed, _FIRST_FRAME + first
        messages = random_messages(scheme, count, seed=seed, first_frame=first)
        bits = random_bits(seed, Stream.AIMED, first, count, _FRACTIONS * _FRACTION_BITS)
        weights = 0.5 ** np.arange(1, _FRACTION_BITS + 1)
        return Draw(
            messages,
            1 - 2 * transmit(scheme, messages).codeword.astype(np.float32),
            random_normals(seed, first, count, scheme.n),
            bits.reshape(count, _FRACTIONS, -1) @ weights,
        )

    def _gaussian(self, draw: Draw, sigma: Numbers | float) -> Reals:
        """The true LLRs of BPSK, made smaller where the format would saturate most of them."""
        mean = 2.0 ** (self._scheme.arithmetic.frac + 1) / sigma**2
        return np.minimum(mean, self._largest) * (draw.signs + sigma * draw.noise)

    @cached_property
    def _threshold(self) -> float:
        """The noise σ at which half of the frames fail, found by bisection."""
        few = max(min(_CALIBRATION_FRAMES, 100_000 // self._scheme.n), 2)
        draw, low, high = self.draw(few, -few), 0.125, 4.0
        for _ in range(_CALIBRATION_STEPS):
            middle = (low * high) ** 0.5
            decoding = decode(self._scheme, self._entry.llr(self._gaussian(draw, middle)))
            low, high = (middle, high) if decoding.converged.mean() > 0.5 else (low, middle)
        return low

    def noisy(self, draw: Draw, noise: tuple[float, float], gain: tuple[int, int]) -> Reals:
        """BPSK LLRs. `noise` is a range of σ / threshold σ, and `gain` a range of half octaves."""
        (least, most), (lowest, highest) = noise, gain
        sigma = self._threshold * (least + (most - least) * draw.fractions[:, :1])
        steps = lowest + (draw.fractions[:, 1:2] * (highest + 1 - lowest)).astype(int)
        return np.ldexp(1 + steps % 2 / 2, steps // 2) * self._gaussian(draw, sigma)

    def clean(self, draw: Draw) -> Reals:
        """Codewords, weak or at full scale; some with erasures, some with a few wrong bits."""
        levels = np.array([1, 3, self._largest // 2, self._largest])
        level, kind = (draw.fractions[:, :2, None] * 4).astype(int).swapaxes(0, 1)
        rare = draw.noise > 1 + 2 * draw.fractions[:, 2:3]
        # Erase only bits that a zero LLR decides correctly, so the word still passes its checks.
        erased = rare & ((draw.signs > 0) != self._scheme.arithmetic.opposite)
        factors = np.choose(kind, [1, 1 - erased, 1 - rare, 1 - 2 * rare])
        return levels[level] * factors * draw.signs

    @cached_property
    def _solver(self) -> XorProgram:
        """An encoder with one more input for each check, which makes that check fail."""
        checks, code = self._checks, self._scheme.code.single
        rows = [[*row, checks.length + check] for check, row in enumerate(checks.rows())]
        widened = ParityChecks.from_rows(rows, checks.length + checks.count)
        fixed = np.union1d(code.information_positions, code.rate_matching.known)
        parity = np.setdiff1d(checks.columns, fixed)[::-1].tolist()
        others = np.setdiff1d(np.arange(widened.length), parity)[::-1].tolist()
        return plan_encoder(widened, parity, others)[1]

    def _errors(self, failed: Bits | Flags, wrong: Integers | None = None) -> Bits:
        """Error patterns with these (frames, checks) syndromes, and one `wrong` information bit each."""
        length = self._checks.length
        given = np.pad(failed.astype(np.uint8), ((0, 0), (length, 0)))
        if wrong is not None:
            given[range(len(given)), wrong] = 1
        errors = unslice_bits(self._solver.run(slice_bits(given))[:length], len(given))
        return np.tile(errors, self._scheme.code.codewords)

    def _syndromes(self, checks: Integers) -> Bits:
        return (np.arange(self._checks.count) == checks[..., None]).any(axis=1).astype(np.uint8)

    def one_failed_check(self, draw: Draw, checks: Integers) -> Reals:
        """A full-scale word that fails just `checks`, and stays as it is up to the last iteration."""
        return self._largest * np.where(
            self._errors(self._syndromes(checks)), -draw.signs, draw.signs
        )

    def many_failed_checks(self, draw: Draw) -> Reals:
        """A full-scale word that fails many checks. Its posteriors saturate against its messages."""
        failed = draw.noise[:, : self._checks.count] > 1.2 + draw.fractions[:, :1]
        return self._largest * np.where(self._errors(failed), -draw.signs, draw.signs)

    def _information_near(self, check: int, share: float) -> int:
        """An information bit of low degree in this check, or in one of the 3 above it in its lane."""
        checks, code = self._checks, self._scheme.code.single
        lanes = checks.layer_size or checks.lifting
        near = check - lanes * min(int(4 * share), check // lanes)
        columns = checks.columns[checks.starts[near] : checks.starts[near + 1]]
        columns = columns[np.isin(columns, code.information_positions)]
        return int(
            min(columns, key=self._degrees.__getitem__, default=code.information_positions[0])
        )

    @cached_property
    def _degrees(self) -> Integers:
        return np.bincount(self._checks.columns, minlength=self._checks.length)

    def slow_correction(self, draw: Draw, checks: Integers) -> Reals:
        """A weak word that fails one check, whose wrong bits are weaker and are corrected in turn.

        One of them is an information bit, so a decoder that stops early gives another message.
        """
        wrong = np.array(
            list(map(self._information_near, checks[:, 0].tolist(), draw.fractions[:, 0]))
        )
        errors = self._errors(self._syndromes(checks), wrong)
        # Min-sum leaves a check of the last layer failing only among uneven magnitudes. Half of
        # the frames keep theirs away from 0, where an offset would leave no message.
        uneven = abs(draw.noise) + (draw.noise[:, :1] > 0)
        level = 1 + draw.fractions[:, 1:2] * self._largest / 8
        magnitudes = np.ceil(level * uneven * np.where(errors, draw.fractions[:, 2:3], 1))
        return np.where(errors, -magnitudes, magnitudes) * draw.signs

    def _last_bits(self, checks: Integers) -> Flags:
        """A mask of the positions that are the last bit of any of `checks`, along their last axis."""
        columns = self._checks.columns[self._checks.starts[checks + 1].astype(int) - 1]
        positions = np.arange(self._scheme.n) % self._checks.length
        return np.asarray((positions == columns[..., None]).any(axis=-2))

    def stubborn_bit(self, draw: Draw, checks: Integers) -> Reals:
        """A word in which a check's last bit is wrong at full scale, and all others are weaker."""
        level = 1 + np.floor(draw.fractions[:, :1] * self._largest / 2)
        return np.where(self._last_bits(checks), -self._largest, level) * draw.signs

    def late_correction(self, draw: Draw, last_layer: Integers) -> Reals:
        """The last bit of each of these checks is wrong. In some frames only their update fixes it."""
        wrong, right = 1 + np.floor(draw.fractions[:, :2].T[..., None] * self._largest)
        return np.where(self._last_bits(last_layer), -wrong, right) * draw.signs

    def in_each_lane(self, draw: Draw, pattern: Reals) -> Reals:
        """`pattern`, LLRs for the all-zero word, rotated by i within each circulant for frame i."""
        blocks = pattern.reshape(-1, self._checks.lifting)
        return draw.signs * [np.roll(blocks, turn, 1).ravel() for turn in range(len(draw.signs))]

    def balanced(self, draw: Draw, wanted: Reals) -> Reals:
        """`wanted`, with some LLRs moved so that their posteriors end at 0 or −1, where 1 LSB decides."""
        scheme, llr = self._scheme, np.clip(wanted, -self._largest, self._largest)
        chosen = np.roll(draw.noise, 1, axis=1) > 1.5 * draw.fractions[:, 1:2]
        aims, sign = (
            np.where(np.roll(draw.noise, 2, axis=1) > 0, 0, -1),
            1 - 2 * scheme.arithmetic.opposite,
        )
        for _ in range(_BALANCING_STEPS):
            moved = llr - sign * (decode(scheme, self._entry.llr(llr)).posterior - aims)
            llr = np.where(chosen & (abs(moved) <= self._largest), moved, llr)
        return llr
