// Junk in the input's padding comes out again.
// cosim: padding above the 36 bits
// bench: wrong content
`include "ports.svh"
module padding_passes_through (`PORTS);
  wire [39:0] data;
  reg [3:0] padding = 0;
  p36 u (.m_axis_tdata(data), .*);
  always @(posedge aclk) if (s_axis_tvalid && !m_axis_tvalid) padding <= s_axis_tdata[39:36];
  assign m_axis_tdata = {padding, data[35:0]};
endmodule
