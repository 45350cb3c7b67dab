// The designs here wrap `p36`, our selector for a 36-bit code: 4 padding bits, and 16 of tuser.
`define STREAM_IN input aclk, input aresetn, input [39:0] s_axis_tdata, input s_axis_tvalid, output s_axis_tready
`define STREAM_OUT output [39:0] m_axis_tdata, output m_axis_tvalid, input m_axis_tready
`define PORTS `STREAM_IN, `STREAM_OUT, output [15:0] m_axis_tuser

// The selector, then a queue of 2^BITS results. `room` is its tready, and `store` takes a result.
`define QUEUED(BITS, room, store) \
  wire [55:0] result; wire done; reg [55:0] queue[0:(1 << BITS) - 1]; reg [31:0] head, tail; \
  wire full = tail - head == 1 << BITS; \
  p36 u (.m_axis_tdata(result[39:0]), .m_axis_tuser(result[55:40]), .m_axis_tvalid(done), .m_axis_tready(room), .*); \
  assign m_axis_tvalid = aresetn && head != tail; \
  assign {m_axis_tuser, m_axis_tdata} = queue[head[BITS-1:0]]; \
  always @(posedge aclk) if (!aresetn) {head, tail} <= 0; else begin \
    if (done && (store)) begin queue[tail[BITS-1:0]] <= result; tail <= tail + 1; end \
    if (m_axis_tvalid && m_axis_tready) head <= head + 1; \
  end
