"""The link bench of a mode set: transmitter RTL → each mode's channel → receiver RTL."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from cosetshape import VectorSet
from cosetshape.chain.link import through_channel
from cosetshape.support.arrays import Integers
from cosetshape.vectors.held import HeldSet, ModeFrames, ModeRound, by_mode
from cosetshape.vectors.mode_writer import write_mode_set
from cosetshape_cosim.benches.registry import bench_of
from cosetshape_cosim.drivers.items import Item
from cosetshape_cosim.run.job import Outcome
from cosetshape_cosim.run.link import LinkReport, LinkRun
from cosetshape_hdl import MultiModeReceiver, MultiModeTransmitter

MODE_LINK_FRAMES = 144
LINK_OFFSET_DB = -1.0
"""From each mode's design SNR, so that some frames fail."""


def _by_item(outcome: Outcome, items: list[Item], dtype: str) -> list[Integers]:
    words = np.array([beat["data"] for beat in outcome.recorded], dtype)
    return np.split(words, np.cumsum([len(item.outputs) for item in items])[:-1])


def _through_channels(vectors: VectorSet, beats: list[Integers], seed: int) -> ModeRound:
    """The set, with the samples and weights that these beats of the transmitter lead to."""
    order, parts = by_mode(vectors)
    for mode, part in parts.items():
        scheme, sigma, sampled = part.scheme, part.manifest["sigma"] or 1.0, []
        for frame in np.flatnonzero(order == mode).tolist():
            pairs = beats[frame].view(np.int8).reshape(-1, 2)[:, : scheme.pam.dimensions]
            symbols = pairs.ravel()[None, : scheme.symbols].astype(np.int16)
            received = through_channel(scheme, symbols, sigma, seed, frame)
            sampled.append(scheme.demapper(sigma).sampled(received, "fast"))
        taps = {
            "samples": np.concatenate([each.values for each in sampled]),
            "weights": np.concatenate([each.side["weights"] for each in sampled]),
        }
        parts[mode] = HeldSet.like(part, part.values | taps, part.kinds)
    return ModeRound(vectors.folder, vectors.manifest, ModeFrames(order, parts))


def run_mode_link(
    transmitter: MultiModeTransmitter,
    receiver: MultiModeReceiver,
    run: LinkRun,
    snrs_db: list[float],
    frames: int,
) -> LinkReport:
    folder: Path = run.folder / "vectors"
    vectors = write_mode_set(receiver.modes, folder, snrs_db, frames, run.seed)
    messages, items = vectors.words("message"), bench_of(transmitter).batch(vectors).items()
    report = run.first_report(messages, vectors.words("decoded"), snrs_db)
    sent, failures = run.through(transmitter, items)
    if failures:
        return replace(report, failures=failures, mismatches=len(sent.wrong), cycles=sent.cycles)
    received = _through_channels(vectors, _by_item(sent, items, "<u2"), run.seed)
    items = bench_of(receiver).batch(received).items()
    outcome, failures = run.through(receiver, items)
    decoded = _by_item(outcome, items, "u1") if outcome.finished else []
    return run.last_report(report, messages, sent, outcome, failures, decoded)
