"""A scheme's settings by section, so that `settings.decoder.rule` is the key `decoder.rule`.

The classes give the type checker the keys that every scheme has. A key that only some kinds own is
there at run time too, but the source reads it with `settings.of`.
"""

from types import SimpleNamespace
from typing import TypeVar, cast

from cosetshape.bitmap.registry import BitMapChoice
from cosetshape.channels.front_end import FrontEndSettings
from cosetshape.channels.registry import ChannelChoice
from cosetshape.codes.families.registry import CodeChoice
from cosetshape.codes.settings import CodeSettings
from cosetshape.decoding.rules.normalized_min_sum import ScaleSettings
from cosetshape.decoding.rules.offset_min_sum import OffsetSettings
from cosetshape.decoding.rules.registry import RuleChoice
from cosetshape.decoding.schedules.registry import ScheduleChoice
from cosetshape.decoding.settings import DecoderSettings
from cosetshape.demapping.settings import DemapperSettings
from cosetshape.modem.pam import PamSettings
from cosetshape.modem.registry import ConstellationChoice
from cosetshape.shaping.coset.settings import CosetSettings
from cosetshape.shaping.registry import ShaperChoice
from cosetshape.support.settings import SettingGroup, Settings

Section = TypeVar("Section", bound=SettingGroup)


class CodeSection(CodeChoice, CodeSettings): ...


class ModulationSection(ConstellationChoice, PamSettings, BitMapChoice): ...


class ShapingSection(ShaperChoice, CosetSettings): ...


class DecoderSection(
    ScheduleChoice, RuleChoice, DecoderSettings, OffsetSettings, ScaleSettings
): ...


class _ReadOnly(SimpleNamespace):
    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError("settings cannot be changed; load the scheme with overrides")


class SchemeSettings(Settings):
    def _view(self, keys: type[Section]) -> Section:
        return cast(Section, _ReadOnly(**self.section_values(keys.section)))

    @property
    def code(self) -> CodeSection:
        return self._view(CodeSection)

    @property
    def modulation(self) -> ModulationSection:
        return self._view(ModulationSection)

    @property
    def shaping(self) -> ShapingSection:
        return self._view(ShapingSection)

    @property
    def channel(self) -> ChannelChoice:
        return self._view(ChannelChoice)

    @property
    def frontend(self) -> FrontEndSettings:
        return self._view(FrontEndSettings)

    @property
    def demapper(self) -> DemapperSettings:
        return self._view(DemapperSettings)

    @property
    def decoder(self) -> DecoderSection:
        return self._view(DecoderSection)
