"""Faults put into a copy of the Amaranth source, by exact text."""

import os
import shutil
import subprocess
from pathlib import Path

from helpers import COMMAND, ROOT, small_qc_scheme

SUMS, WALSH = "selector/sums.py", "selector/walsh.py"
MINIMUM, DIRECT = "selector/minimum.py", "selector/direct.py"
STEPPER, BEST, RESULTS = "selector/stepper.py", "selector/running_best.py", "selector/results.py"
SPLITTER, MAPPER = "shaping/splitter.py", "transmitter/mapper.py"

ARITHMETIC, DECODER, CONTROL = "lib/arithmetic.py", "decoder/layered.py", "decoder/control.py"
MIN_SUM = "--core receiver --set decoder.rule=offset-min-sum"
EDGES, MESSAGES, LOADER = "decoder/edges.py", "decoder/messages.py", "receiver/loader.py"
LANE, CORRECTION = "decoder/lanes/lane.py", "decoder/lanes/scaling.py"


def _small(core, settings):
    """In formats so narrow that every limit is reached."""
    link = "modulation.qam=4 shaping.code=none demapper.llr_bits=4 demapper.llr_frac=1"
    pairs = f"{link} decoder.message_bits=3 decoder.iterations=2 {settings}".split()
    return f"--sim icarus --core {core}" + "".join(f" --set {pair}" for pair in pairs)


def _small_nr(core, settings):
    return _small(core, f"code.name=nr code.message_bits=10 code.sent_bits=20 {settings}")


def _small_decoder(settings, options=""):
    values = f"rule=normalized-min-sum saturation=plain posterior_bits=4 {settings}".split()
    return _small(f"decoder {options}", " decoder.".join(["code.file=small.qc", *values]))


ASYMMETRIC = _small_decoder("range=twos-complement clip=output abs=wraps scale=16", "--words 5")
STICKY = _small_decoder("overflow=sticky scale_divisor=10 scale=7 rounding=nearest")
WIDE = _small_decoder("range=twos-complement clip=signed-input difference=wide scale=16")
WRAPPING = _small_decoder(
    "range=mixed overflow=wrap rounding=shifts layer_scales=15,11,13 llr_sign=opposite "
    "message_bits=4",
    "--posteriors",
)
STOPPING = _small_decoder("check_first=true zero_fails=true stop_test=during")
RARER = _small_decoder(
    "clip=output saturation=clip-stored scale=14 rounding_constant=4 stop_test=read "
    "layer_order=2,0,1 posterior_bits=5"
)
TABLES = _small_decoder(
    "rule=table-min-sum thresholds=[[1,3],[2,3]] values=[[0,1,3],[1,2,3]] iterations=3"
)
ABSORBING = _small_decoder("overflow=absorbing sticky_limit=5 message_bits=4")
NR_TRANSMITTER = _small_nr("transmitter", "code.rv=1")
NR_RECEIVER = _small_nr(
    "receiver --iq", "code.rv=0,0,0 decoder.rule=offset-min-sum decoder.llr_sign=opposite-input"
)
NR_DEMAPPER = _small_nr("demapper", "")
SMALL_CORES = [
    *(ASYMMETRIC, STICKY, WIDE, WRAPPING, STOPPING, RARER, TABLES, ABSORBING),
    *(NR_TRANSMITTER, NR_RECEIVER, NR_DEMAPPER),
]

RING, SURVIVORS = "selector/trellis/core.py", "selector/trellis/survivors.py"
TRELLIS_FRONT, TRELLIS = "shaping/trellis.py", "--set shaping.method=trellis"
TRELLIS_TRANSMITTER = f"{TRELLIS} --core transmitter --frames 4"

