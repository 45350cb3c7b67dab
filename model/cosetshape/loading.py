"""From a preset's name or a scheme file to a `Scheme`."""

import os
import tomllib
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import tomli_w

from cosetshape.codes.code import Code
from cosetshape.codes.wifi import wifi_checks
from cosetshape.errors import InputError, suggestion
from cosetshape.files import read_text, write_atomically
from cosetshape.modem.pam import Pam
from cosetshape.presets import PRESETS
from cosetshape.scheme import Scheme
from cosetshape.settings import Generators, Settings, dotted, known_key, validate
from cosetshape.shaping.code import ShapingCode
from cosetshape.shaping.layout import lay_out
from cosetshape.shaping.walsh import CosetSearch

SCHEME_FORMAT = 1
_MAX_SCHEME_BYTES = 1 << 20


def load_scheme(
    source: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None
) -> Scheme:
    """Build a scheme from a preset's name or a TOML file, with some settings overridden.

    >>> load_scheme("M3", {"decoder.rule": "offset-min-sum"}).k
    432
    """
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
    return build_scheme(name, validate(values | _by_known_key(overrides or {})))


def with_settings(scheme: Scheme, overrides: Mapping[str, Any]) -> Scheme:
    """A scheme that differs only in the given settings."""
    return build_scheme(scheme.name, validate(scheme.settings.by_key() | dotted(overrides)))


def save_scheme(scheme: Scheme, path: str | os.PathLike[str]) -> None:
    """Write every setting of a scheme as a file that `load_scheme` reads."""
    text = tomli_w.dumps({"format": SCHEME_FORMAT, **scheme.settings.by_section()})
    write_atomically(Path(path), text.encode())


def _by_known_key(values: Mapping[str, Any]) -> dict[str, Any]:
    known: dict[str, Any] = {}
    for key, value in dotted(values).items():
        if known.setdefault(known_key(key), value) is not value:
            raise InputError(f"{known_key(key)} is given twice")
    return known


def _read_scheme_file(path: Path) -> dict[str, Any]:
    text = read_text(path, _MAX_SCHEME_BYTES)
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid TOML: {error}") from None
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
        values = PRESETS.get(base, {}) | _by_known_key(document)
        validate(values)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    return values


@lru_cache(maxsize=32)
def _named_code(name: str) -> Code:
    return Code(name, wifi_checks(name))


def _shaping_code(setting: str | Generators) -> ShapingCode | None:
    if isinstance(setting, Generators):
        return ShapingCode.from_generators("custom", setting.generators, setting.circulant)
    return None if setting == "none" else ShapingCode.named(setting)


def build_scheme(name: str, settings: Settings) -> Scheme:
    """Put the parts that valid settings name together, if they fit each other."""
    modulation = settings.modulation
    pam = Pam(modulation.planes, msb_first=modulation.plane_order == "msb-first")
    code = _named_code(settings.code.name)
    if code.n % pam.planes:
        fitting = ["2", *(str(4**planes) for planes in range(1, 6) if code.n % planes == 0)]
        raise InputError(
            f"modulation.qam = {modulation.qam} has {pam.planes} bits a PAM symbol, which does not "
            f"divide the {code.n} bits of {code.name}; allowed: {', '.join(fitting)}"
        )
    shaping = _shaping_code(settings.shaping.code)
    search = CosetSearch(shaping, pam) if shaping else None
    return Scheme(name, settings, code, pam, search, lay_out(code, search))
