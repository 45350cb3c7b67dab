"""From a preset's name or a scheme file to a `Scheme`, and back."""

import os
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import tomli_w

from cosetshape.building import build_scheme
from cosetshape.errors import InputError, suggestion
from cosetshape.files import read_text, write_atomically
from cosetshape.presets import PRESETS
from cosetshape.scheme import Scheme
from cosetshape.settings import (
    Settings,
    dotted,
    format_value,
    known_key,
    names_shaping_file,
    nested,
    validate,
)

SCHEME_FORMAT = 1
_MAX_SCHEME_BYTES = 1 << 20

Values = dict[str, Any]


def load_scheme(
    source: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None
) -> Scheme:
    """Build a scheme from a preset's name or a TOML file, with some settings overridden."""
    return build_scheme(*load_settings(source, overrides))


def load_settings(
    source: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None
) -> tuple[str, Settings, tuple[str, ...]]:
    """A scheme's name, its settings and notes on reading them. Nothing is built yet."""
    if isinstance(source, str) and source.strip().upper() in PRESETS:
        name = source.strip().upper()
        values = PRESETS[name]
    else:
        path = Path(source)
        if not path.exists():
            raise InputError(
                f"unknown scheme {str(source)!r}{suggestion(str(source), PRESETS)}; "
                f"allowed: {', '.join(PRESETS)}, or the path of a scheme file"
            )
        name, values = path.stem, _read_scheme_file(path)
    changes = relative_to(Path(), _by_known_key(overrides or {}))
    return name, validate(_overridden(values, changes)), _dropped_notes(values, changes)


def with_settings(scheme: Scheme, overrides: Mapping[str, Any]) -> Scheme:
    """A scheme that differs only in the given settings."""
    return build_scheme(
        scheme.name, validate(_overridden(scheme.settings.by_key(), dotted(overrides)))
    )


def save_scheme(scheme: Scheme, path: str | os.PathLike[str]) -> None:
    """Write every setting of a scheme as a file that `load_scheme` reads."""
    folder = Path(path).resolve().parent
    values = _with_paths(scheme.settings.by_key(), lambda file: Path(os.path.relpath(file, folder)))
    write_atomically(
        Path(path), tomli_w.dumps({"format": SCHEME_FORMAT, **nested(values)}).encode()
    )


def _with_paths(values: Values, change: Callable[[Path], Path]) -> Values:
    changed = dict(values)
    for key, value in values.items():
        file = os.fspath(value) if isinstance(value, os.PathLike) else value
        is_path = key == "code.file" or (key == "shaping.code" and names_shaping_file(file))
        if is_path and isinstance(file, str) and "\0" not in file:
            changed[key] = change(Path(file.strip().replace("\\", "/"))).as_posix()
    return changed


def relative_to(folder: Path, values: Values) -> Values:
    """Make the paths among settings absolute, taking them to start in `folder`."""
    return _with_paths(values, lambda file: (folder / os.path.expanduser(file)).resolve())  # noqa: PTH111


def _overridden(values: Values, changes: Values) -> Values:
    """Naming another code drops whatever described the old one."""
    if "code.name" in changes or "code.file" in changes:
        values = {key: value for key, value in values.items() if not key.startswith("code.")}
    return values | changes


def _dropped_notes(values: Values, changes: Values) -> tuple[str, ...]:
    dropped = values.keys() - _overridden(values, changes).keys() - {"code.name", "code.file"}
    return tuple(
        f"{key} = {format_value(values[key])} described the code that was replaced, and is dropped; "
        "set it again to keep it"
        for key in sorted(dropped)
    )


def _by_known_key(values: Mapping[str, Any]) -> Values:
    known: Values = {}
    for key, value in dotted(values).items():
        if known.setdefault(known_key(key), value) is not value:
            raise InputError(f"{known_key(key)} is given twice")
    return known


def read_toml(path: Path) -> Values:
    text = read_text(path, _MAX_SCHEME_BYTES)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None


def _read_scheme_file(path: Path) -> Values:
    document = read_toml(path)
    header = {
        key.lower(): document.pop(key)
        for key in list(document)
        if key.lower() in ("format", "base")
    }
    try:
        if header.get("format", SCHEME_FORMAT) != SCHEME_FORMAT:
            raise InputError(
                f"format = {header['format']!r}; this release reads scheme format {SCHEME_FORMAT}"
            )
        base = str(header.get("base", "")).strip().upper()
        if "base" in header and base not in PRESETS:
            raise InputError(f"base = {header['base']!r}; allowed: {', '.join(PRESETS)}")
        values = _overridden(
            PRESETS.get(base, {}), relative_to(path.parent, _by_known_key(document))
        )
        validate(values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return values