# name: (options of the core, file, right text, wrong text)
MUTANTS = {
    "tie to the higher lane": (
        "",
        MINIMUM,
        "1, less, high.score",
        "1, lambda a, b: a <= b, high.score",
    ),
    "tie to the odd lane": ("", WALSH, "return right[-1]", "return right <= 0"),
    "tie to the next step": ("", BEST, "less(score, held)", "score <= held"),
    "tie to a later step": ("", BEST, "less(score, best)", "score <= best"),
    "stale best": ("", BEST, "Mux(replaced, below_held, below_best)", "below_best"),
    "best kept between blocks": ("", BEST, "first | Mux", "Mux"),
    "unsigned comparison": ("", ARITHMETIC, "(a - b)[-1]", "a.as_unsigned() < b.as_unsigned()"),
    "narrowed adder": ("", SUMS, '"sum", span(unit, bound)', '"sum", span(unit, min(bound, 62))'),
    "narrowed score": ("", WALSH, "span(_UNIT, a.bound + b.bound)", "span(_UNIT, 126)"),
    "lost carry": ("", SUMS, "left + right + 1 if carry", "left + right if carry"),
    "lost borrow": ("", SUMS, "if subtract and carry:", "if False:"),
    "term in the wrong bin": (
        "",
        WALSH,
        "lane = term.column % lanes",
        "lane = (term.column ^ 2 * (term.bits == (35,))) % lanes",
    ),
    "wrong generator bit": (
        "",
        "lib/cosets.py",
        "parity(index, column)",
        "parity(index, column ^ 256 * (column == 1))",
    ),
    "wrong step order": ("", STEPPER, "(step ^ (step + 1)).shift", "(step + 1).shift"),
    "energy off by one step": ("", RESULTS, "+ self._base", "+ self._base + 8"),
    "ignored ready": ("", RESULTS, "~self.o.valid | self.o.ready", "~self.o.valid | 1"),
    "valid waits for ready": ("", RESULTS, "~self.o.valid | self.o.ready", "self.o.ready"),
    "ignored valid": ("", STEPPER, "self.i.valid & self.room", "self.room"),
    "queue overruns": ("", RESULTS, "room.eq(~taken[-1])", "room.eq(1)"),
    "result dropped in a stall": ("", RESULTS, "reading | (read_valid & ~sending)", "reading"),
    "bubble between blocks": ("", RESULTS, "room.eq(~taken[-1])", "room.eq(~taken[0])"),
    "pipeline not reset": (
        "",
        BEST,
        "Signal(self._depth + 1)",
        "Signal(self._depth + 1, reset_less=True)",
    ),
    "finish not reset": (
        "",
        BEST,
        "m.d.sync += self.finished.eq(arriving & last)",
        'm.d.comb += self.finished.eq(register(m, "ended", arriving & last))',
    ),
    "queue not reset": (
        "",
        RESULTS,
        "read_slot = Signal(range(depth))",
        "read_slot = Signal(range(depth), reset_less=True)",
    ),
    "ess: a tie does not pass": (
        "--core shaper --frames 1 --set shaping.method=ess --set shaping.length=30 "
        "--set shaping.bits=45 --set shaping.band=12 --set shaping.mantissa_bits=4",
        "shaping/ess/matcher.py",
        "window - term)",
        "window - term - 1)",
    ),
    "trellis: tie to the odd branch": (
        TRELLIS,
        SURVIVORS,
        "(odd - even)[bits - 1]",
        "~(even - odd)[bits - 1]",
    ),
    "trellis: narrowed metrics": (
        TRELLIS,
        RING,
        "self.trellis.metric_bits",
        "self.trellis.metric_bits - 2",
    ),
    "trellis: comparison ignores the wrap": (
        TRELLIS,
        SURVIVORS,
        "(odd - even)[bits - 1]",
        "(odd < even)",
    ),
    "trellis: any first state": (TRELLIS, SURVIVORS, "choosing.eq(self.free)", "choosing.eq(1)"),
    "trellis: closing steps have metrics": (
        TRELLIS,
        "selector/trellis/branches.py",
        "Mux(zero, 0, value)",
        "value",
    ),
    "trellis: search runs through a pause": (TRELLIS, SURVIVORS, "m.If(self.stepping)", "m.If(1)"),
    "trellis: traceback takes the other half": (
        TRELLIS,
        SURVIVORS,
        "left[half:], left[:half]",
        "left[:half], left[half:]",
    ),
    "trellis: shaping bits run on": (TRELLIS, RING, "Mux(ends[-1], 0, recent)", "recent"),
    "trellis: ring overruns": (TRELLIS, RING, "~closing & room", "~closing"),
    "trellis: ignored ready": (TRELLIS, RING, "~self.o.valid | self.o.ready", "~self.o.valid | 1"),
    "trellis: pipeline not reset": (
        TRELLIS,
        RING,
        "Signal(cycles, name=name)",
        "Signal(cycles, name=name, reset_less=True)",
    ),
    "trellis: checks run on": (
        TRELLIS_TRANSMITTER,
        TRELLIS_FRONT,
        "Mux(last, 0, later ^ reads)",
        "later ^ reads",
    ),
    "trellis: rest overwritten": (
        TRELLIS_TRANSMITTER,
        TRELLIS_FRONT,
        "Mux(in_rest, ~rest_full, loading)",
        "Mux(in_rest, 1, loading)",
    ),
    "trellis: check lacks a bit": (
        f"{TRELLIS} --core deshaper",
        TRELLIS_FRONT,
        "sections[bits].tolist()",
        "sections[bits[:2]].tolist()",
    ),
    "direct: narrowed adder": (
        "--arch direct",
        DIRECT,
        "range(most + 1)",
        "range(min(most, 127) + 1)",
    ),
    "direct: wrong flip": ("--arch direct", DIRECT, "(column & lane)", "(column & lane & 7)"),
    "transmitter: parity too early": (
        "--core transmitter",
        "transmitter/encoder.py",
        "self.delay = rows + 1",
        "self.delay = rows - 3",
    ),
    "transmitter: wrong rotation": (
        "--core transmitter",
        "transmitter/encoder.py",
        "rotate_right(shift)",
        "rotate_left(shift)",
    ),
    "transmitter: not Gray": ("--core transmitter", MAPPER, "binary[0] ^ bit", "bit"),
    "transmitter: rest overwritten": (
        "--core transmitter",
        SPLITTER,
        " & ~(in_rest & self.rest_full)",
        "",
    ),
    "transmitter: byte count not reset": (
        "--core transmitter",
        SPLITTER,
        "Signal(range(self.bytes))",
        "Signal(range(self.bytes), reset_less=True)",
    ),
    "deshaper: chunk lost in a stall": (
        "--core deshaper",
        "shaping/sender.py",
        "(queue.w_rdy & used_up)",
        "used_up",
    ),
    "deshaper: wrong pivot": (
        "--core deshaper",
        "shaping/coset.py",
        "for j in self._code.pivots",
        "for j in range(self._code.k)",
    ),
    "receiver: no saturation": (
        MIN_SUM,
        ARITHMETIC,
        "Mux(top.all() | ~top.any(), wide",
        "Mux(1, wide",
    ),
    "receiver: asymmetric saturation": (MIN_SUM, ARITHMETIC, "wide[:bits] | lowest", "wide[:bits]"),
    "receiver: limit of the wrong sign": (
        MIN_SUM,
        ARITHMETIC,
        "(bits - 2), negative)",
        "(bits - 2), ~negative)",
    ),
    "receiver: magnitude wraps": (
        MIN_SUM,
        ARITHMETIC,
        "whole[bits:].any()",
        "whole[bits + 1 :].any()",
    ),
    "receiver: ones' complement": (
        MIN_SUM,
        ARITHMETIC,
        "replicate(width)) + negative)",
        "replicate(width)) + 0)",
    ),
    "receiver: offset goes negative": (MIN_SUM, CORRECTION, "Mux(reduced[-1], 0,", "Mux(0, 0,"),
    "receiver: own sign kept": (
        MIN_SUM,
        "decoder/lanes/min_sum.py",
        "layer_parity ^ recalled[-1]",
        "layer_parity",
    ),
    "receiver: signs run on": (MIN_SUM, LANE, "Mux(self.arriving.first, 0, parity)", "parity"),
    "receiver: plain for effective": (
        MIN_SUM,
        LANE,
        'updated - register(m, "q_added_to", q_out)',
        'register(m, "late", r)',
    ),
    "receiver: hazard": (
        MIN_SUM,
        DECODER,
        "lane.turnaround, self._update_stage + 1",
        "lane.turnaround, self._update_stage",
    ),
    "receiver: old messages kept": (
        MIN_SUM,
        MESSAGES,
        "Mux(reads[FETCHED].has_messages, fetched",
        "Mux(1, fetched",
    ),
    "receiver: stored sign lost": (
        f"{MIN_SUM} --set decoder.saturation=plain",
        MESSAGES,
        "Cat(each[-1] for",
        "Cat(each[-2] & each[0] for",
    ),
    "receiver: table not loaded": (
        MIN_SUM,
        "demapper/tables.py",
        "loading & (entry[sample_bits:] == plane)",
        "loading & (entry[sample_bits:] == plane) & (plane < 2)",
    ),
    "receiver: decoding not reset": (
        MIN_SUM,
        CONTROL,
        "        at_limit = register(",
        "        self.running._reset_less = True\n        at_limit = register(",
    ),
    "receiver: box lacks a term": (
        "--core receiver",
        "decoder/lanes/box_plus.py",
        'correction("sum", a + b)',
        "0",
    ),
    "decoder: symmetric posteriors": (
        ASYMMETRIC,
        EDGES,
        "symmetric=limits.low == -limits.high",
        "symmetric=True",
    ),
    "decoder: symmetric messages": (
        ASYMMETRIC,
        EDGES,
        "if limits.low < -limits.high else",
        "if False else",
    ),
    "decoder: abs does not wrap": (
        ASYMMETRIC,
        EDGES,
        "        return whole\n",
        "        return Mux(q == plan.q.low, -1, whole)\n",
    ),
    "decoder: input clipped": (
        ASYMMETRIC,
        EDGES,
        "        return whole\n",
        "        return capped(whole, plan.message.high.bit_length())\n",
    ),
    "decoder: stored magnitude cut": (
        ASYMMETRIC,
        MESSAGES,
        "code_at(self.minima, self.step.place)",
        "code_at(self.minima, self.step.place)[:-1]",
    ),
    "decoder: padding kept": (
        ASYMMETRIC,
        "lib/gearbox.py",
        "beat.eq(0), free.eq(size)",
        "beat.eq(0)",
    ),
    "decoder: infinity melts": (STICKY, EDGES, "(value == plan.posterior.low)", "0"),
    "decoder: infinity never reached": (STICKY, EDGES, "Mux(is_finite, total,", "Mux(1, total,"),
    "decoder: floor for nearest": (STICKY, CORRECTION, "sum(terms, self._bias)", "sum(terms)"),
    "decoder: narrow difference": (WIDE, EDGES, "elif not plan.wide_q:", "else:"),
    "decoder: signed input unsigned": (WIDE, EDGES, "q[-1] & whole[size_bits:].any()", "0"),
    "decoder: saturation for wrapping": (WRAPPING, EDGES, "    if plan.wraps:", "    if False:"),
    "decoder: fractions kept": (
        WRAPPING,
        CORRECTION,
        "self._dropped = scales[0].divisor",
        "self._dropped, self._shift = 0, scales[0].divisor",
    ),
    "decoder: one scale for all layers": (
        WRAPPING,
        CORRECTION,
        "Mux(factor[bit], shifted, 0)",
        "shifted",
    ),
    "decoder: usual sign": (WRAPPING, LANE, "decision(plan, q))", "q[-1])"),
    "decoder: posteriors overwritten": (
        WRAPPING,
        "decoder/core.py",
        "idle & sender.i.ready",
        "idle",
    ),
    "decoder: posteriors left rotated": (WRAPPING, DECODER, "-resting % self", "0 % self"),
    "decoder: no first check": (STOPPING, CONTROL, "loaded[-1] & self.input_ok", "loaded[-1] & 0"),
    "decoder: zero passes": (
        STOPPING,
        "decoder/syndrome.py",
        "Cat(zeros).any()",
        "Cat(zeros).all()",
    ),
    "decoder: test after for during": (
        STOPPING,
        DECODER,
        'stop_test != "after"',
        'stop_test == ""',
    ),
    "demapper: queue overruns": (
        NR_DEMAPPER,
        "demapper/core.py",
        "promised != _QUEUE",
        "queue.w_rdy",
    ),
    "transmitter: extension too early": (
        NR_TRANSMITTER,
        "transmitter/encoder.py",
        "bool(self._extension)",
        "-2",
    ),
    "transmitter: our labels for NR's": (NR_TRANSMITTER, MAPPER, "[~bit for", "[bit for"),
    "receiver: fillers unknown": (
        NR_RECEIVER,
        LOADER,
        "Mux(known[flag], zero,",
        "Mux(known[flag], 0,",
    ),
    "receiver: saturated only at the end": (
        NR_RECEIVER,
        LOADER,
        "                len(parts[0]),",
        "                len(parts[0]) + 2 * (transmission < 2),",
    ),
    "receiver: input not negated": (
        NR_RECEIVER,
        EDGES,
        '"negated_llr", -llr,',
        '"negated_llr", llr,',
    ),
    "receiver: Q before I": (
        NR_RECEIVER,
        "demapper/tables.py",
        "split(word, self._samples)",
        "split(word, self._samples)[::-1]",
    ),
    "decoder: added message clipped": (
        RARER,
        EDGES,
        "if plan.adds_unclipped else plan.message",
        "if False else plan.message",
    ),
    "decoder: q tested for P": (RARER, LANE, 'stop_test == "read"', 'stop_test == ""'),
    "decoder: old message from the new table": (TABLES, MESSAGES, "back=1", "back=0"),
    "decoder: threshold must be passed": (
        TABLES,
        "decoder/lanes/tables.py",
        "least >= threshold",
        "least > threshold",
    ),
    "decoder: late write takes the next table": (
        TABLES,
        "decoder/sequencer.py",
        "carried_over, previous, current",
        "carried_over, current, current",
    ),
    "decoder: infinity does not absorb": (
        ABSORBING,
        EDGES,
        "if plan.absorbs else",
        "if False else",
    ),
}


def mutated_environment(name, folder):
    """`with_fault` for one of these mutants. `folder` also gets small.qc."""
    small_qc_scheme(folder)
    return with_fault(folder, *MUTANTS[name][1:])


def with_fault(folder, file, right, wrong):
    """An environment in which `cosetshape_hdl` is a faulty copy."""
    package = shutil.copytree(ROOT / "hdl" / "cosetshape_hdl", folder / "mutant" / "cosetshape_hdl")
    text = (package / file).read_text()
    assert text.count(right) == 1
    (package / file).write_text(text.replace(right, wrong))
    places = filter(None, [str(package.parent), os.environ.get("PYTHONPATH")])
    return os.environ | {"PYTHONPATH": os.pathsep.join(places)}


def assert_bench_fails(arguments, file, right, wrong):
    """Run `cosim` in the working folder, on cores with this fault."""
    faulty = with_fault(Path.cwd(), file, right, wrong)
    result = subprocess.run(
        [*COMMAND, "cosim", *arguments], env=faulty, capture_output=True, text=True
    )
    assert (result.returncode, "FAIL" in result.stdout) == (1, True), result.stdout + result.stderr
