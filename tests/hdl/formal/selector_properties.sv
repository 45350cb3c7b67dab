// Properties of a selector for 8-PAM. Every input of this module is free in every cycle, so the
// selector meets any data, any stalls and any resets.
`include "parameters.svh"

module selector_properties (
    input aclk,
    input aresetn,
    input [`N-1:0] s_axis_tdata,
    input s_axis_tvalid,
    input m_axis_tready,
    input start_watching
);
  localparam SYMBOLS = `N / 2;
  localparam [`K*`N-1:0] ROWS = `ROWS;

  (* anyconst *) reg [`K-1:0] rival_index;
  wire s_axis_tready, m_axis_tvalid;
  wire [`N-1:0] m_axis_tdata;
  wire [`K-1:0] index;
  wire [`ENERGY_BITS-1:0] energy;
  selector core (.m_axis_tuser({energy, index}), .*);

  function automatic [`N-1:0] codeword(input [`K-1:0] c);
    codeword = 0;
    for (int i = 0; i < `K; i++) if (c[i]) codeword ^= ROWS[i*`N+:`N];
  endfunction

  function automatic [`ENERGY_BITS-1:0] energy_of(input [`N-1:0] block);
    energy_of = 0;
    for (int t = 0; t < SYMBOLS; t++)
      energy_of += block[SYMBOLS+t] ? (block[t] ? 9 : 1) : (block[t] ? 25 : 49);
  endfunction

  wire entering = s_axis_tvalid && s_axis_tready;
  wire leaving = m_axis_tvalid && m_axis_tready;

  reg stalled = 0, watching = 0;
  reg [`N+`K+`ENERGY_BITS-1:0] offered;
  reg [`N-1:0] watched;
  reg [4:0] held = 0, ahead = 0;
  reg [5:0] silence = 0, refusal = 0;

  always @(posedge aclk) begin
    stalled <= m_axis_tvalid && !m_axis_tready;
    offered <= {m_axis_tdata, index, energy};
    held <= held + entering - leaving;
    silence <= held != 0 && !m_axis_tvalid ? silence + 1 : 0;
    refusal <= held == 0 && !s_axis_tready ? refusal + 1 : 0;
    // Any one block is followed through the core by counting the blocks ahead of it.
    if (!watching) begin
      watching <= entering && start_watching;
      watched <= s_axis_tdata;
      ahead <= held - leaving;
    end else if (leaving) begin
      watching <= ahead != 0;
      ahead <= ahead - 1;
    end
    if (!aresetn) {stalled, watching, held, silence, refusal} <= 0;
  end

  wire due = watching && ahead == 0 && m_axis_tvalid;
  wire [`ENERGY_BITS-1:0] rival_energy = energy_of(watched ^ codeword(rival_index));

  function automatic is_best(input [`K-1:0] c, input [`ENERGY_BITS-1:0] stated);
    is_best = stated == energy_of(watched ^ codeword(c))
        && (stated < rival_energy || stated == rival_energy && c <= rival_index);
  endfunction

  // The only assumption: the first edge is a reset.
  reg was_reset = 0;
  always @(posedge aclk) was_reset <= 1;
  always @* assume (was_reset || !aresetn);

  always @* if (was_reset) begin
`ifdef STREAM_RULES
    if (!aresetn) quiet_in_reset : assert (!m_axis_tvalid && !s_axis_tready);
    if (aresetn && stalled) offer_stands : assert (m_axis_tvalid && offered == {m_axis_tdata, index, energy});
    valid_does_not_wait : assert (silence <= `LATENCY);
    empty_core_is_ready : assert (refusal == 0);
`endif
`ifdef CONSERVATION
    if (m_axis_tvalid) nothing_invented : assert (held != 0);
    nothing_swallowed : assert (held <= `CAPACITY && silence <= `LATENCY);
    if (due) in_order : assert ((m_axis_tdata ^ codeword(index)) == watched);
`endif
`ifdef OPTIMALITY
    if (due) least_and_lowest : assert (is_best(index, energy));
`endif
  end

`ifdef INVARIANTS
  `include "selector_invariants.svh"
`endif
endmodule
