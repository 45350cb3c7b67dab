"""Putting a mismatch into words."""

import numpy as np

from cosetshape_cosim.harness import PERIOD_NS
from cosetshape_cosim.job import Item, Mismatch
from cosetshape_hdl.core import Core


def _selector_cause(core: Core, item: Item, mismatch: Mismatch) -> str | None:
    search = core.scheme.require_search()
    block, expected, actual = item.inputs[0]["data"], item.outputs[0], mismatch.actual
    chosen = actual.get("index")
    if chosen is None and "data" not in actual:
        return None
    if chosen is None:
        added = actual["data"] ^ block
        chosen = sum((added >> pivot & 1) << bit for bit, pivot in enumerate(search.code.pivots))
        for bit, row in enumerate(search.code.rows):
            added ^= row * (chosen >> bit & 1)
        if added:
            return "the output is not in the input's coset"
    if chosen == expected["index"]:
        return None
    energies = search.energies(block)
    if energies[chosen] > expected["energy"]:
        return f"candidate {chosen} has energy {energies[chosen]}, and the least is {expected['energy']}"
    tied = np.flatnonzero(energies == expected["energy"]).tolist()
    return (
        f"this is a tie: candidates {', '.join(map(str, tied[:8]))}{', …' * (len(tied) > 8)} have "
        f"energy {expected['energy']}; the lowest index must win, and the design chose {chosen}"
    )


def describe(core: Core, item: Item, mismatch: Mismatch) -> str:
    """The item, the expected and actual value of each field, and the likely cause."""

    def show(name: str, value: int, width: int) -> str:
        return f"0x{value:0{-(-width // 4)}x}" if name == "data" else str(value)

    beat = f", beat {mismatch.beat}" if len(item.outputs) > 1 else ""
    when = f"cycle {mismatch.cycle} ({mismatch.cycle * PERIOD_NS - PERIOD_NS // 2} ns)"
    lines = [f"mismatch in {item.label}{beat} at {when}"]
    if len(item.inputs) == 1:
        lines.append(f"  input    {show('data', item.inputs[0]['data'], len(core.i.payload.data))}")
    for name, actual in mismatch.actual.items():
        expected, width = item.outputs[mismatch.beat][name], len(core.o.payload[name])
        verdict = "ok" if actual == expected else f"actual {show(name, actual, width)}"
        lines.append(f"  {name:8} expected {show(name, expected, width)}, {verdict}")
    if core.kind == "selector" and (cause := _selector_cause(core, item, mismatch)):
        lines.append(f"  {cause}")
    return "\n".join(lines)
