"""The decoder's pipeline. A circulant is in stage k, k cycles after its read or its write is issued.

| Stage of the read | What is there |
|---|---|
| 0 | The address of its posteriors |
| 1 | The posteriors leave their RAM; the address of its old messages |
| 2, `FETCHED` | The posteriors, in the shifter; the old messages leave their RAM |
| 3, `ALIGNED` | The posteriors P and the old messages R, in the order of the checks |
| 4, `SUBTRACTED` | q = P − R |
| 5, `ARRIVING` | a = |q|, which joins min1 and min2, or the forward box-plus |
| 6, `GATHERED` | min1, min2 and the parity of the signs, with this circulant in them |

| Stage of the write | What is there |
|---|---|
| 0 | The address of its q in the edge buffer |
| 2, `LEAVING` | That q again, with the layer's min1 and min2, or the backward box-plus |
| A lane's `output_stage`: 3 for min-sum, 4 for box-plus | q and the new message r |
| One more | The new posteriors, being written, and their hard decisions |
| Two more | The effective message, which is the new posterior less q, being written |
"""

from amaranth.lib import data, wiring

from cosetshape_hdl.decoder.schedule import Sizes

FETCHED, ALIGNED, SUBTRACTED, ARRIVING, GATHERED = 2, 3, 4, 5, 6
LEAVING = 2
SYNDROME_CYCLES = 3
"""From an iteration's last new posteriors to the stop: hard decisions, parities, and their OR."""
READ_STAGES, WRITE_STAGES = 8, 9


def step_layout(sizes: Sizes) -> data.StructLayout:
    """The control word that travels with a circulant. `Sequencer` explains its fields."""
    counts = {
        "column": sizes.columns,
        "layer": sizes.layers,
        "place": sizes.degree,
        "edge": sizes.edges,
        "rotation": sizes.lifting,
    }
    numbers = {name: range(max(count, 2)) for name, count in counts.items()}
    flags = dict.fromkeys(("valid", "first", "last", "ends", "carried_over", "has_messages"), 1)
    return data.StructLayout(numbers | flags | {"iteration": range(sizes.counted + 1)})


def steps_signature(sizes: Sizes) -> wiring.Signature:
    """The control words in every stage."""
    step = wiring.Out(step_layout(sizes))
    return wiring.Signature({"read": step.array(READ_STAGES), "write": step.array(WRITE_STAGES)})
