"""Flooding: every check reads the posteriors of the iteration before."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from cosetshape.codes.code import Code
from cosetshape.decoding.fast.check import Edges, Memory
from cosetshape.decoding.fast.edge_steps import plan_steps
from cosetshape.decoding.fast.flooding_edges import FloodingEdges
from cosetshape.decoding.fast.scaling import plan_scaling, scaled
from cosetshape.decoding.result import LayerState
from cosetshape.decoding.rules.rule import CheckRule
from cosetshape.decoding.schedules.message_passing import MessagePassing
from cosetshape.decoding.variants import LARGEST_DIVISOR, require_scale
from cosetshape.matrices.parity_checks import ABSENT
from cosetshape.simd.compile import vector_memory
from cosetshape.support.arrays import Numbers
from cosetshape.support.settings import SettingGroup, Settings, one_of, whole


class FloodingSettings(SettingGroup):
    section = "decoder"
    variable_scale: int | None = whole(None, 1, LARGEST_DIVISOR)
    self_correction: Literal["none", "from-llr", "from-messages"] = one_of(
        "none", "from-llr", "from-messages"
    )

    def check(self, settings: Settings) -> None:
        require_scale("decoder.variable_scale", self.variable_scale or 1, settings)


class Flooding(MessagePassing):
    algorithm, ignores = "flooding", ("saturation",)
    own_settings = (*MessagePassing.own_settings, FloodingSettings)

    def __init__(self, settings: Settings, code: Code, rule: CheckRule) -> None:
        super().__init__(settings, code, rule)
        own = settings.of(FloodingSettings)
        self._scale, self._correction = own.variable_scale, own.self_correction

    def iterate(self, llr: Numbers) -> Iterator[LayerState]:
        """The posteriors change only with an iteration's last layer."""
        arithmetic, layers, posterior = self.arithmetic, self.checks.layers, llr
        stored = [np.zeros(columns.shape, llr.dtype) for columns in layers]
        previous = stored.copy()
        for iteration in range(1, arithmetic.settings.iterations + 1):
            sums = llr.copy()
            for layer, columns in enumerate(layers):
                q = arithmetic.difference(posterior[columns], stored[layer])
                q[columns == ABSENT] = 0
                if self._scale and iteration > 1:
                    q = scaled(arithmetic, q, self._scale)
                if self._correction != "none":
                    q = np.where(np.sign(q) * np.sign(previous[layer]) < 0, 0, q)
                    if iteration > 1 or self._correction == "from-llr":
                        previous[layer] = q
                stored[layer] = np.zeros_like(q)
                for run in self.checks.runs[layer]:
                    stored[layer][run] = self.rule.in_layer(layer).messages(q[run])
                    sums[columns[run]] = sums[columns[run]] + stored[layer][run]
                if layer == len(layers) - 1:
                    posterior = arithmetic.fitted(sums)
                yield LayerState(iteration, layer, columns, q, stored[layer], posterior.copy())

    @property
    def largest_sum(self) -> float:
        degree = int(np.bincount(self.checks.columns, minlength=1).max())
        return self.arithmetic.largest_posterior + degree * (self.arithmetic.largest_message + 1)

    def edges(self, memory: Memory) -> Edges:
        arithmetic, dtype, corrects = (
            self.arithmetic,
            self.working_dtype,
            self._correction != "none",
        )
        return FloodingEdges(
            memory,
            plan_steps(arithmetic, dtype),
            channel=vector_memory(self.checks.length, dtype),
            sums=vector_memory(self.checks.length, dtype),
            scales=self._scale is not None,
            scaling=plan_scaling(arithmetic, [self._scale or 1], dtype),
            corrects=corrects,
            remembers_llr=self._correction == "from-llr",
            previous=vector_memory(len(self.checks.columns) * corrects, dtype),
        )
