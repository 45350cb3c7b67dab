"""cocotb benches for the cores, and the runner that builds and judges them."""
