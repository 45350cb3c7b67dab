"""Whether the number formats cause a curve's errors, found by decoding failing frames again."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cosetshape.chain.link import random_messages, receive, through_channel
from cosetshape.chain.transmit import transmit
from cosetshape.channels.received import Received
from cosetshape.measure.point import FerPoint
from cosetshape.scheme.keys import default_value
from cosetshape.scheme.loading import with_receiver_settings
from cosetshape.scheme.overrides import changed_settings
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.errors import InputError
from cosetshape.support.settings import FORMAT_1_KEYS, Values

_SAMPLE = 16
_FIRST_LOOK = 8
_FEWEST_FRAMES = 3
_NEARLY_ALL = 0.85
# On a steep waterfall even a tiny loss decides most frames, so floating point gets extra noise. A
# small sample may succeed by luck, so it gets much more.
_HANDICAP_DB, _FEW_FRAMES_HANDICAP_DB = 0.1, 0.5
_WIDEST_BITS = 16


@dataclass(frozen=True)
class FormatFloor:
    """The evidence from `frames` failing frames. `advice` is empty if nothing tried helped."""

    snrs_db: list[float]
    frames: int
    decoded_in_float: int
    advice: Values
    decoded_with_advice: int


def _decoded(scheme: Scheme, point: FerPoint, numbers: Sequence[int], less_db: float = 0) -> int:
    """How many of a point's frames `scheme` gets right, with their noise scaled up by `less_db`."""
    if not numbers:
        return 0
    seed, sigma = point.seed, scheme.sigma(point.snr_db) * 10 ** (less_db / 20)
    messages = [random_messages(scheme, 1, seed=seed, first_frame=number) for number in numbers]
    sent = transmit(scheme, np.concatenate(messages))
    frames = [
        through_channel(scheme, symbols[None], sigma, seed, number)
        for symbols, number in zip(sent.symbols, numbers, strict=True)
    ]
    side = {name: np.vstack([each.side[name] for each in frames]) for name in frames[0].side}
    decoded = receive(
        sent, Received(np.vstack([each.values for each in frames]), side), sigma
    ).decoded
    return int((decoded == sent.message).all(axis=1).sum())


def _sample(point: FerPoint) -> Sequence[int]:
    return point.failing_frames[:_SAMPLE]


def _decoded_if_nearly_all(floating: Scheme, point: FerPoint) -> int:
    """How many sampled frames decode in floating point, or 0 unless nearly all do. Stops early."""
    numbers = _sample(point)
    handicap_db = _HANDICAP_DB if len(numbers) >= _FIRST_LOOK else _FEW_FRAMES_HANDICAP_DB
    failed = 0
    for part in numbers[:_FIRST_LOOK], numbers[_FIRST_LOOK:]:
        failed += len(part) - _decoded(floating, point, part, handicap_db)
        if len(numbers) - failed < _NEARLY_ALL * len(numbers):
            return 0
    return len(numbers) - failed


def _towards_recommended(scheme: Scheme) -> Values:
    """The changes that give the recommended formats, given that a user's keys override `formats`."""
    current, qam = scheme.settings.by_key(), scheme.settings.modulation.qam
    wanted = changed_settings(scheme.settings, {"formats": "recommended"}).by_key()
    differing = [key for key in current if current[key] != wanted[key]]
    own = [key for key in differing if current[key] != default_value(key, qam)]
    # Such keys may come from a profile, which cannot be combined with `formats`.
    variant = any(key.startswith("decoder.") for key in scheme.identity.keys() - {*FORMAT_1_KEYS})
    if "demapper.llr_frac" in differing and "demapper.llr_frac" not in own and not variant:
        return {"formats": "recommended"} | {key: wanted[key] for key in own}
    return {key: wanted[key] for key in differing}


def _cures(scheme: Scheme) -> Iterator[Values]:
    """Changes to try, the cheapest in hardware first."""
    current = scheme.settings.by_key()

    def wider(bits: int, *keys: str) -> Values:
        return {key: min(current[key] + bits, _WIDEST_BITS) for key in keys}

    decoder = "demapper.llr_bits", "decoder.message_bits", "decoder.posterior_bits"
    finer = min(current["demapper.sample_frac"] + 1, _WIDEST_BITS - 1)
    samples = wider(3, "demapper.sample_bits") | {"demapper.sample_frac": finer}
    may_store = (
        scheme.arithmetic.variant.overflow == "saturate"
        and "saturation" not in scheme.decoder.ignores
    )
    plain = may_store and current["decoder.saturation"] == "plain"
    store = {"decoder.saturation": "effective"} if plain else {}
    recommended = _towards_recommended(scheme)
    yield from filter(None, [recommended, store])
    if recommended and store:
        yield recommended | store
    yield wider(1, *decoder)
    yield samples
    yield wider(3, *decoder) | samples | store


def find_format_floor(scheme: Scheme, curve: Sequence[FerPoint]) -> FormatFloor | None:
    """Find the points whose errors the formats cause, from the highest SNR down to the waterfall.

    Floating point keeps the check rule and the iterations, so only the formats differ.
    """
    failing = [point for point in curve if point.failing_frames]
    if not scheme.arithmetic.fixed or sum(len(_sample(each)) for each in failing) < _FEWEST_FRAMES:
        return None
    floating = with_receiver_settings(scheme, {"decoder.arithmetic": "float"})
    floor, decoded_in_float = list[FerPoint](), 0
    for point in sorted(failing, key=lambda each: -each.snr_db):
        if decoded := _decoded_if_nearly_all(floating, point):
            floor.insert(0, point)
            decoded_in_float += decoded
        elif len(_sample(point)) >= _FIRST_LOOK:
            break
    frames = sum(len(_sample(point)) for point in floor)
    if frames < _FEWEST_FRAMES:
        return None
    snrs_db = [point.snr_db for point in floor]
    for changes in _cures(scheme):
        try:
            changed = with_receiver_settings(scheme, changes)
        except InputError:
            # Wider samples do not fit a user's table, and in fading can make ours too large.
            continue
        decoded = sum(_decoded(changed, point, _sample(point)) for point in floor)
        if decoded >= _NEARLY_ALL * frames:
            return FormatFloor(snrs_db, frames, decoded_in_float, changes, decoded)
    return FormatFloor(snrs_db, frames, decoded_in_float, {}, 0)
