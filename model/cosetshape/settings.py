"""Every setting of a link, with its default and the values it allows."""

import json
import tomllib
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator

from cosetshape.codes.formats.limits import MAX_LENGTH
from cosetshape.codes.named import CODE_NAMES
from cosetshape.errors import InputError, suggestion
from cosetshape.ranges import RANGES
from cosetshape.shaping.code import MAX_BLOCK_BITS, SHAPING_NAMES


def largest_magnitude(bits: int) -> int:
    """The limit of a symmetric format: values lie within ± this."""
    return (1 << (bits - 1)) - 1


def _planes(qam: int) -> int:
    return max((qam.bit_length() - 1) // 2, 1)


def _whole(default: int | None, low: int, high: int) -> Any:
    allowed = f"a whole number from {low} to {high}"
    return Field(default, ge=low, le=high, strict=True, description=allowed)


def _one_of(default: object, *others: object) -> Any:
    return Field(default, description=", ".join(map(str, (default, *others))))


class _Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @field_validator("*", mode="before")
    @classmethod
    def _ignore_case(cls, value: Any, info: ValidationInfo) -> Any:
        is_path = info.field_name == "file" or (
            info.field_name == "code" and names_shaping_file(value)
        )
        return value.strip().lower() if isinstance(value, str) and not is_path else value


class CodeSettings(_Section):
    name: str | None = Field(None, description=", ".join(CODE_NAMES))
    file: str | None = Field(None, pattern=r"^[^\x00]+$", description="the path of a matrix file")
    lifting: int | None = _whole(None, 1, MAX_LENGTH)
    punctured: str | None = Field(None, description='columns from 0, such as "0-53,60"')
    transpose: bool | None = Field(None, strict=True, description="true, false")

    @field_validator("transpose")
    @classmethod
    def _unset_if_false(cls, transpose: bool | None) -> bool | None:
        """Files that leave it out stay as they are, and readable by every release."""
        return transpose or None

    @field_validator("punctured", mode="before")
    @classmethod
    def _columns(cls, value: Any) -> str | None:
        text = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
        if text and not RANGES.fullmatch(text):
            raise ValueError
        return "".join(text.split()) or None

    @field_validator("name")
    @classmethod
    def _known(cls, name: str) -> str:
        if name not in CODE_NAMES:
            raise ValueError
        return name


class ModulationSettings(_Section):
    qam: Literal[2, 4, 16, 64, 256, 1024] = Field(64, description="2, 4, 16, 64, 256, 1024")
    plane_order: Literal["lsb-first", "msb-first"] = _one_of("lsb-first", "msb-first")
    symbol_map: Literal["by-symbol", "by-plane"] = _one_of("by-symbol", "by-plane")

    @property
    def planes(self) -> int:
        return _planes(self.qam)


class Generators(_Section):
    """A quasi-cyclic shaping code. Generators are octal digits, quoted or not."""

    generators: tuple[Annotated[str, Field(pattern=r"^[0-7]+$")], ...] = Field(min_length=1)
    circulant: int = Field(ge=1, le=MAX_BLOCK_BITS, strict=True)

    @field_validator("generators", mode="before")
    @classmethod
    def _digits(cls, value: Any) -> Any:
        if isinstance(value, str):
            return value.replace(",", " ").split()
        return [str(item) for item in value] if isinstance(value, list | tuple) else value


def names_shaping_file(value: object) -> bool:
    """A path is told from a misspelt name by its dot or slash."""
    return isinstance(value, str) and "\0" not in value and any(mark in value for mark in "./\\")


class ShapingSettings(_Section):
    code: str | Generators = Field(
        "none",
        description=f"none, {', '.join(SHAPING_NAMES)}, "
        'the path of a matrix file, or octal generators as {generators = ["1233", "55"], circulant = 12}',
    )
    scope: Literal["blocks", "word"] = _one_of("blocks", "word")

    @field_validator("code")
    @classmethod
    def _known(cls, code: str | Generators) -> str | Generators:
        if isinstance(code, Generators) or code == "none" or names_shaping_file(code):
            return code
        if code.upper() not in SHAPING_NAMES:
            raise ValueError
        return code.upper()


class DemapperSettings(_Section):
    sample_bits: int = _whole(8, 2, 16)
    sample_frac: int = _whole(3, 0, 15)
    llr_bits: int = _whole(6, 2, 16)
    llr_frac: int = _whole(2, 0, 15)
    method: Literal["exact", "max-log"] = _one_of("exact", "max-log")
    priors: Literal["uniform", "shaped"] = _one_of("uniform", "shaped")


class DecoderSettings(_Section):
    arithmetic: Literal["fixed", "float"] = _one_of("fixed", "float")
    algorithm: Literal["layered", "osd"] = _one_of("layered", "osd")
    rule: Literal["bp", "offset-min-sum", "normalized-min-sum"] = _one_of(
        "bp", "offset-min-sum", "normalized-min-sum"
    )
    message_bits: int = _whole(6, 2, 16)
    posterior_bits: int = _whole(8, 2, 16)
    offset: int = _whole(2, 0, 32767)
    scale: int = _whole(12, 1, 16)
    saturation: Literal["effective", "plain"] = _one_of("effective", "plain")
    iterations: int = _whole(50, 1, 10_000)
    early_stop: bool = Field(True, strict=True, description="true, false")
    order: int = _whole(4, 0, 4)


class Settings(_Section):
    """All settings, by section: `settings.decoder.rule` is the key `decoder.rule`."""

    code: CodeSettings
    modulation: ModulationSettings
    shaping: ShapingSettings
    demapper: DemapperSettings
    decoder: DecoderSettings

    def by_section(self) -> dict[str, dict[str, Any]]:
        """Plain values, nested as in a scheme file."""
        return self.model_dump(mode="json", exclude_none=True)

    def by_key(self) -> dict[str, Any]:
        """Plain values by dotted key."""
        return dotted(self.by_section())


_SECTIONS: dict[str, Any] = {
    name: field.annotation for name, field in Settings.model_fields.items()
}
ALLOWED: dict[str, str] = {
    f"{section}.{name}": field.description
    for section, model in _SECTIONS.items()
    for name, field in model.model_fields.items()
}


def dotted(values: Mapping[str, Any]) -> dict[str, Any]:
    """Turn `{"decoder": {"rule": …}}` into `{"decoder.rule": …}`. Dotted keys pass through."""
    flat = {}
    for name, value in values.items():
        if isinstance(value, Mapping) and "." not in name:
            flat.update({f"{name}.{key}": item for key, item in value.items()})
        else:
            flat[name] = value
    return flat


def nested(values: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The inverse of `dotted`, with every section present."""
    sections: dict[str, dict[str, Any]] = {section: {} for section in _SECTIONS}
    for key, value in values.items():
        section, name = known_key(key).split(".")
        # numpy scalars arrive whenever a caller loops over an array of widths.
        sections[section][name] = value.item() if getattr(value, "ndim", None) == 0 else value
    return sections


def known_key(key: str) -> str:
    """Return a dotted key in its usual spelling."""
    usual = key.strip().lower().replace("-", "_")
    if usual in ALLOWED:
        return usual
    section, _, name = usual.rpartition(".")
    same_name = [known for known in ALLOWED if known.endswith(f".{name}")]
    hint = f" (did you mean {same_name[0]}?)" if same_name else suggestion(usual, ALLOWED)
    nearby = [known for known in ALLOWED if known.startswith(f"{section}.")] or ALLOWED
    raise InputError(f"unknown setting {key!r}{hint}; allowed: {', '.join(nearby)}")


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
    return value if isinstance(value, str) else json.dumps(value)


def default_value(key: str, qam: int) -> Any:
    """What a key is when nothing sets it. None if it has no default."""
    if key == "demapper.sample_bits":
        return _planes(qam) + 5
    section, name = key.split(".")
    return _SECTIONS[section].model_fields[name].default


def validate(values: Mapping[str, Any]) -> Settings:
    """Check values by dotted key and fill in the defaults."""
    by_section = nested(values)
    if len(by_section["code"].keys() & {"name", "file"}) != 1:
        problem = "and code.file are both set" if "name" in by_section["code"] else "is missing"
        raise InputError(f"code.name {problem}; allowed: one of code.name and code.file")
    if "lifting" in by_section["code"] and "name" in by_section["code"]:
        raise InputError("code.lifting is set with code.name; allowed: only with code.file")
    if by_section["code"].get("transpose") and "name" in by_section["code"]:
        raise InputError("code.transpose is set with code.name; allowed: only with code.file")
    sections: dict[str, Any] = {}
    for section, model in _SECTIONS.items():
        given = by_section[section]
        if section == "demapper":
            qam = sections["modulation"].qam
            given.setdefault("sample_bits", default_value("demapper.sample_bits", qam))
        try:
            sections[section] = model(**given)
        except ValidationError as error:
            name = str(error.errors()[0]["loc"][0])
            problem = f"= {repr(given[name])[:80]}"
            raise InputError(
                f"{section}.{name} {problem}; allowed: {ALLOWED[f'{section}.{name}']}"
            ) from None
    return Settings.model_construct(**sections)
