"""Before a set is written, one of its frames goes through the reference form of each stage."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from cosetshape.chain.receive import SoftValues, decode, deshape, soft_values
from cosetshape.channels.received import Received
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.errors import SelfCheckError
from cosetshape.vectors.taps import TapValues, decoder_values, llr_values, side_values

BUDGET_SECONDS = 1.5


class _Step(NamedTuple):
    """The check of one stage. `seconds` is estimated, so that every machine checks the same stages."""

    seconds: float
    taps: Callable[[Scheme, TapValues, float], TapValues]


def _shaped(scheme: Scheme, frame: TapValues, sigma: float) -> TapValues:
    message, codeword = frame["message"].astype(np.uint8), frame["codeword"].astype(np.uint8)
    information, choices = scheme.shaper.shape_each(message)
    codeword[:, scheme.code.information_positions] = information
    return {"codeword": codeword, **scheme.shaper.tap_values(message, codeword, choices)}


def _encoded(scheme: Scheme, frame: TapValues, sigma: float) -> TapValues:
    information = frame["codeword"][0, scheme.code.information_positions]
    return {"codeword": scheme.code.encode_reference(information)}


def _modulated(scheme: Scheme, frame: TapValues, sigma: float) -> TapValues:
    planes = np.pad(frame["codeword"][0], (0, 1))[scheme.bit_map.positions]
    return {"symbols": scheme.constellation.modulate_reference(planes)}


def _soft_values(scheme: Scheme, frame: TapValues, sigma: float) -> SoftValues:
    side = side_values(scheme, frame)
    return soft_values(scheme, Received(frame["samples"], side), sigma, "reference")


def _demapped(scheme: Scheme, frame: TapValues, sigma: float) -> TapValues:
    soft = _soft_values(scheme, frame, sigma)
    return llr_values(scheme, soft.demapped, soft.llr)


def _decoded(scheme: Scheme, frame: TapValues, sigma: float) -> TapValues:
    soft = frame["llr"]
    if "samples" in frame:
        soft = _soft_values(scheme, frame, sigma).soft
    decoding = decode(scheme, soft, engine="reference")
    return decoder_values(scheme, soft, decoding, frame["decoded"].astype(np.uint8))


def _deshaped(scheme: Scheme, frame: TapValues, sigma: float) -> TapValues:
    decisions = scheme.arithmetic.decisions(frame["posterior"])
    return {"decoded": deshape(scheme, decisions, engine="reference")}


def _steps(scheme: Scheme, frame: TapValues) -> Iterator[_Step]:
    if "message" in frame:
        yield _Step(scheme.shaper.reference_seconds, _shaped)
        yield _Step(5e-9 * scheme.code.checks.count**2, _encoded)
        yield _Step(0, _modulated)
    if "samples" in frame:
        yield _Step(0, _demapped)
    yield _Step(scheme.decoder.reference_seconds * int(frame["iterations"].sum()), _decoded)
    yield _Step(0, _deshaped)


def check_against_reference(
    scheme: Scheme, batch: TapValues, sigma: float | None, seconds: float = BUDGET_SECONDS
) -> None:
    """Check a batch's first frame against each stage's reference form, as far as time allows.

    Each stage takes its input from the batch, so skipping a slow one leaves the others checked.
    """
    frame, spent = {name: values[:1] for name, values in batch.items()}, 0.0
    for step in sorted(_steps(scheme, frame), key=lambda each: each.seconds):
        if (spent := spent + step.seconds) > seconds:
            break
        for name, right in step.taps(scheme, frame, sigma or 1.0).items():
            if not np.array_equal(np.ravel(frame[name]), np.ravel(right)):
                raise SelfCheckError(
                    f"the fast and the reference form of {scheme.name} differ in the tap {name}, "
                    "so no vectors were written"
                )
