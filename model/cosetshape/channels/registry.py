"""The channels."""

from cosetshape.channels.awgn import Awgn
from cosetshape.channels.channel import Channel
from cosetshape.channels.rayleigh import Rayleigh
from cosetshape.support.settings import SettingGroup, Settings

CHANNELS: dict[str, type[Channel]] = {
    "awgn": Awgn,
    "rayleigh": Rayleigh,
}


class ChannelChoice(SettingGroup):
    section, choices = "channel", {"model": CHANNELS}
    model: str = "awgn"


def channel_kind(settings: Settings) -> type[Channel]:
    return CHANNELS[settings.of(ChannelChoice).model]
