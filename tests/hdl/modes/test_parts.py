# amaranth: UnusedElaboratable=no
"""The components of a mode set's cores, each alone."""

import itertools
import random

import numpy as np
import pytest
from amaranth.sim import Simulator

import cosetshape as cs
from cosetshape.channels.received import Received
from cosetshape_hdl.lib.regrouper import Regrouper
from cosetshape_hdl.lib.rotator import Groups, Rotator
from cosetshape_hdl.modes.framer import Framer
from cosetshape_hdl.modes.receiver.linear import LinearDemapper
from helpers import pack, play


@pytest.mark.parametrize("groups", [Groups(2, 1), Groups(3, 3), Groups(5, 4), Groups(9, 2)])
def test_every_rotation_of_every_size(groups):
    sizes = range(groups.size, groups.lanes + 1, groups.size)
    cases = [(lifting, shift) for lifting in sizes for shift in range(lifting)]
    cycles = [{"rotation": groups.rotation(*case)} for case in cases] + [{}] * 5
    cycles[0]["words"] = pack(range(groups.lanes), 5)
    shown = play(Rotator(groups, 5, groups.count), cycles, "rotated")["rotated"][5:]
    for (lifting, shift), word in zip(cases, shown, strict=True):
        assert word == pack(np.resize(np.roll(range(lifting), -shift), groups.lanes), 5)


def through(component, beats, rng):
    """The beats that come out, with both streams stalled at random."""
    waiting, out = list(beats), []

    async def bench(ctx):
        offering, quiet = False, 0
        while (quiet := quiet + 1) < 60:
            offering = bool(waiting) and (offering or rng.random() < 0.7)
            ctx.set(component.i.valid, offering)
            ctx.set(component.o.ready, ready := rng.random() < 0.7)
            if offering:
                ctx.set(component.i.payload, waiting[0])
            if ready and ctx.get(component.o.valid):
                payload, quiet = ctx.get(component.o.payload), 0
                out.append({name: payload[name] for name, _ in payload.shape()})
            if offering and ctx.get(component.i.ready):
                offering, quiet = not waiting.pop(0), 0
            await ctx.tick()

    simulator = Simulator(component)
    simulator.add_clock(1e-8)
    simulator.add_testbench(bench)
    simulator.run()
    return out


def in_beats(words, size, **fields):
    rows = [words[at : at + size] for at in range(0, len(words), size)]
    return [
        {"data": pack(row, 3), "last": int(at == len(rows) - 1), **fields}
        for at, row in enumerate(rows)
    ]


@pytest.mark.parametrize(
    ("taken", "given"), [(1, 1), (2, 8), (8, 2), (5, 8), (27, 8), (8, 27), (4, 4)]
)
def test_frames_of_every_length_are_regrouped(taken, given):
    rng, sent, expected = random.Random(0), [], []
    for length in range(1, 2 * max(taken, given) + 3):
        words, spare = [rng.randrange(1, 8) for _ in range(length)], -length % taken
        sent += in_beats(words + [7] * spare, taken, tag=length % 4)
        sent[-1]["spare"] = spare
        expected += in_beats(words, given, tag=length % 4)
    assert through(Regrouper(3, taken, given, {"tag": 2}), sent, rng) == expected


def test_the_framer_makes_every_frame_whole_and_says_what_was_wrong():
    rng, lengths, sent, expected = random.Random(0), [3, 2, 5], [], []
    cases = list(itertools.product(range(4), range(1, 8))) * 3
    rng.shuffle(cases)
    for mode, count in cases:
        words = [rng.randrange(1, 8) for _ in range(count)]
        sent += [beat | {"mode": rng.randrange(4)} for beat in in_beats(words, 1)]
        sent[-count]["mode"] = mode
        length = lengths[mode % 3]
        error = 1 if mode == 3 else 2 if count < length else 3 if count > length else 0
        expected += in_beats((words + [0] * length)[:length], 1, mode=mode % 3)
        expected[-1]["error"] = error
    out = through(Framer(lengths, {"data": 3}, {"mode": 2}), sent, rng)
    assert [
        {name: got[name] for name in due} for got, due in zip(out, expected, strict=True)
    ] == expected


@pytest.mark.parametrize(
    "formats",
    [
        {"sample_bits": 7, "sample_frac": 1, "weight_bits": 5, "weight_frac": 4, "llr_bits": 6},
        {"sample_bits": 4, "sample_frac": 0, "weight_bits": 2, "weight_frac": 0, "llr_bits": 9},
        {"sample_bits": 8, "sample_frac": 4, "weight_bits": 10, "weight_frac": 13, "llr_bits": 3},
        {"sample_bits": 9, "sample_frac": 0, "weight_bits": 1, "weight_frac": 9, "llr_bits": 16},
    ],
)
def test_the_linear_demapper_on_every_sample_of_every_pam(formats):
    rng, half, cycles, expected = np.random.default_rng(0), 1 << formats["sample_bits"] - 1, [], []
    samples, top = np.arange(-half, half).repeat(2), (1 << formats["weight_bits"]) - 1
    for planes, sign in itertools.product(range(1, 7), ("standard", "opposite")):
        link = {"modulation.qam": 4**planes, "decoder.llr_sign": sign, "code.sent_bits": 720}
        scheme = cs.load_scheme("M1", link | {"demapper": formats | {"method": "linear"}})
        weights = rng.choice([top, 1, *rng.integers(0, top + 1, 4)], len(samples))
        received = Received(samples[None], {"weights": weights[None]})
        expected += scheme.demapper(1.0).demap_reference(received).reshape(planes, -1).T.tolist()
        cycles += [
            {"sample": sample, "weight": weight, "planes": planes, "negated": sign == "opposite"}
            for sample, weight in zip(samples, weights, strict=True)
        ]
    mixed = rng.permutation(len(cycles))
    demapper = LinearDemapper(scheme, 6)
    shown = play(demapper, [cycles[at] for at in mixed] + [{}] * demapper.latency, "llrs")["llrs"]
    for at, llrs in zip(mixed, shown[demapper.latency :], strict=True):
        assert list(llrs)[: len(expected[at])] == expected[at], cycles[at]
