"""What a decoder gives for a codeword, and whether a bench can tell two such results apart."""

from typing import NamedTuple

import numpy as np

from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Flags, Numbers
from cosetshape.vectors.faults.fault_list import View
from cosetshape.vectors.taps import TapValues

OUTPUTS = "posterior", "iterations", "converged", "layer_posterior"
DECISIONS = "decoded", "codeword"
"""Taps that show only a part of what `posterior` does."""


class Results(NamedTuple):
    """A decoder's outputs, a row for each codeword. `trace` is a hash of the layers' posteriors."""

    posterior: Numbers
    decisions: Flags
    iterations: Numbers
    converged: Numbers | Flags
    trace: Numbers | int = 0

    @classmethod
    def of(cls, scheme: Scheme, taps: TapValues) -> "Results":
        posterior = taps["posterior"].reshape(-1, scheme.code.single.n)
        status = taps["iterations"].ravel(), taps["converged"].ravel()
        return cls(posterior, scheme.arithmetic.decisions(posterior), *status)

    def row(self, at: int) -> "Results":
        return Results(
            self.posterior[[at]], self.decisions[[at]], self.iterations[[at]], self.converged[[at]]
        )


def differ(scheme: Scheme, right: Results, faulty: Results, view: View) -> Flags:
    """For each row, whether the results differ in the view. Either may have one row, to broadcast."""
    everywhere, taps = slice(None), view.taps
    information = np.unique(scheme.code.information_positions % scheme.code.single.n)

    def at(usual: Numbers | slice, ours: Numbers | Flags, theirs: Numbers | Flags) -> Flags:
        shown = usual if view.positions is None else view.positions
        return np.asarray((ours != theirs)[:, shown].any(axis=1))

    other_flag = right.converged.astype(bool) != faulty.converged.astype(bool)
    found = other_flag & ("converged" in taps)
    if taps & {"iterations", "layer_posterior"}:
        found = found | (right.iterations != faulty.iterations)
    if taps & {"decoded", "codeword"}:
        usual = everywhere if "codeword" in taps else information
        found = found | at(usual, right.decisions, faulty.decisions)
    if "posterior" in taps:
        found = found | at(everywhere, right.posterior, faulty.posterior)
    if view.only_converged:
        found = found & right.converged.astype(bool) | other_flag
    return np.asarray(found | (right.trace != faulty.trace) & ("layer_posterior" in taps))
