"""Two-level coding: DVB-S2's code on the lowest bit of each coordinate, and none on the other two."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import ClassVar

import numpy as np

from cosetshape.codes.code import Code, CodeMatrix, planned
from cosetshape.codes.families.broadcast.code import BroadcastCode, broadcast_matrix
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.modem.voronoi.constellation import PLANES, Voronoi
from cosetshape.simd.xor_program import XorProgram
from cosetshape.support.arrays import Integers
from cosetshape.support.settings import Settings, Values

_INNER = {f"two-level-{length}-2/3": f"dvbs2-{length}-2/3" for length in (64800, 16200)}


@cache
def _checks(name: str) -> ParityChecks:
    checks = broadcast_matrix(_INNER[name]).checks
    return replace(checks, length=PLANES * checks.length)


class TwoLevelCode(Code):
    """A word is a codeword of the `inner` code, followed by twice as many uncoded bits."""

    names, alphabet, stands_alone = _INNER, Voronoi.alphabet, False
    reference_link: ClassVar[Values] = {"shaping.method": "coset", "shaping.code": "none"}

    @classmethod
    def given_matrix(cls, settings: Settings) -> CodeMatrix:
        return CodeMatrix(name := settings.text("code.name"), _checks(name))

    @property
    def inner(self) -> Code:
        return planned(BroadcastCode, broadcast_matrix(_INNER[self.name]))

    def plan(self, reserved: Sequence[int]) -> tuple[Integers, XorProgram]:
        free = np.arange(self.inner.n, self.n)
        return np.append(self.inner.information_positions, free), self.inner.encoder

    def facts(self) -> dict[str, str]:
        levels = f"{self.inner.name} on the lowest bit of each coordinate, the others uncoded"
        return super().facts() | {"levels": levels}

    @property
    def stand_ins(self) -> dict[str, str]:
        return {"hybrid mapping": "our own offset, upper labels and LLRs for those of Li et al."}
