// It has every optional signal, and needs tlast and tkeep.
// cosim only
`include "ports.svh"
module all_sidebands (
    `PORTS, input s_axis_tlast, input [4:0] s_axis_tkeep,
    output [4:0] m_axis_tkeep, m_axis_tstrb, output [3:0] m_axis_tid, m_axis_tdest, output m_axis_tlast);
  assign {m_axis_tkeep, m_axis_tstrb, m_axis_tid, m_axis_tdest, m_axis_tlast} = {10'h3ff, 8'h5a, 1'b1};
  p36 u (.s_axis_tvalid(s_axis_tvalid && s_axis_tlast && &s_axis_tkeep), .*);
endmodule
