"""A self-checking SystemVerilog bench, for simulators that have no Python."""
