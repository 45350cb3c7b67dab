// Properties of a trellis selector for 8-PAM. Every input of this module is free in every cycle, so
// the selector meets any data, any stalls and any resets.
`include "parameters.svh"

module trellis_properties (
    input aclk,
    input aresetn,
    input [7:0] s_axis_tdata,
    input s_axis_tvalid,
    input m_axis_tready,
    input start_watching
);
  localparam W = `SECTION_BITS, T = `SECTIONS, MEMORY = `MEMORY;
  localparam [(MEMORY+1)*W-1:0] GENERATORS = `GENERATORS;

  (* anyconst *) reg [T*W-1:0] frame;
  wire s_axis_tready, m_axis_tvalid, m_axis_tlast, m_axis_tuser;
  wire [7:0] m_axis_tdata;
  selector core (.*);

  function automatic [T*W-1:0] candidate(input [T*W-1:0] word, input [T-1:0] index);
    candidate = word;
    for (int t = 0; t < T; t++)
      for (int i = 0; i <= MEMORY; i++)
        if (t + i < T && index[t]) candidate ^= GENERATORS[i*W+:W] << (t + i) * W;
  endfunction

  function automatic [8:0] energy_of(input [T*W-1:0] word, input integer sections);
    energy_of = 0;
    for (int at = 0; at < T * W; at += 2)
      if (at < sections * W) energy_of += word[at+1] ? (word[at] ? 9 : 1) : (word[at] ? 25 : 49);
  endfunction

  // By exhaustive search.
  reg [T-1:0] best;
  reg [8:0] least, rival;
  always @* begin
    {best, least} = '1;
    for (int index = 0; index < 1 << T; index++) begin
      rival = energy_of(candidate(frame, index), T);
      if (rival < least) {best, least} = {T'(index), rival};
    end
  end
  wire [T*W-1:0] winner = candidate(frame, best);

  wire entering = s_axis_tvalid && s_axis_tready;
  wire leaving = m_axis_tvalid && m_axis_tready;
  wire [9:0] result = {m_axis_tlast, m_axis_tuser, m_axis_tdata};

  reg stalled = 0, watching = 0;
  reg [9:0] offered;
  reg [1:0] place_in = 0, place_out = 0;
  reg [6:0] held = 0, silence = 0, refusal = 0;
  // Any one frame is followed through the core by counting the sections up to its last.
  reg [6:0] until_done = 0;
  wire starting = !watching && entering && place_in == 0 && start_watching;
  wire its_turn = starting || watching && until_done > held;
  wire differs = entering && its_turn && s_axis_tdata[W-1:0] != frame[place_in*W+:W];

  always @(posedge aclk) begin
    stalled <= m_axis_tvalid && !m_axis_tready;
    offered <= result;
    held <= held + entering - leaving;
    if (entering) place_in <= place_in == T - 1 ? 0 : place_in + 1;
    if (leaving) place_out <= place_out == T - 1 ? 0 : place_out + 1;
    silence <= held > place_in && !m_axis_tvalid ? silence + 1 : 0;
    refusal <= held == place_in && !s_axis_tready ? refusal + 1 : 0;
    until_done <= (watching ? until_done : held + T) - leaving;
    watching <= !differs && (starting || watching && !(leaving && until_done == 1));
    if (!aresetn) {stalled, watching, place_in, place_out, held, silence, refusal} <= 0;
  end

  // The only assumption: the first edge is a reset.
  reg was_reset = 0;
  always @(posedge aclk) was_reset <= 1;
  always @* assume (was_reset || !aresetn);

  always @* if (was_reset) begin
`ifdef STREAM_RULES
    if (!aresetn) quiet_in_reset : assert (!m_axis_tvalid && !s_axis_tready);
    if (aresetn && stalled) offer_stands : assert (m_axis_tvalid && offered == result);
    valid_does_not_wait : assert (silence <= `LATENCY - T);
    waiting_core_is_ready : assert (refusal == 0);
    if (m_axis_tvalid) nothing_invented : assert (held > place_in);
    if (m_axis_tvalid) frames_end : assert (m_axis_tlast == (place_out == T - 1));
    nothing_swallowed : assert (held <= `SLOTS + 3);
`endif
`ifdef OPTIMALITY
    if (watching && until_done <= T && m_axis_tvalid)
      least_and_lowest : assert (m_axis_tdata == winner[place_out*W+:W] && m_axis_tuser == best[place_out]);
`endif
  end

`ifdef INVARIANTS
  `include "trellis_invariants.svh"
`endif
endmodule
