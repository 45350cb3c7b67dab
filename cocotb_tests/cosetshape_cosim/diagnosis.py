"""Putting a mismatch into words."""

import numpy as np

from cosetshape.codes.gf2 import lowest_bit
from cosetshape_cosim.harness import PERIOD_NS
from cosetshape_cosim.job import Item, Layer, Mismatch
from cosetshape_cosim.ports import Beat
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


def _first_wrong_posterior(core: Core, expected: Layer, beat: Beat) -> str:
    checks, bits = core.scheme.code.checks, core.scheme.settings.decoder.posterior_bits
    column, wanted = beat["column"], expected.words[beat["column"]]
    lane = lowest_bit(wanted ^ beat["data"]) // bits
    position = next(
        at for at in checks.layers[expected.layer][lane] if at // checks.lifting == column
    )

    def value(word: int) -> int:
        raw = word >> lane * bits & (1 << bits) - 1
        return raw - (raw >> bits - 1 << bits)

    return (
        f"posterior {position} (block column {column}, the layer's check {lane}): "
        f"expected {value(wanted)}, actual {value(beat['data'])}"
    )


def _trace_difference(core: Core, item: Item, mismatch: Mismatch) -> str:
    beat = mismatch.actual
    if mismatch.beat == len(item.trace):
        place = beat["iteration"], beat["layer"]
        problem = (
            f"the design goes on, and the model stops after iteration {item.trace[-1].iteration}"
        )
    else:
        expected = item.trace[mismatch.beat]
        place = expected.iteration, expected.layer
        if not beat:
            problem = "the design gave its result before it had finished this layer"
        elif (beat["iteration"], beat["layer"]) != place:
            problem = (
                f"the design went to iteration {beat['iteration']}, layer {beat['layer']} instead"
            )
        elif expected.words.get(beat["column"], beat["data"]) == beat["data"]:
            problem = f"block column {beat['column']} is not due for an update"
        else:
            problem = _first_wrong_posterior(core, expected, beat)
    return f"  first difference in iteration {place[0]}, layer {place[1]}\n  {problem}"


def describe(core: Core, item: Item, mismatch: Mismatch) -> str:
    """The item, the expected and actual value of each field, and the likely cause."""

    def show(name: str, value: int, width: int) -> str:
        return f"0x{value:0{-(-width // 4)}x}" if name == "data" else str(value)

    beat = f", beat {mismatch.beat}" if len(item.outputs) > 1 and not mismatch.in_trace else ""
    when = f"cycle {mismatch.cycle} ({mismatch.cycle * PERIOD_NS - PERIOD_NS // 2} ns)"
    lines = [f"mismatch in {item.label}{beat} at {when}"]
    if mismatch.in_trace:
        return f"{lines[0]}\n{_trace_difference(core, item, mismatch)}"
    if len(item.inputs) == 1:
        lines.append(f"  input    {show('data', item.inputs[0]['data'], len(core.i.payload.data))}")
    for name, actual in mismatch.actual.items():
        expected, width = item.outputs[mismatch.beat][name], len(core.o.payload[name])
        verdict = "ok" if actual == expected else f"actual {show(name, actual, width)}"
        lines.append(f"  {name:8} expected {show(name, expected, width)}, {verdict}")
    if core.kind == "selector" and (cause := _selector_cause(core, item, mismatch)):
        lines.append(f"  {cause}")
    return "\n".join(lines)
