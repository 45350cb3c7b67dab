// It calls $fatal.
// cosim: I give up
// bench: I give up
`include "ports.svh"
module own_fatal (`PORTS);
  always @(posedge aclk) if (m_axis_tvalid) $fatal(1, "I give up");
  p36 u (.*);
endmodule
