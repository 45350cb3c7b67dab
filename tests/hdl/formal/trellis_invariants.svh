// What the trellis selector's registers hold in every reachable state. These are asserted, not
// assumed: they carry the induction across stalls of any length.
localparam STEPS = T + MEMORY, SLOT_BITS = $clog2(`SLOTS);

// Flattening joins each of these to the register of that name.
(* hierconn *) wire \core.core.closing , \core.core.free ;
(* hierconn *) wire \core.core.last , \core.core.o_valid , \core.core.tracing ;
(* hierconn *) wire [$clog2(STEPS)-1:0] \core.core.step ;
(* hierconn *) wire [1:0] \core.core.place , \core.core.left , \core.core.valid , \core.core.ends ;
(* hierconn *) wire [`STAGE+2:0] \core.core.ends_due ;
(* hierconn *) wire [MEMORY+1:0] \core.core.bits_due ;
(* hierconn *) wire [SLOT_BITS:0] \core.core.taken ;
(* hierconn *) wire [$clog2(`CAPACITY+1)-1:0] \core.core.frames ;

wire [6:0] step = \core.core.step , taken = \core.core.taken , place = \core.core.place ;
wire [6:0] frames = \core.core.frames ;
wire closing = \core.core.closing ;

// A bit for each frame on its way from its last step to being sent.
localparam DELAYS = `LATENCY - STEPS - 3, FIRST_READ = `STAGE + 3;
reg [DELAYS-1:0] tracing = 0;
always @(posedge aclk) tracing <= aresetn ? {tracing, closing && step == STEPS - 1} : 0;

// Sections in the output stages: from the last stage, from the last two, and in all three.
wire [6:0] in_last = \core.core.o_valid , in_two = in_last + \core.core.valid [1];
wire [6:0] in_output = in_two + \core.core.valid [0];

function automatic [1:0] place_after(input [6:0] sections);
  place_after = 3'(place_out + sections) % T;
endfunction

always @* if (was_reset) begin
  assert (step < STEPS && closing == (step >= T) && \core.core.free == (step >= MEMORY));
  assert (place_in == (closing ? 0 : step) && place_out < T && place == place_after(in_output));
  assert (\core.core.last == (place == T - 1) && (frames != 0 || place == 0));
  assert (taken <= `SLOTS && held == taken + in_output);
  assert (taken + place == T * (frames + closing + $countones(tracing)) + place_in);
  if (\core.core.o_valid ) assert (m_axis_tlast == (place_out == T - 1));
  if (\core.core.valid [1]) assert (\core.core.ends [1] == (place_after(in_last) == T - 1));
  if (\core.core.valid [0]) assert (\core.core.ends [0] == (place_after(in_two) == T - 1));
  assert (\core.core.tracing == |tracing[FIRST_READ+:T]);
  assert (\core.core.ends_due == tracing[FIRST_READ-1:0]);
  for (int i = 0; i < MEMORY + 2; i++) assert (\core.core.bits_due [i] == |tracing[FIRST_READ+1+i+:T]);
  for (int cycle = 0; cycle < DELAYS; cycle++)
    if (tracing[cycle]) begin
      assert (step <= cycle && (tracing >> cycle + 1) % (1 << STEPS - 1) == 0);
      if (cycle >= FIRST_READ && cycle < FIRST_READ + T) assert (\core.core.left == T - 1 - (cycle - FIRST_READ));
    end
end
