// It takes nothing for 2,000 cycles after a reset.
`include "ports.svh"
module slow_to_wake (`PORTS);
  reg [10:0] age = 0;
  always @(posedge aclk) age <= aresetn ? age + (age < 2000) : 0;
  p36 u (.aresetn(aresetn && age == 2000), .*);
endmodule
