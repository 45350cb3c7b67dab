"""The stages of a link, in the order in which they are built."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from cosetshape.bitmap.registry import BIT_MAPS, BitMapChoice, bit_map_kind
from cosetshape.channels.front_end import FrontEndSettings
from cosetshape.channels.registry import CHANNELS, ChannelChoice, channel_kind
from cosetshape.codes.families.registry import CODE_FAMILIES, CodeChoice, code_kind
from cosetshape.codes.settings import CodeSettings
from cosetshape.decoding.rules.registry import CHECK_RULES, RuleChoice, rule_kind
from cosetshape.decoding.schedules.registry import SCHEDULES, ScheduleChoice, schedule_kind
from cosetshape.decoding.settings import DecoderSettings
from cosetshape.demapping.own_table import TableSettings
from cosetshape.demapping.registry import DEMAPPERS, demapper_kind
from cosetshape.demapping.settings import DemapperSettings
from cosetshape.modem.pam import PamSettings
from cosetshape.modem.registry import CONSTELLATIONS, ConstellationChoice, constellation_kind
from cosetshape.shaping.registry import SHAPERS, ShaperChoice, shaper_kind
from cosetshape.support.kinds import Kind
from cosetshape.support.settings import SettingGroup, Settings


@dataclass(frozen=True)
class Stage:
    """One stage. `common` settings apply to all its `kinds`. `kind_of` picks one, mostly by `key`."""

    common: tuple[type[SettingGroup], ...]
    kinds: Mapping[str, type[Kind]] = field(default_factory=dict)
    kind_of: Callable[[Settings], type[Kind]] = lambda settings: Kind
    key: str = ""

    @property
    def groups(self) -> list[type[SettingGroup]]:
        own = [group for kind in self.kinds.values() for group in kind.own_settings]
        return list(dict.fromkeys([*self.common, *own]))

    @property
    def keys(self) -> list[str]:
        return [f"{group.section}.{name}" for group in self.groups for name in group.model_fields]


STAGES = {
    "pam": Stage(
        (ConstellationChoice, PamSettings),
        CONSTELLATIONS,
        constellation_kind,
        "modulation.constellation",
    ),
    "code": Stage((CodeChoice, CodeSettings), CODE_FAMILIES, code_kind, "code.name"),
    "bit map": Stage((BitMapChoice,), BIT_MAPS, bit_map_kind, "modulation.bit_map"),
    "shaper": Stage((ShaperChoice,), SHAPERS, shaper_kind, "shaping.method"),
    "channel": Stage((ChannelChoice,), CHANNELS, channel_kind, "channel.model"),
    "front end": Stage((FrontEndSettings,)),
    "demapper": Stage(
        (DemapperSettings, TableSettings), DEMAPPERS, demapper_kind, "demapper.method"
    ),
    "rule": Stage((RuleChoice,), CHECK_RULES, rule_kind, "decoder.rule"),
    "schedule": Stage(
        (ScheduleChoice, DecoderSettings), SCHEDULES, schedule_kind, "decoder.algorithm"
    ),
}


def keys_of(*stages: str) -> set[str]:
    """The keys that these stages own. A dotted name stands for that one key."""
    return {key for name in stages for key in ([name] if "." in name else STAGES[name].keys)}
