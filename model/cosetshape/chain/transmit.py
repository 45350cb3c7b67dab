"""message → shape → encode → map → modulate, for one frame or a batch."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from cosetshape.scheme.scheme import Scheme
from cosetshape.shaping.shaper import Choices, Selection
from cosetshape.simd.slices import unslice_bits
from cosetshape.support.arrays import Bits, Integers, as_bits
from cosetshape.support.kinds import Engine, is_reference
from cosetshape.support.notebook import Summarized


@dataclass(frozen=True, eq=False, repr=False)
class Transmission(Summarized):
    """Every stage of the transmitter. For a single frame, the first axis is absent.

    Attributes:
        message: Bits, (frames, k).
        codeword: Bits, (frames, n).
        symbols: int16, (frames, symbols). PAM points, which are odd integers, I then Q.
            DVB-S2's constellations give I and Q in units of 2^−12.

    Example:
        >>> sent = cs.transmit(cs.load_scheme("M3"), [0] * 432)
        >>> sent.selector_in.shape, sent.selector_index.shape, sent.symbols.shape
        ((6, 72), (6,), (216,))
    """

    shown = ("message", "codeword", "symbols")
    scheme: Scheme
    message: Bits
    choices: Choices
    codeword: Bits
    symbols: Integers

    @property
    def shaper_taps(self) -> dict[str, Integers]:
        return self.scheme.shaper.tap_values(self.message, self.codeword, self.choices)

    @property
    def matched(self) -> Bits:
        """Bits, (frames, sent bits): what rate matching gives the modulator."""
        bit_map = self.scheme.bit_map
        bits = bit_map.gather(np.atleast_2d(self.codeword))[:, bit_map.tap_order()]
        return bits if self.codeword.ndim > 1 else bits[0]

    def _no_blocks(self, dtype: type, *more_axes: int) -> Integers:
        return np.empty((*self.message.shape[:-1], 0, *more_axes), dtype)

    def _blocks(self, tap: str) -> Bits:
        return np.asarray(self.shaper_taps.get(tap, self._no_blocks(np.uint8, 0)), np.uint8)

    @property
    def selector_in(self) -> Bits:
        """Bits, (frames, blocks, block bits): each block before shaping."""
        return self._blocks("selector_in")

    @property
    def selector_out(self) -> Bits:
        """Bits, (frames, blocks, block bits): each block after shaping."""
        return self._blocks("selector_out")

    @property
    def selector_index(self) -> Integers:
        """int32, (frames, blocks): the winning candidate."""
        return self.choices.get("selector_index", self._no_blocks(np.int32))

    @property
    def selector_energy(self) -> Integers:
        """int32, (frames, blocks): the winner's sum of squared amplitudes."""
        # A search that keeps only relative metrics leaves the energy to be summed on demand.
        found = self.choices if "selector_energy" in self.choices else self.shaper_taps
        return found.get("selector_energy", self._no_blocks(np.int32))


def select(scheme: Scheme, blocks: ArrayLike, *, engine: Engine = "fast") -> Selection:
    """Find the least-energy member of each block's coset. Ties go to the lowest index.

    Args:
        scheme: One with a shaping code.
        blocks: Any bits, (block bits,) or (blocks, block bits).
        engine: "reference" tries every candidate, as the specification reads.

    Example:
        >>> best = cs.select(cs.load_scheme("M3"), [0] * 72)
        >>> int(best.index), int(best.energy)
        (256, 132)
    """
    return scheme.shaper.select(blocks, engine)


def _reference_form(scheme: Scheme, messages: Bits) -> tuple[Choices, Bits, Integers]:
    information, choices = scheme.shaper.shape_each(messages)
    codewords = np.empty((len(messages), scheme.n), np.uint8)
    symbols = np.empty((len(messages), scheme.symbols), np.int16)
    for frame, bits in enumerate(information):
        codewords[frame] = scheme.code.encode_reference(bits)
        # The position after the codeword is the 0 that pads.
        planes = np.pad(codewords[frame], (0, 1))[scheme.bit_map.positions]
        symbols[frame] = scheme.constellation.modulate_reference(planes)
    return choices, codewords, symbols


def _fast_form(scheme: Scheme, messages: Bits) -> tuple[Choices, Bits, Integers]:
    words, choices = scheme.shaper.shape(messages)
    codewords = unslice_bits(scheme.code.add_parity(words), len(messages))
    return choices, codewords, scheme.constellation.modulate(scheme.bit_map.gather(codewords))


def transmit_batch(scheme: Scheme, messages: Bits, engine: Engine) -> Transmission:
    """Transmit (frames, k) bits without checking or copying them."""
    form = _reference_form if is_reference(engine) else _fast_form
    return Transmission(scheme, messages, *form(scheme, messages))


def transmit(scheme: Scheme, message: ArrayLike, *, engine: Engine = "fast") -> Transmission:
    """Shape, encode and modulate.

    Args:
        scheme: The link.
        message: Bits, (k,) or (frames, k).
        engine: "reference" runs the slow, readable form of every step. The bits are the same.

    Example:
        >>> scheme = cs.load_scheme("M3")
        >>> cs.transmit(scheme, cs.random_messages(scheme, 2))
        <Transmission message: uint8 (2, 432), codeword: uint8 (2, 648), symbols: int16 (2, 216)>
    """
    messages, single = as_bits(message, scheme.k, "message")
    sent = transmit_batch(scheme, messages.copy(), engine)
    if not single:
        return sent
    choices = {name: values[0] for name, values in sent.choices.items()}
    return Transmission(scheme, sent.message[0], choices, sent.codeword[0], sent.symbols[0])
