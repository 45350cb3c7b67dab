"""The layered and flooding decoders as docs/arithmetic.md states them, to compare with your RTL.

P is a posterior, R a stored message, q = P − R the variable-to-check message, a = |q|, and r the new
check-to-variable message. This file reads the settings, not the plan, so it also tests the plan.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cosetshape.decoding.result import LayerState
from cosetshape.decoding.rules.rule import CheckRule
from cosetshape.decoding.settings import FloodingSettings, VariantSettings
from cosetshape.matrices.parity_checks import ABSENT, ParityChecks
from cosetshape.support.arrays import Integers, Numbers


class EdgeArithmetic:
    """The arithmetic on one edge. Each array holds the same edge of many checks."""

    def __init__(self, rule: CheckRule) -> None:
        self.rule, self.formats = rule, (formats := rule.arithmetic)
        # Floating point has none of the variants of a number format.
        self.variant = variant = formats.variant if formats.fixed else VariantSettings()
        (self.p_min, self.p_max), self.r_max = formats.posterior_limits, formats.largest_message
        self.r_min = -self.r_max - (variant.range == "twos-complement")
        self.finite = variant.sticky_limit or self.p_max // 2

    def add(self, value: Numbers, change: Numbers | int) -> Numbers:
        """value + change as a posterior: saturated, wrapped or made infinite, as `overflow` says."""
        total = value + change
        if self.variant.overflow == "wrap":
            return (total - self.p_min) % (self.p_max + 1 - self.p_min) + self.p_min
        if self.variant.overflow == "absorbing":
            total = np.where(abs(value) == self.p_max, value, total)
        if self.variant.has_infinity:
            return np.where(abs(total) > self.finite, np.sign(total) * self.p_max, total)
        return self.formats.saturate(total)

    def subtract(self, p: Numbers, stored: Numbers) -> Numbers:
        """q = P − R."""
        is_wide = self.variant.difference == "wide"
        if self.variant.has_infinity:
            q = p - stored if is_wide else np.clip(p - stored, -self.finite, self.finite)
            return np.where(abs(p) == self.p_max, p, q)
        return p - stored if is_wide else self.add(p, -stored)

    def magnitude(self, q: Numbers) -> Numbers:
        """a = |q|, clipped as `clip` says."""
        variant, is_wide = self.variant, self.variant.difference == "wide"
        wraps = variant.abs == "wraps" and variant.range != "symmetric" and not is_wide
        # q falls below this only when `variable_scale` is applied with `rounding = shifts`.
        lowest = self.p_min - self.r_max if is_wide else self.p_min + wraps
        if variant.clip == "input":
            a = np.minimum(abs(q), self.r_max)
        elif variant.clip == "signed-input":
            a = abs(np.clip(q, max(lowest, self.r_min), self.r_max))
        else:
            a = abs(np.maximum(q, lowest))
        if variant.overflow == "absorbing":
            a = np.minimum(a, self.finite)
        # Negating the most negative q overflows and stays negative, so it wins every minimum.
        return np.where(q == self.p_min, 0, a) if wraps else a

    def messages(self, q: Numbers, layer: int, iteration: int) -> Numbers:
        """r on every edge of some checks, from their (checks, degree) values of q."""
        a, ones = self.magnitude(q), self.formats.decisions(q)
        if q.shape[1] == 1:
            magnitude = np.full_like(a, self.r_max)
        else:
            magnitude = np.array(self.rule.magnitudes(list(a.T), layer, iteration)).T
        others_are_odd = (ones.sum(axis=1, keepdims=True) - ones) % 2 == 1
        r = np.where(others_are_odd != self.formats.opposite, -magnitude, magnitude)
        return r if self.formats.settings.saturation == "clip-stored" else self.clipped(r)

    def clipped(self, r: Numbers) -> Numbers:
        return np.clip(r, self.r_min, self.r_max) if self.formats.fixed else r


class Step(NamedTuple):
    """The state after a layer, and whether it ends an iteration that passes the syndrome check."""

    state: LayerState
    passes: bool


class ReferenceDecoder:
    """Decodes one frame. `flooding` is None for the layered schedule.

    R starts at 0. `stale` gives it other values, layer by layer, to model a faulty decoder.
    """

    def __init__(
        self,
        checks: ParityChecks,
        rule: CheckRule,
        flooding: FloodingSettings | None,
        stale: Sequence[Numbers] = (),
    ) -> None:
        self._stale = stale
        self.checks, self.flooding, self.edge = checks, flooding, EdgeArithmetic(rule)
        self.formats, self.variant = rule.arithmetic, rule.arithmetic.variant
        self.iterations = range(1, self.formats.settings.iterations + 1)

    def _zeros(self, llr: Numbers) -> list[Numbers]:
        return [np.zeros(columns.shape, llr.dtype) for columns in self.checks.layers]

    def _layered_states(self, llr: Numbers) -> Iterator[tuple[LayerState, Numbers]]:
        """The state after each layer, and the posteriors as its edges read them."""
        edge, p, is_parallel = self.edge, llr.copy(), self.variant.block_rows == "parallel"
        stored = list(self._stale) or self._zeros(llr)
        for iteration in self.iterations:
            for layer, columns in enumerate(self.checks.layers):
                source = p.copy() if is_parallel else p
                old, (read, q, written, new) = stored[layer], np.zeros((4, *columns.shape), p.dtype)
                # The checks of a run share no column, so updating them at once equals one by one.
                for run in self.checks.runs[layer]:
                    read[run] = source[columns[run]]
                    q[run] = edge.subtract(read[run], old[run])
                    r = edge.messages(q[run], layer, iteration)
                    p[columns[run]] = written[run] = edge.add(q[run], r)
                    added = written[run] - q[run]
                    new[run] = added if self.formats.stores_effective else edge.clipped(r)
                if is_parallel:
                    self._add_up_changes(p, source, columns, written - read)
                stored[layer] = new
                yield LayerState(iteration, layer, columns, q, new, p.copy()), read

    def _add_up_changes(
        self, p: Numbers, before: Numbers, columns: Integers, changes: Numbers
    ) -> None:
        """Where parallel checks share a column, add the sum of their changes to its posterior."""
        hit, totals = columns[columns != ABSENT], np.zeros_like(p)
        np.add.at(totals, hit, changes[columns != ABSENT])
        shared = np.flatnonzero(np.bincount(hit) > 1)
        p[shared] = self.edge.add(before[shared], totals[shared])

    def _flooding_states(
        self, llr: Numbers, own: FloodingSettings
    ) -> Iterator[tuple[LayerState, Numbers]]:
        edge, p, layers = self.edge, llr, self.checks.layers
        stored, previous_q = list(self._stale) or self._zeros(llr), self._zeros(llr)
        add = edge.add if own.flooding_sum == "stepwise" else np.add
        for iteration in self.iterations:
            sums = llr.copy()
            for layer, columns in enumerate(layers):
                read = p[columns]
                q = np.where(columns == ABSENT, 0, edge.subtract(read, stored[layer]))
                if own.variable_scale and iteration > 1:
                    q = self.formats.scaled(q, own.variable_scale)
                if own.self_correction != "none":
                    q = np.where(np.sign(q) * np.sign(previous_q[layer]) < 0, 0, q)
                    if iteration > 1 or own.self_correction == "from-llr":
                        previous_q[layer] = q
                stored[layer] = np.zeros_like(q)
                for run in self.checks.runs[layer]:
                    r = edge.messages(q[run], layer, iteration)
                    stored[layer][run] = edge.clipped(r)
                    sums[columns[run]] = add(sums[columns[run]], r)
                if layer == len(layers) - 1:
                    p = edge.add(sums, 0)
                yield LayerState(iteration, layer, columns, q, stored[layer], p.copy()), read

    def _satisfy_checks(self, values: Numbers, columns: Integers) -> bool:
        ones = self.formats.decisions(values) & (columns != ABSENT)
        return not (ones.sum(axis=1) % 2).any()

    def _is_codeword(self, p: Numbers) -> bool:
        return bool(self.checks.satisfied(self.formats.decisions(p)))

    def decode(self, llr: Numbers) -> Iterator[Step]:
        """Yield the state after each layer until the decoder stops. `llr` is the initial P."""
        variant, early_stop = self.variant, self.formats.settings.early_stop

        def passes_zero_test(p: Numbers) -> bool:
            return not variant.zero_fails or bool(p.all())

        if early_stop and variant.check_first and self._is_codeword(llr) and passes_zero_test(llr):
            return
        syndrome_ok = True
        for state, read in (
            self._flooding_states(llr, self.flooding)
            if self.flooding
            else self._layered_states(llr)
        ):
            is_last = state.layer == len(self.checks.layers) - 1
            if variant.stop_test == "after":
                syndrome_ok = is_last and self._is_codeword(state.posterior)
            else:
                so_far = syndrome_ok or state.layer == 0
                tested = state.q if variant.stop_test == "during" else read
                syndrome_ok = so_far and self._satisfy_checks(tested, state.columns)
            passes = is_last and syndrome_ok and passes_zero_test(state.posterior)
            yield Step(state, passes)
            if passes and early_stop:
                return
