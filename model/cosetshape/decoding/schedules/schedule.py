"""A decoder: the order in which checks are updated, or another way to the likeliest codeword."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import ClassVar

from cosetshape.channels.received import Received
from cosetshape.codes.code import Code
from cosetshape.decoding.result import Decoding, LayerState
from cosetshape.decoding.rules.rule import CheckRule
from cosetshape.demapping.demapper import Demapper
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.support.arrays import Numbers
from cosetshape.support.errors import InputError
from cosetshape.support.kinds import Engine, Kind
from cosetshape.support.settings import Settings
from cosetshape.support.taps import Tap


class Schedule(Kind, ABC):
    """It decodes batches of (frames, `soft_length`) values, by default the n LLRs."""

    algorithm: ClassVar[str]
    alphabet: ClassVar[str] = "binary"
    """That of the codes which it decodes."""
    always_converges: ClassVar[bool] = False
    has_fixed_point: ClassVar[bool] = True
    """Without it, a link has no vectors and no RTL either."""
    ignores: ClassVar[tuple[str, ...]] = ()
    """The common `decoder` keys that have no effect on it."""
    # Twice the default range in the same widths.
    recommended_bits_and_frac: ClassVar[tuple[int, int]] = 6, 1
    """Of LLRs and messages, for `formats = "recommended"`. They never change once released."""

    def __init__(self, settings: Settings, code: Code, rule: CheckRule) -> None:
        self.code, self.rule, self.arithmetic = code, rule, rule.arithmetic

    @abstractmethod
    def decode_reference(self, soft: Numbers) -> Decoding: ...

    def decode(self, soft: Numbers) -> Decoding:
        """The fast form."""
        return self.decode_reference(soft)

    @cached_property
    def checks(self) -> ParityChecks:
        """The checks that it visits, in its own order. Layers and edges are numbered by these."""
        return self.code.checks

    @property
    def soft_length(self) -> int:
        return self.code.n

    @property
    def most_iterations(self) -> int:
        return self.arithmetic.settings.iterations

    @property
    def reference_seconds(self) -> float:
        """Roughly what an iteration of `decode_reference` takes: a step for each edge of a layer."""
        edges = len(self.checks.columns)
        return edges * (25e-6 * len(self.checks.layers) / max(self.checks.count, 1) + 1e-7)

    def soft_input(
        self, llr: Numbers, demapper: Demapper, received: Received, engine: Engine
    ) -> Numbers:
        return llr

    def tap_values(self, soft: Numbers, decoding: Decoding) -> dict[str, Numbers]:
        return {}

    def tables(self, demapper: Demapper) -> dict[str, Numbers]:
        """The words of its taps that a set holds once."""
        return {}

    def refusal(self, purpose: str) -> InputError:
        """For what only the layered decoder of a binary code can do."""
        return InputError(
            f"the scheme has a {self.alphabet} code and decoder.algorithm = {self.algorithm!r}; "
            f"allowed for {purpose}: the layered decoder of a binary code"
        )

    def trace(self, llr: Numbers) -> Iterator[LayerState]:
        """One frame's state after every layer."""
        raise self.refusal("a trace")

    def trace_taps(self) -> dict[str, Tap]:
        """The taps that hold a trace. Empty if it has none."""
        return {}
