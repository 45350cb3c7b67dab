// tdest changes in a stall.
// cosim: m_axis_tdest changed while
`include "ports.svh"
module noisy_tdest (`PORTS, output reg [3:0] m_axis_tdest);
  always @(posedge aclk) m_axis_tdest <= aresetn ? m_axis_tdest + 1 : 0;
  p36 u (.*);
endmodule
