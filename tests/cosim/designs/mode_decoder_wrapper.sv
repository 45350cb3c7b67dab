// Our decoder of three modes, behind other ways of telling it the mode. STYLE chooses one:
//   0  two side ports, read with the first beat
//   1  a header beat, with the value in its low bits
//   2  a control stream with a handshake of its own
//   3  a side port that must be set three cycles before the frame
// The modes 0, 1 and 2 have the values 6, 1 and 4, or the sizes 4, 8 and 10 with the rates 0, 0 and 1.
module mode_decoder_wrapper #(
    parameter STYLE = 0,
    parameter STALE = 0  // If not 0, the change from mode 2 to mode 1 is missed.
) (
    input clk, rst_n,
    input [7:0] din, input din_valid, din_last, output din_ready,
    input [3:0] size, input rate,
    input [2:0] code, input code_valid, output code_ready,
    input [3:0] most,
    output [7:0] dout, output dout_valid, dout_last, input dout_ready,
    output [2:0] iterations, output ok
);
  function automatic [1:0] number(input [2:0] value);
    number = value == 6 ? 0 : value == 1 ? 1 : value == 4 ? 2 : 3;
  endfunction

  reg told = 0, first = 1;
  reg [1:0] held = 0, last_mode = 0;
  reg [2:0] code_1, code_2, code_3;
  reg [2:0] slow = 0;
  wire ready;
  wire passes = STYLE == 1 || STYLE == 2 ? told : 1;
  wire [1:0] by_size = size == 4 && !rate ? 0 : size == 8 && !rate ? 1 : size == 10 && rate ? 2 : 3;
  wire [1:0] given = STYLE == 0 ? by_size : STYLE == 3 ? number(code_3) : held;
  wire [1:0] mode = STALE && last_mode == 2 && given == 1 ? 2 : given;
  assign din_ready = passes ? ready : STYLE == 1;
  assign code_ready = !told && slow == 0;

  always @(posedge clk) begin
    {code_3, code_2, code_1} <= {code_2, code_1, code};
    slow <= slow + 1;
    if (STYLE == 1 && !told && din_valid) {told, held} <= {1'b1, number(din[2:0])};
    if (STYLE == 2 && code_valid && code_ready) {told, held} <= {1'b1, number(code)};
    if (passes && din_valid && ready) begin
      first <= din_last;
      if (first) last_mode <= given;
      if (din_last) told <= 0;
    end
    if (!rst_n) {told, first} <= 2'b01;
  end

  wire [7:0] user;
  assign {ok, iterations} = user[3:0];
  ours ours (
      .aclk(clk), .aresetn(rst_n),
      .s_axis_tdata(din), .s_axis_tvalid(din_valid && passes), .s_axis_tready(ready),
      .s_axis_tlast(din_last), .s_axis_tuser({most[2:0], mode}),
      .m_axis_tdata(dout), .m_axis_tvalid(dout_valid), .m_axis_tready(dout_ready),
      .m_axis_tlast(dout_last), .m_axis_tuser(user));
endmodule
