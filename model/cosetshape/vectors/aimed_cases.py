"""What a directed set adds to its random frames: corner cases, and frames that expose faults."""

from collections import Counter
from collections.abc import Sequence

from cosetshape.randomness.streams import BitSource
from cosetshape.scheme.scheme import Scheme
from cosetshape.vectors.directed import directed_frames
from cosetshape.vectors.faults.aiming import Aim, Case
from cosetshape.vectors.manifest import CaseEntry
from cosetshape.vectors.probes import as_probes
from cosetshape.vectors.taps import TapValues, frame_values


def directed_cases(
    scheme: Scheme, sigma: float, seed: int, first: list[Case], aim: Aim, room: float
) -> tuple[list[Case], list[Case]]:
    """The directed frames and the probes. `first` is the first batch of random or given frames."""
    source = BitSource(seed)
    probes: TapValues = {**scheme.shaper.probe_values(source)}
    corners = [
        (kind, frame_values(each)) for kind, each in directed_frames(scheme, sigma, seed, source)
    ]
    room -= sum(int(batch["iterations"].sum()) for _, batch in corners)
    known = [batch for _, batch in corners + first]
    frames, more = aim.added(scheme, sigma, seed, known, probes, room)
    return corners + frames, [
        ("directed", probes),
        *((kind, as_probes(taps)) for kind, taps in more),
    ]


def probe_cases(probes: Sequence[Case]) -> dict[str, list[CaseEntry]]:
    """The kinds of a decoder's probes, by the tap of their input."""
    counts: Counter[str] = Counter()
    for kind, batch in probes:
        counts[kind] += len(batch.get("probe_llr", ()))
    cases: list[CaseEntry] = [{"kind": kind, "frames": n} for kind, n in counts.items() if n]
    return {"probe_llr": cases} if cases else {}
