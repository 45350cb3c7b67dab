"""Which of a dump's columns or signals hold the words."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from cosetshape.support.errors import InputError

BIT_RANGE = re.compile(r"\s*\[(-?\d+)(?::|\.\.)(-?\d+)\]$")
SLICE = re.compile(r"(.+?)\s*\[(-?\d{1,9})(?::(-?\d{1,9}))?\]")
_MOST_LISTED = 40


@dataclass(frozen=True)
class Selection:
    column: str | None = None
    signal: str | None = None
    valid: str | None = None
    ready: str | None = None
    clock: str | None = None

    def allow_only(self, options: Sequence[str], path: Path, form: str) -> None:
        for option, value in asdict(self).items():
            if value is not None and option not in options:
                raise InputError(f"{path} is {form}, so --{option} does not apply")


def listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    more = len(distinct) - _MOST_LISTED
    return ", ".join(distinct[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")


def _path_of(name: str) -> str:
    return "." + re.sub("[/|]", ".", name.strip().casefold()).lstrip(".")


def matching(wanted: str, names: Sequence[str]) -> list[int]:
    """Indices of the names that `wanted` matches best. It may omit the bit range and upper scopes."""
    bare = [BIT_RANGE.sub("", name) for name in names]
    path = _path_of(wanted)
    paths = [(_path_of(name), _path_of(short)) for name, short in zip(names, bare, strict=True)]
    return (
        [at for at, name in enumerate(names) if wanted in (name, bare[at])]
        or [at for at, both in enumerate(paths) if path in both]
        or [at for at, both in enumerate(paths) if any(each.endswith(path) for each in both)]
    )


def chosen_name(wanted: str | None, names: Sequence[str], path: Path) -> str:
    """The name in a log or a file of lists whose words are compared."""
    found = range(len(names)) if wanted is None else matching(wanted, names)
    if len(found) != 1:
        raise several_names(names, path)
    return names[found[0]]


def several_names(names: Iterable[str], path: Path) -> InputError:
    return InputError(f"{path} holds {listed(names)}; name one of these with --column")
