"""The gains or weights that come with a user's samples."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cosetshape.chain.inputs import as_weights
from cosetshape.channels.fading import LARGEST_GAIN, LEAST_GAIN
from cosetshape.channels.received import SideInformation
from cosetshape.io.gains import as_gains, read_gain_words
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Numbers, Reals, as_integers, in_pairs
from cosetshape.support.errors import InputError

Source = ArrayLike | os.PathLike[str] | None
_LARGEST_LIKELY_REAL = 2


class Side(NamedTuple):
    """`known` is what the demapper takes. Real samples are divided by `channel` and by `shrinkage`."""

    known: SideInformation
    channel: NDArray[Any] | None = None
    shrinkage: Reals | float = 1.0
    notes: tuple[str, ...] = ()

    def divided(self, samples: Numbers, first: int) -> Numbers:
        """What the sampler gets for the real samples of the frames from `first` on."""
        rows = slice(first, first + len(samples))
        if self.channel is not None:
            gains = np.where(abs(self.channel[rows]) < LEAST_GAIN, LEAST_GAIN, self.channel[rows])
            if np.iscomplexobj(gains):
                samples = in_pairs(samples.view(complex) / gains[:, ::2], "samples")
            else:
                samples = samples / gains
        shrinkage = np.asarray(self.shrinkage)
        return np.asarray(samples / (shrinkage[rows] if shrinkage.ndim else shrinkage))


@dataclass(frozen=True)
class GivenSide:
    """The user's --gains, --weights and --equalize, and the SNR of the set."""

    gains: Source = None
    weights: Source = None
    equalize: bool = False
    snr_db: float | None = None

    @property
    def options(self) -> list[str]:
        named = [name for name in ("gains", "weights") if getattr(self, name) is not None]
        return named + ["equalize"] * self.equalize

    def fitted(self, scheme: Scheme, frames: int, are_raw: bool, is_hex: bool) -> Side:
        """The side information of so many frames. `are_raw` says that the samples are raw words."""
        if self.gains is not None and self.weights is not None:
            raise InputError("gains and weights are given; allowed: one of them")
        if self.equalize and (self.gains is None or are_raw):
            raise InputError("--equalize is given; allowed: only with gains, and real samples")
        if self.weights is not None:
            words, what = _table(scheme, self.weights, "weights", frames, is_hex)
            return Side(as_weights(scheme, words, frames, what))
        sigma = scheme.sigma(scheme.design_snr_db if self.snr_db is None else self.snr_db)
        demapper, shape = scheme.demapper(sigma), (frames, scheme.symbols)
        model, has_table = scheme.settings.channel.model, scheme.demapping.has_table
        if self.gains is None:
            if scheme.channel.fades:
                raise InputError(
                    f"channel.model = {model} needs a gain with each sample; allowed with it: "
                    f"samples with --gains{' or --weights' * (not has_table)}, messages or LLRs"
                )
            return Side(demapper.known({}, shape), None, demapper.shrinkage({}))
        if has_table and not scheme.channel.fades:
            raise InputError(
                f"gains are given, and channel.model = {model} has none; "
                "allowed: a fading one such as rayleigh, or demapper.method = linear"
            )
        table, what = _table(scheme, self.gains, "gains", frames, is_hex)
        gains, notes = _real_gains(scheme, table, what)
        if self.equalize and np.iscomplexobj(gains) and scheme.channel.dimensions == 1:
            raise InputError(f"{what} is complex; allowed for --equalize with BPSK: real gains")
        real = {"gains": np.minimum(abs(gains), LARGEST_GAIN).astype(np.float32)}
        channel = gains if self.equalize else None
        return Side(demapper.known(real, shape), channel, demapper.shrinkage(real), notes)


def _table(
    scheme: Scheme, source: Source, name: str, frames: int, is_hex: bool
) -> tuple[NDArray[Any], str]:
    """The user's values as (frames, symbols), and what to call them."""
    if isinstance(source, str | os.PathLike):
        table, what = read_gain_words(Path(source), name, is_hex), str(source)
    else:
        table, what = as_gains(np.asarray(source), name), name
    lengths = scheme.symbols, scheme.symbols // scheme.channel.dimensions
    # MATLAB gives each frame a column.
    if len(table) in lengths and table.shape[1] == frames != len(table):
        table = table.T
    for rows, length in [*((frames, each) for each in lengths), *((1, each) for each in lengths)]:
        if table.size == rows * length:
            spread = table.reshape(rows, length).repeat(scheme.symbols // length, axis=1)
            return np.broadcast_to(spread, (frames, scheme.symbols)), what
    raise InputError(
        f"{what} has {table.size} values; allowed: {' or '.join(map(str, dict.fromkeys(lengths)))} "
        f"for each of the {frames} frames, or for all of them alike"
    )


def _real_gains(
    scheme: Scheme, table: NDArray[Any], what: str
) -> tuple[NDArray[Any], tuple[str, ...]]:
    """Integers are raw words of the `gains` tap, where there is one."""
    tap = scheme.demapping.taps().get("gains")
    if table.dtype.kind not in "iu" or not tap or not tap.frac:
        return table, ()
    if table.max() <= _LARGEST_LIKELY_REAL:
        raise InputError(
            f"{what} has small whole numbers, which may be real gains or raw words; "
            "allowed: real gains with a decimal point"
        )
    words = as_integers(table, 0, (1 << tap.width) - 1, what)
    return words / 2**tap.frac, (f"{what} is read as raw words, in units of 2^-{tap.frac}",)
