"""Failing frames as a vector set, to replay in RTL."""

from pathlib import Path

from cosetshape.chain.link import simulate
from cosetshape.measure.point import FerPoint
from cosetshape.scheme.scheme import Scheme
from cosetshape.vectors.reader import VectorSet
from cosetshape.vectors.taps import frame_values
from cosetshape.vectors.writer import write_cases


def save_failures(scheme: Scheme, point: FerPoint, folder: Path) -> VectorSet:
    """Write a point's failing frames as vectors, simulating each again from its seed and number."""
    frames = (
        simulate(scheme, point.snr_db, 1, seed=point.seed, first_frame=number)
        for number in point.failing_frames
    )
    cases = (("failing", frame_values(frame)) for frame in frames)
    return write_cases(
        scheme, folder, point.snr_db, point.seed, cases, frame_numbers=point.failing_frames
    )
