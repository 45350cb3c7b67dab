"""The link bench: transmitter RTL → the model's channel → receiver RTL.

Nothing flows backward, so the two cores run in turn, each in the build that its own bench uses.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

import cosetshape as cs
from cosetshape.support.arrays import Integers
from cosetshape_cosim.benches.receiver import input_beats, receiver_items
from cosetshape_cosim.benches.registry import items_for
from cosetshape_cosim.drivers.items import Item
from cosetshape_cosim.run.designs import standard_design
from cosetshape_cosim.run.job import Outcome
from cosetshape_cosim.run.runner import Progress, Report, job_for, run_job
from cosetshape_cosim.run.simulators.simulator import Simulator
from cosetshape_hdl import Receiver, Transmitter, to_verilog
from cosetshape_hdl.core import Core

LINK_FRAMES = 500
_WANTED_FER, _SNR_STEP_DB = 0.02, 0.25


@dataclass(frozen=True)
class LinkReport(Report):
    """A report that also lists the frames that the model loses, and the RTL. A set's SNR is mode 0's."""

    snr_db: float = 0.0
    model_errors: tuple[int, ...] = ()
    rtl_errors: tuple[int, ...] = ()


def snr_with_errors(scheme: cs.Scheme, frames: int, seed: int) -> float:
    """Step down from the design SNR until the model loses one frame in fifty."""
    snr_db, errors = scheme.design_snr_db, max(round(_WANTED_FER * frames), 1)
    while (
        cs.measure_fer(scheme, snr_db, errors=errors, max_frames=frames, seed=seed).frame_errors
        < errors
    ):
        snr_db -= _SNR_STEP_DB
    return snr_db


def _differing(messages: list[int], decoded: list[int]) -> tuple[int, ...]:
    return tuple(frame for frame, message in enumerate(messages) if decoded[frame] != message)


@dataclass(frozen=True)
class LinkRun:
    """Where and how the two cores run."""

    folder: Path
    simulator: Simulator
    seed: int
    progress: Progress

    def through(self, core: Core, items: list[Item]) -> tuple[Outcome, list[str]]:
        design = standard_design(core, to_verilog(core))
        job = job_for(core, design, items, self.seed, waves=False)
        job = replace(job, ports=replace(job.ports, trace=None), record=True)
        place = self.folder / core.kind
        outcome, failures = run_job(core, design, job, place, self.simulator, self.progress)
        return outcome, [f"{core.kind}: {failure}" for failure in failures]

    def first_report(
        self, messages: list[int], decoded: list[int], snrs_db: list[float]
    ) -> LinkReport:
        """What the model alone tells."""
        lost = _differing(messages, decoded)
        return LinkReport([], notes=self.simulator.notes, snr_db=snrs_db[0], model_errors=lost)

    def last_report(
        self,
        report: LinkReport,
        messages: list[int],
        sent: Outcome,
        received: Outcome,
        failures: list[str],
        rows: Iterable[Integers],
    ) -> LinkReport:
        """`rows` are the bytes that the receiver gave for each frame."""
        report = replace(
            report, mismatches=len(received.wrong), cycles=sent.cycles + received.cycles
        )
        if not received.finished:
            return replace(report, failures=failures)
        lost = _differing(messages, [int.from_bytes(row.tobytes(), "little") for row in rows])
        if differing := sorted(set(lost) ^ set(report.model_errors)):
            failures.append(
                f"frames that fail in only one of the model and the RTL: {differing[:20]}"
            )
        return replace(report, failures=failures, checked=len(messages), rtl_errors=lost)


def _data(outcome: Outcome, beat_bytes: int, frames: int) -> Integers:
    """The bytes that came out, a row for each frame."""
    words = [beat["data"] for beat in outcome.recorded]
    return np.array(words, f"<u{beat_bytes}").view(np.uint8).reshape(frames, -1)


def run_link(
    transmitter: Transmitter, receiver: Receiver, run: LinkRun, snr_db: float, frames: int
) -> LinkReport:
    scheme, seed = receiver.scheme, run.seed
    vectors = cs.write_vectors(
        scheme, run.folder / "vectors", snr_db=snr_db, frames=frames, seed=seed
    )
    messages = vectors.words("message")
    report = run.first_report(messages, vectors.words("decoded"), [snr_db])
    sent, failures = run.through(transmitter, items_for(transmitter, vectors))
    if failures:
        return replace(report, failures=failures, mismatches=len(sent.wrong), cycles=sent.cycles)

    symbols = _data(sent, transmitter.per_beat, frames).view(np.int8)
    samples = cs.sample(scheme, cs.add_noise(scheme, symbols, scheme.sigma(snr_db), seed=seed))
    items = receiver_items(receiver, vectors, traced=False)
    items[-frames:] = [
        replace(item, inputs=input_beats(receiver, row))
        for item, row in zip(items[-frames:], samples, strict=True)
    ]
    received, failures = run.through(receiver, items)
    rows = _data(received, 1, frames) if received.finished else ()
    return run.last_report(report, messages, sent, received, failures, rows)
