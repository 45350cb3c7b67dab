"""Settings: groups of keys that a stage or a kind owns, and all of a scheme's together."""

import json
import tomllib
from collections.abc import Collection, Iterable, Mapping
from typing import Any, ClassVar, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationInfo, field_validator

Values = dict[str, Any]
"""Plain values by dotted key, such as {"decoder.rule": "bp"}."""

# The keys of file format 1, in its order. Checksums and module names depend on that order.
FORMAT_1_KEYS = (
    *("code.name", "code.file", "code.lifting", "code.punctured"),
    *("modulation.qam", "modulation.plane_order", "modulation.symbol_map"),
    *("shaping.code", "shaping.scope"),
    *("demapper.sample_bits", "demapper.sample_frac", "demapper.llr_bits", "demapper.llr_frac"),
    *("demapper.method", "demapper.priors"),
    *("decoder.arithmetic", "decoder.algorithm", "decoder.rule"),
    *("decoder.message_bits", "decoder.posterior_bits", "decoder.offset", "decoder.scale"),
    *("decoder.saturation", "decoder.iterations", "decoder.early_stop", "decoder.order"),
)
_SECTIONS = ("code", "modulation", "shaping", "channel", "frontend", "demapper", "decoder")


def whole(default: int | None, low: int, high: int) -> Any:
    allowed = f"a whole number from {low} to {high}"
    return Field(default, ge=low, le=high, strict=True, description=allowed)


def real(default: float | None, low: float, high: float) -> Any:
    allowed = f"a number from {low:g} to {high:g}{', or none' * (default is None)}"
    return Field(default, ge=low, le=high, strict=True, description=allowed)


def flag(default: bool) -> Any:
    return Field(default, strict=True, description="true, false")


def one_of(default: object, *others: object) -> Any:
    return Field(default, description=", ".join(map(str, (default, *others))))


def looks_like_path(value: object) -> bool:
    """Whether a value has a dot or a slash, which distinguishes a path from a misspelt name."""
    return isinstance(value, str) and "\0" not in value and any(mark in value for mark in "./\\")


class SettingGroup(BaseModel):
    """Keys of one `section`. A field's description says what it allows."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)
    section: ClassVar[str]
    choices: ClassVar[Mapping[str, Collection[str]]] = {}
    """Maps each field that selects a kind to the registry of that kind's names."""

    @classmethod
    def is_path(cls, name: str, value: object) -> bool:
        return False

    @classmethod
    def allowed(cls, name: str) -> str:
        return cls.model_fields[name].description or ", ".join(cls.choices[name])

    def check(self, settings: "Settings") -> None:
        """Refuse values that do not go with each other, or with another group's."""

    @field_validator("*", mode="before")
    @classmethod
    def _ignore_case(cls, value: Any, info: ValidationInfo) -> Any:
        name = str(info.field_name)
        if isinstance(value, str) and not cls.is_path(name, value):
            value = value.strip().lower()
            if cls.model_fields[name].annotation in (float, float | None):
                value = None if value == "none" else float(value.replace("−", "-"))
        if name in cls.choices and not (isinstance(value, str) and value in cls.choices[name]):
            raise ValueError
        return value


Group = TypeVar("Group", bound=SettingGroup)


def key_order(key: str) -> tuple[int, int]:
    place = FORMAT_1_KEYS.index(key) if key in FORMAT_1_KEYS else len(FORMAT_1_KEYS)
    return _SECTIONS.index(key.split(".")[0]), place


class Settings:
    """All groups of a scheme. A stage reads its own with `of`."""

    def __init__(self, groups: Iterable[SettingGroup]) -> None:
        self._groups = {type(group): group for group in groups}

    def of(self, group: type[Group]) -> Group:
        found = self._groups[group]
        assert isinstance(found, group)
        return found

    def of_or_default(self, group: type[Group]) -> Group:
        """Like `of`, with default values if none of the scheme's kinds uses the group."""
        return self.of(group) if group in self._groups else group()

    def section_values(self, section: str) -> Values:
        """The keys of one section, without its name."""
        groups = [group for group in self._groups.values() if group.section == section]
        return {name: value for group in groups for name, value in group}

    def text(self, key: str) -> str:
        """The value of a dotted key as text. The caller need not import the group that owns it."""
        section, name = key.split(".")
        return str(self.section_values(section)[name])

    def by_key(self) -> Values:
        values = {
            f"{group.section}.{name}": value
            for group in self._groups.values()
            for name, value in group.model_dump(mode="json", exclude_none=True).items()
        }
        return {key: values[key] for key in sorted(values, key=key_order)}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Settings) and self._groups == other._groups

    def __hash__(self) -> int:
        return hash(frozenset(self._groups.values()))

    def __repr__(self) -> str:
        return "\n".join(f"{key} = {format_value(value)}" for key, value in self.by_key().items())


def dotted(values: Mapping[str, Any]) -> Values:
    """Turn `{"decoder": {"rule": …}}` into `{"decoder.rule": …}`. Dotted keys pass through."""
    flat = {}
    for name, value in values.items():
        if isinstance(value, Mapping) and "." not in name:
            flat.update({f"{name}.{key}": item for key, item in value.items()})
        else:
            flat[name] = value
    return flat


def nested(values: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The inverse of `dotted`."""
    sections: dict[str, dict[str, Any]] = {}
    for key in sorted(values, key=key_order):
        section, name = key.split(".")
        sections.setdefault(section, {})[name] = values[key]
    return sections


def parse_value(text: str) -> Any:
    """Read a value typed on a command line: TOML if it is that, else bare text."""
    text = text.strip()
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    try:
        return tomllib.loads(f"value = {text}")["value"] if "\n" not in text else text
    except (ValueError, RecursionError):
        return text


def format_value(value: Any) -> str:
    """Write a value, with no spaces of its own, so that `parse_value` reads it back."""
    if isinstance(value, Mapping):
        items = (f"{key}={json.dumps(item, separators=(',', ':'))}" for key, item in value.items())
        return "{" + ",".join(items) + "}"
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
