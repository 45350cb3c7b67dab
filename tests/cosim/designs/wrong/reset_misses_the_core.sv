// Only the first reset reaches the core.
// cosim: around a reset
// bench: FAIL
`include "ports.svh"
module reset_misses_the_core (`PORTS);
  wire valid;
  reg started = 0;
  always @(posedge aclk) if (aresetn) started <= 1;
  p36 u (.aresetn(aresetn || started), .m_axis_tvalid(valid), .*);
  assign m_axis_tvalid = valid && aresetn;
endmodule
