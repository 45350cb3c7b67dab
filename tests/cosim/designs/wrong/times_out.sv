// It gives up on a result after 65,535 cycles.
// cosim: changed while
// bench: changed in a stall
`include "ports.svh"
module times_out (`PORTS);
  reg [15:0] waited = 0;
  p36 u (.m_axis_tready(m_axis_tready || &waited), .*);
  always @(posedge aclk) waited <= m_axis_tvalid && !m_axis_tready ? waited + 1 : 0;
endmodule
