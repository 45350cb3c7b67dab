// It stops the run if the bench breaks a stream rule.
`include "ports.svh"
module checks_the_bench (`PORTS);
  reg was_reset = 1, stalled = 0;
  reg [39:0] offered;
  always @(posedge aclk) begin
    {was_reset, stalled, offered} <= {!aresetn, aresetn && s_axis_tvalid && !s_axis_tready, s_axis_tdata};
    if ((!aresetn || was_reset) && s_axis_tvalid !== 0) $fatal(1, "tvalid in or after reset");
    if (aresetn && stalled && {s_axis_tvalid, s_axis_tdata} !== {1'b1, offered}) $fatal(1, "unstable");
    if (aresetn && ^{s_axis_tvalid, m_axis_tready, s_axis_tdata} === 1'bx) $fatal(1, "unknown");
  end
  p36 u (.*);
endmodule
