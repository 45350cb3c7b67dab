"""Which LLRs a decoder takes and what it gives, as its port map says."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from cosetshape import InputError, Scheme
from cosetshape.codes.code import Code
from cosetshape.support.arrays import Flags, Integers
from cosetshape.support.ranges import RANGES
from cosetshape_cosim.benches.beats import framed
from cosetshape_cosim.benches.framing import Framing, framing_of
from cosetshape_cosim.benches.lanes import (
    MOST_WORDS,
    WIDEST,
    Lanes,
    decision_lanes,
    number_lanes,
    stated_words,
)
from cosetshape_cosim.drivers.batch import Words
from cosetshape_cosim.drivers.ports import Beat
from cosetshape_cosim.entries import ABSENT, Entries
from cosetshape_hdl.core import BYTE, beats

STATUS = "iterations", "converged"


@dataclass(frozen=True, eq=False)
class DecoderLayout:
    """How a decoder's LLRs, results and status are laid out in beats.

    `taken` and `given` are codeword positions, in the order in which they go in and come out.
    """

    taken: Integers
    llr: Lanes
    given: Integers
    decisions: Lanes
    posteriors: Lanes | None
    iterations_from: int
    any_padding: bool
    only_converged: bool
    """Whether a frame that fails gives no output."""
    in_framing: Framing
    out_framing: Framing
    framed_field: str
    """The output field that carries the header and trailer words of `out_framing`."""
    status_beats: dict[str, slice] = field(default_factory=dict)
    """For each field of the status, the output beats on which it is valid."""

    @property
    def lanes(self) -> dict[str, Lanes]:
        """The lane layout of each output field."""
        return {"data": self.decisions} | (
            {"posteriors": self.posteriors} if self.posteriors else {}
        )

    @property
    def body(self) -> slice:
        """The output beats that hold decisions."""
        first = len(self.out_framing.header)
        return slice(first, first + beats(len(self.given), self.decisions.words))

    @property
    def beats_out(self) -> int:
        return int(self.body.stop) + len(self.out_framing.trailer)

    def input_beats(self, llr: Integers) -> Words:
        return self.in_framing.around(self.llr.beats(llr[:, self.taken]))

    def output_beats(
        self, decisions: Flags, posteriors: Integers, iterations: Integers, converged: Integers
    ) -> dict[str, Words]:
        """The expected beats by field. `decisions` and `posteriors` have the shape (codewords, n)."""
        words: dict[str, Flags | Integers] = {"data": decisions, "posteriors": posteriors}
        outputs = {}
        for name, lanes in self.lanes.items():
            body = lanes.beats(words[name][:, self.given])
            outputs[name] = self.out_framing.around(body, name == self.framed_field)
        status = {"iterations": iterations + self.iterations_from - 1, "converged": converged}
        for name, valid in self.status_beats.items():
            outputs[name] = np.zeros((len(decisions), self.beats_out, 1), np.uint64)
            outputs[name][:, valid] = status[name][:, None, None]
        return framed(outputs)

    @cached_property
    def masks(self) -> list[Beat]:
        """For each output beat, a mask for each field of which only some bits are compared."""
        masks = [dict.fromkeys(STATUS, 0) for _ in range(self.beats_out)]
        for name, valid in self.status_beats.items():
            for mask in masks[valid]:
                del mask[name]
        around = [*masks[: self.body.start], *masks[self.body.stop :]]
        words = self.out_framing.header + self.out_framing.trailer
        for name, lanes in self.lanes.items():
            for mask, word in zip(around, words, strict=True):
                if word is None or name != self.framed_field:
                    mask[name] = 0
            if self.any_padding:
                for mask, used in zip(masks[self.body], lanes.used(len(self.given)), strict=True):
                    mask[name] = used
        return masks if any(masks) else []


def _parse_positions(key: str, text: str, n: int, names: str) -> Integers:
    """Parse a list of positions such as 54-647,0-53. A range may descend."""
    if not RANGES.fullmatch(text):
        raise InputError(f"{key} = {text[:40]!r}; allowed: {names}positions such as 54-647,0-53")
    runs = []
    for run in text.split(","):
        first, last = int(run.split("-")[0]), int(run.split("-")[-1])
        if max(first, last) >= n:
            raise InputError(f"{key} has position {max(first, last)}; allowed: 0 to {n - 1}")
        step = 1 if first <= last else -1
        runs.append(np.arange(first, last + step, step))
    positions = np.concatenate(runs)
    if (counts := np.bincount(positions)).max() > 1:
        raise InputError(f"{key} has position {counts.argmax()} twice; allowed: each once")
    return positions


def _input_positions(code: Code, entries: Entries) -> Integers:
    matching, listed = code.rate_matching, entries.take("in.positions")
    left_out = {"punctured": matching.unsent, "known": matching.known}
    positions = (
        np.arange(code.n)
        if listed is None
        else _parse_positions("in.positions", listed, code.n, "")
    )
    for name, left in left_out.items():
        if not entries.flag(f"in.{name}", True):
            positions = positions[~np.isin(positions, left)]
    needed = np.setdiff1d(np.arange(code.n), np.concatenate(list(left_out.values())))
    if len(missing := np.setdiff1d(needed, positions)):
        raise InputError(
            f"in.positions lacks position {missing[0]}; allowed: to leave out only those that "
            f"are punctured or known in {code.name}"
        )
    return positions


def _output_positions(code: Code, entries: Entries, usual: str) -> Integers:
    text, known = entries.take("out.positions") or usual, code.rate_matching.known
    if text.lower() == "information":
        positions = np.union1d(code.information_positions, known)
    elif text.lower() == "codeword":
        positions = np.arange(code.n)
    else:
        positions = _parse_positions("out.positions", text, code.n, "information, codeword, or ")
    if not entries.flag("out.known", text.lower() != "information"):
        positions = positions[~np.isin(positions, known)]
    if not len(positions):
        raise InputError("out.positions leaves no position to compare")
    return positions


def _iterations_from(scheme: Scheme, entries: Entries) -> int:
    first = int(entries.choice("out.iterations_from", "1", "0"))
    if (
        not first
        and scheme.arithmetic.variant.check_first
        and scheme.arithmetic.settings.early_stop
    ):
        raise InputError(
            "out.iterations_from = 0 cannot count a frame that needs no iteration; "
            "allowed with decoder.check_first: 1, under which such a frame counts 0"
        )
    return first


def _only_converged(entries: Entries) -> bool:
    """Whether a failed frame gives no output. The bench then needs another way to tell when it ends."""
    if entries.choice("out.on_failure", "result", "nothing") == "result":
        return False
    if entries.choice("bench.resets", "any-time", "once", "each-frame") == "each-frame":
        raise InputError(
            "bench.resets = each-frame; allowed with out.on_failure = nothing: any-time, once"
        )
    if not entries.target("s_axis_tready", "s_axis_tready") and not entries.take("in.pause"):
        raise InputError(
            "with out.on_failure = nothing and no s_axis_tready, nothing tells when a frame has "
            "failed; give in.pause, the most cycles that the design takes for one"
        )
    return True


def decoder_layout(
    scheme: Scheme, entries: Entries, words: int = 1, posteriors: bool = False
) -> DecoderLayout:
    """The layout that a port map describes. With an empty map, that of our core with these options."""
    code, settings = scheme.code.single, scheme.settings
    sends_all = all(entries.flag(key, True) for key in ("in.punctured", "in.known", "out.known"))
    if scheme.code.codewords > 1 and not sends_all:
        raise InputError(
            f"the {scheme.code.codewords} codewords of a frame are punctured and shortened "
            "unequally; allowed for in.punctured, in.known and out.known: true"
        )
    if mapped := entries.take("posteriors"):
        posteriors = mapped.lower() != ABSENT or posteriors
    source, sink = (entries.shape(port, port) for port in ("s_axis_tdata", "m_axis_tdata"))
    llr = number_lanes(entries, "in", source, words, settings.demapper.llr_bits)
    soft, soft_port = None, entries.shape("posteriors")
    count = entries.number("out.words", 1, MOST_WORDS) or (sink.width if sink else None)
    if posteriors:
        bits = settings.decoder.posterior_bits
        count = stated_words(entries, "out", soft_port) or count
        if soft_port and not count:
            count = max(soft_port.width // (entries.number("out.width", 2, WIDEST) or bits), 1)
        soft = number_lanes(entries, "out", soft_port, count or BYTE, bits, certain=True)
    decisions = decision_lanes(entries, count or BYTE, bool(soft))
    is_soft_only = soft and not entries.target("m_axis_tdata", "m_axis_tdata")
    layout = DecoderLayout(
        _input_positions(code, entries),
        llr,
        _output_positions(code, entries, "codeword" if posteriors else "information"),
        decisions,
        soft,
        _iterations_from(scheme, entries),
        entries.choice("out.padding", "zero", "any") == "any",
        _only_converged(entries),
        framing_of(entries, "in", llr.bits),
        framing_of(entries, "out", soft.bits if soft and is_soft_only else decisions.bits),
        "posteriors" if is_soft_only else "data",
    )
    usual = entries.beats("out.status", layout.beats_out, slice(0, layout.beats_out))
    valid = {name: entries.beats(f"out.{name}_on", layout.beats_out, usual) for name in STATUS}
    return replace(layout, status_beats=valid)
