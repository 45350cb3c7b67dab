"""One code block of 5G NR, with its rate matching (3GPP TS 38.212, 5.3.2 and 5.4.2.1)."""

import math
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np
from pydantic import Field, field_validator

from cosetshape.codes.code import Code, CodeMatrix, planned
from cosetshape.codes.families.nr.graphs import GRAPHS, BaseGraph
from cosetshape.codes.families.nr.selection import (
    segmentation_advice,
    segmentation_notes,
    single_block_graph,
    standard_graph,
    threshold_notes,
)
from cosetshape.codes.rate_matching import MOST_SENT_BITS, RateMatching
from cosetshape.codes.settings import CodeSettings, one_or_several
from cosetshape.modem.registry import constellation_kind
from cosetshape.support.arrays import Integers
from cosetshape.support.errors import InputError
from cosetshape.support.settings import SettingGroup, Settings, Values, format_value, whole

_USUAL_MESSAGE_BITS, _USUAL_RATE = 1024, Fraction(1, 2)
_LARGEST_BLOCK = GRAPHS[1].largest_block


class NrSettings(SettingGroup):
    section = "code"
    base_graph: int | None = whole(None, 1, 2)
    rv: int | tuple[int, ...] = Field(
        0, description="0, 1, 2, 3, or one for each transmission, such as [0,2,3,1]"
    )
    buffer_bits: int | None = whole(None, 1, 1 << 30)
    target_rate: float | None = Field(
        None,
        gt=0,
        lt=1,
        strict=True,
        description="a rate between 0 and 1, such as 0.663 or 679/1024",
    )

    @field_validator("rv", mode="before")
    @classmethod
    def _versions(cls, value: Any) -> Any:
        return one_or_several(value, 0, 3)

    @field_validator("target_rate", mode="before")
    @classmethod
    def _quotient(cls, value: Any) -> Any:
        """Parse a fraction or a percentage. The MCS tables have halves, as in 682.5/1024."""
        if not isinstance(value, str | Fraction):
            return value
        above, slash, below = str(value).replace(",", ".").replace("%", "/100").partition("/")
        if slash and not float(below):
            raise ValueError
        return float(above) / float(below if slash else 1)


def _as_tuple(value: int | tuple[int, ...]) -> tuple[int, ...]:
    return value if isinstance(value, tuple) else (value,)


class CodeBlock:
    """A code block's sizes. Sizes that are not set follow from the target rate, by default 1/2."""

    def __init__(self, settings: Settings) -> None:
        common, own = settings.of(CodeSettings), settings.of(NrSettings)
        common.refuse("nr", "punctured", "padding")
        given = _as_tuple(common.sent_bits) if common.sent_bits else ()
        # Convert from text, so that 0.67 equals the standard's threshold exactly.
        self.target_rate = Fraction(str(own.target_rate)) if own.target_rate else None
        aim = self.target_rate or _USUAL_RATE
        usual = min(max(int(given[0] * aim), 1), _LARGEST_BLOCK) if given else _USUAL_MESSAGE_BITS
        self.message_bits = bits = common.message_bits or usual
        self.versions, symbol = (
            _as_tuple(own.rv),
            constellation_kind(settings).bits_per_symbol(settings),
        )
        self.sent_bits = given or (math.ceil(bits / aim / symbol) * symbol,)
        if len(self.sent_bits) == 1:
            self.sent_bits *= len(self.versions)
        if len(self.sent_bits) != len(self.versions):
            raise InputError(
                f"code.sent_bits lists {len(given)} transmissions, and code.rv "
                f"{len(self.versions)}; allowed: one size, or one for each redundancy version"
            )
        self.rate = self.target_rate or Fraction(bits, self.sent_bits[0])
        self.given_graph = GRAPHS[own.base_graph] if own.base_graph else None
        if bits > _LARGEST_BLOCK:
            advice = segmentation_advice(bits, self.given_graph or standard_graph(bits, self.rate))
            raise InputError(
                f"code.message_bits = {bits}; allowed for nr: at most {_LARGEST_BLOCK}, "
                f"one code block ({advice})"
            )
        self.graph: BaseGraph = self.given_graph or single_block_graph(bits, self.rate)
        if bits > self.graph.largest_block:
            raise InputError(
                f"code.message_bits = {bits} with code.base_graph = {self.graph.number}; allowed: "
                f"code.message_bits = {self.graph.largest_block} or less, or code.base_graph = 1"
            )
        self.lifting = self.graph.lifting(bits)
        self.systematic_bits = self.graph.information_columns * self.lifting
        self.full_buffer = (self.graph.columns - 2) * self.lifting
        self.buffer_bits = min(own.buffer_bits or self.full_buffer, self.full_buffer)
        self._require_decodable()

    def _require_decodable(self) -> None:
        total, bits = sum(self.sent_bits), self.message_bits
        if total < bits:
            raise InputError(
                f"code.sent_bits gives {total} bits in all, fewer than the message; allowed: "
                f"code.sent_bits = {bits} or more, or code.message_bits = {total} or less"
            )
        if total > MOST_SENT_BITS:
            raise InputError(
                f"code.sent_bits gives {total} bits in all; allowed: at most {MOST_SENT_BITS}"
            )
        if self.buffer_bits < self.systematic_bits:
            raise InputError(
                f"code.buffer_bits = {self.buffer_bits} holds fewer bits than the message; "
                f"allowed: code.buffer_bits = {self.systematic_bits} or more"
            )

    @property
    def notes(self) -> list[str]:
        """Warnings that the base graph is not, or may not be, the one that the standard selects."""
        bits, rate = self.message_bits, self.rate
        if self.given_graph and not self.target_rate:
            return []
        notes, standard = segmentation_notes(bits, rate), single_block_graph(bits, rate)
        if self.graph is not standard:
            notes.append(
                f"code.base_graph = {self.graph.number} overrides graph {standard.number}, which the "
                f"standard takes at code.target_rate = {float(rate):.4g}"
            )
        return notes if self.target_rate else notes + threshold_notes(bits, rate)

    @property
    def graph_chosen_by(self) -> str:
        if self.given_graph:
            return "code.base_graph"
        source = "code.target_rate" if self.target_rate else "message_bits / sent_bits"
        return f"{source} = {float(self.rate):.4g}"

    def start(self, version: int) -> int:
        """k0: where a redundancy version begins in the circular buffer."""
        return self.graph.starts[version] * self.buffer_bits // self.full_buffer * self.lifting

    @property
    def fillers(self) -> Integers:
        return np.arange(self.message_bits, self.systematic_bits)

    def selected(self, version: int, count: int) -> Integers:
        """Bit selection: read `count` positions from the circular buffer, skipping the fillers.

        The buffer holds the codeword from position 2Z on.
        """
        buffer = np.roll(np.arange(self.buffer_bits), -self.start(version)) + 2 * self.lifting
        return np.resize(buffer[~np.isin(buffer, self.fillers)], count)


