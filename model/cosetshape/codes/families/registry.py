"""The families of codes."""

from pydantic import field_validator

from cosetshape.codes.code import Code
from cosetshape.codes.families.bch import BchCode
from cosetshape.codes.families.broadcast.code import BroadcastCode
from cosetshape.codes.families.file import FileCode, FileSettings
from cosetshape.codes.families.nonbinary.code import GrownCode
from cosetshape.codes.families.nonbinary_file import FieldSettings, NonbinaryFileCode
from cosetshape.codes.families.nr.code import NrCode
from cosetshape.codes.families.polar.code import PolarCode
from cosetshape.codes.families.two_level import TwoLevelCode
from cosetshape.codes.families.wifi.code import WifiCode
from cosetshape.codes.families.wifi.ppdu import PpduCode
from cosetshape.support.errors import InputError
from cosetshape.support.settings import SettingGroup, Settings

CODE_FAMILIES: dict[str, type[Code]] = {
    "wifi": WifiCode,
    "wifi-ppdu": PpduCode,
    "nr": NrCode,
    "broadcast": BroadcastCode,
    "bch": BchCode,
    "nonbinary": GrownCode,
    "file": FileCode,
    "nonbinary file": NonbinaryFileCode,
    "polar": PolarCode,
    "two-level": TwoLevelCode,
}


def _family_of_name() -> dict[str, type[Code]]:
    return {name: family for family in CODE_FAMILIES.values() for name in family.names}


class CodeChoice(SettingGroup):
    section = "code"
    name: str | None = None

    @classmethod
    def allowed(cls, name: str) -> str:
        return ", ".join(_family_of_name())

    @field_validator("name")
    @classmethod
    def _known(cls, name: str) -> str:
        if name not in _family_of_name():
            raise ValueError
        return name


def code_kind(settings: Settings) -> type[Code]:
    name, own = settings.of(CodeChoice).name, settings.of(FileSettings)
    if (name is None) == (own.file is None):
        problem = "and code.file are both set" if name else "is missing"
        raise InputError(f"code.name {problem}; allowed: one of code.name and code.file")
    field_keys = [key for key, value in settings.of_or_default(FieldSettings) if value]
    if name is None:
        return NonbinaryFileCode if field_keys else FileCode
    for key in own.layout_keys + field_keys:
        raise InputError(f"code.{key} is set with code.name; allowed: only with code.file")
    return _family_of_name()[name]
