"""Laying settings over one another: a preset's, then a file's, then a caller's."""

import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from cosetshape.modem.registry import replaced_keys
from cosetshape.scheme.keys import names_path, other_kinds_keys
from cosetshape.scheme.sections import SchemeSettings
from cosetshape.scheme.shorthands import expand, known_key_or_shorthand, superseded_keys
from cosetshape.shaping.registry import other_shapers_keys
from cosetshape.support.errors import InputError
from cosetshape.support.settings import Settings, Values, dotted, format_value


def with_paths(values: Values, change: Callable[[str], str]) -> Values:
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

    return with_paths(values, absolute)


def kept_values(values: Values, changes: Values) -> Values:
    """`values` without the keys of a code, or of any other kind, that `changes` replace."""
    replaced = {*replaced_keys(changes), *other_shapers_keys(changes), *other_kinds_keys(changes)}
    values = {key: value for key, value in values.items() if key not in replaced}
    if "code.name" in changes or "code.file" in changes:
        return {key: value for key, value in values.items() if not key.startswith("code.")}
    return values


def overridden(given: Values, changes: Values) -> Values:
    superseded = superseded_keys(changes)
    kept = {
        key: value for key, value in kept_values(given, changes).items() if key not in superseded
    }
    return kept | changes


def settings_over(base: Values, given: Values) -> SchemeSettings:
    return expand(kept_values(base, given), given)


def dropped_notes(values: Values, changes: Values) -> tuple[str, ...]:
    dropped = (
        values.keys() - (kept_values(values, changes) | changes).keys() - {"code.name", "code.file"}
    )
    return tuple(
        f"{key} = {format_value(values[key])} described the code that was replaced, and is dropped; "
        "set it again to keep it"
        for key in sorted(dropped)
        if key.startswith("code.")
    )


def by_known_key(values: Mapping[str, Any]) -> Values:
    known: Values = {}
    for key, value in dotted(values).items():
        usual = known_key_or_shorthand(key)
        if known.setdefault(usual, value) is not value:
            raise InputError(f"{usual} is given twice")
    return known


def changed_settings(settings: Settings, overrides: Mapping[str, Any]) -> SchemeSettings:
    return expand({}, overridden(settings.by_key(), dotted(overrides)))
