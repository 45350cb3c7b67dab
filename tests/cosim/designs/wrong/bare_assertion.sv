// An assertion without a message fails.
// cosim: bare_assertion.sv:5
`include "ports.svh"
module bare_assertion (`PORTS);
  always @(posedge aclk) if (aresetn) assert (!m_axis_tvalid);
  p36 u (.*);
endmodule
