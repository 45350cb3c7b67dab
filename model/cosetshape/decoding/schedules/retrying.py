"""Layered decoding that retries a failed frame, each time forcing one suspect bit to its other value."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from cosetshape.codes.code import Code
from cosetshape.decoding.result import Decoding
from cosetshape.decoding.rules.rule import CheckRule
from cosetshape.decoding.schedules.layered import Layered
from cosetshape.decoding.schedules.schedule import Schedule
from cosetshape.demapping.settings import DemapperSettings
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.support.arrays import Flags, Integers, Numbers, largest_magnitude
from cosetshape.support.settings import SettingGroup, Settings, whole

# As LLR magnitudes: what a failed check takes off a bit's reliability, and a forced bit's input.
_FAILED_CHECK, _CERTAIN = 2, 16


class RetrySettings(SettingGroup):
    section = "decoder"
    retries: int = whole(16, 1, 256)


class Retrying(Schedule):
    """Returns the first attempt that converges, or the original attempt if none does."""

    algorithm = "retrying"
    own_settings = (*Layered.own_settings, RetrySettings)
    ignores = Layered.ignores

    def __init__(self, settings: Settings, code: Code, rule: CheckRule) -> None:
        super().__init__(settings, code, rule)
        self._layered, formats = Layered(settings, code, rule), settings.of(DemapperSettings)
        self._retries = min(settings.of(RetrySettings).retries, code.n)
        self._unit, certain = 1, _CERTAIN
        if self.arithmetic.fixed:
            self._unit = 1 << formats.llr_frac
            certain = min(certain * self._unit, largest_magnitude(formats.llr_bits))
        self._certain_zero = certain * self.arithmetic.input_sign

    @cached_property
    def checks(self) -> ParityChecks:
        return self._layered.checks

    @property
    def most_iterations(self) -> int:
        return (1 + self._retries) * super().most_iterations

    def facts(self) -> dict[str, str]:
        return self._layered.facts()

    @cached_property
    def _edge_checks(self) -> Integers:
        return np.repeat(np.arange(self.checks.count), np.diff(self.checks.starts))

    def _suspects(self, llr: Numbers, decisions: Flags) -> Integers:
        """One frame's bits to force, least reliable first: small |LLR| and many failed checks."""
        columns = self.checks.columns
        failed = np.bincount(self._edge_checks, decisions[columns]) % 2
        failed_per_bit = np.bincount(columns, failed[self._edge_checks], len(llr))
        reliability = abs(llr.astype(float)) - _FAILED_CHECK * self._unit * failed_per_bit
        return reliability.argsort(kind="stable")[: self._retries]

    def _with_retries(self, decode: Callable[[Numbers], Decoding], llr: Numbers) -> Decoding:
        result = decode(llr)
        failed = np.flatnonzero(~result.converged)
        decisions = self.arithmetic.decisions(result.posterior[failed])
        suspects = np.array(list(map(self._suspects, llr[failed], decisions)), int)
        wide = np.promote_types(llr.dtype, np.min_scalar_type(-abs(self._certain_zero) - 1))
        for attempt in range(self._retries):
            if not len(left := np.flatnonzero(~result.converged[failed])):
                break
            frames, bits = failed[left], suspects[left, attempt]
            changed = llr[frames].astype(wide)
            forced = np.where(decisions[left, bits], self._certain_zero, -self._certain_zero)
            changed[range(len(left)), bits] = forced
            again = decode(changed)
            result.iterations[frames] += again.iterations
            result.converged[frames] = again.converged
            result.posterior[frames[again.converged]] = again.posterior[again.converged]
        return result

    def decode_reference(self, soft: Numbers) -> Decoding:
        return self._with_retries(self._layered.decode_reference, soft)

    def decode(self, soft: Numbers) -> Decoding:
        return self._with_retries(self._layered.decode, soft)
