"""The base class of every decoder: message-passing schedules, OSD and list decoding."""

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
    """A decoder of (frames, `soft_length`) soft values, which by default are the n LLRs."""

    algorithm: ClassVar[str]
    alphabet: ClassVar[str] = "binary"
    """The alphabet of the codes that it decodes."""
    always_converges: ClassVar[bool] = False
    has_fixed_point: ClassVar[bool] = True
    """If false, the scheme has no test vectors and no RTL."""
    ignores: tuple[str, ...] = ()
    """The common `decoder` keys that have no effect on it."""
    # Twice the default range in the same widths.
    recommended_bits_and_frac: ClassVar[tuple[int, int]] = 6, 1
    """The format of LLRs and messages for `formats = "recommended"`. It never changes once released."""

    def __init__(self, settings: Settings, code: Code, rule: CheckRule) -> None:
        self.code, self.rule, self.arithmetic = code, rule, rule.arithmetic

    @abstractmethod
    def decode_reference(self, soft: Numbers) -> Decoding: ...

    def decode(self, soft: Numbers) -> Decoding:
        """Decode with the fast form, if there is one."""
        return self.decode_reference(soft)

    @cached_property
    def checks(self) -> ParityChecks:
        """The checks in the order in which they are updated, which numbers the layers and edges."""
        return self.code.checks

    @property
    def soft_length(self) -> int:
        return self.code.n

    @property
    def most_iterations(self) -> int:
        return self.arithmetic.settings.iterations

    @property
    def reference_seconds(self) -> float:
        """A rough time for one iteration of `decode_reference`, mostly a step per edge of a layer."""
        edges = len(self.checks.columns)
        return edges * (25e-6 * len(self.checks.layers) / max(self.checks.count, 1) + 1e-7)

    def soft_input(
        self, llr: Numbers, demapper: Demapper, received: Received, engine: Engine
    ) -> Numbers:
        return llr

    def tap_values(self, soft: Numbers, decoding: Decoding) -> dict[str, Numbers]:
        return {}

    def tables(self, demapper: Demapper) -> dict[str, Numbers]:
        """The words of the taps that are constant tables, which a vector set holds only once."""
        return {}

    def refusal(self, purpose: str) -> InputError:
        """The error for a `purpose` that needs the layered decoder of a binary code."""
        return InputError(
            f"the scheme has a {self.alphabet} code and decoder.algorithm = {self.algorithm!r}; "
            f"allowed for {purpose}: the layered decoder of a binary code"
        )

    def trace(self, llr: Numbers) -> Iterator[LayerState]:
        """One frame's state after every layer."""
        raise self.refusal("a trace")

    def trace_taps(self) -> dict[str, Tap]:
        """The taps that hold a trace. Empty if the decoder cannot be traced."""
        return {}
