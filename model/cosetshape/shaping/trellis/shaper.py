"""Trellis shaping: the least-energy member of a convolutional code's coset, found by Viterbi."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from cosetshape.bitmap.bit_map import BitMap
from cosetshape.codes.code import Code
from cosetshape.randomness.streams import BitSource
from cosetshape.shaping.coset.statistics import Statistics
from cosetshape.shaping.shaper import BLOCK_CODE_KEYS, Choices, Selection, Shaper
from cosetshape.shaping.trellis import directed, linear, reference
from cosetshape.shaping.trellis.generators import built_in_generators
from cosetshape.shaping.trellis.reference import to_bits, to_words
from cosetshape.shaping.trellis.settings import (
    DEFAULT_STATES,
    TrellisSettings,
    default_section_bits,
)
from cosetshape.shaping.trellis.statistics import measure_shaping
from cosetshape.shaping.trellis.viterbi import Trellis
from cosetshape.simd.slices import Slices, slice_bits, unslice_bits
from cosetshape.support.arrays import Bits, Integers, Reals, as_bits, frozen
from cosetshape.support.errors import Clash, InputError
from cosetshape.support.kinds import Engine, is_reference
from cosetshape.support.settings import Settings, Values
from cosetshape.support.taps import Tap


class TrellisShaper(Shaper):
    """Trellis shaping, with sections as its blocks. `section_positions` is (sections, section bits)."""

    own_settings = (TrellisSettings,)
    ignores = BLOCK_CODE_KEYS

    def __init__(self, settings: Settings, code: Code, bit_map: BitMap) -> None:
        super().__init__(settings, code, bit_map)
        pam = bit_map.pam
        self.trellis = trellis = Trellis(settings.of(TrellisSettings).read_code(pam), pam)
        self._bits = trellis.code.section_bits
        offset, plane = np.divmod(np.arange(self._bits), pam.amplitude_planes)
        self.section_positions = frozen(self.claim_blocks(plane, offset))
        self.blocks = len(self.section_positions)
        if not self.blocks:
            raise Clash(
                f"shaping.rate = 1/{self._bits} fits no section in {self.code.name}: a section needs "
                f"{trellis.symbols} symbols whose {self._bits} amplitude bits are all information bits"
            )
        information = self.code.information_positions
        self.rest_positions = frozen(np.setdiff1d(information, self.section_positions))
        self.k = self.code.k - self.blocks
        self._shaped_bits = self.k - len(self.rest_positions)
        self.notes = self.unshaped_notes(trellis.symbols, "sections")

    def _leaders(self, messages: Bits) -> Integers:
        """The selector's input, as (frames, sections) words."""
        words = to_words(np.atleast_2d(messages)[:, : self._shaped_bits], self._bits - 1)
        return reference.coset_leaders(self.trellis.code, words)

    def _message_bits(self, sections: Integers) -> Bits:
        words = reference.syndromes(self.trellis.code, sections)
        return to_bits(words, self._bits - 1).reshape(len(sections), self._shaped_bits)

    def shape_reference(self, message: Bits) -> tuple[Bits, Choices]:
        index, shaped = reference.select_sections(self.trellis, self._leaders(message))
        word = np.zeros(self.code.n, np.uint8)
        word[self.section_positions] = to_bits(shaped[0], self._bits)
        word[self.rest_positions] = message[self._shaped_bits :]
        return word[self.code.information_positions], {"selector_index": index[0].astype(np.int32)}

    def deshape_reference(self, information: Bits) -> Bits:
        word = np.zeros(self.code.n, np.uint8)
        word[self.code.information_positions] = information
        sections = to_words(word[self.section_positions.ravel()], self._bits)
        return np.concatenate([self._message_bits(sections[None])[0], word[self.rest_positions]])

    def _select_slices(self, sections: Slices) -> tuple[Slices, Slices]:
        index, _ = self.trellis.search(sections)
        return index, linear.add_generators(self.trellis.code, sections, index)

    def shape(self, messages: Bits) -> tuple[Slices, Choices]:
        sliced = slice_bits(messages)
        leaders = linear.coset_leaders(self.trellis.code, sliced[: self._shaped_bits])
        word = np.zeros((self.code.n, sliced.shape[1]), np.uint64)
        index, word[self.section_positions.ravel()] = self._select_slices(leaders)
        word[self.rest_positions] = sliced[self._shaped_bits :]
        return word, {"selector_index": unslice_bits(index, len(messages)).astype(np.int32)}

    def deshape(self, codewords: Bits) -> Bits:
        word = slice_bits(codewords)
        shaped = linear.syndromes(self.trellis.code, word[self.section_positions.ravel()])
        return unslice_bits(np.concatenate([shaped, word[self.rest_positions]]), len(codewords))

    def _select_frames(self, frames: Bits, engine: Engine) -> tuple[Integers, Bits]:
        """Select for (frames, section bits of a frame). Return the shaping and the shaped bits, flat."""
        if is_reference(engine):
            index, words = reference.select_sections(self.trellis, to_words(frames, self._bits))
            return index.ravel(), to_bits(words, self._bits).ravel()
        sliced = self._select_slices(slice_bits(frames))
        index, shaped = (unslice_bits(each, len(frames)).ravel() for each in sliced)
        return index, shaped

    def select(self, blocks: ArrayLike, engine: Engine) -> Selection:
        """Select for rows that are sections, frame after frame. Leftover rows make one shorter frame."""
        bits, single = as_bits(blocks, self._bits, "section")
        whole = len(bits) - len(bits) % self.blocks
        parts = [bits[:whole].reshape(-1, self.section_positions.size)]
        parts += [bits[whole:].reshape(1, -1)] * (whole < len(bits))
        indices, members = zip(*(self._select_frames(part, engine) for part in parts), strict=True)
        index, shaped = np.concatenate(indices).astype(np.int32), np.concatenate(members)
        energy = self.trellis.energy(to_words(shaped, self._bits)).astype(np.int32)
        rows = 0 if single else slice(None)
        return Selection(index[rows], energy[rows], shaped.reshape(bits.shape)[rows])

    @property
    def statistics(self) -> Statistics:
        return measure_shaping(self.trellis, self.blocks)

    @cached_property
    def amplitude_probabilities(self) -> Reals:
        share = self.blocks * self.trellis.symbols / self.bit_map.symbols
        return self.statistics.probabilities(share)

    @property
    def energy_error(self) -> float:
        return self.statistics.relative_error

    def _selector_taps(self, prefix: str, per_frame: int) -> dict[str, Tap]:
        axes = {"block": range(per_frame)} if per_frame else {}
        section = Tap(self._bits, per_frame, bit_vector=True, axes=axes)
        return {
            f"{prefix}_in": section,
            f"{prefix}_out": section,
            f"{prefix}_index": Tap(1, per_frame, axes=axes),
            f"{prefix}_energy": Tap(self.trellis.energy_bits, per_frame, axes=axes),
        }

    def taps(self) -> dict[str, Tap]:
        trellis, axes = self.trellis, {"block": range(self.blocks)}
        return self._selector_taps("selector", self.blocks) | {
            "selector_decisions": Tap(trellis.code.states, self.blocks, bit_vector=True, axes=axes),
            "selector_metric": Tap(trellis.metric_bits, self.blocks, axes=axes),
        }

    def tap_values(self, message: Bits, codeword: Bits, choices: Choices) -> dict[str, Integers]:
        shaped = codeword[..., self.section_positions]
        words = to_words(shaped, self._bits)[..., 0]
        return {
            "selector_in": to_bits(self._leaders(message), self._bits).reshape(shaped.shape),
            "selector_out": shaped,
            "selector_energy": self.trellis.energy(words).astype(np.int32),
            **choices,
        }

    def search_values(self, messages: Bits) -> dict[str, Integers]:
        search = reference.add_compare_select(self.trellis, self._leaders(messages))
        return {
            "selector_decisions": search.decisions[:, : self.blocks].astype(np.uint8),
            "selector_metric": search.metrics[:, : self.blocks],
        }

    def directed_messages(self, source: BitSource) -> Iterator[tuple[str, Bits]]:
        for name, find in ("ties", directed.tied_frames), ("metrics", directed.extreme_frames):
            shaped = self._message_bits(find(self.trellis, self.blocks, source))
            yield name, np.hstack([shaped, source.bits(len(shaped), self.k)[:, shaped.shape[1] :]])

    def probe_taps(self) -> dict[str, Tap]:
        return self._selector_taps("probe", 0)

    def probe_values(self, source: BitSource) -> dict[str, Integers]:
        sections = to_bits(
            directed.probe_frames(self.trellis, self.blocks, source).ravel(), self._bits
        )
        best = self.select(sections, "fast")
        values = sections, best.shaped, best.index, best.energy
        return dict(zip(self.probe_taps(), values, strict=True))

    def constants(self) -> dict[str, int]:
        code = self.trellis.code
        sizes = {"STATES": code.states, "SECTION_BITS": self._bits, "PIVOT": code.pivot}
        sizes |= {f"GENERATOR_{i}": word for i, word in enumerate(code.generators)}
        for j, check in enumerate(code.checks):
            sizes |= {f"CHECK_{j}_{i}": word for i, word in enumerate(check)}
        return {f"SHAPING_{name}": value for name, value in sizes.items()}

    def facts(self) -> dict[str, str]:
        trellis, code = self.trellis, self.trellis.code
        sections = f"{self.blocks} sections of {trellis.symbols} symbols"
        return {
            "shaping": f"trellis of {code.states} states, rate 1/{self._bits}, {sections}",
            "generators": ", ".join(map(str, code.generators)),
            "syndrome checks": "; ".join(" ".join(map(str, check)) for check in code.checks),
            "error spread": f"{code.spread:.2f} message bits for a wrong shaped bit",
            "path metrics": f"{trellis.metric_bits} bits, wrapping",
        }

    def summary(self) -> dict[str, object]:
        code = self.trellis.code
        return {
            "name": "trellis",
            "states": code.states,
            "rate": f"1/{self._bits}",
            "generators": code.generators,
            "checks": code.checks,
            "spread": code.spread,
            "metric_bits": self.trellis.metric_bits,
            "blocks": self.blocks,
        }

    def identity(self) -> Values:
        """The settings in canonical form, so that every way of naming one code gives one identity."""
        code, pam = self.trellis.code, self.trellis.pam
        built_in = code.generators == built_in_generators(pam, self._bits, code.states)
        return super().identity() | {
            "shaping.states": code.states if built_in and code.states != DEFAULT_STATES else None,
            "shaping.rate": None if self._bits == default_section_bits(pam) else f"1/{self._bits}",
            "shaping.generators": None if built_in else code.generators,
        }


def require_trellis(shaper: Shaper) -> TrellisShaper:
    if not isinstance(shaper, TrellisShaper):
        raise InputError("the scheme has no trellis; allowed: one with shaping.method = 'trellis'")
    return shaper
