"""Multistage decoding: the coded level by the layered decoder, then the uncoded levels."""

from collections.abc import Callable
from typing import ClassVar

import numpy as np

from cosetshape.channels.received import Received
from cosetshape.codes.code import Code
from cosetshape.codes.families.two_level import TwoLevelCode
from cosetshape.decoding.result import Decoding
from cosetshape.decoding.rules.rule import CheckRule
from cosetshape.decoding.schedules.layered import Layered
from cosetshape.decoding.schedules.schedule import Schedule
from cosetshape.demapping.demapper import Demapper
from cosetshape.modem.registry import CONSTELLATIONS, constellation_kind
from cosetshape.modem.voronoi.constellation import Voronoi
from cosetshape.support.arrays import Numbers
from cosetshape.support.errors import InputError
from cosetshape.support.kinds import Engine
from cosetshape.support.settings import Settings, Values


class Multistage(Schedule):
    """Decodes from the coded level's LLRs, followed by the samples.

    Uncoded bits get posteriors of ±1. `converged` refers to the coded level only.
    """

    algorithm, alphabet, has_fixed_point = "layered", TwoLevelCode.alphabet, False
    own_settings, ignores = Layered.own_settings, Layered.ignores
    reference_link: ClassVar[Values] = {
        "channel.model": "awgn",
        "demapper.method": "exact",
        "demapper.priors": "shaped",
        "decoder.llr_sign": "standard",
    }

    def __init__(self, settings: Settings, code: Code, rule: CheckRule) -> None:
        super().__init__(settings, code, rule)
        kind = constellation_kind(settings)
        if not issubclass(kind, Voronoi):
            names = (name for name, each in CONSTELLATIONS.items() if issubclass(each, Voronoi))
            raise InputError(
                f"modulation.constellation = {settings.text('modulation.constellation')}; "
                f"allowed with {code.name}: {', '.join(names)}"
            )
        assert isinstance(code, TwoLevelCode)
        self._voronoi, self._layered = kind(), Layered(settings, code.inner, rule)

    @property
    def soft_length(self) -> int:
        return 2 * self._layered.soft_length

    def soft_input(
        self, llr: Numbers, demapper: Demapper, received: Received, engine: Engine
    ) -> Numbers:
        return np.hstack([llr[:, : self._layered.soft_length], received.values])

    def _in_stages(self, decode: Callable[[Numbers], Decoding], soft: Numbers) -> Decoding:
        llr, samples = np.hsplit(soft, 2)
        coded, posterior = decode(llr), np.empty((len(soft), self.code.n), np.float32)
        for frame, lowest in enumerate(coded.posterior):
            upper = self._voronoi.upper_planes(samples[frame], (lowest < 0).view(np.uint8))
            posterior[frame] = np.append(lowest, 1 - 2 * upper.astype(np.float32))
        return Decoding(posterior, coded.iterations, coded.converged)

    def decode_reference(self, soft: Numbers) -> Decoding:
        return self._in_stages(self._layered.decode_reference, soft)

    def decode(self, soft: Numbers) -> Decoding:
        return self._in_stages(self._layered.decode, soft)
