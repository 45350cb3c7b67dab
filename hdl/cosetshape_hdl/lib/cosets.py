"""Moving within a coset."""

from amaranth import Cat, Module, Signal, Value

from cosetshape.shaping.code import ShapingCode
from cosetshape_hdl.lib.dataflow import parity


def add_rows(m: Module, code: ShapingCode, block: Value, index: Value) -> Value:
    """The block XOR the generator rows that the index names."""
    flips = {column: Signal(name=f"flip_{column:x}") for column in code.columns}
    m.d.comb += [flip.eq(parity(index, column)) for column, flip in flips.items()]
    return block ^ Cat(flips[column] for column in code.columns)
