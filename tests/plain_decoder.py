"""The arithmetic pages, edge by edge, in plain integers. It shares no code with the model."""

import math
from functools import reduce
from itertools import accumulate
from types import SimpleNamespace

DEFAULTS = {
    **{"algorithm": "layered", "range": "symmetric", "overflow": "saturate", "abs": "exact"},
    **{"difference": "saturated", "clip": "input", "rounding": "floor", "scale_divisor": 16},
    **{"llr_sign": "standard", "row_stride": 1, "check_first": False, "zero_fails": False},
    **{"stop_test": "after", "variable_scale": None, "self_correction": "none"},
    **{"block_rows": "none", "rounding_constant": 0, "flooding_sum": "exact"},
    **{"sticky_limit": None, "layer_order": None},
}
LLR_BITS = 6


class Plain(SimpleNamespace):
    def sat(self, x, bits, symmetric):
        return max(min(x, 2 ** (bits - 1) - 1), symmetric - 2 ** (bits - 1))

    def sat_posterior(self, x):
        return self.sat(x, self.posterior_bits, self.range == "symmetric")

    def sat_message(self, x):
        return self.sat(x, self.message_bits, self.range != "twos-complement")

    def is_infinite(self, x):
        return (
            self.overflow in ("sticky", "absorbing")
            and abs(x) == 2 ** (self.posterior_bits - 1) - 1
        )

    def finite(self):
        return self.sticky_limit or 2 ** (self.posterior_bits - 2) - 1

    def plus(self, x, change):
        return (
            x if self.overflow == "absorbing" and self.is_infinite(x) else self.limited(x + change)
        )

    def limited(self, x):
        half = 2 ** (self.posterior_bits - 1)
        if self.overflow == "wrap":
            return (x + half) % (2 * half) - half
        if self.overflow != "saturate" and abs(x) > self.finite():
            return half - 1 if x > 0 else 1 - half
        return self.sat_posterior(x)

    def q(self, p, r):
        if self.is_infinite(p):
            return p
        if self.difference == "wide":
            return p - r
        if self.overflow in ("sticky", "absorbing"):
            return max(min(p - r, self.finite()), -self.finite())
        return self.limited(p - r)

    def a(self, q):
        narrow = self.difference == "saturated"
        wraps = self.abs == "wraps" and narrow and self.range != "symmetric"
        if wraps and q == -(2 ** (self.posterior_bits - 1)):
            return 0
        if self.overflow == "absorbing":
            q = max(min(q, self.finite()), -self.finite())
        if self.clip == "input":
            return self.sat_message(abs(q))
        # Only `variable_scale` by shifts can take a q below the lowest whose magnitude is exact.
        lowest = self.sat_posterior(-(2**self.posterior_bits))
        if not narrow:
            lowest -= self.sat_message(2**self.message_bits)
        q = max(q, lowest + wraps)
        return abs(q if self.clip == "output" else self.sat_message(q))

    def times(self, x, scale, constant=0):
        divisor = self.scale_divisor
        if self.rounding == "shifts":
            return sum(x // (divisor >> i) for i in range(11) if scale >> i & 1)
        return (x * scale + constant + (self.rounding == "nearest") * (divisor // 2)) // divisor

    def box_plus(self, a, b):
        def t(x):
            return math.floor(2**self.frac * math.log1p(math.exp(-x / 2**self.frac)) + 0.5)

        return max(min(a, b) + t(a + b) - t(abs(a - b)), 0)

    def now(self, rows):
        return rows if isinstance(rows[0], int) else rows[: self.iteration][-1]

    def magnitude(self, a, j, scale):
        if len(a) == 1:
            return 2 ** (self.message_bits - 1) - 1
        if self.rule == "bp":
            return reduce(
                self.box_plus, [reduce(self.box_plus, side) for side in (a[:j], a[:j:-1]) if side]
            )
        least = min(a[:j] + a[j + 1 :])
        if self.rule == "offset-min-sum":
            return max(least - self.offset, 0)
        if self.rule == "table-min-sum":
            level = sum(least >= threshold for threshold in self.now(self.thresholds))
            return self.now(self.values)[level]
        return self.times(least, scale, self.rounding_constant)

    def parity(self, values):
        return sum((x >= 0) if self.llr_sign == "opposite" else (x < 0) for x in values) % 2

    def r(self, q, scale):
        a, zero = [self.a(x) for x in q], -1 if self.llr_sign == "opposite" else 1
        signs = [zero * (-1) ** self.parity(q[:j] + q[j + 1 :]) for j in range(len(q))]
        r = [s * self.magnitude(a, j, scale) for j, s in enumerate(signs)]
        return r if self.saturation == "clip-stored" else list(map(self.sat_message, r))


def plain_decode(rows, decoder, frac, llr, layer_sizes=None):
    """The posteriors, the iterations, and whether the last test passed.

    `layer_sizes` are those of the layers before `layer_order` moves them.
    """
    s = Plain(**DEFAULTS | decoder, frac=frac)
    rows = [row for first in range(s.row_stride) for row in rows[first :: s.row_stride] if row]
    if s.layer_order:
        ends = list(accumulate(layer_sizes))
        rows = [row for at in s.layer_order for row in rows[ends[at] - layer_sizes[at] : ends[at]]]
        layer_sizes = [layer_sizes[at] for at in s.layer_order]
    scales = [s.scale] * len(rows)
    if "layer_scales" in decoder:
        scales = [
            x for x, size in zip(s.layer_scales, layer_sizes, strict=True) for _ in range(size)
        ]
    if s.llr_sign == "opposite-input":
        llr = [-x - (x == -(2 ** (LLR_BITS - 1))) for x in llr]
    llr = [s.sat_posterior(x) for x in llr]
    p = list(llr)

    def passes(values_by_row):
        return not any(map(s.parity, values_by_row)) and not (s.zero_fails and 0 in p)

    def posteriors_by_row():
        return [[p[column] for column in row] for row in rows]

    if s.early_stop and s.check_first and passes(posteriors_by_row()):
        return p, 0, True
    parallel = s.block_rows == "parallel" and s.algorithm == "layered"
    stored, before = ([[0] * len(row) for row in rows] for _ in range(2))
    for iteration in range(1, s.iterations + 1):
        sums, seen, s.iteration = list(llr), [], iteration
        for at, (row, old, last, scale) in enumerate(
            zip(rows, stored, before, scales, strict=True)
        ):
            if not parallel or at % 360 == 0:
                read, changes = list(p) if parallel else p, [0] * len(p)
            q = [s.q(read[column], old[j]) for j, column in enumerate(row)]
            if s.variable_scale and iteration > 1:
                q = [s.times(x, s.variable_scale) for x in q]
            if s.self_correction != "none":
                q = [0 if x * y < 0 else x for x, y in zip(q, last, strict=True)]
                if iteration > 1 or s.self_correction == "from-llr":
                    last[:] = q
            seen.append([read[column] for column in row] if s.stop_test == "read" else q)
            for j, (column, r) in enumerate(zip(row, s.r(q, scale), strict=True)):
                old[j] = s.sat_message(r)
                stepwise = s.flooding_sum == "stepwise"
                sums[column] = s.plus(sums[column], r) if stepwise else sums[column] + r
                if s.algorithm == "layered":
                    p[column] = s.plus(q[j], r)
                    if s.saturation == "effective":
                        old[j] = p[column] - q[j]
                    if parallel:
                        changes[column] += p[column] - read[column]
            if parallel and at % 360 == 359:
                p[:] = [s.plus(x, d) if d else x for x, d in zip(read, changes, strict=True)]
        if s.algorithm == "flooding":
            p[:] = map(s.limited, sums)
        passed = passes(seen if s.stop_test != "after" else posteriors_by_row())
        if passed and s.early_stop:
            break
    return p, iteration, passed
