// tvalid is high on the first edge after a reset.
// cosim: first edge after reset
// bench: just after reset
`include "ports.svh"
module valid_just_after_reset (`PORTS);
  wire valid;
  reg was_reset = 0;
  always @(posedge aclk) was_reset <= !aresetn;
  p36 u (.m_axis_tvalid(valid), .*);
  assign m_axis_tvalid = valid || was_reset && aresetn;
endmodule
