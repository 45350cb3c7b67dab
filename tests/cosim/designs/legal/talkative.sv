// It prints, and warns, but nothing fails.
`include "ports.svh"
module talkative (`PORTS);
  initial begin
    $display("ERROR: counter starts at 0");
    $warning("no errors yet");
  end
  p36 u (.*);
endmodule
