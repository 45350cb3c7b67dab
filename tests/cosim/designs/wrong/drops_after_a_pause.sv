// Full, it refuses for 1,000 cycles, and then drops.
// cosim: with its output held
// bench: FAIL
`include "ports.svh"
module drops_after_a_pause (`PORTS);
  reg [31:0] waited;
  `QUEUED(3, !full || waited > 1000, !full)
  always @(posedge aclk) waited <= aresetn && full ? waited + 1 : 0;
endmodule
