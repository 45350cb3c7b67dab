// It takes a result while a full queue is read, but does not store it.
// cosim: mismatch
// bench: FAIL
`include "ports.svh"
module drops_when_full_and_read (`PORTS);
  `QUEUED(6, !full || m_axis_tready, !full)
endmodule
