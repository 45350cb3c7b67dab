// The payload is X while tvalid is low.
`include "ports.svh"
module unknown_when_idle (`PORTS);
  wire [55:0] result;
  p36 u (.m_axis_tdata(result[39:0]), .m_axis_tuser(result[55:40]), .*);
  assign {m_axis_tuser, m_axis_tdata} = m_axis_tvalid ? result : 'x;
endmodule
