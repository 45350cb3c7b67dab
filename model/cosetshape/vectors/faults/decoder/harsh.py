"""A stream of frames for a soak: those that expose faults, and LLRs of many scales."""

from collections.abc import Callable

import numpy as np

from cosetshape.support.arrays import Integers, Reals
from cosetshape.vectors.faults.decoder.entries import Entry
from cosetshape.vectors.faults.decoder.stimuli import Draw, Stimuli
from cosetshape.vectors.taps import TapValues


class HarshFrames:
    """Stress frames, set by the seed and their number. Over a long run, every check fails alone."""

    def __init__(self, entry: Entry, seed: int) -> None:
        self._entry, self._stimuli = entry, (stimuli := Stimuli(entry, seed))
        self._ways: list[Callable[[Draw, Integers], Reals]] = [
            stimuli.one_failed_check,
            lambda draw, _: stimuli.noisy(draw, (0.5, 1.2), (1, 10)),
            stimuli.slow_correction,
            lambda draw, _: stimuli.noisy(draw, (0.5, 1.1), (-6, 0)),
            lambda draw, _: stimuli.balanced(draw, stimuli.many_failed_checks(draw)),
            lambda draw, _: stimuli.clean(draw),
        ]

    def taps(self, numbers: range) -> TapValues:
        draw = self._stimuli.draw(len(numbers), numbers.start)
        rounds, turns = np.divmod(numbers, len(self._ways))
        # With a prime step, a few dozen rounds meet every layer and every row.
        checks, wanted = rounds * 7919 % self._entry.scheme.decoder.checks.count, draw.noise.copy()
        for turn in np.unique(turns):
            rows = turns == turn
            wanted[rows] = self._ways[turn](
                Draw(*(each[rows] for each in draw)), checks[rows, None]
            )
        return self._entry.taps(draw.messages, wanted)
