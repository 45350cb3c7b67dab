// The reset is registered, and tready is high throughout it.
`include "ports.svh"
module ready_in_a_late_reset (`PORTS);
  wire ready;
  reg running = 0;
  always @(posedge aclk) running <= aresetn;
  assign s_axis_tready = ready || !running;
  p36 u (.aresetn(running), .s_axis_tready(ready), .*);
endmodule
