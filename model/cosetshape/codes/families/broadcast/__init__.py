"""The LDPC codes of ATSC 3.0 and DVB-S2, from their address tables."""

from functools import cache

import numpy as np

from cosetshape.codes.code import Code, CodeMatrix
from cosetshape.codes.families.tables import standard_table
from cosetshape.codes.matrix import ParityChecks
from cosetshape.support.settings import Settings

_LENGTH, _GROUP = 64_800, 360


@cache
def _checks(name: str) -> ParityChecks:
    """Rows and columns are in the standard's order."""
    table = standard_table(__name__, name)
    k = _GROUP * len(table)
    count, bit = _LENGTH - k, np.arange(_GROUP)
    staircase = np.arange(count)
    rows, columns = [staircase, staircase[1:]], [k + staircase, k + staircase[:-1]]
    for group, addresses in enumerate(table):
        rows += [(x + count // _GROUP * bit) % count for x in addresses]
        columns += [_GROUP * group + bit] * len(addresses)
    return ParityChecks.from_ones(np.concatenate(rows), np.concatenate(columns), count, k + count)


class BroadcastCode(Code):
    names = ("atsc3-64800-10/15", "dvbs2-64800-2/3")

    @classmethod
    def given_matrix(cls, settings: Settings) -> CodeMatrix:
        return CodeMatrix(settings.code.name, _checks(settings.code.name))
