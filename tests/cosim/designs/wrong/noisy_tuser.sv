// A spare bit of tuser changes in a stall.
// cosim: m_axis_tuser changed while
`include "ports.svh"
module noisy_tuser (`STREAM_IN, `STREAM_OUT, output [16:0] m_axis_tuser);
  reg toggle = 0;
  always @(posedge aclk) toggle <= !toggle;
  assign m_axis_tuser[16] = toggle;
  p36 u (.m_axis_tuser(m_axis_tuser[15:0]), .*);
endmodule
