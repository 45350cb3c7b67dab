"""The base class of kinds. A kind is one implementation of a stage, as AWGN is of the channel."""

from typing import ClassVar, Literal

from cosetshape.support.errors import InputError
from cosetshape.support.settings import SettingGroup, Values
from cosetshape.support.taps import Tap

Engine = Literal["fast", "reference"]


def is_reference(engine: Engine) -> bool:
    if engine not in ("fast", "reference"):
        raise InputError(f"engine = {engine!r}; allowed: fast, reference")
    return engine == "reference"


class Kind:
    own_settings: ClassVar[tuple[type[SettingGroup], ...]] = ()
    """The keys that only this kind reads."""
    reference_link: ClassVar[Values] = {}
    """The settings that the kind requires, if it exists only in one floating-point reference link."""
    notes: tuple[str, ...] = ()
    """What a user should know before trusting results."""

    def facts(self) -> dict[str, str]:
        """The lines that `info` prints, by label."""
        return {}

    def taps(self) -> dict[str, Tap]:
        """The signals that the kind adds to a vector set, by name."""
        return {}

    def identity(self) -> Values:
        """Overrides for `Scheme.identity`, such as a file's hash for its path. None drops a key."""
        return {}

    def own_files(self) -> tuple[Values, dict[str, bytes]]:
        """Copies of its files for a vector set, and the settings that name the copies."""
        return {}, {}
