"""Tables for table min-sum: designed by density evolution, and chosen by simulation.

At the lowest SNR at which the evolution converges within the limit of iterations, each iteration gets the
table that is most informative there. A real frame is seldom that slow, so the design keeps the first
few of them, and then holds a later one, which simulation chooses and nudges.

The evolution knows no cycles, and its last tables overrate their messages. So the design ends by
stretching the held table instead. That gives the large magnitudes which free a few trapped bits.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import count, product

import numpy as np

from cosetshape.chain.link import random_messages, through_channel
from cosetshape.chain.receive import soft_values
from cosetshape.chain.transmit import transmit
from cosetshape.decoding.arithmetic import Arithmetic
from cosetshape.decoding.rules.magnitude import Table
from cosetshape.decoding.schedules.layered import require_layered
from cosetshape.measure.curves import Decibels
from cosetshape.measure.losses import Case, LossMeter
from cosetshape.scheme.loading import with_receiver_settings
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Reals, largest_magnitude
from cosetshape.support.errors import InputError
from cosetshape.support.settings import Values
from cosetshape.theory.density_evolution import Evolution, most_informative

_BITS_MEASURED, _CONVERGED = 1 << 19, 1e-5
_HALVINGS, _REACH_DB = 8, 16
_MOST_ITERATIONS, _MOST_MESSAGE_BITS, _MOST_LLR_BITS = 100, 9, 10
_OPENING, _CANDIDATES, _RISING_TABLES = 3, 6, 16
# The last threshold is a real LLR.
_ENDING_SHARE, _LAST_THRESHOLD = 0.4, 10
_GUESSES_DB = {2: 0.7, 3: 0.22, 4: 0.1}
# A smaller gain in FER may be chance.
_WORTHWHILE, _MOST_NUDGES = 0.95, 3
_SILENT = Table((1,), (0, 0))


class _Link:
    """One mode's protograph and the distribution of its LLRs."""

    def __init__(self, scheme: Scheme, seed: int) -> None:
        self.scheme, self._seed, self._lifting = scheme, seed, scheme.code.checks.lifting
        self._layers = [layer[0] // self._lifting for layer in scheme.decoder.checks.layers]
        frames = _BITS_MEASURED // scheme.n + 1
        self._sent = transmit(scheme, random_messages(scheme, frames, seed=seed))

    def _channels(self, snr_db: float) -> Reals:
        scheme, sigma = self.scheme, self.scheme.sigma(snr_db)
        received = through_channel(scheme, self._sent.symbols, sigma, self._seed, 0)
        demapper, limit = (
            scheme.demapper(sigma),
            largest_magnitude(scheme.settings.demapper.llr_bits),
        )
        llr = soft_values(scheme, demapper.sampled(received, "fast"), sigma, "fast").llr
        right = demapper.sign * llr.astype(int) * (1 - 2 * self._sent.codeword.astype(int))
        columns = np.hsplit(right + limit, scheme.n // self._lifting)
        return np.array(
            [np.bincount(each.ravel(), minlength=2 * limit + 1) / each.size for each in columns]
        )

    def evolution(self, snr_db: float) -> Evolution:
        return Evolution(
            self._layers, self._channels(snr_db), int(self.scheme.arithmetic.largest_message)
        )


def _evolved(links: Sequence[_Link], snrs_db: Sequence[float], levels: int) -> list[Table] | None:
    """A table for each iteration until every link has converged. None if one does not."""
    formats = links[0].scheme.arithmetic
    evolutions = [link.evolution(snr_db) for link, snr_db in zip(links, snrs_db, strict=True)]
    minima = np.array([each.iterate(_SILENT) for each in evolutions])
    first, tables = np.maximum(minima[:, 1].sum(axis=1), _CONVERGED), []
    for _ in range(min(formats.settings.iterations, _MOST_ITERATIONS)):
        # A link that is ahead counts less: large values would mislead those that still need them small.
        weights = (minima[:, 1].sum(axis=1) / first) ** 2 + 1e-30
        pooled = np.average(minima, axis=0, weights=weights)
        tables.append(
            most_informative(pooled, levels, 2.0**-formats.frac, int(formats.largest_message))
        )
        minima = np.array([each.iterate(tables[-1]) for each in evolutions])
        if minima[:, 1].sum(axis=1).max() < _CONVERGED:
            return tables
    return None


def _at_threshold(
    links: Sequence[_Link], starts_db: Sequence[float], levels: int
) -> tuple[float, list[Table]]:
    """The least shift of all the SNRs at which the evolution converges, and its tables there."""

    def at(shift_db: float) -> list[Table] | None:
        return _evolved(links, [each + shift_db for each in starts_db], levels)

    low, high = -1.0, 1.0
    while not (tables := at(high)):
        if (high := 2 * (low := high)) > _REACH_DB:
            raise InputError(
                f"density evolution does not converge for {links[0].scheme.name}; "
                "allowed: more iterations, or formats with a wider range"
            )
    while low > -_REACH_DB and low < 0 and at(low):
        low *= 2
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        found = at(middle)
        low, high, tables = (low, middle, found) if found else (middle, high, tables)
    return high, tables


def _with_ending(opening: list[Table], held: Table, formats: Arithmetic) -> list[Table]:
    """A table for each iteration: the opening, the held one, and that one stretched more and more."""
    iterations, largest = (
        min(formats.settings.iterations, _MOST_ITERATIONS),
        formats.largest_message,
    )
    most = max(min(_LAST_THRESHOLD * 2**formats.frac, largest) / max(held.thresholds[-1], 1), 1)
    factors = np.geomspace(1, most, round(_ENDING_SHARE * iterations) + 1)[1:]

    def stretched(numbers: tuple[int, ...], factor: float) -> tuple[int, ...]:
        return tuple(int(min(round(each * factor), largest)) for each in numbers)

    ending = [Table(stretched(held.thresholds, x), stretched(held.values, x)) for x in factors]
    return (opening + [held] * iterations)[: iterations - len(ending)] + ending


def _nudged(table: Table, largest: int) -> Iterator[Table]:
    """Each way to move one of its numbers by one."""
    for part, step in product(Table._fields, (1, -1)):
        for at in range(len(numbers := getattr(table, part))):
            moved = (*numbers[:at], numbers[at] + step, *numbers[at + 1 :])
            if list(moved) == sorted(moved) and 0 <= moved[at] <= largest:
                yield table._replace(**{part: moved})


def _settings(tables: list[Table]) -> Values:
    return {
        "decoder.rule": "table-min-sum",
        "decoder.saturation": "plain",
        "decoder.thresholds": [list(each.thresholds) for each in tables],
        "decoder.values": [list(each.values) for each in tables],
    }


def require_designable(scheme: Scheme, bits: int) -> None:
    require_layered(scheme.decoder, "tables")
    scheme.require_fixed_point("tables")
    is_circulant = scheme.code.checks.base is not None and scheme.arithmetic.variant.row_stride == 1
    if not is_circulant or scheme.code.codewords > 1:
        raise InputError(
            f"{scheme.code.name} has no protograph to evolve; allowed for tables: one codeword of a "
            "quasi-cyclic code, whose block rows are the layers"
        )
    widths = scheme.settings.decoder.message_bits, scheme.settings.demapper.llr_bits
    if not bits <= widths[0] <= _MOST_MESSAGE_BITS or widths[1] > _MOST_LLR_BITS:
        raise InputError(
            f"decoder.message_bits = {widths[0]} and demapper.llr_bits = {widths[1]}; allowed for "
            f"tables: values of {bits} to {_MOST_MESSAGE_BITS} bits, and LLRs of up to {_MOST_LLR_BITS}"
        )


@dataclass(frozen=True)
class TableDesign:
    """Each mode with the tables, and its loss to floating-point BP if that could be measured."""

    modes: list[Scheme]
    losses: list[Decibels | None]


def design_tables(
    cases: Sequence[Case], bits: int, meter: LossMeter, seed: int, announce: Callable[[str], None]
) -> TableDesign:
    """Tables of 2^(`bits` − 1) levels for all the cases, each of which is one mode."""
    by_length = sorted(cases, key=lambda case: case.scheme.n)
    # Lengths of one rate and constellation have much the same densities, so the longest stands for all.
    kinds = {(x.scheme.constellation, round(x.scheme.k / x.scheme.n, 2)): x for x in by_length}
    links, levels, thresholds_db = (
        [_Link(each.scheme, seed) for each in kinds.values()],
        1 << bits - 1,
        [],
    )
    for link in links:
        announce(f"density evolution of {link.scheme.name}")
        start_db = link.scheme.design_snr_db - 2
        shift_db, tables = _at_threshold([link], [start_db], levels)
        thresholds_db.append(start_db + shift_db)
    if len(links) > 1:
        announce("density evolution of all modes together")
        _, tables = _at_threshold(links, thresholds_db, levels)
    formats, opening = cases[0].scheme.arithmetic, tables[: min(_OPENING, len(tables) // 4)]
    judged, trials = [case for case in kinds.values() if meter.reference(case)], count(1)

    def worst_ratio(held: Table, to_beat: float = math.inf) -> float:
        announce(f"simulating candidate {next(trials)}")
        candidate, ratios = _with_ending(opening, held, formats), dict[Case, float]()
        for case in judged:
            ratios[case] = meter.error_ratio(_settings(candidate), case, _GUESSES_DB[bits])
            if ratios[case] >= to_beat:
                break
        # The worst mode goes first, since it soonest rules a candidate out.
        judged.sort(key=lambda case: -ratios.get(case, 0))
        return max(ratios.values(), default=0)

    held = min(list(dict.fromkeys(tables[-_RISING_TABLES:]))[:_CANDIDATES], key=worst_ratio)
    for _ in range(_MOST_NUDGES):
        to_beat, options = (
            _WORTHWHILE * worst_ratio(held),
            _nudged(held, int(formats.largest_message)),
        )
        if not (better := next((x for x in options if worst_ratio(x, to_beat) < to_beat), None)):
            break
        held = better
    best, losses = _settings(_with_ending(opening, held, formats)), []
    for case in cases:
        announce(f"measuring the loss of {case.scheme.name}")
        losses.append(meter.loss(best, case, _GUESSES_DB[bits]) if meter.reference(case) else None)
    return TableDesign([with_receiver_settings(case.scheme, best) for case in cases], losses)
