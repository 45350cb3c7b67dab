// SystemVerilog's keywords as names, and an `always @*` that must see an initial value.
// cosim only
`include "ports.svh"
module verilog_2005 (`PORTS);
  wire logic, bit;
  reg final = 1, do;
  always @* do = final;
  always @(posedge aclk) if (!do) $error("do is low");
  assign m_axis_tvalid = logic & do, s_axis_tready = bit;
  p36 u (
      .aclk(aclk), .aresetn(aresetn), .s_axis_tdata(s_axis_tdata), .s_axis_tvalid(s_axis_tvalid),
      .s_axis_tready(bit), .m_axis_tdata(m_axis_tdata), .m_axis_tuser(m_axis_tuser),
      .m_axis_tvalid(logic), .m_axis_tready(m_axis_tready));
endmodule
