// tvalid rises only once tready has, and then stays.
// cosim: must not wait for ready
// bench: must not wait for m_axis_tready
`include "ports.svh"
module valid_follows_ready (`PORTS);
  wire valid;
  reg shown = 0;
  p36 u (.m_axis_tvalid(valid), .m_axis_tready(m_axis_tready && shown), .*);
  assign m_axis_tvalid = valid && shown;
  always @(posedge aclk) shown <= valid && (shown ? !m_axis_tready : m_axis_tready);
endmodule
