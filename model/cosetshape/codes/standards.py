"""The LDPC codes of IEEE 802.11n, ATSC 3.0 and DVB-S2, from their tables."""

from functools import cache
from importlib import resources

import numpy as np

from cosetshape.codes.matrix import ParityChecks

WIFI_NAMES = tuple(
    f"wifi-{length}-{rate}" for length in (648, 1296, 1944) for rate in ("1/2", "2/3", "3/4", "5/6")
)
BROADCAST_NAMES = ("atsc3-64800-10/15", "dvbs2-64800-2/3")
_BROADCAST_LENGTH, _GROUP = 64_800, 360


def _table(file: str, name: str) -> list[list[int]]:
    tables = resources.files(__package__).joinpath(file).read_text(encoding="ascii")
    lines = tables.split(f"[{name}]\n")[1].split("\n\n")[0].splitlines()
    return [[-1 if entry == "-" else int(entry) for entry in line.split()] for line in lines]


@cache
def wifi_checks(name: str) -> ParityChecks:
    """The parity-check matrix of one of `WIFI_NAMES`."""
    base = _table("wifi.txt", name)
    return ParityChecks.from_base(base, lifting=int(name.split("-")[1]) // len(base[0]))


@cache
def broadcast_checks(name: str) -> ParityChecks:
    """The matrix of one of `BROADCAST_NAMES`, its rows and columns in the standard's order."""
    table = _table("broadcast.txt", name)
    k = _GROUP * len(table)
    count, bit = _BROADCAST_LENGTH - k, np.arange(_GROUP)
    staircase = np.arange(count)
    rows, columns = [staircase, staircase[1:]], [k + staircase, k + staircase[:-1]]
    for group, addresses in enumerate(table):
        rows += [(x + count // _GROUP * bit) % count for x in addresses]
        columns += [_GROUP * group + bit] * len(addresses)
    return ParityChecks.from_ones(np.concatenate(rows), np.concatenate(columns), count, k + count)
