"""Probabilistic amplitude shaping: a matcher turns message bits into blocks of amplitudes."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from cosetshape.bitmap.bit_map import BitMap
from cosetshape.codes.code import Code
from cosetshape.randomness.streams import BitSource
from cosetshape.shaping.matching.matcher import Matcher
from cosetshape.shaping.shaper import BLOCK_CODE_KEYS, Choices, Shaper
from cosetshape.simd.slices import Slices, slice_bits, unslice_bits
from cosetshape.support.arrays import Bits, Integers, Reals, bits_to_words, frozen, words_to_bits
from cosetshape.support.errors import InputError
from cosetshape.support.settings import SettingGroup, Settings, Values, whole
from cosetshape.support.taps import Tap

MAX_LENGTH = 2048
_USUAL_LENGTH = 216


class MatcherSettings(SettingGroup):
    section = "shaping"
    length: int | None = whole(None, 2, MAX_LENGTH)
    bits: int | None = whole(None, 1, 5 * MAX_LENGTH)


def _number(bits: Bits) -> int:
    return bits_to_words(bits[::-1])[0]


class AmplitudeShaper(Shaper):
    """A shaper with a matcher. The message is each block's index, MSB first, then the unshaped bits.

    `block_positions` is (amplitude planes, blocks, length). `labels[a]` has the bits of amplitude 2a + 1.
    """

    label: str
    ignores = BLOCK_CODE_KEYS

    def __init__(self, settings: Settings, code: Code, bit_map: BitMap) -> None:
        super().__init__(settings, code, bit_map)
        own, pam = settings.of(MatcherSettings), bit_map.pam
        if not pam.amplitude_planes:
            raise InputError(
                f"modulation.qam = {settings.text('modulation.qam')} has no amplitudes to shape; "
                f"allowed with {self.label}: 16 or more"
            )
        self.block_positions = frozen(self._lay_out(own.length or self.usual_length(settings)))
        planes, self.blocks, length = self.block_positions.shape
        self.matcher = self.build_matcher(settings, 1 << planes, length, own.bits)
        self.rest_positions = np.setdiff1d(self.code.information_positions, self.block_positions)
        self._matched_bits = self.blocks * self.matcher.bits
        self.k = self._matched_bits + len(self.rest_positions)
        self.labels = pam.energies.argsort().astype(np.uint8)
        # The Gray code's first word, as this constellation labels it. NR's labels are inverted.
        self._outermost = [int(self.labels[-1]) >> plane & 1 for plane in range(planes)]
        self.notes = self.unshaped_notes(length)

    @abstractmethod
    def build_matcher(
        self, settings: Settings, amplitudes: int, length: int, bits: int | None
    ) -> Matcher: ...

    @property
    @abstractmethod
    def shares(self) -> Reals:
        """How often the matcher gives each amplitude number."""

    def usual_length(self, settings: Settings) -> int:
        """The default block length: how many leading symbols can be shaped, at most 216."""
        symbols = self.bit_map.positions[:-1, :_USUAL_LENGTH].T
        shapable = np.isin(symbols, self.code.covering(symbols).information_positions).all(axis=1)
        shapable &= self.bit_map.first_amplitudes[:_USUAL_LENGTH]
        return max(int(shapable.cumprod().sum()), 2)

    @staticmethod
    def usual_bits(amplitudes: int, length: int) -> int:
        """The default index width: the amplitude bits less a quarter of a bit a symbol, as in M3."""
        return (amplitudes.bit_length() - 1) * length - -(-length // 4)

    def _lay_out(self, length: int) -> Integers:
        planes = self.bit_map.pam.amplitude_planes
        blocks = self.claim_blocks(*np.divmod(np.arange(planes * length), length))
        if not len(blocks):
            raise InputError(
                f"shaping.length = {length} fits no block in {self.code.name}: a block's amplitude "
                f"bits must all be information bits, and the frame has {self.bit_map.symbols} "
                f"symbols and {self.code.k} information bits; allowed: a shorter block, or "
                "a modulation.bit_map with the parity on the signs"
            )
        return np.ascontiguousarray(blocks.reshape(-1, planes, length).swapaxes(0, 1))

    @property
    def positions_by_symbol(self) -> Integers:
        """(blocks, length · amplitude planes): a block's bits, symbol after symbol."""
        return self.block_positions.transpose(1, 2, 0).reshape(self.blocks, -1)

    def _index_bits(self, messages: Bits) -> Bits:
        matched = messages[..., : self._matched_bits]
        return matched.reshape(*messages.shape[:-1], self.blocks, self.matcher.bits)

    def amplitudes(self, codewords: Bits) -> Integers:
        """Amplitude numbers, (…, blocks, length)."""
        planes = enumerate(self.block_positions)
        labels = sum(codewords[..., positions] << plane for plane, positions in planes)
        return self.labels.argsort()[labels]

    def shape_reference(self, message: Bits) -> tuple[Bits, Choices]:
        word = np.zeros(self.code.n, np.uint8)
        word[self.rest_positions] = message[self._matched_bits :]
        for block, index in enumerate(self._index_bits(message)):
            labels = self.labels[self.matcher.word_of(_number(index))]
            for plane, positions in enumerate(self.block_positions):
                word[positions[block]] = labels >> plane & 1
        return word[self.code.information_positions], {}

    def deshape_reference(self, information: Bits) -> Bits:
        word = np.zeros(self.code.n, np.uint8)
        word[self.code.information_positions] = information
        indices = list(map(self.matcher.index_of, self.amplitudes(word).tolist()))
        return np.append(
            words_to_bits(indices, self.matcher.bits)[:, ::-1], word[self.rest_positions]
        )

    def shape(self, messages: Bits) -> tuple[Slices, Choices]:
        matcher, rest = self.matcher, slice_bits(messages[:, self._matched_bits :])
        indices = self._index_bits(messages).swapaxes(0, 1).reshape(-1, matcher.bits)
        numbers = matcher.words_of(indices).reshape(matcher.length, self.blocks, len(messages))
        word = np.zeros((self.code.n, rest.shape[1]), np.uint64)
        word[self.rest_positions] = rest
        # Amplitudes fall as a Gray code counts up.
        counted = numbers ^ (matcher.amplitudes - 1)
        gray = counted ^ counted >> 1
        for bit, plane in enumerate(self.bit_map.pam.label_planes[:-1]):
            digits = (gray ^ self._outermost[plane] << bit) & 1 << bit
            octets = np.packbits(digits, axis=2, bitorder="little")
            word.view(np.uint8)[self.block_positions[plane].T, : octets.shape[2]] = octets
        return word, {}

    def deshape(self, codewords: Bits) -> Bits:
        matcher, word, frames = self.matcher, slice_bits(codewords), len(codewords)
        numbers = np.zeros((matcher.length, self.blocks, frames), np.uint8)
        digit = ~np.zeros((matcher.length, self.blocks, word.shape[1]), np.uint64)
        for plane in reversed(self.bit_map.pam.label_planes[:-1]):
            digit ^= word[self.block_positions[plane].T]
            if self._outermost[plane]:
                np.invert(digit, out=digit)
            numbers += numbers
            numbers += np.unpackbits(digit.view(np.uint8), axis=2, count=frames, bitorder="little")
        indices = matcher.indices_of(numbers.reshape(matcher.length, -1))
        by_block = indices.reshape(self.blocks, frames, matcher.bits)
        return np.hstack([*by_block, unslice_bits(word[self.rest_positions], frames)])

    @cached_property
    def amplitude_probabilities(self) -> Reals:
        share = self.blocks * self.matcher.length / self.bit_map.symbols
        return frozen(share * self.shares[self.labels.argsort()] + (1 - share) / len(self.labels))

    @property
    def rate_loss(self) -> float:
        """The entropy of an amplitude minus the message bits per amplitude, in bits."""
        entropy = -math.fsum(share * math.log2(share) for share in self.shares if share)
        return entropy - self.matcher.bits / self.matcher.length

    def taps(self) -> dict[str, Tap]:
        blocks, length = {"block": range(self.blocks)}, self.matcher.length
        return {
            "matcher_index": Tap(self.matcher.bits, self.blocks, bit_vector=True, axes=blocks),
            "matcher_amplitudes": Tap(
                self.bit_map.pam.planes,
                self.blocks * length,
                axes={**blocks, "symbol": range(length)},
            ),
        }

    def tap_values(self, message: Bits, codeword: Bits, choices: Choices) -> dict[str, Integers]:
        return {
            "matcher_index": self._index_bits(message)[..., ::-1],
            "matcher_amplitudes": 2 * self.amplitudes(codeword) + 1,
        }

    def directed_messages(self, source: BitSource) -> Iterator[tuple[str, Bits]]:
        bits = self.matcher.bits
        turns = list(dict.fromkeys(self.matcher.turning_points(_number(source.bits(1, bits)[0]))))
        frames = -(-len(turns) // self.blocks)
        messages = source.bits(frames, self.k)
        indices = words_to_bits(turns, bits)[:, ::-1]
        messages[:, : self._matched_bits] = np.resize(indices, (frames, self._matched_bits))
        yield "turning-points", messages

    def probe_taps(self) -> dict[str, Tap]:
        matcher = self.matcher
        return {
            "probe_labels": Tap(len(self.block_positions) * matcher.length, 0, bit_vector=True),
            "probe_dematched": Tap(matcher.bits, 0, bit_vector=True),
        }

    def probe_values(self, source: BitSource) -> dict[str, Integers]:
        """Words that only a decoding error gives: constant, random, reversed and one symbol off."""
        matcher, planes = self.matcher, np.arange(len(self.block_positions))[:, None]
        constant = np.repeat(np.arange(matcher.amplitudes)[:, None], matcher.length, axis=1)
        noise = source.bits(4, planes.size * matcher.length).reshape(4, planes.size, -1)
        damaged = matcher.words_of(source.bits(8, matcher.bits)).T
        falling = np.sort(damaged[:1])[:, ::-1]
        damaged[range(8), np.linspace(0, matcher.length - 1, 8, dtype=int)] ^= 1
        words = np.concatenate([constant, (noise << planes).sum(axis=1), falling, damaged])
        labels = (self.labels[words][:, None] >> planes & 1).reshape(len(words), -1)
        indices = matcher.indices_of(np.ascontiguousarray(words.T, np.uint8))
        return {"probe_labels": labels.astype(np.uint8), "probe_dematched": indices[:, ::-1]}

    def facts(self) -> dict[str, str]:
        matcher = self.matcher
        return {
            "shaping": f"{self.label}, {matcher.bits} bits in {matcher.length} symbols, "
            f"{self.blocks} block{'s' * (self.blocks > 1)} a frame",
            "rate loss": f"{self.rate_loss:.4f} bit a PAM symbol",
        }

    def summary(self) -> dict[str, object]:
        sizes = {"length": self.matcher.length, "bits": self.matcher.bits, "blocks": self.blocks}
        return {"name": self.label, **sizes, "rate_loss": self.rate_loss}

    def identity(self) -> Values:
        sizes = {"shaping.length": self.matcher.length, "shaping.bits": self.matcher.bits}
        return super().identity() | sizes
