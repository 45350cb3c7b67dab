// What the selector's registers hold in every reachable state. These are asserted, not assumed:
// they carry the induction across stalls of any length.
localparam RESULT_BITS = `K + `SCORE_BITS;
localparam SLOT_BITS = $clog2(`DEPTH), STEP_BITS = $clog2(`STEPS);

// Flattening joins each of these to the register of that name.
(* hierconn *) wire \core.core.stepper.searching , \core.core.stepper.loading , \core.core.running_best.first ;
(* hierconn *) wire \core.core.running_best.finished , \core.core.results.read_valid , \core.core.results.o_valid ;
(* hierconn *) wire [STEP_BITS-1:0] \core.core.stepper.step , \core.core.running_best.step ;
(* hierconn *) wire [`STAGES-1:0] \core.core.running_best.in_pipeline ;
(* hierconn *) wire [`DEPTH-1:0] \core.core.results.taken , \core.core.results.complete ;
(* hierconn *) wire [SLOT_BITS-1:0] \core.core.results.read_slot , \core.core.results.blocks_slot , \core.core.results.winners_slot ;
(* hierconn *) wire [`N-1:0] \core.core.results.blocks_read_data , `BLOCK_SLOTS;
(* hierconn *) wire [RESULT_BITS-1:0] \core.core.results.winners_read_data , `RESULT_SLOTS;
wire [`DEPTH*`N-1:0] block_slots = {`BLOCK_SLOTS};
wire [`DEPTH*RESULT_BITS-1:0] result_slots = {`RESULT_SLOTS};

function automatic holds_best(input [RESULT_BITS-1:0] result);
  holds_best = is_best(result[`K-1:0], `BASE + 8 * `SCORE(result[RESULT_BITS-1:`K]));
endfunction

wire [4:0] taken = $countones(\core.core.results.taken ), complete = $countones(\core.core.results.complete );
wire [4:0] in_output = \core.core.results.o_valid + \core.core.results.read_valid ;
wire [4:0] queue_place = ahead - in_output;
wire [SLOT_BITS-1:0] slot = \core.core.results.read_slot + queue_place;
wire [7:0] steps_under_way = (\core.core.stepper.searching ? `STEPS - \core.core.stepper.step : 0)
    + $countones(\core.core.running_best.in_pipeline ) + \core.core.running_best.step + `STEPS * \core.core.running_best.finished ;
wire in_head = watching && \core.core.results.read_valid && ahead == \core.core.results.o_valid ;
wire in_queue = watching && ahead >= in_output;

always @* if (was_reset) begin
  assert (\core.core.results.taken == (1 << taken) - 1 && \core.core.results.complete == (1 << complete) - 1);
  assert (complete <= taken && held == taken + in_output);
  assert (\core.core.results.blocks_slot == SLOT_BITS'(\core.core.results.read_slot + taken));
  assert (\core.core.results.winners_slot == SLOT_BITS'(\core.core.results.read_slot + complete));
  assert (steps_under_way == `STEPS * (taken - complete));
  assert (\core.core.stepper.loading == (!\core.core.stepper.searching || \core.core.stepper.step == `STEPS - 1));
  assert (\core.core.running_best.first == (\core.core.running_best.step == 0));
  if (watching) assert (ahead < held);
`ifdef CONSERVATION
  if (in_head) assert (\core.core.results.blocks_read_data == watched);
  if (in_queue) assert (block_slots[slot*`N+:`N] == watched);
`endif
`ifdef OPTIMALITY
  if (in_head) assert (holds_best(\core.core.results.winners_read_data ));
  if (in_queue && queue_place < complete) assert (holds_best(result_slots[slot*RESULT_BITS+:RESULT_BITS]));
`endif
end
