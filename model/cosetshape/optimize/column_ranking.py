"""Assignments of a scheme's block columns to planes, ranked by EXIT analysis."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from cosetshape.bitmap.bit_map import require_single_copies
from cosetshape.chain.link import random_messages, through_channel
from cosetshape.chain.receive import soft_values
from cosetshape.chain.transmit import transmit
from cosetshape.randomness.streams import Stream, random_bits
from cosetshape.scheme.loading import IDEAL_DEMAPPER, with_receiver_settings, with_settings
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Integers, Reals
from cosetshape.support.errors import InputError
from cosetshape.theory.protograph import Protograph, information_of, mean_of

Planes = tuple[float, ...]
"""Each block column's plane, or `UNSENT`. A column with a quarter in plane 2 and the rest in 1 has 1.25."""
UNSENT = -1
_SYMBOLS = 1 << 17
_OFFSETS_DB = np.arange(-6, 6.1, 0.75)
_DECODED_BER = 1e-6
_MOST_SWAPS = 256


@dataclass(frozen=True)
class Optimum:
    """A map that no swap improves for a decoder of so many flooding iterations."""

    planes: Planes
    iterations: int
    threshold_db: float


def _require_columns(scheme: Scheme) -> None:
    code = scheme.code
    if scheme.constellation.planes == 1:
        raise InputError(
            f"{scheme.name} has one plane, and so no map to fit; allowed: modulation.qam = 16 or more"
        )
    if code.checks.base is None or code.alphabet != "binary" or code.codewords > 1:
        raise InputError(
            f"{code.name} has no block columns to fit; allowed: one codeword of a binary "
            "quasi-cyclic code"
        )
    require_single_copies(code, "would list block columns")


