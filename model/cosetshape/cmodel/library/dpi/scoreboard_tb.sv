// A constrained-random bench for a decoder. It makes each frame at run time, and its scoreboard
// asks the C model what must come out.
//
// The design is the module `DUT, with the ports of `cosetshape rtl --core decoder --posteriors`:
// an LLR a beat in; 8 decisions a beat out, with {posteriors, converged, iterations} in tuser.
// +frames=N and +seed=N choose the run. The constraints are $urandom ranges, so they need no solver.
`timescale 1ns / 1ps

module scoreboard_tb #(
    parameter int MODE = 0,
    parameter int PATIENCE = 10_000_000  // The most cycles in which no beat moves.
);
  import cosetshape_model_pkg::*;

  localparam int N = CS_N[MODE], BEATS = (N + 7) / 8, LARGEST = (1 << (CS_LLR_BITS - 1)) - 1;
  localparam int IN_BITS = (CS_LLR_BITS + 7) / 8 * 8;

  typedef struct packed {
    logic [7:0][CS_POSTERIOR_BITS-1:0] posteriors;
    logic converged;
    logic [CS_ITERATION_BITS-1:0] iterations;
  } user_t;
  typedef struct packed {
    user_t user;
    logic last;
    logic [7:0] decisions;
  } beat_t;

  logic aclk = 0, aresetn = 0, in_valid = 0, in_ready, out_valid, out_ready = 0;
  logic [IN_BITS-1:0] in_data = 0;
  beat_t out;

  always #5 aclk = ~aclk;

  /* verilator lint_off PINMISSING */
  `DUT dut (
      .aclk(aclk), .aresetn(aresetn),
      .s_axis_tdata(in_data), .s_axis_tvalid(in_valid), .s_axis_tready(in_ready),
      .m_axis_tdata(out.decisions), .m_axis_tlast(out.last), .m_axis_tuser(out.user),
      .m_axis_tvalid(out_valid), .m_axis_tready(out_ready));
  /* verilator lint_on PINMISSING */

  chandle model;
  cs_message_t message;
  cs_symbols_t symbols;
  cs_llr_t llr, posterior;
  cs_tap_t tap;
  int frames = 200, seed = 1, converged_frames = 0, count;
  int waiting[$];
  beat_t expected[$];

  // ---- Stimulus ----

  function automatic int between(input int low, input int high);
    return low + int'($urandom_range(high - low));
  endfunction

  // A codeword with LLRs of this level, nearly Gaussian noise, and a few sure but wrong bits.
  function automatic void noisy_codeword(input int level, input int noise, input int wrong);
    foreach (message[i]) message[i] = 8'($urandom_range(1));
    cs_require(cs_transmit(model, MODE, message, symbols));
    cs_require(cs_tap(model, "codeword", CS_MOST_TAP_WORDS, tap, count));
    for (int i = 0; i < N; i++) begin
      int value = level;
      repeat (4) value += between(-noise, noise);
      if (between(1, N) <= wrong) value = -4 * LARGEST;
      value = (tap[i] == 0) == (CS_ZERO_LLR > 0) ? value / 2 : -value / 2;
      llr[i] = 16'(value > LARGEST ? LARGEST : value < -LARGEST - 1 ? -LARGEST - 1 : value);
    end
  endfunction

  function automatic void make_frame();
    int level = between(2, 2 * LARGEST), limit = between(1, LARGEST);
    randcase
      5: noisy_codeword(level, level * between(30, 65) / 100, 0);
      2: noisy_codeword(2 * LARGEST, between(0, LARGEST), between(1, N / 16 + 1));
      1: noisy_codeword(level, 0, 0);
      1: for (int i = 0; i < N; i++) llr[i] = 16'(between(-limit - 1, limit));
      1: for (int i = 0; i < N; i++) llr[i] = 16'(between(0, 1) == 0 ? LARGEST : -LARGEST - 1);
    endcase
    for (int i = 0; i < N; i++) waiting.push_back(int'(llr[i]));
  endfunction

  // ---- Scoreboard ----

  function automatic void predict();
    int iterations;
    cs_require(cs_decode(model, MODE, llr, posterior, iterations));
    cs_require(cs_tap(model, "converged", CS_MOST_TAP_WORDS, tap, count));
    converged_frames += tap[0];
    for (int first = 0; first < N; first += 8) begin
      beat_t beat = '0;
      beat.last = first + 8 >= N;
      beat.user.iterations = CS_ITERATION_BITS'(iterations);
      beat.user.converged = tap[0] != 0;
      for (int i = 0; i < 8 && first + i < N; i++) begin
        beat.user.posteriors[i] = CS_POSTERIOR_BITS'(posterior[first+i]);
        beat.decisions[i] = (posterior[first+i] < 0) != (CS_OPPOSITE_SIGN != 0);
      end
      expected.push_back(beat);
    end
  endfunction

  int sent = 0, beats = 0, idle = 0, source_percent = 100, sink_percent = 100;

  function automatic void check_beat();
    beat_t want;
    if (expected.size() == 0) $fatal(1, "FAIL: a beat came out that no frame explains");
    want = expected.pop_front();
    if (out !== want)
      $fatal(1, "FAIL: seed %0d, frame %0d, positions from %0d\n  expected %s\n  actual   %s", seed,
             beats / BEATS, beats % BEATS * 8, describe(want), describe(out));
    beats++;
  endfunction

  function automatic string describe(input beat_t beat);
    string text = "posteriors";
    for (int i = 0; i < 8; i++) text = $sformatf("%s %0d", text, $signed(beat.user.posteriors[i]));
    return $sformatf("%s, decisions %b, %0d iterations, converged %b, last %b", text, beat.decisions,
                     beat.user.iterations, beat.user.converged, beat.last);
  endfunction

  // ---- Driving ----

  always @(posedge aclk) begin
    if (aresetn) begin
      if (out_valid && out_ready) check_beat();
      idle = (in_valid && in_ready) || (out_valid && out_ready) ? 0 : idle + 1;
      if (idle > PATIENCE) $fatal(1, "FAIL: the design hangs in frame %0d", beats / BEATS);
      if (waiting.size() == 0 && sent < frames) begin
        make_frame();
        predict();
        sent++;
        source_percent = between(0, 1) == 0 ? 100 : between(20, 90);
        sink_percent = between(0, 1) == 0 ? 100 : between(5, 90);
      end
      if (!in_valid || in_ready) begin
        in_valid <= 0;
        if (waiting.size() != 0 && between(1, 100) <= source_percent) begin
          in_valid <= 1;
          in_data <= IN_BITS'(waiting.pop_front());
        end
      end
      out_ready <= between(1, 100) <= sink_percent;
    end
  end

  initial begin
    void'($value$plusargs("frames=%d", frames));
    void'($value$plusargs("seed=%d", seed));
    if (frames < 1) $fatal(1, "+frames must be at least 1");
    void'($urandom(seed));
    model = cs_open();
    if (model == null) $fatal(1, "the C model is out of memory");
    repeat (3) @(negedge aclk);
    aresetn = 1;
    wait (beats == frames * BEATS);
    repeat (1000) @(negedge aclk);
    $display("PASS: %0d frames, of which %0d converged", frames, converged_frames);
    cs_close(model);
    $finish;
  end
endmodule
