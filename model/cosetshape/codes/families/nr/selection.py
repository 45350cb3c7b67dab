"""The standard's choice of a base graph (TS 38.212, 7.2.2), and warnings where ours may differ."""

import math
from fractions import Fraction

from cosetshape.codes.families.nr.graphs import GRAPHS, BaseGraph

_SHORT_CRC_BITS, _SEGMENT_CRC_BITS = 16, 24
_SHORT_PAYLOAD, _MIDDLE_PAYLOAD = 292, 3824
_LOW_RATE, _MIDDLE_RATE = Fraction("0.25"), Fraction("0.67")
# How far K'/E may lie from the target rate, through the CRC and the steps of the block sizes.
_RATE_SPREAD = Fraction("1.1")


def standard_graph(message_bits: int, rate: Fraction) -> BaseGraph:
    """The graph for a transport block of `message_bits`, CRC included, before any segmentation."""
    # The CRC grows to 24 bits only where the payload's size has ceased to matter.
    payload = message_bits - _SHORT_CRC_BITS
    small = payload <= _SHORT_PAYLOAD or (payload <= _MIDDLE_PAYLOAD and rate <= _MIDDLE_RATE)
    return GRAPHS[2 if small or rate <= _LOW_RATE else 1]


def single_block_graph(message_bits: int, rate: Fraction) -> BaseGraph:
    """The standard's graph, or graph 1 if the block is too long for that graph."""
    graph = standard_graph(message_bits, rate)
    return graph if message_bits <= graph.largest_block else GRAPHS[1]


def segments(message_bits: int, graph: BaseGraph) -> tuple[int, int]:
    """5.2.2: C and K' of a transport block that is too long for the graph."""
    count = math.ceil(message_bits / (graph.largest_block - _SEGMENT_CRC_BITS))
    return count, math.ceil(message_bits / count) + _SEGMENT_CRC_BITS


def segmentation_advice(message_bits: int, graph: BaseGraph) -> str:
    count, bits = segments(message_bits, graph)
    return (
        f"the standard segments {message_bits} bits into {count} code blocks on graph "
        f"{graph.number}; for one of them, set code.message_bits = {bits} and its share of "
        "code.sent_bits"
    )


def segmentation_notes(message_bits: int, rate: Fraction) -> list[str]:
    graph = standard_graph(message_bits, rate)
    if message_bits <= graph.largest_block:
        return []
    return [
        f"NR never sends this as one block on graph 1: at a rate of {float(_LOW_RATE)} or less, "
        + segmentation_advice(message_bits, graph)
    ]


def threshold_notes(message_bits: int, rate: Fraction) -> list[str]:
    """Warnings near a threshold, for a graph chosen by K'/E, which only approximates the target rate."""
    graph, notes = standard_graph(message_bits, rate), []
    lower, higher = (
        standard_graph(message_bits, each) for each in (rate / _RATE_SPREAD, rate * _RATE_SPREAD)
    )
    if lower is not higher:
        threshold = _MIDDLE_RATE if message_bits <= GRAPHS[2].largest_block else _LOW_RATE
        notes.append(
            f"the base graph was chosen by message_bits / sent_bits = {float(rate):.4g}, which is "
            f"near the threshold of {float(threshold)}. The standard goes by the MCS's target "
            "rate, which may lie on the other side; set code.target_rate, such as 679/1024"
        )
    if standard_graph(message_bits + _SHORT_CRC_BITS, rate) is not graph:
        notes.append(
            f"code.message_bits = {message_bits} is near a threshold: it counts {_SHORT_CRC_BITS} "
            f"bits of CRC and takes graph 2, where a payload of {message_bits} bits takes graph 1"
        )
    return notes
