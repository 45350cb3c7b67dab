// A queue with no full flag.
// cosim: changed while
// bench: FAIL: output beat
`include "ports.svh"
module overwrites_when_full (`PORTS);
  `QUEUED(7, 1'b1, 1'b1)
endmodule
