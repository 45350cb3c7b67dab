"""The queue at a core's output."""

from amaranth.lib import fifo


class Queue(fifo.SyncFIFO):
    """A short first-in, first-out queue, whose ready flag is independent of the sink's.

    Ports:
        w_data, w_en, w_rdy: in, in, out. A word enters when both flags are high.
        r_data, r_rdy, r_en: out, out, in. The oldest word leaves when both flags are high.
    """
