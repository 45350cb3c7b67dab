import inspect
import os
import signal
import subprocess
import sys
from collections import deque
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from amaranth import ClockDomain, Module
from amaranth.sim import Simulator
from hypothesis import given, settings

import cosetshape as cs
from cosetshape.decoding.rules.registry import build_rule
from cosetshape.decoding.schedules.registry import schedule_kind
from cosetshape.scheme.keys import validate
from cosetshape.support.arrays import bits_to_words, words_to_bits
from cosetshape_cosim.run.simulators.simulator import run_tool
from cosetshape_cosim.run.simulators.verilator import find_verilator
from cosetshape_cosim.run.simulators.verilator_make import make

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
COMMAND = [sys.executable, "-m", "cosetshape_cli"]

# A [24, 4] code: quick to simulate, and full of ties.
SMALL_CODE = {"generators": ["1", "3", "7", "13", "15", "5"], "circulant": 4}


def restore_ctrl_c():
    """A `preexec_fn`. Tests run in the background ignore SIGINT, and a child inherits that."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


def small_scheme(**sections):
    return cs.load_scheme("M3", {"shaping.code": SMALL_CODE, **sections})


def decoder_settings(decoder, frac=2):
    values = {f"decoder.{name}": value for name, value in decoder.items()}
    return validate(values | {"code.name": "wifi-648-1/2", "demapper.llr_frac": frac})


def check_rule(decoder, frac=2):
    """The rule of these decoder settings, without a scheme around it."""
    return build_rule(decoder_settings(decoder, frac))


def bare_decoder(checks, decoder, frac=2):
    """The decoder of any matrix, even one that makes no code."""
    settings, code = decoder_settings(decoder, frac), SimpleNamespace(checks=checks, name="matrix")
    return schedule_kind(settings)(settings, code, build_rule(settings))


SMALL_BASE = [[0, 1, 2, -1, 1, 0, -1], [3, -1, 0, 2, 0, 0, 0], [1, 2, -1, 3, 1, -1, 0]]


def small_qc_scheme(folder, base=SMALL_BASE, lifting=4, overrides=None, **sections):
    """A code of a few dozen bits, whose receiver simulates in moments."""
    rows = "".join(" ".join(map(str, row)) + "\n" for row in base)
    (folder / "small.qc").write_text(f"{len(base[0])} {len(base)} {lifting}\n\n{rows}")
    values = {
        "code.file": folder / "small.qc",
        "modulation.qam": 16,
        **(overrides or {}),
        **sections,
    }
    return cs.load_scheme("M1", values)


def bits(hexadecimal, width):
    return words_to_bits([int(hexadecimal, 16)], width)[0]


def word(bit_vector):
    return bits_to_words(np.asarray(bit_vector))[0]


def rank(rows):
    """Over GF(2), by counting the span."""
    span = {0}
    for row in rows:
        span |= {each ^ word(row) for each in span}
    return len(span).bit_length() - 1


def same_rate(errors, frames, other_errors, other_frames):
    """Whether two runs agree within their statistics, at a significance of 1e-3."""
    from scipy.stats import fisher_exact  # A second to import, in every worker.

    table = [[errors, frames - errors], [other_errors, other_frames - other_errors]]
    return fisher_exact(table).pvalue > 1e-3


def fuzzed(few, many, **strategies):
    """Like `given`, with `few` examples by default and `many` as evidence. Takes fixtures too."""

    def decorate(check):
        @pytest.mark.parametrize("examples", [few, pytest.param(many, marks=pytest.mark.evidence)])
        def test(request, examples):
            names = inspect.signature(check).parameters.keys() - strategies.keys()
            fixtures = {name: request.getfixturevalue(name) for name in names}
            settings(max_examples=examples)(given(**strategies)(check))(**fixtures)

        return test

    return decorate


def folder_bytes(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def build_with_verilator(top, *arguments):
    """A bench that needs no Python, as obj_dir/V<top> in the working folder."""
    program, root = find_verilator()
    options = ["--cc", "--exe", "--main", "--timing", "-Wno-fatal", "--top-module", top]
    options += ["--prefix", "Vtop", "-Mdir", "obj_dir", "--no-MMD", "-o", f"V{top}"]
    run_tool([str(program), *options, *arguments], Path(), VERILATOR_ROOT=str(root))
    make(Path("obj_dir"), root, {"CFG_CXXFLAGS_COROUTINES": "-fcoroutines"})


def pack(words, bits):
    """One number of these words, the first lowest."""
    return sum(int(word) % (1 << bits) << place * bits for place, word in enumerate(words))


def play(component, cycles, *watched):
    """The watched ports in each cycle. A cycle sets some inputs, which then keep their values."""
    top, shown = Module(), {name: [] for name in watched}
    top.domains.sync, top.submodules.component = ClockDomain("sync"), component

    def port(name):
        return eval(f"component.{name}", {"component": component})

    async def bench(ctx):
        for inputs in cycles:
            for name, value in inputs.items():
                ctx.set(port(name), value if isinstance(value, dict) else int(value))
            for name in watched:
                shown[name].append(ctx.get(port(name)))
            await ctx.tick()

    simulator = Simulator(top)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return shown


def verilator_warnings(file):
    program, root = find_verilator()
    command, environment = [program, "--lint-only", "-Wall", file], {"VERILATOR_ROOT": str(root)}
    result = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    return result.stderr if result.returncode else ""


def run_at_full_rate(core, items, traced=None):
    """In Amaranth's simulator: the output beats, and the cycle on which each item's began."""
    waiting = deque(beat for item in items for beat in item.inputs)
    firsts = [number == 0 for item in items for number in range(len(item.outputs))]
    outputs, starts = [], []

    async def bench(ctx):
        ctx.set(core.o.ready, 1)
        for cycle in range(len(waiting) + core.latency + (len(items) + 1) * core.cycles_per_item):
            ctx.set(core.i.valid, bool(waiting))
            if waiting:
                ctx.set(core.i.payload, waiting[0])
            if traced is not None and ctx.get(core.trace.valid):
                traced.append(ctx.get(core.trace.payload))
            *_, ready, valid, out = await ctx.tick().sample(
                core.i.ready, core.o.valid, core.o.payload
            )
            if ready and waiting:
                waiting.popleft()
            if valid:
                starts.extend([cycle] * firsts[len(outputs)])
                outputs.append({name: out[name] for name in core.output_fields})
            if len(outputs) == len(firsts):
                return

    simulator = Simulator(core)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return outputs, starts
