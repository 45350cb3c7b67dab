"""The branch metrics of a section, as a pipeline."""

from collections.abc import Callable
from functools import cache
from operator import add

from amaranth import Mux, Value

from cosetshape.shaping.trellis.viterbi import Trellis
from cosetshape_hdl.lib.dataflow import Node, Pipeline, look_up, source

_LOOKUP_BITS = 4


def _lookup(table: list[int], first_bit: int) -> Callable[[Value], Value]:
    bits = (len(table) - 1).bit_length()
    return lambda section: look_up(table, section[first_bit : first_bit + bits])


class BranchMetrics(Pipeline):
    """The pipeline that gives a section's energy on every branch of the trellis.

    Ports:
        section: in. A word of amplitude bits.
        closing: in. The step comes after the frame's last section, so every metric is 0.
        branch: out. One metric for each branch.
    """

    def __init__(self, trellis: Trellis) -> None:
        section, closing = source("section", trellis.code.section_bits), source("closing", 1)
        nodes = _branch_metrics(trellis, section, closing)
        self.latency: int = nodes[0].stage
        outputs = {f"branch_{number}": node for number, node in enumerate(nodes)}
        super().__init__({"section": section, "closing": closing}, outputs, self.latency)
        self.branches: list[Value] = [getattr(self, name) for name in outputs]


def _branch_metrics(trellis: Trellis, section: Node, closing: Node) -> list[Node]:
    """One for each branch, and 0 in a closing step. Branches share their equal partial sums."""
    planes, most = trellis.pam.amplitude_planes, int(trellis.symbol_metrics.max())
    per_lookup = max(_LOOKUP_BITS // planes, 1)

    @cache
    def metric(first: int, symbols: int, flips: int) -> Node:
        """The metric of a run of symbols, once they are XORed with `flips`."""
        if symbols <= per_lookup:
            table = [
                sum(
                    int(trellis.symbol_metrics[(word ^ flips) >> planes * symbol & 2**planes - 1])
                    for symbol in range(symbols)
                )
                for word in range(1 << planes * symbols)
            ]
            compute, inputs = _lookup(table, planes * first), [section]
        else:
            low = -(-symbols // (2 * per_lookup)) * per_lookup
            high_flips, low_flips = divmod(flips, 1 << planes * low)
            compute = add  # type: ignore[assignment]
            inputs = [metric(first, low, low_flips), metric(first + low, symbols - low, high_flips)]
        shape = range(symbols * most + 1)
        if symbols < trellis.symbols:
            return Node("partial", shape, compute, *inputs, registered=True)
        whole = Node("whole", shape, compute, *inputs)
        return Node(
            "branch",
            shape,
            lambda zero, value: Mux(zero, 0, value),
            closing,
            whole,
            registered=True,
        )

    return [metric(0, trellis.symbols, label) for label in trellis.code.labels.tolist()]
