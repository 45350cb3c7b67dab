"""Faults of a decoder that keeps something of one frame when the next has another mode.

A fault is tied to a pair of lengths, since a design may get only some changes wrong.
"""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from cosetshape.chain.link import random_messages, receive, through_channel
from cosetshape.chain.transmit import transmit
from cosetshape.decoding.fast.decoder import FastDecoder
from cosetshape.decoding.reference import ReferenceDecoder
from cosetshape.decoding.result import Decoding
from cosetshape.decoding.schedules.message_passing import MessagePassing
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Numbers
from cosetshape.vectors.faults.fault_list import Fault, View
from cosetshape.vectors.faults.grade import Grade, Remedy
from cosetshape.vectors.faults.survey import AIMED
from cosetshape.vectors.taps import TapValues, frame_values

KIND = f"{AIMED}mode-change"
DECODING_CORES = "decoder", "receiver"
_FIRST_FRAME, _MOST_TRIED = 1 << 61, 12
_OFFSETS_DB = (-1.5, -1, -2, -1.25, -3, -1.75, 0, -6)

Views = Callable[[int], View]
"""What a bench compares of a frame of each mode."""


class Frame(NamedTuple):
    mode: int
    scheme: Scheme
    llr: Numbers
    """(n,), of a frame's first codeword."""

    @property
    def decoder(self) -> MessagePassing:
        assert isinstance(self.scheme.decoder, MessagePassing)
        return self.scheme.decoder

    def decoded(self, checks: ParityChecks | None = None, limit: int = 0) -> Decoding:
        decoder = self.decoder
        plan = decoder.plan._replace(iterations=limit or decoder.plan.iterations)
        first = decoder.initial_posterior(self.llr[None])
        return Decoding(*FastDecoder(checks or decoder.checks, plan, "a mutant").decode(first))


def _stale_shifts(before: Frame, frame: Frame) -> Decoding | None:
    old, new = before.decoder.checks, frame.decoder.checks
    if old.base is None or new.base is None:
        return None
    base, shifts = new.base.copy(), np.resize(old.base[0], new.base.shape[1])
    base[0] = np.where((base[0] >= 0) & (shifts >= 0), shifts % new.lifting, base[0])
    return (
        None
        if (base == new.base).all()
        else frame.decoded(ParityChecks.from_base(base, new.lifting))
    )


def _stale_length(before: Frame, frame: Frame) -> Decoding | None:
    """As many LLRs are taken in as before, and decoded in that code."""
    if len(before.llr) == len(frame.llr):
        return None
    return before._replace(llr=np.resize(frame.llr, len(before.llr))).decoded()


def _stale_messages(before: Frame, frame: Frame) -> Decoding | None:
    """The memory has a word for each circulant, and a lane for each check."""
    layers = before.decoder.checks.layers
    last = deque(before.decoder.trace(before.llr), maxlen=len(layers))
    words = [word for state in last for word in state.messages.T]
    if not words:
        return None
    decoder, stored = frame.decoder, []
    for layer in decoder.checks.layers:
        stored.append(messages := np.zeros(layer.shape, np.int64))
        for edge, word in zip(messages.T, words, strict=False):
            edge[: len(word)] = word[: len(edge)]
        del words[: layer.shape[1]]
    stale = ReferenceDecoder(decoder.checks, decoder.rule, decoder.flooding, stored)
    for state, passes in deque(stale.decode(decoder.initial_posterior(frame.llr)), maxlen=1):
        return Decoding(state.posterior[None], np.array([state.iteration]), np.array([passes]))
    return frame.decoded()


def _stale_count(before: Frame, frame: Frame) -> Decoding | None:
    done = int(before.decoded().iterations[0])
    wrong = frame.decoded(limit=max(frame.decoder.plan.iterations - done, 1))
    return Decoding(wrong.posterior, wrong.iterations + done, wrong.converged)


_STALE = {
    "layer 0 keeps the shifts of the code before": _stale_shifts,
    "the length stays that of the frame before": _stale_length,
    "the messages of the frame before are kept": _stale_messages,
    "the count of iterations runs on": _stale_count,
}


