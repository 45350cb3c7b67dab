"""The errors that are reported in one line, without a traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A setting, argument or file is wrong. The message is one line and names the cause.

    Example:
        >>> try:
        ...     cs.load_scheme("M3", {"decoder.scale": 17})
        ... except cs.InputError as error:
        ...     print(error)
        decoder.scale = 17; allowed: a whole number from 1 to 16
    """


class Clash(InputError):
    """Two stages are incompatible. `build_scheme` catches this and adds settings that would work."""


class SelfCheckError(RuntimeError):
    """An internal consistency check failed, so the result is withheld."""

    def __init__(self, finding: str) -> None:
        super().__init__(f"{finding}; this is a fault in cosetshape, so please report the command")


class ToolError(RuntimeError):
    """An external tool failed. The message is one line."""


class MissingToolError(ToolError):
    """An external tool is not installed. The message says how to install it.

    Example:
        >>> issubclass(cs.MissingToolError, RuntimeError)
        True
    """


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return " (did you mean X?)" for the nearest known word, or nothing if none is near."""
    by_folded = {name.casefold(): name for name in known}
    nearest = get_close_matches(word.casefold(), by_folded, n=1)
    return f" (did you mean {by_folded[nearest[0]]}?)" if nearest else ""


def floating_only(link: str) -> InputError:
    return InputError(
        f"{link} is a reference in floating point: it has no fixed point, vectors or RTL; "
        "allowed: info, fer, plot and reproduce, in floating point"
    )
