// A bit above the index is set.
// options: --port index=best
// cosim: padding above the 6 bits of index
`include "ports.svh"
module stray_index_bit (`PORTS, output [7:0] best);
  assign best = {2'b01, m_axis_tuser[5:0]};
  p36 u (.*);
endmodule
