"""Every key that some stage or kind owns: its spelling, its default and its check."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from pydantic import ValidationError

from cosetshape.codes.families.registry import code_kind
from cosetshape.demapping.settings import DemapperSettings, default_sample_bits
from cosetshape.modem.pam import PamSettings
from cosetshape.scheme.sections import SchemeSettings
from cosetshape.scheme.stages import STAGES, Stage
from cosetshape.support.errors import InputError, suggestion
from cosetshape.support.settings import FORMAT_1_KEYS, SettingGroup, Settings, Values, key_order

# These follow from a mode's shaping or matrix, and change no format of the receiver.
_PER_MODE_KEYS = (
    "demapper.priors",
    *(f"decoder.{name}" for name in ("row_stride", "block_rows", "skip_layers")),
    *(f"decoder.{name}" for name in ("layer_order", "layer_scales")),
)


def key_owners() -> Mapping[str, type[SettingGroup]]:
    return _owners_of(tuple(group for stage in STAGES.values() for group in stage.groups))


@cache
def _owners_of(groups: tuple[type[SettingGroup], ...]) -> Mapping[str, type[SettingGroup]]:
    """Map each key to its group. Cached by `groups`, since a registry may gain a kind at any time."""
    owners = {f"{group.section}.{name}": group for group in groups for name in group.model_fields}
    return {key: owners[key] for key in sorted(owners, key=key_order)}


def known_key(key: str) -> str:
    """Return a dotted key in its usual spelling."""
    usual, keys = key.strip().lower().replace("-", "_"), key_owners()
    if usual in keys:
        return usual
    section, _, name = usual.rpartition(".")
    same_name = [known for known in keys if known.endswith(f".{name}")]
    hint = f" (did you mean {' or '.join(same_name)}?)" if same_name else suggestion(usual, keys)
    nearby = [known for known in keys if known.startswith(f"{section}.")] or keys
    raise InputError(f"unknown setting {key!r}{hint}; allowed: {', '.join(nearby)}")


def other_kinds_keys(changes: Values) -> set[str]:
    """The keys to drop when `changes` name a channel, demapper or rule that would refuse them."""
    dropped: set[str] = set()
    for stage in (STAGES[name] for name in ("channel", "demapper", "rule")):
        if stage.key in changes:
            chosen = stage.kinds.get(str(changes[stage.key]).strip().lower())
            kept = Stage((*stage.common, *(chosen.own_settings if chosen else ())))
            dropped |= set(stage.keys) - {*kept.keys, *FORMAT_1_KEYS}
    return dropped


def is_per_mode(key: str) -> bool:
    return key.startswith(("code.", "modulation.", "shaping.")) or key in _PER_MODE_KEYS


def names_path(key: str, value: object) -> bool:
    owner = key_owners().get(key)
    return owner is not None and owner.is_path(key.split(".")[1], value)


def default_value(key: str, qam: int) -> Any:
    """What a key is when nothing sets it. None if it has no default."""
    if key == "demapper.sample_bits":
        return default_sample_bits(qam)
    return key_owners()[key].model_fields[key.split(".")[1]].default


def stored_values(settings: Settings) -> Values:
    """The settings to write to a file. A key added after format 1 is left out at its default.

    A key that the code's family sets is always kept, or loading would give it the family's value.
    """
    qam, family = settings.of(PamSettings).qam, code_kind(settings)
    always = {*FORMAT_1_KEYS, *family.usual_settings, *family.shaped_settings}
    return {
        key: value
        for key, value in settings.by_key().items()
        if key in always or value != default_value(key, qam)
    }


def _checked(group: type[SettingGroup], values: Values) -> SettingGroup:
    keys = {name: f"{group.section}.{name}" for name in group.model_fields}
    given = {name: values[key] for name, key in keys.items() if key in values}
    try:
        return group(**given)
    except ValidationError as error:
        name = str(error.errors()[0]["loc"][0])
        raise InputError(
            f"{keys[name]} = {repr(given[name])[:80]}; allowed: {group.allowed(name)}"
        ) from None


def _groups_in_use(stage: Stage, settings: Settings) -> list[type[SettingGroup]]:
    """The groups that the stage's kind uses, and format 1's. Raise if a key of another group is set."""
    used = [*stage.common, *stage.kind_of(settings).own_settings]
    for group in stage.groups:
        fields = group.model_fields
        if any(f"{group.section}.{name}" in FORMAT_1_KEYS for name in fields):
            used.append(group)
        changed = [name for name, value in settings.of(group) if value != fields[name].default]
        if changed and group not in used:
            owners = [name for name, kind in stage.kinds.items() if group in kind.own_settings]
            # One name can select different kinds for binary and nonbinary codes, as "layered" does.
            same = settings.by_key().get(stage.key) in owners
            raise InputError(
                f"{group.section}.{changed[0]} is set; allowed: only with "
                f"{stage.key} = {' or '.join(owners)}{', and a binary code' * same}"
            )
    return used


def validate(given: Mapping[str, Any]) -> SchemeSettings:
    """Check values by dotted key and fill in the defaults."""
    # numpy scalars arrive whenever a caller loops over an array of widths.
    values = {
        known_key(key): value.tolist() if hasattr(value, "tolist") else value
        for key, value in given.items()
    }
    groups: list[SettingGroup] = []
    for group in (group for stage in STAGES.values() for group in stage.groups):
        if group is DemapperSettings:
            qam = Settings(groups).of(PamSettings).qam
            values.setdefault("demapper.sample_bits", default_sample_bits(qam))
        groups.append(_checked(group, values))
    used = [group for stage in STAGES.values() for group in _groups_in_use(stage, Settings(groups))]
    settings = SchemeSettings(group for group in groups if type(group) in used)
    for each in dict.fromkeys(used):
        settings.of(each).check(settings)
    return settings
