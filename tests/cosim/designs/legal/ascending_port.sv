// The fields lie in a port declared [2:21], whose other bits are undriven.
// options: --port index=status[16:21] --port energy=status[4:13]
// cosim only
`include "ports.svh"
module ascending_port (`STREAM_IN, `STREAM_OUT, output [2:21] status);
  p36 u (.m_axis_tuser({status[4:13], status[16:21]}), .*);
endmodule
