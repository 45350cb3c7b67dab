// tready rises only after tvalid.
`include "ports.svh"
module ready_waits_for_valid (`PORTS);
  wire ready;
  reg seen = 0;
  always @(posedge aclk) seen <= s_axis_tvalid && !s_axis_tready;
  assign s_axis_tready = ready && seen;
  p36 u (.s_axis_tvalid(s_axis_tvalid && seen), .s_axis_tready(ready), .*);
endmodule
