"""The LDPC codes of IEEE 802.11n, from their base matrices."""

from functools import cache

from cosetshape.codes.code import Code, CodeMatrix
from cosetshape.codes.families.tables import standard_table
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.support.settings import Settings

WIFI_RATES = "1/2", "2/3", "3/4", "5/6"
WIFI_NAMES = tuple(f"wifi-{length}-{rate}" for length in (648, 1296, 1944) for rate in WIFI_RATES)


@cache
def wifi_matrix(name: str) -> CodeMatrix:
    base = standard_table(__package__, name)
    lifting = int(name.split("-")[1]) // len(base[0])
    return CodeMatrix(name, ParityChecks.from_base(base, lifting))


class WifiCode(Code):
    names, fills_last_symbol = WIFI_NAMES, True

    @classmethod
    def given_matrix(cls, settings: Settings) -> CodeMatrix:
        return wifi_matrix(settings.text("code.name"))
