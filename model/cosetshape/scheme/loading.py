"""From a preset's or a code's name or a scheme file to a `Scheme`, and back."""

import os
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import tomli_w

from cosetshape.modem.registry import replaced_keys
from cosetshape.scheme.building import build_scheme, with_receiver
from cosetshape.scheme.functions import with_functions, without_functions
from cosetshape.scheme.keys import names_path, other_kinds_keys, stored_values
from cosetshape.scheme.presets import PRESETS, bare_codes, built_in
from cosetshape.scheme.scheme import Scheme
from cosetshape.scheme.sections import SchemeSettings
from cosetshape.scheme.shorthands import (
    expand,
    known_key_or_shorthand,
    shorthand_notes,
    superseded_keys,
)
from cosetshape.shaping.registry import other_shapers_keys
from cosetshape.support.errors import InputError, suggestion
from cosetshape.support.files import read_text, write_atomically
from cosetshape.support.names import plain_name
from cosetshape.support.settings import (
    Settings,
    Values,
    dotted,
    format_value,
    looks_like_path,
    nested,
)

SCHEME_FORMAT = 1
_MAX_SCHEME_BYTES = 1 << 20


def load_scheme(
    source: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None
) -> Scheme:
    """Build a scheme.

    Args:
        source: A preset's name, such as "M3", or the path of a scheme file. A code's name, such as
            "wifi-648-1/2", is that code in BPSK, unshaped and in the recommended formats.
        overrides: Settings, by dotted key or nested by section. `{"formats": "recommended"}`
            gives the recommended fixed-point formats. Two keys also take a function.
            `channel.model` takes `f(symbols, sigma, rng)`, which gets one frame's complex points
            and returns what is received, alone or in a pair with the σ of each symbol.
            `decoder.rule` takes `f(minimum)`, which gives min-sum's magnitude in nats. It is
            tabulated as `table-min-sum`.

    Raises:
        InputError: A setting is unknown or out of range, or the stages do not fit each other.

    Example:
        >>> cs.load_scheme("M1", {"formats": "recommended", "modulation.bit_map": "wifi"}).k
        432
    """
    changes = _by_known_key(overrides or {})
    scheme = build_scheme(*load_settings(source, without_functions(changes)))
    return with_functions(scheme, changes)


def load_settings(
    source: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None
) -> tuple[str, SchemeSettings, tuple[str, ...]]:
    """A scheme's name, its settings and notes on reading them. Nothing is built yet."""
    changes = relative_to(Path(), _by_known_key(overrides or {}))
    known = built_in(source) if isinstance(source, str) else None
    path, given = Path(source), Values()
    if known and known[0] in PRESETS:
        name, base = known
    elif known and not path.is_file():
        name, base = _bare_code(*known, changes)
    elif path.exists():
        name = plain_name(path.stem)
        base, given = _read_scheme_file(path)
    else:
        raise InputError(
            f"unknown scheme {str(source)!r}{_known_schemes(str(source))}, "
            "or the path of a scheme file"
        )
    notes = _dropped_notes(_kept(base, given) | given, changes)
    given = _overridden(given, changes)
    return name, _settings(base, given), notes + shorthand_notes(given)


def _known_schemes(text: str) -> str:
    hint = suggestion(text, [*PRESETS, *bare_codes()])
    return f"{hint}; allowed: {', '.join(PRESETS)}, a code that `cosetshape list` shows"


def _bare_code(name: str, base: Values, changes: Values) -> tuple[str, Values]:
    """The name and base settings of a scheme that is just a code. Overriding the code renames it."""
    if "code.file" in changes:
        return plain_name(Path(str(changes["code.file"])).stem), base
    other = str(changes.get("code.name", name)).strip().lower()
    return other, bare_codes().get(other, base)


def with_settings(scheme: Scheme, overrides: Mapping[str, Any]) -> Scheme:
    """A scheme that differs only in the given settings."""
    settings = changed_settings(scheme.settings, overrides)
    changed = build_scheme(scheme.name, settings)
    # Settings cannot rebuild a channel that is a Python function.
    if (changed.symbols, changed.identity_of("channel")) == (
        scheme.symbols,
        scheme.identity_of("channel"),
    ):
        return with_receiver(replace(changed, channel=scheme.channel), settings)
    return changed


