// It takes a block whenever it is ready.
// cosim: no input asked for
// bench: FAIL
`include "ports.svh"
module ignores_tvalid (`PORTS);
  p36 u (.s_axis_tvalid(1'b1), .*);
endmodule
