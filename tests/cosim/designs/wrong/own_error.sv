// It calls $error once.
// cosim: own_error.sv:7: 
// cosim: the 100th cycle is wrong
`include "ports.svh"
module own_error (`PORTS);
  int cycle = 0;
  always @(posedge aclk) if (cycle == 100) $error("the %0dth cycle is wrong", cycle);
  always @(posedge aclk) cycle <= cycle + 1;
  p36 u (.*);
endmodule
