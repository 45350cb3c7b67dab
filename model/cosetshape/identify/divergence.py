"""Where the nearest decoder first diverges from the dump, as precisely as the dump shows it."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from cosetshape.decoding.reference import EdgeArithmetic
from cosetshape.decoding.result import LayerState
from cosetshape.identify.evidence.probes import LAYER_TAPS, Evidence
from cosetshape.identify.outputs import Outcome, layer_words
from cosetshape.matrices.parity_checks import ABSENT
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Flags

Divergence = dict[str, Any]
"""A `frame`, a `tap`, and its `model` and `dump` values. If there is an `edge`, the decoders
diverge there if `at_edge` is true, and otherwise there or earlier."""


def _edge(scheme: Scheme, state: LayerState, row: int, place: int) -> dict[str, Any]:
    decoder, q = scheme.decoder, state.q[[row]][:, state.columns[row] != ABSENT]
    edge = EdgeArithmetic(decoder.rule)
    columns = state.columns[row][state.columns[row] != ABSENT]
    return {
        "iteration": state.iteration,
        "layer": state.layer,
        "check": decoder.code.checks.rows().index(columns.tolist()),
        "edge": place,
        "position": int(state.columns[row, place]),
        "q": int(q[0, place]),
        "check_q": q[0].tolist(),
        "minima": np.sort(edge.magnitude(q[0]))[:2].tolist(),
        "r": int(edge.messages(q, state.layer, state.iteration)[0, place]),
        "stored": int(state.messages[row, place]),
    }


def _last_write(
    scheme: Scheme, states: Iterable[LayerState], wrong: Flags
) -> dict[str, Any] | None:
    """The earliest edge in these layers that is the last to write one of the `wrong` posteriors."""
    found, unwritten = None, wrong.copy()
    for state in reversed(list(states)):
        present = state.columns != ABSENT
        if (hits := np.argwhere(unwritten[state.columns] & present)).size:
            found = state, int(hits[0, 0]), int(hits[0, 1])
        unwritten[state.columns[present]] = False
    return _edge(scheme, *found) if found else None


def _in_layers(outcome: Outcome, evidence: Evidence, frame: int) -> Divergence | None:
    scheme = outcome.scheme
    states = list(scheme.decoder.trace(outcome.llr[frame]))
    rest = {t: evidence.rows(t, frame).ravel() for t in LAYER_TAPS[::-1] if t in evidence.taps}
    for number, state in enumerate(states):
        for tap, words in rest.items():
            ours = layer_words(state, tap)
            theirs, rest[tap] = words[: len(ours)], words[len(ours) :]
            if len(theirs) < len(ours) or not (wrong := ours != theirs).any():
                continue
            at, at_edge = int(wrong.argmax()), True
            if tap == "layer_messages":
                row, place_in_row = np.argwhere(state.columns != ABSENT)[at].tolist()
                edge: dict[str, Any] | None = _edge(scheme, state, row, place_in_row)
            else:
                # Flooding adds up a whole iteration's messages before any posterior changes.
                at_edge = scheme.decoder.algorithm == "layered"
                first = number if at_edge else number - state.layer
                edge = _last_write(scheme, states[first : number + 1], wrong)
                at = edge["position"] if edge else at
            place = {"iteration": state.iteration, "layer": state.layer, "position": at}
            values = {"tap": tap, "model": int(ours[at]), "dump": int(theirs[at])}
            return values | ({"edge": edge, "at_edge": at_edge} if edge else place)
    return None


def _in_results(outcome: Outcome, evidence: Evidence, frame: int, tap: str) -> Divergence:
    scheme, ours, theirs = outcome.scheme, outcome.results[tap][frame], evidence.taps[tap][frame]
    if not ours.ndim:
        return {"tap": tap, "model": int(ours), "dump": int(theirs)}
    columns = np.arange(evidence.code.n)[
        evidence.dumped_columns if tap == "posterior" else slice(None)
    ]
    at, found = int((ours != theirs).argmax()), Divergence()
    if tap != "decoded":
        wrong = np.zeros(evidence.code.n, bool)
        wrong[columns] = ours != theirs
        states = list(scheme.decoder.trace(outcome.llr[frame]))
        if edge := _last_write(scheme, states[-len(scheme.decoder.checks.layers) :], wrong):
            at, found = (
                int((columns == edge["position"]).argmax()),
                {"edge": edge, "at_edge": False},
            )
    position = at if tap == "decoded" else int(columns[at])
    return {
        "tap": tap,
        "position": position,
        "model": int(ours[at]),
        "dump": int(theirs[at]),
    } | found


def _first_or_shortest(outcome: Outcome, evidence: Evidence) -> tuple[int, Divergence]:
    frames, counts = np.flatnonzero(outcome.by_frame), outcome.results["iterations"]
    if evidence.traced and evidence.counts is not None:
        for frame in frames.tolist():
            if found := _in_layers(outcome, evidence, frame):
                return frame, found
            if (theirs := int(evidence.counts[frame])) != counts[frame]:
                return frame, {"tap": "iterations", "model": int(counts[frame]), "dump": theirs}
    frame = int(frames[np.lexsort((outcome.by_frame[frames], counts[frames]))[0]])
    taps = "iterations", "posterior", "codeword", "decoded", "converged"
    tap = next(tap for tap in taps if tap in outcome.wrong and outcome.wrong[tap][frame])
    return frame, _in_results(outcome, evidence, frame, tap)


def first_divergence(outcome: Outcome, evidence: Evidence) -> Divergence:
    """The first difference in a layer dump, or else one in the differing frame of fewest iterations."""
    (row, found), codewords = _first_or_shortest(outcome, evidence), outcome.scheme.code.codewords
    within = {"codeword": row % codewords} if codewords > 1 else {}
    return {"frame": row // codewords, **within, **found, "traced": evidence.traced}
