"""What the layered and the flooding decoder of a binary code share."""

from collections import deque
from collections.abc import Iterator
from functools import cached_property
from typing import ClassVar

import numpy as np

from cosetshape.codes.code import Code
from cosetshape.decoding.fast.decoder import FastDecoder
from cosetshape.decoding.order import Order
from cosetshape.decoding.plan import plan_of
from cosetshape.decoding.reference import ReferenceDecoder
from cosetshape.decoding.result import Decoding, LayerState
from cosetshape.decoding.rules.rule import CheckRule
from cosetshape.decoding.schedules.schedule import Schedule
from cosetshape.decoding.settings import FineScaleSettings, FloodingSettings, VariantSettings
from cosetshape.demapping.settings import DemapperSettings
from cosetshape.matrices.address_table import block_row_count, by_block_rows
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.support.arrays import Numbers, largest_magnitude
from cosetshape.support.errors import InputError
from cosetshape.support.settings import SettingGroup, Settings
from cosetshape.support.taps import Tap


class MessagePassing(Schedule):
    """An LDPC decoder in two forms: `reference` reads the settings, and `fast` reads the `plan`."""

    own_settings: ClassVar[tuple[type[SettingGroup], ...]] = (VariantSettings, FineScaleSettings)
    flooding: FloodingSettings | None = None

    def __init__(self, settings: Settings, code: Code, rule: CheckRule) -> None:
        super().__init__(settings, code, rule)
        self.plan = plan_of(settings)
        self._largest_llr = largest_magnitude(settings.of(DemapperSettings).llr_bits)
        if self.arithmetic.variant.block_rows != "none":
            self._require_block_rows()
        if self.arithmetic.variant.layer_order:
            self.checks  # noqa: B018 - a wrong order is refused as the scheme is loaded
        if (scales := self.plan.rule.layer_factors) and len(scales) != len(self.checks.layers):
            raise InputError(
                f"decoder.layer_scales has {len(scales)} scales; "
                f"allowed: {len(self.checks.layers)}, one for each layer of {code.name}"
            )

    def _require_block_rows(self) -> None:
        variant, count = self.arithmetic.variant, block_row_count(self.code.checks)
        if not count:
            raise InputError(
                f"decoder.block_rows = {variant.block_rows} needs a code from a table of parity "
                f"addresses, as DVB-S2's are; allowed with {self.code.name}: none"
            )
        if variant.row_stride not in (1, count):
            raise InputError(
                f"decoder.row_stride = {variant.row_stride}; allowed with decoder.block_rows = "
                f"{variant.block_rows}: 1 or {count}, which is the order of the block rows"
            )

    @cached_property
    def checks(self) -> ParityChecks:
        variant = self.arithmetic.variant
        order = Order(variant.row_stride, variant.skip_layers, variant.layer_order or ())
        if variant.block_rows != "none":
            return order.reordered(by_block_rows(self.code.checks))
        return order.checks_of(self.code)

    @cached_property
    def reference(self) -> ReferenceDecoder:
        return ReferenceDecoder(self.checks, self.rule, self.flooding)

    @cached_property
    def fast(self) -> FastDecoder:
        return FastDecoder(self.checks, self.plan, self.code.name)

    def facts(self) -> dict[str, str]:
        if self.checks.count == self.code.checks.count:
            return {}
        visited, whole = len(self.checks.layers), len(self.code.checks.layers)
        return {"layers": f"{visited} of {whole}; no sent bit reaches the others"}

    def _signed(self, llr: Numbers) -> Numbers:
        """The LLRs in the posteriors' sign convention. Negating the most negative one saturates."""
        if self.arithmetic.variant.llr_sign != "opposite-input":
            return llr
        if not self.arithmetic.fixed:
            return -llr
        return np.where(llr == -self._largest_llr - 1, self._largest_llr, -llr.astype(np.int64))

    def initial_posterior(self, llr: Numbers) -> Numbers:
        dtype = np.int64 if self.arithmetic.fixed else np.float32
        return self.arithmetic.saturate(self._signed(llr).astype(dtype))

    def trace(self, llr: Numbers) -> Iterator[LayerState]:
        return (step.state for step in self.reference.decode(self.initial_posterior(llr)))

    def trace_taps(self) -> dict[str, Tap]:
        """After each layer of each iteration: all posteriors, and the messages that it stored."""
        settings, frac = self.arithmetic.settings, self.arithmetic.frac
        return {
            "layer_posterior": Tap(settings.posterior_bits, None, True, frac),
            "layer_messages": Tap(settings.message_bits, None, True, frac),
        }

    def decode_reference(self, soft: Numbers) -> Decoding:
        first = self.initial_posterior(soft)
        posterior: Numbers = first.astype(self.arithmetic.dtype)
        iterations, converged = np.zeros(len(soft), np.int32), np.ones(len(soft), bool)
        for frame, llr in enumerate(first):
            for state, passes in deque(self.reference.decode(llr), maxlen=1):
                posterior[frame] = state.posterior
                iterations[frame], converged[frame] = state.iteration, passes
        return Decoding(posterior, iterations, converged)

    def decode(self, soft: Numbers) -> Decoding:
        posterior, iterations, converged = self.fast.decode(self._signed(soft))
        return Decoding(posterior.astype(self.arithmetic.dtype, copy=False), iterations, converged)
