"""What a design needs to know of a shaper."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar, NamedTuple

from cosetshape.optimize.design.frames import Carrier, Frame
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.settings import Values


class Proposal(NamedTuple):
    """A link to try. `shaping` has its keys, and `spending` the bits that it aims to spend on a symbol."""

    carrier: Carrier
    frame: Frame
    shaping: Values
    spending: float = 0


class Cost(NamedTuple):
    """A shaper's work in the transmitter: additions or comparisons a PAM symbol, and its memory."""

    operations: float
    memory_bits: int


class DesignKind(ABC):
    """`limits` holds the user's values of `limit_keys`."""

    limit_keys: ClassVar[tuple[str, ...]] = ()

    def __init__(self, limits: Values) -> None:
        self.limits = {key: limits[key] for key in self.limit_keys if key in limits}

    @abstractmethod
    def proposals(self, carrier: Carrier) -> Iterator[Proposal]: ...

    def finished(self, proposal: Proposal) -> Proposal:
        """The link to use in the end, where `proposals` gave a form that is quicker to build."""
        return proposal

    @abstractmethod
    def cost(self, scheme: Scheme) -> Cost: ...

    @abstractmethod
    def label(self, scheme: Scheme) -> str:
        """The shaper's sizes, in a few words."""
