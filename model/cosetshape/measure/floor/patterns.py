"""Error patterns of failing frames: trapping sets, low-weight codewords and bursts."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from cosetshape.chain.link import Frames
from cosetshape.support.arrays import Integers

LARGEST_PATTERN = 24
_KEPT_PATTERNS = 100


class Pattern(NamedTuple):
    """The failures with `bits` wrong codeword bits and `checks` unsatisfied checks; a burst is (0, 0).

    `weight` is their part of the estimate. `heaviest` is the largest part of one family, `run` is
    that family's run, and `positions` are the wrong bits of one of its frames.
    """

    bits: int
    checks: int
    weight: float
    heaviest: float
    run: int
    positions: tuple[int, ...]

    @property
    def kind(self) -> tuple[int, int]:
        return self.bits, self.checks

    @property
    def name(self) -> str:
        if not self.bits:
            return "burst"
        return (
            f"({self.bits}, {self.checks}) set" if self.checks else f"weight-{self.bits} codeword"
        )


def wrong_bits(frames: Frames) -> tuple[list[Integers], Integers]:
    """Each frame's wrong positions, and its (bits, checks) as in `Pattern`."""
    scheme = frames.sent.scheme
    checks = scheme.decoder.checks
    decisions = scheme.arithmetic.decisions(frames.decoding.posterior)
    wrong = (decisions != frames.sent.codeword).reshape(len(decisions), -1, checks.length)
    # The parity bits of skipped layers are never decided.
    decided = np.bincount(checks.columns, minlength=checks.length) > 0
    decided[scheme.code.single.information_positions] = True
    wrong &= decided
    kinds = np.zeros((len(wrong), 2), np.int64)
    starts = checks.starts[:-1][np.diff(checks.starts) > 0]
    for kind, words in zip(kinds, wrong, strict=True):
        unsatisfied = np.bitwise_xor.reduceat(words[:, checks.columns], starts, axis=1).sum()
        if not unsatisfied or words.sum() <= LARGEST_PATTERN:
            kind[:] = words.sum(), unsatisfied
    return [np.flatnonzero(words) for words in wrong], kinds


def merged(patterns: Iterable[Pattern]) -> tuple[Pattern, ...]:
    """Merge patterns of equal (bits, checks), and keep the likeliest, in falling order."""
    kinds: dict[tuple[int, int], Pattern] = {}
    for pattern in patterns:
        if known := kinds.get(pattern.kind):
            example = pattern if pattern.heaviest > known.heaviest else known
            pattern = example._replace(weight=known.weight + pattern.weight)
        kinds[pattern.kind] = pattern
    return tuple(sorted(kinds.values(), key=lambda each: -each.weight)[:_KEPT_PATTERNS])
