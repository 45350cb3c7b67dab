// What the selector's registers hold in every reachable state. These are asserted, not assumed:
// they carry the induction across stalls of any length.
localparam RESULT_BITS = `K + `SCORE_BITS;
localparam SLOT_BITS = $clog2(`DEPTH), STEP_BITS = $clog2(`STEPS);

// Flattening joins each of these to the register of that name.
(* hierconn *) wire \core.core.searching , \core.core.loading , \core.core.first ;
(* hierconn *) wire \core.core.finished , \core.core.read_valid , \core.core.o__valid ;
(* hierconn *) wire [STEP_BITS-1:0] \core.core.step_in , \core.core.step_out ;
(* hierconn *) wire [`STAGES-1:0] \core.core.in_pipeline ;
(* hierconn *) wire [`DEPTH-1:0] \core.core.taken , \core.core.complete ;
(* hierconn *) wire [SLOT_BITS-1:0] \core.core.read_slot , \core.core.blocks_slot , \core.core.results_slot ;
(* hierconn *) wire [`N-1:0] \core.core.blocks_head , `BLOCK_SLOTS;
(* hierconn *) wire [RESULT_BITS-1:0] \core.core.results_head , `RESULT_SLOTS;
wire [`DEPTH*`N-1:0] block_slots = {`BLOCK_SLOTS};
wire [`DEPTH*RESULT_BITS-1:0] result_slots = {`RESULT_SLOTS};

function automatic holds_best(input [RESULT_BITS-1:0] result);
  holds_best = is_best(result[`K-1:0], `BASE + 8 * `SCORE(result[RESULT_BITS-1:`K]));
endfunction

wire [4:0] taken = $countones(\core.core.taken ), complete = $countones(\core.core.complete );
wire [4:0] in_output = \core.core.o__valid + \core.core.read_valid ;
wire [4:0] queue_place = ahead - in_output;
wire [SLOT_BITS-1:0] slot = \core.core.read_slot + queue_place;
wire [7:0] steps_under_way = (\core.core.searching ? `STEPS - \core.core.step_in : 0)
    + $countones(\core.core.in_pipeline ) + \core.core.step_out + `STEPS * \core.core.finished ;
wire in_head = watching && \core.core.read_valid && ahead == \core.core.o__valid ;
wire in_queue = watching && ahead >= in_output;

always @* if (was_reset) begin
  assert (\core.core.taken == (1 << taken) - 1 && \core.core.complete == (1 << complete) - 1);
  assert (complete <= taken && held == taken + in_output);
  assert (\core.core.blocks_slot == SLOT_BITS'(\core.core.read_slot + taken));
  assert (\core.core.results_slot == SLOT_BITS'(\core.core.read_slot + complete));
  assert (steps_under_way == `STEPS * (taken - complete));
  assert (\core.core.loading == (!\core.core.searching || \core.core.step_in == `STEPS - 1));
  assert (\core.core.first == (\core.core.step_out == 0));
  if (watching) assert (ahead < held);
`ifdef CONSERVATION
  if (in_head) assert (\core.core.blocks_head == watched);
  if (in_queue) assert (block_slots[slot*`N+:`N] == watched);
`endif
`ifdef OPTIMALITY
  if (in_head) assert (holds_best(\core.core.results_head ));
  if (in_queue && queue_place < complete) assert (holds_best(result_slots[slot*RESULT_BITS+:RESULT_BITS]));
`endif
end
