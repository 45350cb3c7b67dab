# amaranth: UnusedElaboratable=no
"""The Verilog emitter against Amaranth's own simulator, on random designs run under Icarus."""

import operator
import random
import subprocess

import pytest
from amaranth import Cat, ClockDomain, Const, Module, Mux, Shape, Signal, signed
from amaranth.hdl import Print
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

from cosetshape_hdl.export.emitter.modules import write_modules
from helpers import verilator_warnings

BINARY = [
    *(operator.add, operator.sub, operator.mul, operator.and_, operator.or_, operator.xor),
    *(operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge),
]
PAIR = data.StructLayout({"low": 3, "high": signed(4)})
CYCLES = 40


def shape(rng):
    return Shape(rng.randint(1, 9), rng.random() < 0.5)


def expression(rng, leaves, depth):
    if not depth:
        return rng.choice([*leaves, *leaves, Const(rng.randint(-9, 17)), Cat()])
    a, b, c = (expression(rng, leaves, rng.randrange(depth)) for _ in range(3))
    low, high = sorted(rng.randint(0, len(a)) for _ in range(2))
    # Amaranth's simulator selects wrongly beyond the end of an expression that is no signal.
    leaf = rng.choice([each for each in leaves if isinstance(each, Signal)])
    amount = b.as_unsigned()[:3]
    forms = [
        *[lambda: rng.choice(BINARY)(a, b)] * 6,
        lambda: rng.choice([operator.neg, operator.invert, abs])(a),
        lambda: rng.choice([a.any, a.all, a.xor, a.bool, a.as_unsigned])(),
        lambda: a.as_signed() if len(a) else a,
        lambda: a[low:high],
        lambda: Cat(a, b),
        lambda: a.replicate(rng.randint(1, 3)),
        lambda: Mux(c, a, b),
        lambda: rng.choice([operator.lshift, operator.rshift])(a, rng.choice([amount, low])),
        lambda: rng.choice([leaf.bit_select, leaf.word_select])(
            amount + Const(0, 1), rng.randint(1, 3)
        ),
        lambda: Const(rng.getrandbits(1 << len(amount)), 1 << len(amount)).bit_select(amount, 1),
    ]
    return rng.choice(forms)()


class Random(wiring.Component):
    """Random logic, registers and a memory, round an inner design of the same kind."""

    def __init__(self, seed, depth):
        self.seed, self.depth, rng = seed, depth, random.Random(seed)
        inputs = {f"x{n}": In(shape(rng)) for n in range(3)} | {"pair": In(PAIR)}
        super().__init__(
            inputs | {f"y{n}": Out(shape(rng)) for n in range(6)} | {"both": Out(PAIR)}
        )

    def elaborate(self, platform):
        m, rng = Module(), random.Random(self.seed)
        leaves = [self.x0, self.x1, self.x2, self.pair.low, self.pair.high, self.pair.as_value()]
        registers = [
            Signal(5, name="reg", init=11),
            Signal(shape(rng), name="state"),
            Signal(shape(rng), name="state", reset_less=True),
        ]
        leaves += registers

        def value():
            return expression(rng, leaves, 3)

        def assign(domain, targets):
            target = Cat(rng.sample(targets, rng.randint(1, min(len(targets), 2))))
            m.d[domain] += target[rng.choice([0, rng.randrange(len(target))]) :].eq(value())

        def statements(domain, targets, depth):
            assign(domain, targets)
            if depth and rng.random() < 0.7:
                for branch in m.If(value().as_unsigned()), m.Elif(value().as_unsigned()), m.Else():
                    with branch:
                        statements(domain, targets, depth - 1)
            elif depth:
                with m.Switch(Cat(value(), self.x0, self.x1, self.x2)[:3]):
                    for patterns in ["1-0", 3], ["--1"]:
                        with m.Case(*patterns):
                            statements(domain, targets, depth - 1)

        m.submodules.words = words = memory.Memory(shape=6, depth=4, init=[5, 0, 63])
        write, read = words.write_port(granularity=2), words.read_port(domain="comb")
        m.d.comb += [port.eq(value()) for port in (write.addr, write.data, write.en, read.addr)]
        leaves.append(read.data)
        for number in range(2 * bool(self.depth)):
            m.submodules[f"inner_{number}"] = inner = Random(self.seed + 1000, self.depth - 1)
            m.d.comb += [port.eq(value()) for port in (inner.x0, inner.x1, inner.pair)]
            leaves += [inner.y0, inner.y1, inner.both.high, inner.y5]
        for targets in [self.y0], [self.y1], [self.y2, self.y3], [self.both]:
            statements("comb", targets, rng.randint(0, 2))
        m.d.comb += self.y5.eq(registers[2])
        for _ in range(4):
            statements("sync", registers, 2)
        return m


