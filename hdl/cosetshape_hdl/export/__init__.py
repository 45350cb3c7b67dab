"""A core as Verilog with AXI4-Stream ports, its datasheet, and its size on an FPGA."""
