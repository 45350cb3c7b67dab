"""The model's output for the LLRs under a scheme, and how it differs from the dumps."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cosetshape.chain.receive import decode
from cosetshape.decoding.result import LayerState
from cosetshape.identify.evidence.probes import LAYER_TAPS, Evidence, Taps
from cosetshape.matrices.parity_checks import ABSENT
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Integers, Numbers, largest_magnitude


def fed_llr(scheme: Scheme, llr: Integers, negated: bool) -> Integers:
    largest = largest_magnitude(scheme.settings.demapper.llr_bits)
    return np.minimum(-llr.astype(np.int32), largest) if negated else llr


def results(scheme: Scheme, llr: Numbers) -> Taps:
    """Every tap but those of the layers, with a row for each codeword of `llr`."""
    decoding = decode(scheme, llr.reshape(-1, scheme.n))
    decisions = scheme.arithmetic.decisions(decoding.posterior).astype(np.uint8)
    return {
        "posterior": decoding.posterior.astype(np.int16).reshape(llr.shape),
        "codeword": decisions.reshape(llr.shape),
        "decoded": scheme.shaper.deshape(decisions),
        "iterations": decoding.iterations.ravel(),
        "converged": decoding.converged.astype(np.uint8).ravel(),
    }


def layer_words(state: LayerState, tap: str) -> Numbers:
    return state.posterior if tap == "layer_posterior" else state.messages[state.columns != ABSENT]


def _traced(states: Iterable[LayerState], tap: str) -> Numbers:
    return np.concatenate([np.empty(0, np.int16), *(layer_words(state, tap) for state in states)])


@dataclass(frozen=True)
class Outcome:
    """The model's `results`. `wrong` counts each frame's wrong, missing and surplus words, by tap."""

    scheme: Scheme
    llr: Integers
    results: Taps
    wrong: Taps

    @property
    def by_frame(self) -> Integers:
        return np.sum(list(self.wrong.values()), axis=0)


def outcome_of(scheme: Scheme, negated: bool, evidence: Evidence) -> Outcome:
    llr = fed_llr(scheme, evidence.llr, negated)
    modelled = results(scheme, llr)
    modelled["posterior"] = modelled["posterior"][:, evidence.dumped_columns]
    wrong = {
        tap: (modelled[tap] != words).reshape(len(llr), -1).sum(axis=1)
        for tap, words in evidence.taps.items()
        if tap not in LAYER_TAPS
    }
    traced = [tap for tap in LAYER_TAPS if tap in evidence.taps]
    wrong |= {tap: np.zeros(len(llr), np.int64) for tap in traced}
    for frame, words in enumerate(llr if traced else ()):
        states = list(scheme.decoder.trace(words))
        for tap in traced:
            ours, theirs = _traced(states, tap), evidence.rows(tap, frame).ravel()
            common = min(len(ours), len(theirs))
            equal = np.count_nonzero(ours[:common] == theirs[:common])
            wrong[tap][frame] = max(len(ours), len(theirs)) - equal
    return Outcome(scheme, llr, modelled, wrong)
