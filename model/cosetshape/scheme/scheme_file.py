"""Scheme files, of one scheme or of a mode set."""

import os
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import tomli_w

from cosetshape.scheme.keys import is_per_mode, stored_values
from cosetshape.scheme.mode_sets import MODE_SETS, Description, Mode, mode_settings
from cosetshape.scheme.overrides import by_known_key, relative_to, settings_over, with_paths
from cosetshape.scheme.presets import PRESETS, bare_codes, built_in
from cosetshape.scheme.scheme import Scheme, as_modes
from cosetshape.support.errors import InputError, suggestion
from cosetshape.support.files import read_text, write_atomically
from cosetshape.support.names import name_key, plain_name
from cosetshape.support.settings import Values, looks_like_path, nested

SCHEME_FORMAT = 1
MOST_MODES = 256
_MAX_SCHEME_BYTES = 1 << 20


def save_scheme(scheme: Scheme | Sequence[Scheme], path: str | os.PathLike[str]) -> None:
    """Write a scheme's settings as a file that `load_scheme` reads.

    Args:
        scheme: One scheme, or the modes of a set. Files that it names are referred to, not copied.
        path: The TOML file. It is replaced whole or not at all.

    Example:
        >>> cs.save_scheme(cs.load_scheme("M3", {"decoder.iterations": 8}), "mine.toml")
        >>> cs.load_scheme("mine.toml").settings.decoder.iterations
        8
    """
    write_atomically(Path(path), scheme_bytes(scheme, Path(path)))


def _mode_tables(modes: Sequence[Scheme], stored: list[Values]) -> dict[str, Any]:
    shared = {key: value for key, value in stored[0].items() if not is_per_mode(key)}
    tables = [
        {"name": scheme.mode, **nested({key: own[key] for key in filter(is_per_mode, own)})}
        for scheme, own in zip(modes, stored, strict=True)
    ]
    return {**nested(shared), "mode": tables}


def scheme_bytes(scheme: Scheme | Sequence[Scheme], path: Path) -> bytes:
    """What a scheme file at `path` holds."""
    folder, modes = path.resolve().parent, as_modes(scheme)
    stored = [
        with_paths(stored_values(each.settings), lambda file: _path_from(folder, file))
        for each in modes
    ]
    content = nested(stored[0]) if isinstance(scheme, Scheme) else _mode_tables(modes, stored)
    text = tomli_w.dumps({"format": SCHEME_FORMAT, **content})
    try:
        # `read_text` turns a literal no-break space into a space, so escape it.
        return text.replace("\xa0", r"\u00a0").encode()
    except UnicodeEncodeError:
        raise InputError(f"{path}: cannot be written: a matrix file's path is not UTF-8") from None


def _path_from(folder: Path, file: str) -> str:
    """A path relative to `folder`, with ./ where reading would trim it, expand it or see a name."""
    text = Path(os.path.relpath(file, folder)).as_posix()
    is_plain = looks_like_path(text) and not text[0].isspace() and text[0] != "~"
    return text if is_plain else f"./{text}"


def read_toml(path: Path) -> Values:
    text = read_text(path, _MAX_SCHEME_BYTES)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None


def _require_format(value: object) -> None:
    if value != SCHEME_FORMAT and str(value).strip().removesuffix(".0") != str(SCHEME_FORMAT):
        hint = " (did you mean formats?)" if str(value).isalpha() else ""
        raise InputError(
            f"format = {value!r}{hint}; this release reads scheme format {SCHEME_FORMAT}"
        )


def known_schemes(text: str) -> str:
    hint = suggestion(text, [*PRESETS, *MODE_SETS, *bare_codes()])
    return (
        f"{hint}; allowed: {', '.join([*PRESETS, *MODE_SETS])}, a code that `cosetshape list` shows"
    )


def _taken(table: Values, *names: str) -> Values:
    """Remove these keys from a table, in whatever letter case they are written."""
    return {key.lower(): table.pop(key) for key in list(table) if key.lower() in names}


def _base_values(name: object) -> Values:
    if not (known := built_in(str(name))):
        raise InputError(f"base = {name!r}{known_schemes(str(name))}")
    return known[1]


def _mode(table: Values, folder: Path) -> Mode:
    header = _taken(table := dict(table), "name", "base")
    if not isinstance(name := header.get("name"), str) or not name.strip() or ":" in name:
        raise InputError(f"name = {name!r}; allowed: text without a colon")
    own = relative_to(folder, by_known_key(table))
    for key in (key for key in own if not is_per_mode(key)):
        raise InputError(f"{key} belongs to the receiver that all modes share; allowed: above them")
    if str(header.get("base")).strip().lower() in MODE_SETS:
        raise InputError(f"base = {header['base']!r} is a mode set; allowed for a mode: a scheme")
    return Mode(plain_name(name), _base_values(header["base"]) if "base" in header else None, own)


def _modes(tables: object, folder: Path) -> tuple[Mode, ...]:
    are_tables = isinstance(tables, list) and all(isinstance(each, dict) for each in tables)
    if not (are_tables and isinstance(tables, list) and 0 < len(tables) <= MOST_MODES):
        raise InputError(f"mode is not a list of tables; allowed: 1 to {MOST_MODES} of [[mode]]")
    modes: dict[str, Mode] = {}
    for number, table in enumerate(tables):
        try:
            mode = _mode(table, folder)
            if modes.setdefault(name_key(mode.name), mode) is not mode:
                raise InputError(f"name = {mode.name!r} is an earlier mode's too")
        except InputError as error:
            raise InputError(f"mode {number}: {error}") from None
    return tuple(modes.values())


def _described(document: Values, folder: Path) -> Description:
    header = _taken(document, "format", "base", "mode")
    _require_format(header.get("format", SCHEME_FORMAT))
    base = MODE_SETS.get(str(header.get("base")).strip().lower())
    base = base or Description(_base_values(header["base"]) if "base" in header else {}, {})
    modes = _modes(header["mode"], folder) if "mode" in header else base.modes
    found = Description(base.base, relative_to(folder, by_known_key(document)), modes)
    if modes:
        mode_settings(found, {})
    else:
        settings_over(found.base, found.given)
    return found


def read_scheme_file(path: Path) -> Description:
    document = read_toml(path)
    try:
        return _described(document, path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
