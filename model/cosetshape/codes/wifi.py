"""The twelve IEEE 802.11n LDPC codes."""

from functools import cache
from importlib import resources

from cosetshape.codes.matrix import ParityChecks

WIFI_NAMES = tuple(
    f"wifi-{length}-{rate}" for length in (648, 1296, 1944) for rate in ("1/2", "2/3", "3/4", "5/6")
)


@cache
def wifi_checks(name: str) -> ParityChecks:
    """The parity-check matrix of one of `WIFI_NAMES`."""
    tables = resources.files(__package__).joinpath("wifi.txt").read_text(encoding="ascii")
    lines = tables.split(f"[{name}]\n")[1].split("\n\n")[0].splitlines()
    base = [[-1 if entry == "-" else int(entry) for entry in line.split()] for line in lines]
    return ParityChecks.from_base(base, lifting=int(name.split("-")[1]) // len(base[0]))