class NrCode(Code):
    """An NR code. Its codeword has all 68Z or 52Z bits, including the punctured 2Z and the fillers."""

    names = ("nr",)
    own_settings = (NrSettings,)
    usual_settings: ClassVar[Values] = {
        "formats": "recommended",
        "modulation.bit_map": "nr",
        "decoder.algorithm": "layered",
        "decoder.skip_layers": True,
    }
    shaped_settings: ClassVar[Values] = {
        "modulation.bit_map": "nr-shaped",
        "demapper.priors": "shaped",
    }
    block: CodeBlock

    @classmethod
    def given_matrix(cls, settings: Settings) -> CodeMatrix:
        block = CodeBlock(settings)
        return CodeMatrix("nr", block.graph.lifted(block.lifting), tuple(range(2 * block.lifting)))

    @classmethod
    def build(cls, settings: Settings) -> Code:
        block, whole_code = CodeBlock(settings), planned(cls, cls.given_matrix(settings))  # type: ignore[arg-type]
        transmissions = tuple(map(block.selected, block.versions, block.sent_bits))
        code = whole_code.matched(RateMatching(whole_code.n, transmissions, block.fillers))
        assert isinstance(code, NrCode)
        code.block = block
        code.notes += tuple(block.notes)
        if not code.rate_matching.copies[code.information_positions].any():
            code.notes += (
                f"code.rv = {format_value(settings.by_key()['code.rv'])} sends no message bit, and may not "
                "decode at any SNR; list the transmissions before it too, as in code.rv = [0,2]",
            )
        return code

    def summary(self) -> dict[str, object]:
        block = self.block
        return super().summary() | {
            "base_graph": block.graph.number,
            "fillers": len(block.fillers),
            "buffer_bits": block.buffer_bits,
            "buffer_starts": list(map(block.start, block.versions)),
        }

    def facts(self) -> dict[str, str]:
        block = self.block
        starts = ", ".join(f"rv {each} from {block.start(each)}" for each in block.versions)
        return super().facts() | {
            "base graph": f"{block.graph.number}, Z = {block.lifting}, {len(block.fillers)} fillers",
            "graph chosen by": block.graph_chosen_by,
            "circular buffer": f"{block.buffer_bits} bits; {starts}",
        }

    def identity(self) -> Values:
        """The block's sizes, even if they were derived and not set."""
        sent = self.block.sent_bits
        return {
            "code.message_bits": self.k,
            "code.sent_bits": list(sent) if len(set(sent)) > 1 else sent[0],
        }