def _shown(scheme: Scheme, decoding: Decoding, view: View) -> list[object]:
    if view.only_converged and not decoding.converged[0]:
        return []
    posterior, code = decoding.posterior[0], scheme.code.single
    if len(posterior) != code.n:
        return ["a frame of another length"]
    positions = view.positions
    if positions is None:
        is_whole = view.taps & {"posterior", "codeword"}
        positions = np.arange(code.n) if is_whole else code.information_positions
    taps = {
        "posterior": posterior[positions],
        **dict.fromkeys(("decoded", "codeword"), scheme.arithmetic.decisions(posterior[positions])),
        "iterations": decoding.iterations,
        "converged": decoding.converged,
    }
    return [taps[name].tolist() for name in taps if name in view.taps]


class ChangeFaults:
    """The faults of a set, and which of them the frames so far have caught."""

    def __init__(self, modes: Sequence[Scheme], views: Views) -> None:
        self._modes, self._views = modes, views
        self._changes: dict[tuple[int, int], list[tuple[int, int]]] = {}
        for old, new in product(range(len(modes)), repeat=2):
            if modes[old].code.checks.digest != modes[new].code.checks.digest:
                self._changes.setdefault(self._lengths(old, new), []).append((old, new))
        self._missed = {
            (text, pair)
            for text, pair in product(_STALE, self._changes)
            if self._can_occur(text, *self._changes[pair][0])
        }
        self._listed, self._tried = len(self._missed), dict.fromkeys(self._changes, 0)

    def _lengths(self, old: int, new: int) -> tuple[int, int]:
        return self._modes[old].code.single.n, self._modes[new].code.single.n

    def _can_occur(self, text: str, old: int, new: int) -> bool:
        if _STALE[text] is _stale_length:
            return len(set(self._lengths(old, new))) > 1
        bases = (self._modes[mode].decoder.checks.base for mode in (old, new))
        return _STALE[text] is not _stale_shifts or all(base is not None for base in bases)

    def _frame(self, mode: int, llr: Numbers) -> Frame:
        return Frame(mode, self._modes[mode], llr.ravel()[: self._modes[mode].code.single.n])

    def _catches(self, before: Frame, frame: Frame) -> bool:
        """Strike off what this change shows. Returns whether there was any."""
        pair, view = self._lengths(before.mode, frame.mode), self._views(frame.mode)
        right = _shown(frame.scheme, frame.decoded(), view)
        caught = {
            (text, pair)
            for text, decode in _STALE.items()
            if (text, pair) in self._missed
            and (wrong := decode(before, frame))
            and _shown(frame.scheme, wrong, view) != right
        }
        self._missed -= caught
        return bool(caught)

    def _is_open(self, pair: tuple[int, int]) -> bool:
        return any((text, pair) in self._missed for text in _STALE)

    def take(self, frames: Sequence[tuple[int, Numbers]]) -> None:
        """Judge frames that are sent in this order, each as its mode and its LLRs."""
        for (old, before), (new, llr) in pairwise(frames):
            pair = self._lengths(old, new)
            if self._is_open(pair) and (old, new) in self._changes[pair]:
                self._tried[pair] += 1
                if self._tried[pair] <= _MOST_TRIED:
                    self._catches(self._frame(old, before), self._frame(new, llr))

    def aimed(self, snrs_db: Sequence[float], seed: int) -> Iterator[tuple[int, TapValues]]:
        """Pairs of frames that catch more, each frame with its mode."""
        for (pair, changes), number in product(self._changes.items(), range(4 * len(_OFFSETS_DB))):
            if not self._is_open(pair):
                continue
            modes, offset_db = (
                changes[number % len(changes)],
                _OFFSETS_DB[number % len(_OFFSETS_DB)],
            )
            made = [
                (
                    mode,
                    _noisier(self._modes[mode], snrs_db[mode], offset_db, seed, 2 * number + place),
                )
                for place, mode in enumerate(modes)
            ]
            if self._catches(*(self._frame(mode, taps["llr"]) for mode, taps in made)):
                yield from made

    def grade(self) -> Grade:
        missed = {
            Fault(f"from {old} to {new} bits, {text}"): Remedy(None, other_frames=True)
            for text, (old, new) in sorted(self._missed)
        }
        return Grade(self._listed - len(missed), missed)


def _noisier(scheme: Scheme, snr_db: float, offset_db: float, seed: int, number: int) -> TapValues:
    """A frame with the noise of `offset_db` from the design SNR, behind the demapper of `snr_db`."""
    first, noise = _FIRST_FRAME + number, scheme.sigma(scheme.design_snr_db + offset_db)
    sent = transmit(scheme, random_messages(scheme, 1, seed=seed, first_frame=first))
    received = through_channel(scheme, sent.symbols, noise, seed, first)
    return frame_values(receive(sent, received, scheme.sigma(snr_db)))
