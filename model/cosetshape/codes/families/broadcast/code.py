"""The LDPC codes of ATSC 3.0 and DVB-S2, from their address tables."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import ClassVar

import numpy as np

from cosetshape.codes.code import Code, CodeMatrix
from cosetshape.codes.families.tables import standard_table
from cosetshape.matrices.address_table import GROUP, circulants, from_addresses
from cosetshape.simd.xor_program import XorProgram
from cosetshape.support.arrays import Integers
from cosetshape.support.settings import Settings, Values

_RATES = "1/4", "1/3", "2/5", "1/2", "3/5", "2/3", "3/4", "4/5", "5/6", "8/9", "9/10"
DVBS2_NAMES = (
    *(f"dvbs2-64800-{rate}" for rate in _RATES),
    *(f"dvbs2-16200-{rate}" for rate in _RATES[:-1]),
)


@cache
def broadcast_matrix(name: str) -> CodeMatrix:
    return CodeMatrix(
        name, from_addresses(standard_table(__package__, name), int(name.split("-")[1]))
    )


class BroadcastCode(Code):
    names = ("atsc3-64800-10/15", *DVBS2_NAMES)
    usual_settings: ClassVar[Values] = {"formats": "recommended"}
    plain_names = ("atsc3-64800-10/15", "dvbs2-64800-2/3")

    @classmethod
    def given_matrix(cls, settings: Settings) -> CodeMatrix:
        return broadcast_matrix(settings.text("code.name"))

    def plan(self, reserved: Sequence[int]) -> tuple[Integers, XorProgram]:
        """Each check solves for its last bit: the parity part is a staircase, so no search is needed."""
        steps = [(row[-1], row[:-1]) for row in self.checks.rows()]
        return np.arange(self.n - self.checks.count), XorProgram(steps)

    @property
    def nominal_rate(self) -> Fraction:
        """The rate in the code's name. The true rate of five short codes is lower."""
        return Fraction(self.name.split("-")[2])

    def summary(self) -> dict[str, object]:
        return super().summary() | {"circulants": circulants(self.checks).tolist()}

    def facts(self) -> dict[str, str]:
        _, counts = np.unique(circulants(self.checks)[:, :2], axis=0, return_counts=True)
        return super().facts() | {
            "block rows": f"{self.checks.count // GROUP} of {GROUP} checks; "
            f"{(counts > 1).sum()} blocks hold more than one circulant"
        }
