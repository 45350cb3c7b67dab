"""What the dumps say about each frame, in the form that trials take."""

from dataclasses import dataclass, field, replace

import numpy as np

from cosetshape.codes.code import Code
from cosetshape.decoding.fast.edge_steps import FAR
from cosetshape.support.arrays import Bits, Integers

LAYER_TAPS = "layer_posterior", "layer_messages"
SOFT_TAPS = *LAYER_TAPS, "posterior"
DECISION_TAPS = "decoded", "codeword"
TAPS = *SOFT_TAPS, *DECISION_TAPS, "iterations", "converged"

Taps = dict[str, Integers]
"""Words by tap, with a row for each frame. A layer tap has a row for each iteration instead.

Where a set's frames have several codewords, each codeword counts as a frame here.
"""


def _no_rows() -> Integers:
    return np.empty((0, 0), np.int32)


@dataclass(frozen=True, eq=False)
class Probe:
    """One frame and its dumped words, on which candidates are run for `horizon` iterations.

    If `traced`, `posteriors` has a row for each iteration, as `messages` has. Otherwise it has the
    final ones, and `ends_in_codeword` says that they are a codeword and the count is unknown. If `truncated`,
    the dump has more iterations than the probe.
    """

    frame: int
    llr: Integers
    horizon: int
    posteriors: Integers = field(default_factory=_no_rows)
    messages: Integers = field(default_factory=_no_rows)
    codeword: Bits | None = None
    decoded: Bits | None = None
    iterations: int | None = None
    converged: bool | None = None
    traced: bool = False
    ends_in_codeword: bool = False
    truncated: bool = False

    @property
    def has_decisions(self) -> bool:
        return self.codeword is not None or self.decoded is not None

    @property
    def traced_iterations(self) -> int:
        return max(len(self.posteriors) * self.traced, len(self.messages))

    def first_iterations(self, count: int = 1) -> "Probe":
        """A probe of only the first iterations of this frame of a layer dump."""
        rows = self.posteriors[: count * self.traced], self.messages[:count]
        return Probe(self.frame, self.llr, count, *rows, traced=True, truncated=True)


@dataclass(frozen=True)
class Evidence:
    """LLRs and their dumps. `counts` are each frame's iterations, if known. Trials run up to `limit`."""

    code: Code
    llr: Integers
    taps: Taps
    counts: Integers | None
    limit: int

    @property
    def traced(self) -> bool:
        return not self.taps.keys().isdisjoint(LAYER_TAPS)

    @property
    def dumped_columns(self) -> Integers | slice:
        """The columns of the dumped posteriors. Many decoders output only the information bits'."""
        whole = "posterior" not in self.taps or self.taps["posterior"].shape[1] == self.code.n
        return slice(None) if whole else self.code.information_positions

    def rows(self, tap: str, frame: int) -> Integers:
        """A layer tap's iterations of one frame."""
        assert self.counts is not None
        start = int(self.counts[:frame].sum())
        return self.taps[tap][start : start + self.counts[frame]]

    def probe(self, frame: int) -> Probe:
        row = {tap: words[frame] for tap, words in self.taps.items() if tap not in LAYER_TAPS}
        probe = Probe(frame, self.llr[frame], self.limit)
        if "converged" in row:
            probe = replace(probe, converged=bool(row["converged"]))
        if self.counts is not None:
            # Without soft values, run 2 more iterations, so a near miss scores better than a far one.
            count, spare = int(self.counts[frame]), 2 * self.taps.keys().isdisjoint(SOFT_TAPS)
            probe = replace(probe, iterations=count, horizon=min(count + spare, self.limit))
        if "layer_messages" in self.taps:
            probe = replace(probe, messages=self.rows("layer_messages", frame))
        if "layer_posterior" in self.taps and probe.iterations:
            last_layers = self.rows("layer_posterior", frame)[:, -self.code.n :]
            return replace(probe, posteriors=last_layers, traced=True)
        if "posterior" in row:
            final = np.full((1, self.code.n), FAR, np.int32)
            final[0, self.dumped_columns] = row["posterior"]
            is_codeword = self.code.checks.satisfied(np.vstack([final < 0, final >= 0])).any()
            return replace(
                probe, posteriors=final, ends_in_codeword=self.counts is None and bool(is_codeword)
            )
        return replace(probe, codeword=row.get("codeword"), decoded=row.get("decoded"))
