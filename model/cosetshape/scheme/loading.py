"""From the name of a preset, a code, a mode set or a scheme file to schemes."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from cosetshape.scheme.building import build_scheme, with_receiver
from cosetshape.scheme.functions import with_functions, without_functions
from cosetshape.scheme.mode_sets import MODE_SETS, Description, in_mode, mode_settings
from cosetshape.scheme.overrides import (
    by_known_key,
    changed_settings,
    dropped_notes,
    kept_values,
    overridden,
    relative_to,
    settings_over,
)
from cosetshape.scheme.presets import PRESETS, bare_codes, built_in
from cosetshape.scheme.scheme import Scheme
from cosetshape.scheme.scheme_file import known_schemes, read_scheme_file
from cosetshape.scheme.sections import SchemeSettings
from cosetshape.scheme.shorthands import shorthand_notes
from cosetshape.support.errors import InputError, suggestion
from cosetshape.support.names import name_key, plain_name
from cosetshape.support.settings import Values

Source = str | os.PathLike[str]
IDEAL_DEMAPPER = {"decoder.arithmetic": "float", "demapper.method": "exact", "demapper.table": None}
"""The overrides that give exact LLRs, with nothing quantized."""
IDEAL_RECEIVER = IDEAL_DEMAPPER | {"decoder.rule": "bp"}
"""The reference of every loss. It keeps the scheme's schedule and iterations."""


def load_scheme(source: Source, overrides: Mapping[str, Any] | None = None) -> Scheme:
    """Build a scheme.

    Args:
        source: A preset's name, such as "M3", or the path of a scheme file. A code's name, such as
            "wifi-648-1/2", is that code in BPSK, unshaped and in the recommended formats.
            "SET:MODE" is one mode of a set, by its name or number.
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
    changes = by_known_key(overrides or {})
    name, settings, notes, mode = _chosen(source, without_functions(changes))
    return with_functions(replace(build_scheme(name, settings, notes), mode=mode), changes)


def load_modes(source: Source, overrides: Mapping[str, Any] | None = None) -> list[Scheme]:
    """Build the modes of a set, which share one receiver.

    Args:
        source: "wifi-modes", or the path of a scheme file with `[[mode]]` tables.
        overrides: As for `load_scheme`. They hold for every mode.

    Returns:
        The modes, in the order of their numbers.

    Example:
        >>> modes = cs.load_modes("wifi-modes")
        >>> len(modes), modes[7].mode, modes[7].bits_per_symbol
        (36, '648-64qam-5/6', 5.0)
    """
    changes = by_known_key(overrides or {})
    plain = relative_to(Path(), without_functions(changes))
    name, described, mode = _find(source, plain)
    if mode is not None or not described.modes:
        raise InputError(f"{source} is one scheme; allowed: a mode set, such as wifi-modes")
    by_mode, notes = mode_settings(described, plain)
    notes += shorthand_notes(overridden(described.given, plain))
    modes = []
    for mode, settings in by_mode.items():
        try:
            scheme = build_scheme(f"{name}:{mode}", settings, notes)
        except InputError as error:
            raise in_mode(mode, error) from None
        modes.append(with_functions(replace(scheme, mode=mode), changes))
    return modes


def is_mode_set(source: Source) -> bool:
    _, described, mode = _find(source, {})
    return mode is None and bool(described.modes)


def load_settings(
    source: Source, overrides: Mapping[str, Any] | None = None
) -> tuple[str, SchemeSettings, tuple[str, ...]]:
    """A scheme's name, its settings and notes on reading them. Nothing is built yet."""
    return _chosen(source, by_known_key(overrides or {}))[:3]


def _chosen(source: Source, overrides: Values) -> tuple[str, SchemeSettings, tuple[str, ...], str]:
    """What `load_settings` gives, and the name of the mode if it is one."""
    changes = relative_to(Path(), overrides)
    name, described, mode = _find(source, changes)
    base, given = described.base, overridden(described.given, changes)
    if not described.modes:
        notes = dropped_notes(kept_values(base, described.given) | described.given, changes)
        return name, settings_over(base, given), notes + shorthand_notes(given), ""
    if mode is None:
        raise InputError(
            f"{source} is a mode set; allowed here: one scheme, such as its first mode, {source}:0"
        )
    mode = _mode_named(mode, [each.name for each in described.modes], name)
    by_mode, notes = mode_settings(described, changes, only=mode)
    return f"{name}:{mode}", by_mode[mode], notes + shorthand_notes(given), mode


def _mode_named(text: str, names: list[str], owner: str) -> str:
    by_text = {str(number): name for number, name in enumerate(names)}
    by_text |= {name_key(name): name for name in names}
    if name_key(text) not in by_text:
        raise InputError(
            f"{owner} has no mode {text!r}{suggestion(text, names)}; "
            f"allowed: 0 to {len(names) - 1}, or a name that `cosetshape info` shows"
        )
    return by_text[name_key(text)]


def _described(source: Source, changes: Values) -> tuple[str, Description] | None:
    path, text = Path(source), source.strip().lower() if isinstance(source, str) else ""
    known = built_in(text)
    if known and known[0] in PRESETS:
        return known[0], Description(known[1], {})
    if known and not path.is_file():
        name, base = _bare_code(*known, changes)
        return name, Description(base, {})
    if text in MODE_SETS and not path.is_file():
        return text, MODE_SETS[text]
    return (plain_name(path.stem), read_scheme_file(path)) if path.exists() else None


def _find(source: Source, changes: Values) -> tuple[str, Description, str | None]:
    """A source's name and content, and the mode that it names after a colon."""
    if found := _described(source, changes):
        return *found, None
    whole, _, mode = str(source).rpartition(":")
    if whole and (found := _described(whole, changes)) and found[1].modes:
        return *found, mode
    raise InputError(
        f"unknown scheme {str(source)!r}{known_schemes(str(source))}, or the path of a scheme file"
    )


def _bare_code(name: str, base: Values, changes: Values) -> tuple[str, Values]:
    """The name and base settings of a scheme that is just a code. Overriding the code renames it."""
    if "code.file" in changes:
        return plain_name(Path(str(changes["code.file"])).stem), base
    other = str(changes.get("code.name", name)).strip().lower()
    return other, bare_codes().get(other, base)


def with_settings(scheme: Scheme, overrides: Mapping[str, Any]) -> Scheme:
    """A scheme that differs only in the given settings."""
    settings = changed_settings(scheme.settings, overrides)
    changed = replace(build_scheme(scheme.name, settings), mode=scheme.mode)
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
