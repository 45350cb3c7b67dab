"""Density evolution of layered table min-sum on a protograph, on the decoder's own integer grid.

Every value counts as positive where it favours the bit that was sent. Posteriors do not saturate.
"""

import numpy as np

from cosetshape.decoding.rules.magnitude import Table
from cosetshape.support.arrays import Integers, Reals


def _product_of_others(rows: Reals) -> Reals:
    ones = np.ones_like(rows[:1])
    before = np.cumprod(np.vstack([ones, rows[:-1]]), axis=0)
    return before * np.cumprod(np.vstack([ones, rows[:0:-1]]), axis=0)[::-1]


class Evolution:
    """The distributions of all messages, which start at 0.

    Args:
        layers: The block columns of each layer, in the order of the visits.
        channels: (block columns, 2·L + 1): the probability of each LLR from −L to L.
        largest: The largest magnitude at a check's input, and of a message.
    """

    def __init__(self, layers: list[Integers], channels: Reals, largest: int) -> None:
        self._layers, self._largest, limit = layers, largest, channels.shape[1] // 2
        columns = np.concatenate(layers)
        reach = limit + largest * int(np.bincount(columns).max())
        self._size = 1 << (2 * reach + 1).bit_length()
        self._channels = self._spectra(channels, np.arange(-limit, limit + 1))
        # Sums are products of spectra. The last row stays that of 0, and pads short lists of edges.
        self._messages = np.ones((len(columns) + 1, self._size // 2 + 1), complex)
        self._edges = np.split(np.arange(len(columns)), np.cumsum(list(map(len, layers)))[:-1])
        self._others = [self._other_edges(columns, edges) for edges in self._edges]

    @staticmethod
    def _other_edges(columns: Integers, edges: Integers) -> Integers:
        others = [np.setdiff1d(np.flatnonzero(columns == columns[edge]), edge) for edge in edges]
        most = max(map(len, others))
        return np.array(
            [np.pad(each, (0, most - len(each)), constant_values=-1) for each in others]
        )

    def _spectra(self, probabilities: Reals, values: Integers) -> Reals:
        dense = np.zeros((len(probabilities), self._size))
        np.add.at(dense.T, values, probabilities.T)
        return np.fft.rfft(dense)  # type: ignore[return-value]

    def _minima(self, layer: int) -> Reals:
        """(2, edges, largest + 1): the chance of each minimum of the others, by right and wrong sign."""
        spectra = self._channels[self._layers[layer]] * self._messages[self._others[layer]].prod(1)
        q, half = np.maximum(np.fft.irfft(spectra), 0), self._size // 2
        q /= q.sum(axis=1, keepdims=True)
        # The chance of a magnitude of at least m with each sign, for m from 1 on.
        right, wrong = (
            np.cumsum(side, axis=1)[:, ::-1][:, : self._largest]
            for side in (q[:, half - 1 : 0 : -1], q[:, half + 1 :])
        )
        total, balance = _product_of_others(right + wrong), _product_of_others(right - wrong)
        tails = np.pad([total + balance, total - balance], ((0, 0), (0, 0), (0, 1))) / 2
        zero = np.broadcast_to((1 - total[:, :1]) / 2, (2, len(total), 1))
        return np.maximum(np.concatenate([zero, -np.diff(tails)], axis=2), 0)

    def iterate(self, table: Table) -> Reals:
        """Run one iteration. Returns (2, largest + 1): the minima's distribution over all edges."""
        sizes, pooled = table.at(np.arange(self._largest + 1)), np.zeros((2, self._largest + 1))
        for layer, edges in enumerate(self._edges):
            minima = self._minima(layer)
            self._messages[edges] = self._spectra(np.hstack(list(minima)), np.append(sizes, -sizes))
            pooled += minima.sum(axis=1)
        return pooled / pooled.sum()


def most_informative(minima: Reals, levels: int, unit: float, largest: int) -> Table:
    """The table whose values, taken as LLRs, leave the least cross-entropy about the bit.

    `minima` is as from `iterate`, and `unit` is the LLR that a value of 1 stands for. Dynamic
    programming cuts the minima into `levels` runs, and each run gets its own rounded LLR.
    """
    sums = np.pad(np.cumsum(minima + 1e-13, axis=1), ((0, 0), (1, 0)))
    right, wrong = np.maximum(sums[:, None, :] - sums[:, :, None], 1e-300)
    values = np.clip(np.rint(np.log(right / wrong) / unit), 0, largest)
    costs = right * np.logaddexp(0, -values * unit) + wrong * np.logaddexp(0, values * unit)
    costs[np.tril_indices(len(costs))] = np.inf
    least, starts = costs[0], list[Integers]()
    for _ in range(levels - 1):
        totals = least[:, None] + costs
        least, starts = totals.min(axis=0), [totals.argmin(axis=0), *starts]
    bounds = [len(costs) - 1]
    for start in starts:
        bounds.insert(0, int(start[bounds[0]]))
    rising = np.maximum.accumulate(values[[0, *bounds[:-1]], bounds]).astype(int)
    return Table(tuple(bounds[:-1]), tuple(rising.tolist()))
