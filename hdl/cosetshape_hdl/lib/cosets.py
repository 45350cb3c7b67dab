"""From one member of a coset to another."""

from amaranth import Cat, Module, Value

from cosetshape.shaping.code import ShapingCode
from cosetshape_hdl.lib.dataflow import parity
from cosetshape_hdl.lib.storage import wire


def add_rows(m: Module, code: ShapingCode, block: Value, index: Value) -> Value:
    """The block XOR the generator rows that the index names."""
    columns = dict.fromkeys(code.columns)
    flips = {column: wire(m, f"flip_{column:x}", parity(index, column)) for column in columns}
    return block ^ Cat(flips[column] for column in code.columns)
