// It has no valid: it asks for each frame, or with EACH_BEAT for each beat, a cycle before it reads.
// Only a frame that converges comes out, a cycle after its valid, unless ALWAYS_ANSWERS.
// With SLOW_START, its valid and its request are high in a reset and on the edge after it.
module pulling #(parameter EACH_BEAT = 0, ALWAYS_ANSWERS = 0, SLOW_START = 0, FAULT = "none") (
    input aclk, aresetn, input [41:0] llrs, output reg request,
    output reg found, output reg [27:0] bits
);
  `include "decode.vh"
  integer step, lane, frames;
  reg [27:0] result;
  reg [1:0] beat;
  reg asked, starting;
  wire reads = EACH_BEAT ? asked : asked || beat != 0;
  always @(posedge aclk) begin
    step <= step + 1;
    request <= EACH_BEAT ? step < 8 && step % 2 == 0 : step == 0;
    asked <= request;
    found <= 0;
    bits <= found ? result : ~result;
    if (reads) begin
      for (lane = 0; lane < 7; lane = lane + 1) llr[7*beat+lane] = $signed(llrs[6*lane+:6]);
      beat <= beat + 1;
    end
    if (step == 20) begin
      decode;
      for (lane = 0; lane < N; lane = lane + 1) result[lane] <= post[lane] < 0;
      found <= FAULT == "mute" && frames > 3 ? 0 : holds || ALWAYS_ANSWERS;
      frames <= frames + 1;
      step <= 0;
    end
    if (!aresetn) {step, frames, request, asked, found, beat} <= 0;
    starting <= !aresetn && SLOW_START;
    if (starting) {step, request, asked, found, beat} <= 0;
    if (!aresetn && SLOW_START) {request, found} <= 3;
  end
endmodule
