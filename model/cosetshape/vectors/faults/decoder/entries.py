"""The two ways in which chosen LLRs reach a decoder: directly, or through the demapper."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar

import numpy as np

from cosetshape.chain.link import receive_samples
from cosetshape.chain.receive import soft_values
from cosetshape.chain.transmit import transmit
from cosetshape.channels.received import Received
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Bits, Integers, Numbers, largest_magnitude
from cosetshape.vectors.taps import TapValues, decoded_values, frame_values

_ENTRIES_PER_LABEL, _WORDS_AT_ONCE = 32, 1 << 14


class Entry(ABC):
    """A way to feed a decoder. `wanted` is (frames, n) LLRs, ln P(0)/P(1) in raw units, unclipped."""

    first_tap: ClassVar[str]
    """The tap at which its frames start."""

    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme
        self.largest = largest_magnitude(scheme.settings.demapper.llr_bits)

    def _words(self, wanted: Numbers) -> Integers:
        words = np.rint(np.clip(wanted, -self.largest, self.largest)).astype(np.int16)
        return words * np.int16(self.scheme.arithmetic.input_sign)

    @abstractmethod
    def llr(self, wanted: Numbers) -> Numbers:
        """The LLRs nearest to `wanted` that can reach the decoder this way."""

    @abstractmethod
    def taps(self, messages: Bits, wanted: Numbers) -> TapValues:
        """The frames with those LLRs, as a vector set holds them."""


class AtLlrs(Entry):
    """Feeds LLRs directly. Known and unsent bits keep their fixed LLRs, which a design may supply."""

    first_tap = "llr"

    def llr(self, wanted: Numbers) -> Integers:
        words, matching = self._words(wanted), self.scheme.code.rate_matching
        words[:, matching.unsent] = 0
        words[:, matching.known] = self.scheme.arithmetic.input_sign * self.largest
        return words

    def taps(self, messages: Bits, wanted: Numbers) -> TapValues:
        llr = self.llr(wanted)
        return decoded_values(self.scheme, llr, llr)


class AtSamples(Entry):
    """Feeds samples: for each symbol, the one whose LLRs are nearest and have the wanted signs."""

    first_tap = "message"

    def __init__(self, scheme: Scheme, sigma: float) -> None:
        super().__init__(scheme)
        self._sigma, self._demapper = sigma, scheme.demapper(sigma)
        self._table = self._demapper.steady_table

    @cached_property
    def _rows(self) -> Integers:
        """The demapper's table as (entries, planes) LLRs."""
        return self._table.reshape(len(self._table), -1).T.astype(np.int32)

    def _labels(self, rows: Integers) -> Integers:
        return (rows < 0) @ (1 << np.arange(rows.shape[-1]))

    @cached_property
    def _choices(self) -> Integers:
        """(labels, choices): table entries that decide for each label, the least reliable first."""
        distinct = np.unique(self._rows, axis=0, return_index=True)[1]
        distinct = distinct[abs(self._rows[distinct]).min(axis=1).argsort(kind="stable")]
        labels, choices = self._labels(self._rows[distinct]), []
        for label in range(1 << len(self._table)):
            fitting = distinct[labels == label] if label in labels else distinct
            choices.append(
                fitting[np.linspace(0, len(fitting) - 1, _ENTRIES_PER_LABEL).astype(int)]
            )
        return np.array(choices)

    def _nearest(self, rows: Integers) -> Integers:
        labels = self._labels(rows)
        errors = self._rows[self._choices][labels] - rows[:, None]
        return self._choices[
            labels, np.einsum("wcp,wcp->wc", errors, errors, dtype=np.int64).argmin(1)
        ]

    def _received(self, wanted: Numbers) -> Received:
        words = np.pad(self._words(wanted), ((0, 0), (0, 1)))[:, self.scheme.bit_map.positions.T]
        rows = words.reshape(-1, len(self._table))
        parts = np.split(rows, range(_WORDS_AT_ONCE, len(rows), _WORDS_AT_ONCE))
        places = np.unravel_index(
            np.concatenate(list(map(self._nearest, parts))), self._table.shape[1:]
        )
        samples = np.stack(places, axis=1).reshape(len(wanted), -1) - self._table.shape[-1] // 2
        side = self.scheme.channel.steady_side_information(len(samples))
        return Received(samples.astype(np.int16), self._demapper.known(side, samples.shape))

    def llr(self, wanted: Numbers) -> Numbers:
        return soft_values(self.scheme, self._received(wanted), self._sigma, "fast").llr

    def taps(self, messages: Bits, wanted: Numbers) -> TapValues:
        sent = transmit(self.scheme, messages)
        return frame_values(receive_samples(sent, self._received(wanted), self._sigma, "fast"))
