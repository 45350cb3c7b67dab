"""The faults of a demapper, each modelled as a different look-up table."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from cosetshape.chain.link import receive_samples
from cosetshape.chain.receive import decode
from cosetshape.chain.transmit import transmit
from cosetshape.channels.received import Received
from cosetshape.demapping.demapper import Demapper
from cosetshape.randomness.streams import BitSource
from cosetshape.scheme.building import with_iterations
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Flags, Integers, Numbers, largest_magnitude
from cosetshape.vectors.faults.decoder.results import OUTPUTS, Results, differ
from cosetshape.vectors.faults.fault_list import Fault, Group, Search, View
from cosetshape.vectors.faults.frames import FrameFaults
from cosetshape.vectors.taps import TapValues, frame_values

_MOST_ENTRIES, _BITS_AT_ONCE, _SECONDS_PER_EDGE = 4096, 1 << 21, 1e-9
_SWEEPS_THROUGH_A_DECODER = 4

Table = Callable[[], Integers]
"""Makes the (planes, samples) table of a faulty demapper."""


def _with_entry_off(table: Integers, plane: int, column: int) -> Integers:
    faulty = table.copy()
    faulty[plane, column] += -1 if table[plane, column] > 0 else 1
    return faulty


def _wiring_faults(table: Integers, largest: int) -> dict[Fault, Table]:
    size, planes = table.shape[1], len(table)
    samples = np.arange(size) - size // 2

    def reading(read: Integers) -> Table:
        return lambda: table[:, (read + size // 2) % size]

    faults = {
        Fault("the lowest sample is read one too high"): reading(np.maximum(samples, samples[1])),
        Fault("the highest sample is read one too low"): reading(np.minimum(samples, samples[-2])),
        Fault("the LLRs stop one short of their upper limit"): lambda: np.minimum(
            table, largest - 1
        ),
        Fault("the LLRs stop one short of their lower limit"): lambda: np.maximum(
            table, 1 - largest
        ),
    }
    for bit in range(size.bit_length() - 1):
        faults[Fault("bit {} of the sample is stuck at 0", bit)] = reading(samples & ~(1 << bit))
        faults[Fault("bit {} of the sample is stuck at 1", bit)] = reading(samples | 1 << bit)
    for plane in range(planes):
        signs = np.where(np.arange(planes) == plane, -1, 1)[:, None]
        faults[Fault("the LLRs of plane {} have the wrong sign", plane)] = partial(
            np.multiply, table, signs
        )
    if planes > 1:
        faults[Fault("the planes come in reverse order")] = lambda: table[::-1]
    return faults


def _formula_faults(demapper: Demapper, largest: int) -> dict[Fault, Table]:
    settings = demapper.settings
    received = np.array(demapper.axes["sample"])[:, None] / 2**settings.sample_frac

    def rounded(way: Callable[[Numbers], Numbers]) -> Integers:
        exact = demapper.formula(received, np.ones(len(received))) * 2**settings.llr_frac
        return np.clip(way(exact), -largest, largest).astype(np.int32)

    method = "max-log" if settings.method == "exact" else "exact"
    others = {
        f"demapper.method is {method}": {
            "settings": settings.model_copy(update={"method": method})
        },
        "the priors are uniform": {"log_priors": (0.0,) * len(demapper.log_priors)},
        "the table is for an SNR 0.5 dB lower": {"sigma": demapper.sigma * 10 ** (0.5 / 20)},
    }
    faults: dict[Fault, Table] = {
        Fault(text): partial(lambda changes: replace(demapper, **changes).table, changes)
        for text, changes in others.items()
    }
    faults[Fault("the LLRs are rounded down")] = partial(rounded, np.floor)
    faults[Fault("the LLRs are rounded toward zero")] = partial(rounded, np.trunc)
    return faults


class _Tables(Group):
    def __init__(self, owner: "DemapperFaults", tables: dict[Fault, Table]) -> None:
        self._owner, self.faults, self._tables = owner, list(tables), list(tables.values())

    def caught(self, items: TapValues, which: Integers, view: View) -> Flags:
        return self._owner.shown(
            items["samples"].astype(int), [self._tables[at] for at in which], view
        )


class DemapperFaults(FrameFaults):
    """Faults of a demapper with a (planes, samples) table. Only an item's samples matter."""

    outputs: ClassVar[tuple[str, ...]] = ("llr",)
    sweeps = 1

    @cached_property
    def table(self) -> Integers:
        return self.scheme.demapper(self.sigma).table.astype(np.int32)

    def make_groups(self) -> list[Group]:
        scheme, (planes, size) = self.scheme, self.table.shape
        largest = largest_magnitude(scheme.settings.demapper.llr_bits)
        tables = _wiring_faults(self.table, largest)
        if scheme.demapping.depends_on_noise:
            tables |= _formula_faults(scheme.demapper(self.sigma), largest)
        for column in self.sampled(range(size), _MOST_ENTRIES // planes, each=planes):
            for plane in range(planes):
                fault = Fault(f"word {{}} of plane {plane}'s table is off by one", column)
                tables[fault] = partial(_with_entry_off, self.table, plane, column)
        return [_Tables(self, tables)]

    def shown(self, samples: Integers, tables: list[Table], view: View) -> Flags:
        columns = np.unique(samples) + self.table.shape[1] // 2
        self.clock.seconds += 2e-8 * self.table.size * len(tables)
        errors = [abs(table()[:, columns] - self.table[:, columns]).max() for table in tables]
        return (np.array(errors) > view.tolerance) & ("llr" in view.taps)

    def searches(self, missed: Flags, view: View, seed: int) -> Iterator[Search]:
        """Frames whose samples sweep the table, unrelated to their message."""
        scheme, size, source = self.scheme, self.table.shape[1], BitSource(seed, aimed=True)
        count = min(-(-size // scheme.symbols), int(self.room))
        for turn in range(self.sweeps):
            order = np.arange(count * scheme.symbols) * (1 + 26 * turn) % size - size // 2
            sent = transmit(scheme, source.bits(count, scheme.k))
            samples = Received(order.reshape(count, -1).astype(np.int16), {})
            frames = receive_samples(sent, samples, self.sigma, "fast")
            yield self.tried("samples", frame_values(frames), missed, view)


class HiddenDemapperFaults(DemapperFaults):
    """Demapper faults inside a receiver, where they show only in the decoder's outputs."""

    outputs, sweeps = OUTPUTS, _SWEEPS_THROUGH_A_DECODER

    @cached_property
    def _one_iteration(self) -> Scheme:
        return with_iterations(self.scheme, 1)

    def _results(self, llr: Numbers) -> Results:
        """Decode the LLRs. A hash of the first iteration's posteriors serves as the trace."""
        scheme = self.scheme
        decoding, first = decode(scheme, llr), decode(self._one_iteration, llr)
        edges = len(scheme.decoder.checks.columns) * int(decoding.iterations.sum() + len(llr))
        self.clock.seconds += 1e-3 + 3e-8 * llr.size + _SECONDS_PER_EDGE * edges
        rows = first.posterior.reshape(-1, scheme.code.single.n).astype(np.int64)
        return Results.of(scheme, vars(decoding))._replace(
            trace=rows @ np.arange(1, rows.shape[1] + 1) ** 2
        )

    def shown(self, samples: Integers, tables: list[Table], view: View) -> Flags:
        scheme, found = self.scheme, np.zeros(len(tables), bool)
        known = scheme.arithmetic.input_sign * largest_magnitude(scheme.settings.demapper.llr_bits)
        for columns in samples + self.table.shape[1] // 2:
            left = np.flatnonzero(~found)[: _BITS_AT_ONCE // scheme.n]
            if not len(left) or self.clock.is_up:
                break
            demapped = np.array(
                [each[:, columns].ravel() for each in (self.table, *(tables[at]() for at in left))]
            )
            other = (demapped != demapped[0]).any(axis=1)
            self.clock.seconds += 2e-5 * len(left)
            if other.any():
                right, faulty = (
                    self._results(scheme.bit_map.scatter(demapped[rows].astype(np.int16), known))
                    for rows in ([0], other)
                )
                found[left[other[1:]]] = differ(scheme, right, faulty, view)
        return found
