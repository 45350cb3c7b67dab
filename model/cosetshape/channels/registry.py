"""The channels."""

from cosetshape.channels.awgn import Awgn
from cosetshape.channels.channel import Channel
from cosetshape.channels.function import FunctionChannel
from cosetshape.channels.gains_file import GainsFile
from cosetshape.channels.multipath import Multipath
from cosetshape.channels.rayleigh import Rayleigh
from cosetshape.support.settings import SettingGroup, Settings

CHANNELS: dict[str, type[Channel]] = {
    "awgn": Awgn,
    "rayleigh": Rayleigh,
    "multipath": Multipath,
    "gains": GainsFile,
    "function": FunctionChannel,
}


class ChannelChoice(SettingGroup):
    section, choices = "channel", {"model": CHANNELS}
    model: str = "awgn"


def channel_kind(settings: Settings) -> type[Channel]:
    return CHANNELS[settings.of(ChannelChoice).model]