def plane_information(scheme: Scheme, snrs_db: Reals, seed: int) -> Reals:
    """1 − H(bit | sample) of each plane at each SNR, measured on the scheme's own channel."""
    ideal = dict(IDEAL_DEMAPPER)
    if "decoder.llr_sign" in scheme.identity:
        ideal["decoder.llr_sign"] = "standard"
    link, frames = with_receiver_settings(scheme, ideal), -(-_SYMBOLS // scheme.symbols)
    sent = transmit(link, random_messages(link, frames, seed=seed))
    signs, rows = 2 * sent.codeword.astype(np.float32) - 1, []
    for sigma in map(link.sigma, snrs_db):
        llr = soft_values(
            link, through_channel(link, sent.symbols, sigma, seed, 0), sigma, "fast"
        ).soft
        entropy = np.logaddexp(0, llr * signs).mean(axis=0) / math.log(2)
        rows.append(1 - entropy[link.bit_map.positions].mean(axis=1))
    return np.array(rows, float)


class ColumnSearch:
    """A local search that swaps columns with equally many sent bits. Under shaping, parity stays put."""

    def __init__(self, scheme: Scheme, seed: int) -> None:
        _require_columns(scheme)
        self._scheme, self._seed, code = scheme, seed, scheme.code
        assert code.checks.base is not None
        self._sent, self._known = map(self._shares, (code.sent_positions, code.rate_matching.known))
        information = self._shares(code.information_positions)
        self._graph = Protograph(code.checks.base >= 0, information > 0)
        self.start = self._starting_planes()
        shaped = scheme.k != code.k
        self._free = np.flatnonzero((self._sent > 0) & ((information == self._sent) | (not shaped)))
        self._snrs_db = scheme.design_snr_db + _OFFSETS_DB
        self._information = plane_information(scheme, self._snrs_db, seed)

    def _shares(self, positions: Integers) -> Reals:
        lifting = self._scheme.code.checks.lifting
        return np.bincount(positions // lifting, minlength=self._scheme.n // lifting) / lifting

    def _mean_planes(self, positions: Integers) -> Planes:
        """From (planes, symbols) positions."""
        lifting, columns = self._scheme.code.checks.lifting, len(self._sent)
        counts = np.array([np.bincount(each // lifting, minlength=columns) for each in positions])
        means = np.arange(len(counts)) @ counts / np.maximum(counts.sum(axis=0), 1)
        return tuple(np.where(self._sent > 0, means, UNSENT).tolist())

    def _starting_planes(self) -> Planes:
        """The scheme's own map if it keeps each column in one plane, and else the columns in order."""
        positions = self._scheme.bit_map.positions
        columns = positions // self._scheme.code.checks.lifting
        if sum(len(np.unique(each)) for each in columns) > len(np.unique(columns)):
            positions = np.sort(positions, axis=None).reshape(positions.shape)
        return self._mean_planes(positions)

    def scheme_with(self, planes: Planes) -> Scheme:
        order = np.argsort(planes, kind="stable")[planes.count(UNSENT) :]
        are_whole = not np.mod(planes, 1).any()
        columns = np.split(order, np.flatnonzero(np.diff(np.take(planes, order))) + 1)
        return with_settings(
            self._scheme, {"modulation.bit_map": columns if are_whole else [order]}
        )

    def _channels(self, maps: Reals, snrs_db: Reals | float) -> Reals:
        """The mean LLR of each column, for several maps or several SNRs."""
        # Near the waterfall, the logarithm of a plane's mean LLR is all but linear in dB.
        curves = np.log(mean_of(self._information)).T
        means = np.exp([np.interp(snrs_db, self._snrs_db, curve) for curve in curves]).T
        information, share = information_of(means), np.mod(maps, 1)
        below, above = (information[..., end(maps).astype(int)] for end in (np.floor, np.ceil))
        return mean_of(self._known + self._sent * (below + share * (above - below)))

    def threshold_db(self, planes: Planes, iterations: int) -> float:
        """The least SNR at which so many iterations decode. Infinite if beyond the grid."""
        low, high = self._snrs_db[[0, -1]]
        for _ in range(3):
            snrs_db = np.linspace(low, high, 21)
            rates = self._graph.bit_error_rates(
                self._channels(np.array(planes), snrs_db), iterations
            )
            if not (decoded := rates <= _DECODED_BER).any():
                return math.inf
            first = int(decoded.argmax())
            low, high = snrs_db[max(first - 1, 0)], snrs_db[first]
        return float(high)

    def _shuffled(self, count: int, draw: int) -> Integers:
        keys = np.packbits(random_bits(self._seed, Stream.ENERGY, draw, 1, 32 * count))
        return keys.view("<u4").argsort(kind="stable")

    def _swaps(self, planes: Planes, draw: int) -> Reals:
        pairs = np.array(list(combinations(self._free, 2)), int).reshape(-1, 2)
        now, (one, other) = np.array(planes), pairs.T
        pairs = pairs[(now[one] != now[other]) & (self._sent[one] == self._sent[other])]
        if len(pairs) > _MOST_SWAPS:
            pairs = pairs[self._shuffled(len(pairs), draw)[:_MOST_SWAPS]]
        maps = np.tile(now, (len(pairs), 1))
        maps[np.arange(len(pairs))[:, None], pairs] = now[pairs[:, ::-1]]
        return maps

    def starts(self) -> Iterator[Planes]:
        """The scheme's own columns, and then random maps without end."""
        planes = np.array(self.start)
        for draw in range(1 << 30):
            yield tuple(planes.tolist())
            for share in np.unique(self._sent[self._free]):
                alike = self._free[self._sent[self._free] == share]
                planes[alike] = planes[alike][self._shuffled(len(alike), draw)]

    def descend(self, planes: Planes, iterations: int) -> Optimum:
        """Greedy descent: take the swap with the lowest BER at the threshold, while the threshold falls."""
        best = Optimum(planes, iterations, self.threshold_db(planes, iterations))
        for step in range(4 * len(planes)):
            if not len(maps := self._swaps(best.planes, step)):
                break
            channels = self._channels(maps, min(best.threshold_db, self._snrs_db[-1]) - 0.01)
            planes = tuple(
                maps[self._graph.bit_error_rates(channels, iterations).argmin()].tolist()
            )
            if (threshold_db := self.threshold_db(planes, iterations)) >= best.threshold_db:
                break
            best = Optimum(planes, iterations, threshold_db)
        return best
