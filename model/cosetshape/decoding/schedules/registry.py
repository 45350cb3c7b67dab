"""The decoders."""

from pydantic import field_validator

from cosetshape.codes.families.registry import code_kind
from cosetshape.decoding.nonbinary.decoder import NonbinaryLayered
from cosetshape.decoding.osd.decoder import OrderedStatistics
from cosetshape.decoding.polar.decoder import ListDecoder
from cosetshape.decoding.schedules.flooding import Flooding
from cosetshape.decoding.schedules.layered import Layered
from cosetshape.decoding.schedules.multistage import Multistage
from cosetshape.decoding.schedules.retrying import Retrying
from cosetshape.decoding.schedules.schedule import Schedule
from cosetshape.support.errors import InputError
from cosetshape.support.settings import SettingGroup, Settings

SCHEDULES: dict[str, type[Schedule]] = {
    "layered": Layered,
    "flooding": Flooding,
    "retrying": Retrying,
    "osd": OrderedStatistics,
    "nonbinary layered": NonbinaryLayered,
    "list": ListDecoder,
    "multistage": Multistage,
}


def _algorithms() -> list[str]:
    return list(dict.fromkeys(kind.algorithm for kind in SCHEDULES.values()))


class ScheduleChoice(SettingGroup):
    section = "decoder"
    algorithm: str = "layered"

    @classmethod
    def allowed(cls, name: str) -> str:
        return ", ".join(_algorithms())

    @field_validator("algorithm")
    @classmethod
    def _known(cls, algorithm: str) -> str:
        if algorithm not in _algorithms():
            raise ValueError
        return algorithm


def schedule_kind(settings: Settings) -> type[Schedule]:
    algorithm, alphabet = settings.of(ScheduleChoice).algorithm, code_kind(settings).alphabet
    fitting = {kind.algorithm: kind for kind in SCHEDULES.values() if kind.alphabet == alphabet}
    if algorithm not in fitting:
        raise InputError(
            f"decoder.algorithm = {algorithm!r}; allowed with a {alphabet} code: {', '.join(fitting)}"
        )
    return fitting[algorithm]
