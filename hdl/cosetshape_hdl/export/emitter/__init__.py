"""Writes an Amaranth design as Verilog that an engineer can read.

Amaranth's own export goes through Yosys, which gives every operator a numbered net and every
instance a module of its own. This one keeps the expressions, the names and the hierarchy.
"""
