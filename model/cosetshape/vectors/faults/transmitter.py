"""The faults of a transmitter: in its input, its selector, its encoder and its mapper."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import chain

import numpy as np

from cosetshape.randomness.streams import BitSource
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Bits, Flags, Integers
from cosetshape.vectors.faults.fault_list import Fault, FaultList, Group, Search, View
from cosetshape.vectors.faults.frames import FrameFaults
from cosetshape.vectors.faults.groups import Conditional, crossed_bits, stuck_bits
from cosetshape.vectors.taps import TapValues

_SYMBOLS = "symbols"


class _InSelector(Group):
    """A group of selector faults seen at the symbols, which change with any shaped block."""

    def __init__(self, selector: FaultList, group: Group) -> None:
        self._selector, self._group, self.faults = selector, group, group.faults

    def caught(self, items: TapValues, which: Integers, view: View) -> Flags:
        shaped = replace(view, taps=frozenset(["selector_out"] * (_SYMBOLS in view.taps)))
        return self._group.caught(self._selector.items_in(items), which, shaped)


class TransmitterFaults(FrameFaults):
    """A transmitter's faults. Messages map one-to-one to symbols, so any wrong bit shows there."""

    outputs, room = (_SYMBOLS,), 128

    def __init__(self, scheme: Scheme, sigma: float, selector: FaultList | None) -> None:
        super().__init__(scheme, sigma)
        self._selector, self._planes = selector, scheme.constellation.planes
        if selector:
            selector.clock = self.clock

    def _sent_bits(self, items: TapValues) -> Bits:
        return self.scheme.bit_map.gather(items["codeword"].astype(np.uint8))

    def _labels_met(self, items: TapValues) -> Flags:
        planes = self._sent_bits(items).reshape(len(items["codeword"]), self._planes, -1)
        labels = (planes.astype(int) << np.arange(self._planes)[:, None]).sum(axis=1)
        every = np.arange(1 << self._planes)
        return np.concatenate([np.isin(every, labels[:, first::2]) for first in (0, 1)])

    def _wrong_points(self) -> Group:
        texts = (
            f"label {{}} gives the wrong point in {which} symbols" for which in ("even", "odd")
        )
        faults = [Fault(text, label) for text in texts for label in range(1 << self._planes)]
        return Conditional(faults, self.outputs, self._labels_met)

    @cached_property
    def _circulants(self) -> Integers:
        """The (row, column) of each circulant through which information reaches a sent parity bit."""
        code = self.scheme.code.single
        checks = code.reached_checks()
        if checks.base is None or checks.lifting < 2:
            return np.empty((0, 2), int)
        places = np.argwhere(checks.base >= 0)
        return places[np.isin(places[:, 1], code.information_positions // checks.lifting)]

    def _shifts_met(self, items: TapValues) -> Flags:
        """Which wrong shifts show: a rotation changes any block whose bits are not all equal."""
        checks = self.scheme.code.single.checks
        blocks = items["codeword"].reshape(-1, checks.length // checks.lifting, checks.lifting)
        return np.asarray((blocks != blocks[..., :1]).any(axis=(0, 2))[self._circulants[:, 1]])

    def _wrong_shifts(self) -> Group:
        faults = [
            Fault(f"the encoder's shift in block row {row}, column {{}} is wrong", column)
            for row, column in self._circulants.tolist()
        ]
        return Conditional(faults, self.outputs, self._shifts_met)

    def make_groups(self) -> list[Group]:
        scheme, selector = self.scheme, self._selector
        groups: list[Group] = [self._wrong_points(), self._wrong_shifts()]
        for kind in stuck_bits, crossed_bits:
            groups.append(kind("the message", scheme.k, lambda items: items["message"], _SYMBOLS))
            groups.append(
                kind("the mapper's input", scheme.bit_map.positions.size, self._sent_bits, _SYMBOLS)
            )
        if selector:
            groups += [_InSelector(selector, group) for group in selector.groups]
            self.left_out += selector.left_out
        return groups

    def searches(self, missed: Flags, view: View, seed: int) -> Iterator[Search]:
        yield from super().searches(missed, view, seed)
        source = BitSource(seed, aimed=True)
        batches = self.scheme.shaper.directed_messages(source)
        if selector := self._selector:
            batches = chain(
                batches, selector.aimed_messages(missed[-len(selector.faults) :], source)
            )
        for kind, messages in batches:
            if len(messages) and not self.clock.is_up:
                yield self.tried(kind, self.noiseless(messages[: int(self.room)]), missed, view)