def ports(design, flow):
    found = {}
    for name, member in design.signature.members.items():
        if member.flow == flow:
            port = getattr(design, name)
            fields = {f"{name}_{key}": port[key] for key, _ in PAIR} if member.shape is PAIR else {}
            found |= fields or {name: port}
    return found


def in_amaranth(design, stimulus):
    top, rows = Module(), []
    top.domains.sync = domain = ClockDomain()
    top.submodules.design = design

    async def bench(ctx):
        for reset, *values in stimulus:
            ctx.set(domain.rst, reset)
            for port, value in zip(ports(design, In).values(), values, strict=True):
                ctx.set(port.as_unsigned(), value)
            rows.append([ctx.get(port.as_unsigned()) for port in ports(design, Out).values()])
            await ctx.tick()

    simulator = Simulator(top)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return rows


def in_icarus(design, stimulus, folder):
    inputs, outputs = {"rst": Const(0, 1)} | ports(design, In), ports(design, Out)
    lines = ["module bench; reg clk = 0;"]
    lines += [f"reg [{len(port) - 1}:0] {name};" for name, port in inputs.items()]
    lines += [f"wire [{len(port) - 1}:0] {name};" for name, port in outputs.items()]
    lines += ["random_design dut(.*);", "initial begin"]
    for values in stimulus:
        lines += [f"{name} = {value};" for name, value in zip(inputs, values, strict=True)]
        lines.append(f'#1 $display("{"%0d " * len(outputs)}", {", ".join(outputs)});')
        lines.append("clk = 1; #1 clk = 0;")
    (folder / "bench.sv").write_text("\n".join([*lines, "end endmodule"]))
    subprocess.run(["iverilog", "-g2012", "bench.sv", "design.v"], cwd=folder, check=True)
    shown = subprocess.run(["vvp", "a.out"], cwd=folder, check=True, capture_output=True, text=True)
    return [list(map(int, line.split())) for line in shown.stdout.splitlines()]


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.evidence] * (seed >= 10)) for seed in range(200)]
)
def test_a_random_design_does_what_amaranth_simulates(seed, tmp_path, icarus):
    design, rng = Random(seed, depth=1), random.Random(seed)
    widths = list(map(len, ports(design, In).values()))
    stimulus = [[int(rng.random() < 0.1), *map(rng.getrandbits, widths)] for _ in range(CYCLES)]
    (tmp_path / "design.v").write_text(write_modules(design, "random_design"))
    assert in_icarus(design, stimulus, tmp_path) == in_amaranth(Random(seed, depth=1), stimulus)
    if seed % 5 == 0:
        assert "WIDTH" not in verilator_warnings(tmp_path / "design.v")


class Counter(wiring.Component):
    """Counts × 1.

    Ports:
        count: out.

    Example:
        >>> 1
        1
    """

    count: Out(4)
    spare: Out(4)

    def elaborate(self, platform):
        m = Module()
        m.d.sync += [self.count.eq(self.count + 1), self.spare.eq(self.count)]
        return m


class Counters(wiring.Component):
    """Two counters."""

    counts: Out(8)

    def __init__(self, extra=()):
        self.extra = extra
        super().__init__()

    def elaborate(self, platform):
        m = Module()
        m.submodules.counter_0, m.submodules.counter_1 = counters = Counter(), Counter()
        m.d.comb += [self.counts.eq(Cat(counter.count for counter in counters)), *self.extra]
        return m


def test_a_repeated_module_is_written_once_with_its_docstring_and_without_dead_logic():
    text = write_modules(Counters(), "top")
    assert text.count("module top__counter (") == 1
    assert "top__counter counter_1 (" in text
    assert "// Counts * 1.\n//\n// Ports:\n//     count: out.\nmodule top__counter (" in text
    assert ".count(counts[7:4])" in text
    assert "spare" not in text


def test_what_has_no_verilog_is_refused_and_not_dropped():
    with pytest.raises(NotImplementedError, match="print"):
        write_modules(Counters([Print("hello")]), "top")
    with pytest.raises(NotImplementedError, match="//"):
        write_modules(Counters([Signal(name="x").eq(Signal(4, name="y") // 3)]), "top")
