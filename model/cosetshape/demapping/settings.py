"""The formats of samples and LLRs, and how one is turned into the other."""

from typing import Literal

from cosetshape.modem.pam import planes_of
from cosetshape.support.settings import SettingGroup, one_of, whole


class DemapperSettings(SettingGroup):
    section = "demapper"
    sample_bits: int = whole(8, 2, 16)
    sample_frac: int = whole(3, 0, 15)
    llr_bits: int = whole(6, 2, 16)
    llr_frac: int = whole(2, 0, 15)
    method: Literal["exact", "max-log", "linear"] = one_of("exact", "max-log", "linear")
    priors: Literal["uniform", "shaped"] = one_of("uniform", "shaped")


def default_sample_bits(qam: int) -> int:
    return planes_of(qam) + 5
