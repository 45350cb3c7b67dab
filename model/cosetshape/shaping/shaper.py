"""From a message to a codeword's information bits, and back."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from cosetshape.bitmap.bit_map import BitMap
from cosetshape.codes.code import Code
from cosetshape.randomness.streams import BitSource
from cosetshape.shaping.code import ShapingCode
from cosetshape.simd.slices import Slices
from cosetshape.support.arrays import Bits, Integers, Reals
from cosetshape.support.errors import InputError
from cosetshape.support.kinds import Engine, Kind
from cosetshape.support.notebook import Summarized
from cosetshape.support.settings import Settings, Values
from cosetshape.support.taps import Tap

Choices = dict[str, Integers]
"""A shaper's intermediate results, such as the winning index, by tap name."""

BLOCK_CODE_KEYS: Values = {"shaping.code": "none", "shaping.scope": "blocks"}


@dataclass(frozen=True, eq=False, repr=False)
class Selection(Summarized):
    """The winning candidate of each block. For a single block, the first axis is absent.

    Attributes:
        index: int32, (blocks,). Bit i says whether row i of the shaping code was added.
        energy: int32, (blocks,). The winner's sum of squared amplitudes.
        shaped: Bits, (blocks, block bits). The winner.

    Example:
        >>> cs.select(cs.load_scheme("M3"), [[0] * 72, [1] * 72])
        <Selection index: int32 (2,), energy: int32 (2,), shaped: uint8 (2, 72)>
    """

    shown = ("index", "energy", "shaped")
    index: Integers
    energy: Integers
    shaped: Bits


class Shaper(Kind, ABC):
    """The base class of shapers. A subclass needs only the reference forms; the fast ones call those."""

    k: int
    """Message bits a frame."""
    blocks = 0
    shaping_code: ShapingCode | None = None
    ignores: ClassVar[Values] = {}
    """Keys that every shaper accepts but this one ignores, with their defaults."""
    described_as: ClassVar[str] = "a scheme without a shaping.code"
    """How the error message of `no_selector` names this shaper."""

    def __init__(self, settings: Settings, code: Code, bit_map: BitMap) -> None:
        """A subclass may replace `code` by `code.covering(blocks)`, as `claim_blocks` does."""
        self.code, self.bit_map = code, bit_map

    def claim_blocks(self, plane: Integers, offset: Integers) -> Integers:
        """Cut the frame into blocks whose bit j is `plane[j]` of their symbol `offset[j]`.

        Return the positions of those that lie on information bits, a row each.
        """
        size = int(offset.max()) + 1
        symbols = np.arange(self.bit_map.symbols // size)[:, None] * size + offset
        # A repeated bit is shaped where it is first sent as an amplitude bit.
        symbols = symbols[self.bit_map.first_amplitudes[symbols].all(axis=1)]
        blocks = self.bit_map.positions[plane, symbols]
        self.code = self.code.covering(blocks)
        return blocks[np.isin(blocks, self.code.information_positions).all(axis=1)]

    def unshaped_notes(self, symbols: int, blocks: str = "blocks") -> tuple[str, ...]:
        """A note if blocks of so many symbols leave a part of the frame unshaped."""
        if self.blocks * symbols == self.bit_map.symbols:
            return ()
        return (
            f"the scheme shapes {self.blocks * symbols} of its {self.bit_map.symbols} symbols: "
            f"{self.blocks} {blocks} of {symbols} fit the frame's information positions",
        )

    @property
    @abstractmethod
    def amplitude_probabilities(self) -> Reals:
        """How often each word of amplitude bits is sent, over a frame. This sets σ at an SNR."""

    @property
    def energy_error(self) -> float:
        """The standard error of the mean energy, as a share of it, if that was measured."""
        return 0.0

    @property
    def reference_seconds(self) -> float:
        """Roughly what `shape_reference` takes, if that can be long."""
        return 0.0

    @abstractmethod
    def shape_reference(self, message: Bits) -> tuple[Bits, Choices]:
        """The code's k information bits for one message."""

    @abstractmethod
    def deshape_reference(self, information: Bits) -> Bits:
        """The message that one frame's information bits stand for, right or not."""

    def shape_each(self, messages: Bits) -> tuple[Bits, Choices]:
        """`shape_reference` for each of (frames, k) messages."""
        # For an empty batch, shape one dummy frame to learn the arrays' shapes.
        shaped = list(
            map(self.shape_reference, messages if len(messages) else [np.zeros(self.k, np.uint8)])
        )
        choices = {name: np.array([each[name] for _, each in shaped]) for name in shaped[0][1]}
        information = np.array([bits for bits, _ in shaped], np.uint8)
        return information[: len(messages)], {
            name: each[: len(messages)] for name, each in choices.items()
        }

    def deshape_each(self, codewords: Bits) -> Bits:
        """`deshape_reference` for each of (frames, n) hard decisions."""
        messages = map(self.deshape_reference, codewords[:, self.code.information_positions])
        return np.array(list(messages), np.uint8).reshape(len(codewords), self.k)

    def shape(self, messages: Bits) -> tuple[Slices, Choices]:
        """The fast form: bit-sliced codewords that lack only their parity."""
        information, choices = self.shape_each(messages)
        return self.code.placed(information), choices

    def deshape(self, codewords: Bits) -> Bits:
        return self.deshape_each(codewords)

    def select(self, blocks: ArrayLike, engine: Engine) -> Selection:
        raise no_selector(self.described_as)

    def tap_values(self, message: Bits, codeword: Bits, choices: Choices) -> dict[str, Integers]:
        """The words of its taps, for one frame or a batch."""
        return choices

    def search_values(self, messages: Bits) -> dict[str, Integers]:
        """The values of the taps that are slow to compute, and that only a vector set needs."""
        return {}

    def constants(self) -> dict[str, int]:
        """Named constants for the packages and headers of a vector set."""
        return {}

    def identity(self) -> Values:
        return dict(self.ignores)

    def own_files(self) -> tuple[Values, dict[str, bytes]]:
        return dict(self.ignores), {}

    def directed_messages(self, source: BitSource) -> Iterator[tuple[str, Bits]]:
        """Named batches of messages that reach the shaper's corner cases."""
        return iter(())

    def probe_taps(self) -> dict[str, Tap]:
        """The taps for probes: inputs that no frame produces, and their results, once per directed set."""
        return {}

    def probe_values(self, source: BitSource) -> dict[str, Integers]:
        return {}

    @property
    def stand_ins(self) -> dict[str, str]:
        return {}

    def summary(self) -> dict[str, object] | None:
        """For `info --json`."""
        return None


def no_selector(scheme: str = Shaper.described_as) -> InputError:
    return InputError(f"{scheme} has no selector; allowed: a shaped scheme such as M3")
