"""Functional coverage: which of the situations that matter a run really met."""

from collections.abc import Iterable

import numpy as np

from cosetshape import VectorSet
from cosetshape.settings import largest_magnitude
from cosetshape_cosim.job import Job, Outcome, reset_moments
from cosetshape_hdl import Receiver, Selector, Transmitter
from cosetshape_hdl.core import Core

Coverage = dict[str, tuple[int, int]]
"""For each kind of situation, how many of its cases were met, and how many there are."""

_MOST_PHASES = 32


def _share(seen: Iterable[int], cases: Iterable[int]) -> tuple[int, int]:
    wanted = set(cases)
    return len(wanted.intersection(seen)), len(wanted)


def _selection_coverage(selector: Selector, blocks: list[int]) -> Coverage:
    search = selector.scheme.require_search()
    winners, tie_bits = set[int](), set[int]()
    for block in blocks:
        energies = search.energies(block)
        winner, *rivals = np.flatnonzero(energies == energies.min()).tolist()
        winners.add(winner)
        # The highest index bit in which two candidates differ names the comparison that they meet in.
        tie_bits.update((winner ^ rival).bit_length() - 1 for rival in rivals)
    lane_bits = selector.lanes.bit_length() - 1
    return {
        "indices that won": (len(winners), 1 << search.code.k),
        "ties within a cycle, by lane bit": _share(tie_bits, range(lane_bits)),
        "ties across cycles, by step bit": _share(tie_bits, range(lane_bits, search.code.k)),
    }


def _decoding_coverage(vectors: VectorSet) -> Coverage:
    def limits(tap: str, symmetric: bool) -> tuple[int, int]:
        highest = largest_magnitude(vectors.tap(tap)["width"])
        return _share(vectors.words(tap), (highest, -highest - (not symmetric)))

    return {
        "frames that converge, and that never do": _share(vectors.words("converged"), (0, 1)),
        "samples at each limit": limits("samples", symmetric=False),
        "final posteriors at each limit": limits("posterior", symmetric=True),
    }


def _stream_coverage(job: Job, outcome: Outcome) -> Coverage:
    timing, seen = outcome.measured or job.timing, outcome.events
    latency = min(timing.latency, timing.span // 2) if timing.usual_span else timing.latency
    phases = min(latency, _MOST_PHASES)
    ages = (age * phases // latency for age in seen.get("stalled at", ()))
    moments = [0, *reset_moments(timing)]
    coverage = {
        "stalls, by items held": _share(
            seen.get("stalled holding", ()), range(1, timing.capacity + 1)
        ),
        "stalls, by stage of the newest item": _share(ages, range(phases)),
        "resets while busy": _share(seen.get("reset at", ()), moments),
    }
    if not timing.exact:
        del coverage["stalls, by items held"]
    if len(job.items[0].outputs) > 1:
        beats = range(len(job.items[0].outputs))
        coverage["stalls, by output beat"] = _share(seen.get("stalled beat", ()), beats)
    return coverage


def measure_coverage(core: Core, vectors: VectorSet, job: Job, outcome: Outcome) -> Coverage:
    """Only items that were compared count."""
    coverage: Coverage = {}
    if isinstance(core, Selector):
        coverage = _selection_coverage(
            core, [job.items[n].inputs[0]["data"] for n in outcome.compared]
        )
    elif isinstance(core, Transmitter) and core.selector:
        words = enumerate(vectors.words("selector_in"))
        blocks = [word for n, word in words if n // core.scheme.blocks in outcome.compared]
        coverage = _selection_coverage(core.selector, blocks)
    elif isinstance(core, Receiver):
        coverage = _decoding_coverage(vectors)
    coverage |= _stream_coverage(job, outcome)
    return {name: counts for name, counts in coverage.items() if counts[1]}
