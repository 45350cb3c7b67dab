"""What every kind of every stage may own."""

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
    """Set for a kind that exists only in one floating-point link: the settings that it needs."""
    notes: tuple[str, ...] = ()
    """What a user should know before trusting results."""

    def facts(self) -> dict[str, str]:
        """The lines that `info` prints, by label."""
        return {}

    def taps(self) -> dict[str, Tap]:
        """What the kind adds to a vector set."""
        return {}

    def identity(self) -> Values:
        """Replaces settings that name a file by what it holds. None drops a key."""
        return {}

    def own_files(self) -> tuple[Values, dict[str, bytes]]:
        """Copies of its files for a vector set, and the settings that name the copies."""
        return {}, {}
