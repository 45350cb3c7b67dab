// It takes every block and gives nothing back.
// cosim: never came out
// bench: hangs, or lost data
`include "ports.svh"
module swallows_everything (`PORTS);
  assign s_axis_tready = 1, m_axis_tvalid = 0, m_axis_tdata = 0, m_axis_tuser = 0;
endmodule
