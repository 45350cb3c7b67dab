// It holds over a thousand results.
// cosim: it takes 103
`include "ports.svh"
module deep_queue (`PORTS);
  `QUEUED(10, !full, !full)
endmodule