def with_receiver_settings(scheme: Scheme, overrides: Mapping[str, Any]) -> Scheme:
    """Like `with_settings` for the front end, demapper and decoder, and far quicker. It reads no file."""
    return with_receiver(scheme, changed_settings(scheme.settings, overrides))


def changed_settings(settings: Settings, overrides: Mapping[str, Any]) -> SchemeSettings:
    return expand({}, _overridden(settings.by_key(), dotted(overrides)))


def save_scheme(scheme: Scheme, path: str | os.PathLike[str]) -> None:
    """Write a scheme's settings as a file that `load_scheme` reads.

    Args:
        scheme: Matrix files that it names are referred to, not copied.
        path: The TOML file. It is replaced whole or not at all.

    Example:
        >>> cs.save_scheme(cs.load_scheme("M3", {"decoder.iterations": 8}), "mine.toml")
        >>> cs.load_scheme("mine.toml").settings.decoder.iterations
        8
    """
    write_atomically(Path(path), scheme_bytes(scheme, Path(path)))


def scheme_bytes(scheme: Scheme, path: Path) -> bytes:
    """What a scheme file at `path` holds."""
    folder = path.resolve().parent
    values = _with_paths(stored_values(scheme.settings), lambda file: _path_from(folder, file))
    text = tomli_w.dumps({"format": SCHEME_FORMAT, **nested(values)})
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


def _with_paths(values: Values, change: Callable[[str], str]) -> Values:
    changed = dict(values)
    for key, value in values.items():
        file = os.fspath(value) if isinstance(value, os.PathLike) else value
        if names_path(key, file) and isinstance(file, str) and "\0" not in file:
            changed[key] = change(file.strip().replace("\\", "/"))
    return changed


def relative_to(folder: Path, values: Values) -> Values:
    """Make the paths among settings absolute, taking them to start in `folder`."""

    def absolute(file: str) -> str:
        return (folder / os.path.expanduser(file)).resolve().as_posix()  # noqa: PTH111

    return _with_paths(values, absolute)


def _kept(values: Values, changes: Values) -> Values:
    """`values` without the keys of a code, or of any other kind, that `changes` replace."""
    replaced = {*replaced_keys(changes), *other_shapers_keys(changes), *other_kinds_keys(changes)}
    values = {key: value for key, value in values.items() if key not in replaced}
    if "code.name" in changes or "code.file" in changes:
        return {key: value for key, value in values.items() if not key.startswith("code.")}
    return values


def _overridden(given: Values, changes: Values) -> Values:
    superseded = superseded_keys(changes)
    kept = {key: value for key, value in _kept(given, changes).items() if key not in superseded}
    return kept | changes


def _settings(base: Values, given: Values) -> SchemeSettings:
    return expand(_kept(base, given), given)


def _dropped_notes(values: Values, changes: Values) -> tuple[str, ...]:
    dropped = values.keys() - (_kept(values, changes) | changes).keys() - {"code.name", "code.file"}
    return tuple(
        f"{key} = {format_value(values[key])} described the code that was replaced, and is dropped; "
        "set it again to keep it"
        for key in sorted(dropped)
        if key.startswith("code.")
    )


def _by_known_key(values: Mapping[str, Any]) -> Values:
    known: Values = {}
    for key, value in dotted(values).items():
        usual = known_key_or_shorthand(key)
        if known.setdefault(usual, value) is not value:
            raise InputError(f"{usual} is given twice")
    return known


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


def _read_scheme_file(path: Path) -> tuple[Values, Values]:
    """The base preset's values, and the file's own."""
    document = read_toml(path)
    header = {
        key.lower(): document.pop(key)
        for key in list(document)
        if key.lower() in ("format", "base")
    }
    try:
        _require_format(header.get("format", SCHEME_FORMAT))
        known = built_in(name := str(header.get("base", "")))
        if "base" in header and not known:
            raise InputError(f"base = {header['base']!r}{_known_schemes(name)}")
        base, given = known[1] if known else {}, relative_to(path.parent, _by_known_key(document))
        _settings(base, given)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return base, given
