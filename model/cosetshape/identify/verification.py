"""How the model itself, under a decoder that the search found, compares with the dumps."""

from dataclasses import dataclass

import numpy as np

from cosetshape.identify.alternatives import Alternatives
from cosetshape.identify.decoders import Decoder
from cosetshape.identify.evidence.probes import Evidence
from cosetshape.identify.outputs import Outcome
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Integers


@dataclass(frozen=True)
class Verification:
    """A decoder, and how the model's output under its settings compares with the dumps.

    `alternatives` is None unless the match is exact. They are tested on `studied` frames.
    """

    decoder: Decoder
    outcomes: list[tuple[Evidence, Outcome]]
    profile: str | None = None
    alternatives: Alternatives | None = None
    studied: int = 0

    @property
    def evidence(self) -> Evidence:
        return self.outcomes[0][0]

    @property
    def scheme(self) -> Scheme:
        return self.outcomes[0][1].scheme

    @property
    def by_frame(self) -> Integers:
        """The differences in each frame of each set in turn."""
        return np.concatenate([outcome.by_frame for _, outcome in self.outcomes])

    @property
    def differences(self) -> int:
        return int(self.by_frame.sum())

    @property
    def is_near(self) -> bool:
        """Whether the decoder agrees with the dumps by more than any similar decoder would.

        A dump of layers always shows where the two diverge. Of final posteriors, half of some frame's
        must agree, not counting saturated ones. Of anything else, nine frames in ten must.
        """
        if self.evidence.traced or not self.differences:
            return True
        shares = [
            share
            for evidence, outcome in self.outcomes
            if "posterior" in evidence.taps
            for share in _shares_equal(outcome.results["posterior"], evidence.taps["posterior"])
        ]
        return max(shares) >= 0.5 if shares else bool(np.mean(self.by_frame == 0) >= 0.9)


def _shares_equal(model: Integers, dump: Integers) -> list[float]:
    """For each frame with enough unsaturated posteriors, the share of them that the model gives."""
    free = abs(dump.astype(int)) < abs(dump.astype(int)).max() - 1
    counts, equal = free.sum(axis=1), (free & (model == dump)).sum(axis=1)
    enough = counts > dump.shape[1] // 10
    return (equal[enough] / counts[enough]).tolist()
