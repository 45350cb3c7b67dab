"""The choices for each block of settings, and their costs given the dump. Likely choices cost less."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from cosetshape.decoding.ensemble.candidates import Lists, order_fields
from cosetshape.decoding.order import Order
from cosetshape.identify.evidence.probes import Evidence
from cosetshape.matrices.address_table import block_row_count
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Integers, largest_magnitude

Option = tuple[int, dict[str, Any]]
"""A cost, and values by field."""

_WIDTHS = range(2, 17)
_MOST_STRIDES = 1024


def _each(field: str, costs: dict[Any, int]) -> list[Option]:
    return [(cost, {field: value}) for value, cost in costs.items()]


def stride_costs(checks: ParityChecks) -> dict[int, int]:
    """The cost of each row stride, cheapest first. A long code has too many strides to try them all."""
    rows, is_long = checks.count, checks.count > _MOST_STRIDES
    costs = dict.fromkeys(range(2, 33 if is_long else rows), 10)
    costs |= {stride: 7 for stride in range(2, rows // 2 + 1) if rows % stride == 0 or stride < 17}
    if is_long:
        costs = {stride: cost + 3 for stride, cost in costs.items()}
    else:
        costs |= dict.fromkeys((2, 3, 4, 5, 6, checks.lifting, rows // checks.lifting), 4)
    if block_rows := block_row_count(checks):
        costs[block_rows] = 1
    costs = {stride: cost for stride, cost in costs.items() if stride < rows} | {1: 0}
    return dict(sorted(costs.items(), key=lambda item: item[::-1]))


def _fractions(divisor: int | None) -> Iterator[tuple[int, int, int]]:
    """The scales to try, as (cost, scale, divisor)."""
    for scale in range(1, divisor or 16):
        share = scale / (divisor or 16)
        yield (2 if share > 0.6 else 3 if share >= 0.5 else 6), scale, divisor or 16
    if divisor is None:
        yield from ((6, scale, 32) for scale in range(17, 32, 2))
        yield from ((6, scale, 100) for scale in (60, 65, 70, 80, 85, 90, 95))
        yield from ((10, scale, 64) for scale in range(33, 64, 2))
        yield from ((11, scale, 100) for scale in range(51, 100) if scale % 5)


@dataclass(frozen=True)
class Priors:
    """The costs for one dump. `divisor` is `scale_divisor` if known, and `orders` are those that fit."""

    scheme: Scheme
    evidence: Evidence
    orders: dict[Order, int]
    divisor: int | None = None

    def blocks(self, lists: Lists) -> dict[str, Iterable[Option]]:
        return {
            "rule": self._rules(),
            "order": self._orders(lists),
            "format": self._formats(),
            "message": self._messages(),
            "variable": self._variable_scales(),
            "sign": self._signs(),
            "store": [
                (0, {"algorithm": "layered", "saturation": "effective"}),
                (0, {"algorithm": "layered", "saturation": "plain"}),
                (0, {"algorithm": "flooding", "saturation": "effective"}),
                (1, {"algorithm": "layered", "saturation": "clip-stored"}),
                (3, {"algorithm": "flooding", "saturation": "clip-stored"}),
            ],
            "rounding": self._roundings(),
            "clip": _each("clip", {"input": 0, "output": 1, "signed-input": 3}),
            "difference": _each("difference", {"saturated": 0, "wide": 1}),
            "abs": _each("abs", {"exact": 0, "wraps": 3}),
            "sum": _each("flooding_sum", {"exact": 0, "stepwise": 2}),
            "correction": _each("self_correction", {"none": 0, "from-llr": 4, "from-messages": 4}),
        }

    def _orders(self, lists: Lists) -> Iterator[Option]:
        for order, cost in self.orders.items():
            yield cost, order_fields(order, lists) | {"block_rows": "none"}
            if order.row_stride == block_row_count(self.scheme.code.checks):
                yield cost + 1, order_fields(order, lists) | {"block_rows": "parallel"}

    def _rules(self) -> Iterator[Option]:
        plain = {"offset": 0, "scale": 1, "scale_divisor": 1, "layer_scales": 0, "tables": 0}
        yield 2, plain | {"rule": "bp"}
        one = max(1 << self.scheme.arithmetic.frac, 4)
        for offset in sorted({*range(9), *range(0, 2 * one + 1, max(one // 16, 1))}):
            cost = 2 if offset <= one else 5
            yield cost, plain | {"rule": "offset-min-sum", "offset": offset}
        for cost, scale, divisor in _fractions(self.divisor):
            fields = {"rule": "normalized-min-sum", "scale": scale, "scale_divisor": divisor}
            yield cost, plain | fields

    def _roundings(self) -> Iterator[Option]:
        divisor = self.divisor or 16
        unused = {"rounding_constant": 0, "constant_divisor": divisor}
        for rounding, cost in {"floor": 0, "nearest": 1, "shifts": 1}.items():
            yield cost, unused | {"rounding": rounding}
        for constant in range(1, divisor):
            is_usual = 4 * constant % divisor == 0 or constant == divisor - 1
            yield (
                3 if is_usual else 6,
                unused | {"rounding": "floor", "rounding_constant": constant},
            )

    def _variable_scales(self) -> Iterator[Option]:
        yield 0, {"variable_scale": 1, "variable_divisor": 1}
        for cost, scale, divisor in _fractions(self.divisor):
            if cost < 10:
                yield cost + 4, {"variable_scale": scale, "variable_divisor": divisor}

    def _formats(self) -> Iterator[Option]:
        taps = self.evidence.taps
        words = taps.get("layer_posterior", taps.get("posterior"))
        values = np.zeros(1, int) if words is None else np.unique(words).astype(int)
        low, high, most = values[0], values[-1], abs(values).max()
        saturates = most > 2 and any(abs(most - largest_magnitude(w) - 0.5) < 1 for w in _WIDTHS)
        ranges = {"symmetric": 0, "twos-complement": 1, "mixed": 3}
        for bits, span in product(_WIDTHS, ranges):
            top, symmetric = largest_magnitude(bits), span == "symmetric"
            if high > top or low < -top - (not symmetric):
                continue
            if words is None:
                cost = 0 if 6 <= bits <= 10 else 2 if bits in (5, 11, 12, 16) else 4
            elif most >= top:
                cost = 3 * (low == -top and not symmetric)
            else:
                cost = 4 * saturates + (0 if 2 * most > top else 1 if 4 * most > top else 3)
                cost -= bits == 16
            fields = {"posterior_bits": bits, "range": span, "sticky_limit": 0}
            yield cost + ranges[span], fields | {"overflow": "saturate"}
            if not symmetric:
                yield cost + ranges[span] + 3, fields | {"overflow": "wrap"}
            else:
                for extra, own in self._infinities(abs(values), top):
                    yield cost + extra, fields | own

    @staticmethod
    def _infinities(sizes: Integers, top: int) -> Iterator[Option]:
        """A decoder with infinite posteriors leaves a gap between its finite limit and `top`."""
        finite, limits = int(sizes[sizes < top].max(initial=0)), {}
        if finite <= top // 2:
            limits[0] = 0 if sizes.max() == top else 4
        if sizes.max() == top:
            # The largest finite value in the dump is the limit, or a little less.
            gap = top - finite
            limits |= {finite + step: 1 + 3 * (gap < 3) + step for step in range(min(gap, 8))}
        for limit, cost in limits.items():
            for overflow, extra in ("sticky", 0), ("absorbing", 1):
                yield cost + extra, {"overflow": overflow, "sticky_limit": limit}

    def _messages(self) -> Iterator[Option]:
        words = self.evidence.taps.get("layer_messages")
        min_bits = 2 if words is None else max(int(words.max()), ~int(words.min())).bit_length() + 1
        for bits in _WIDTHS[max(min_bits, 2) - 2 :]:
            cost = 0 if 4 <= bits <= 8 else 2 if 3 <= bits <= 12 else 4
            yield (cost if words is None else min(bits - min_bits, 3)), {"message_bits": bits}

    def _signs(self) -> Iterator[Option]:
        """Sign conventions. They are cheap if they match the set's LLRs and the dumped posteriors."""
        agreement = 0.0
        if (posterior := self.evidence.taps.get("posterior")) is not None:
            llr = self.evidence.llr[:, self.evidence.dumped_columns]
            agreement = float((np.sign(llr) * np.sign(posterior)).mean())
        given_opposite = self.scheme.arithmetic.input_sign < 0
        for sign, negated in (
            ("standard", 0),
            ("opposite", 0),
            ("opposite-input", 0),
            ("opposite", 1),
        ):
            negates = sign == "opposite-input" or bool(negated)
            misreads = (negates != (sign == "opposite")) != given_opposite
            against = agreement > 0.2 if negates else agreement < -0.2
            yield 3 * misreads + 2 * negates + 9 * against, {"llr_sign": sign, "negated": negated}
