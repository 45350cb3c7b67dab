"""A worker's task: one run, reduced to the weights of its families and to its patterns."""

from dataclasses import dataclass

import numpy as np

from cosetshape.chain.link import Frames, receive
from cosetshape.chain.transmit import transmit
from cosetshape.channels.received import Received
from cosetshape.channels.registry import CHANNELS
from cosetshape.measure.floor.patterns import LARGEST_PATTERN, Pattern, merged, wrong_bits
from cosetshape.measure.floor.splitting import split
from cosetshape.measure.floor.trials import Trials
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Bits, Reals
from cosetshape.support.errors import InputError


@dataclass(frozen=True)
class Example:
    """A failing frame, as it is sent and as the sampler gets it."""

    message: Bits
    received: Reals


@dataclass(frozen=True)
class Run:
    """One run's result. `weights` has an entry for each surviving family; the sum estimates the FER."""

    frames: int
    weights: Reals
    patterns: tuple[Pattern, ...]
    examples: dict[tuple[int, int], Example]


def require_estimable(scheme: Scheme) -> None:
    scheme.refuse_reference_link()
    # vars() ignores inheritance: a subclass of AWGN must declare this itself.
    covered = [name for name, kind in CHANNELS.items() if vars(kind).get("adds_only_white_noise")]
    if (model := scheme.settings.channel.model) not in covered:
        raise InputError(
            f"channel.model = {model} does more than add white noise, and a floor estimate "
            f"searches only that; allowed: {', '.join(covered)}"
        )
    for key in scheme.front_end.signal_impairments:
        raise InputError(
            f"{key} is set, and a floor estimate searches only white noise; "
            "allowed of the front end: frontend.noise_error_db"
        )


def replayed(scheme: Scheme, snr_db: float, example: Example) -> Frames:
    sent = transmit(scheme, np.atleast_2d(example.message))
    return receive(sent, Received(np.atleast_2d(example.received), {}), scheme.sigma(snr_db))


def estimate_once(scheme: Scheme, snr_db: float, seed: int, number: int) -> Run:
    """Do one splitting run, which depends only on the seed and its number."""
    trials = Trials(scheme, snr_db, seed, number)
    failing = split(trials)
    if not len(failing.frames):
        return Run(trials.frames, failing.weights, (), {})
    messages, received = failing.frames.message, trials.received(failing.frames)
    positions, kinds = wrong_bits(replayed(scheme, snr_db, Example(messages, received)))
    patterns, examples = [], {}
    for bits, checks in np.unique(kinds, axis=0).tolist():
        rows = np.flatnonzero((kinds == (bits, checks)).all(axis=1))
        weights = np.bincount(failing.families[rows], failing.weights[rows])
        row = rows[np.argmax(failing.families[rows] == weights.argmax())]
        where = tuple(positions[row].tolist()) if 0 < bits <= LARGEST_PATTERN else ()
        total, heaviest = float(weights.sum()), float(weights.max())
        patterns.append(Pattern(bits, checks, total, heaviest, number, where))
        examples[bits, checks] = Example(messages[row].copy(), received[row].copy())
    totals = np.bincount(failing.families, failing.weights).astype(np.float64)
    return Run(trials.frames + len(messages), totals[totals > 0], merged(patterns), examples)
