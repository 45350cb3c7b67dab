# amaranth: UnusedElaboratable=no
"""Each component of the decoder alone, with the timing that its docstring states."""

from itertools import product

import numpy as np
import pytest

import cosetshape as cs
from cosetshape.decoding.plan import plan_of
from cosetshape.decoding.reference import EdgeArithmetic
from cosetshape_hdl.decoder.control import IterationControl
from cosetshape_hdl.decoder.lanes.box_plus import BoxPlus
from cosetshape_hdl.decoder.lanes.min_sum import stored_layout
from cosetshape_hdl.decoder.lanes.row import lane_kind
from cosetshape_hdl.decoder.messages import CompressedMessageMemory, MessageMemory
from cosetshape_hdl.decoder.pipeline import ALIGNED, ARRIVING, LEAVING, step_layout
from cosetshape_hdl.decoder.posterior_memory import PosteriorMemory
from cosetshape_hdl.decoder.schedule import Delays, make_schedule
from cosetshape_hdl.decoder.sequencer import START_UP, Sequencer
from cosetshape_hdl.decoder.syndrome import RunningSyndromeCheck, SyndromeCheck
from helpers import pack, play

BASE, LIFTING = np.array([[0, 1, 2, -1], [2, -1, 0, 1]]), 3
SCHEDULE = make_schedule(BASE, LIFTING, Delays(5, 5, 4), in_order=False)
STEP = step_layout(SCHEDULE.sizes)


def scheme_with(**decoder):
    return cs.load_scheme("M1", {"decoder": decoder})


def plan_with(**decoder):
    return plan_of(scheme_with(**decoder).settings)


def test_box_plus_is_the_models_for_every_pair():
    a, b = np.array(list(product(range(32), repeat=2))).T
    shown = play(BoxPlus(5, 2), [{"a": x, "b": y} for x, y in zip(a, b, strict=True)], "result")
    assert shown["result"] == scheme_with().decoder.rule.box_plus(a, b).tolist()


@pytest.mark.parametrize("saturation", ["plain", "effective"])
@pytest.mark.parametrize("rule", ["bp", "offset-min-sum", "normalized-min-sum"])
@pytest.mark.parametrize("edges", [[(-127, 9), (5, 2), (120, -31)], [(-9, 0), (-7, 1)], [(3, 0)]])
def test_a_lane_updates_one_check_as_the_reference_does(rule, saturation, edges):
    scheme = scheme_with(rule=rule, saturation=saturation)
    plan, reference = plan_of(scheme.settings), EdgeArithmetic(scheme.decoder.rule)
    kind, degree = lane_kind(plan), len(edges)
    q = reference.subtract(*np.array(edges).T)
    r = reference.messages(q[None], 0, 1)[0]
    cycles = [{"arriving": {}, "gathered": {}, "leaving": {}} for _ in range(24)]
    for place, (posterior, old) in enumerate(edges):
        step = {"valid": 1, "place": place, "first": place == 0, "last": place == degree - 1}
        cycles[place + ALIGNED] |= {"posterior": posterior, "old_message": old}
        cycles[place + ARRIVING]["arriving"] = cycles[place + kind.gathered_stage]["gathered"] = (
            step
        )
    buffered = play(kind(plan, STEP), cycles, "buffered")["buffered"][kind.buffered_stage :]
    # The writes go the other way, and start as early as the lane allows.
    issued = {place: 2 * degree - 2 - place + kind.turnaround for place in range(degree)}
    for place, time in issued.items():
        step = {"valid": 1, "place": place, "first": place == degree - 1, "last": place == 0}
        cycles[time + LEAVING] |= {"leaving": step, "recalled": buffered[place]}
    shown = play(kind(plan, STEP), cycles, "new_posterior", "new_message")

    def at_stage(port, stage):
        return [shown[port][issued[place] + stage] for place in range(degree)]

    updated, is_plain = reference.add(q, r), saturation == "plain"
    assert at_stage("new_posterior", kind.output_stage + 1) == updated.tolist()
    stored = at_stage("new_message", kind.output_stage + (0 if is_plain else 2))
    assert stored == (r if is_plain else updated - q).tolist()


def test_the_sequencer_plays_the_schedule_twice_and_then_stops():
    period, cycles = SCHEDULE.period, 2 * SCHEDULE.period + START_UP
    stimulus = [{"running": 1}] + [{}] * (cycles - 2) + [{"stopping": 1}, {"running": 0}, {}]
    shown = play(Sequencer(SCHEDULE), stimulus, "steps.read[0]", "steps.write[0]", "steps.read[3]")
    visits = [(number, visit) for number, layer in enumerate(SCHEDULE.layers) for visit in layer]
    for port, time in ("steps.read[0]", "read"), ("steps.write[0]", "write"):
        issued = {t - START_UP: (s.layer, s.column) for t, s in enumerate(shown[port]) if s.valid}
        planned = {
            getattr(v, time) + start: (n, v.column) for n, v in visits for start in (0, period)
        }
        assert issued == {t: step for t, step in planned.items() if t < 2 * period}
    reads = shown["steps.read[0]"][:cycles]
    assert [s.has_messages for s in reads if s.valid] == [0] * 6 + [1] * 6
    assert shown["steps.read[3]"][3:cycles] == reads[:-3]


def test_the_posterior_memory_gives_a_column_rotated_three_cycles_later():
    write = {"write": 1, "write_column": 2, "write_data": pack([1, 2, 3], 4)}
    cycles = [write, {"write": 0, "read_column": 2}, {"read_column": 0}, {"rotation": 1}, {}, {}]
    aligned = play(PosteriorMemory(4, 3, 4), cycles, "aligned")["aligned"]
    assert aligned[1 + ALIGNED :] == [pack([2, 3, 1], 4), 0]


@pytest.mark.parametrize("compressed", [False, True])
def test_a_message_memory_gives_back_a_circulants_messages_but_not_in_iteration_1(compressed):
    plan, messages = plan_with(rule="offset-min-sum", saturation="plain"), pack([-4, 9, 0], 6)
    step = {"valid": 1, "layer": 1, "place": 2, "edge": 5}
    cycles = [{"steps.write[2]": step}, {"steps.write[3]": step, "new_messages": messages}]
    if compressed:
        layout = stored_layout(plan, STEP)
        checks = [(4, 7, 0), (1, 9, 2), (0, 3, 1)]
        words = [layout.const(dict(zip(layout.members, c, strict=True))).as_bits() for c in checks]
        cycles[0]["minima"] = pack(words, layout.size)
    cycles += [{"steps.write[2]": {}, "steps.write[3]": {}, "steps.read[0]": step}]
    cycles += [{"steps.read[1]": step}, {"steps.read[2]": step | {"has_messages": 1}}]
    cycles += [{"steps.read[2]": step}, {}]
    memory = (
        CompressedMessageMemory(plan, SCHEDULE.sizes)
        if compressed
        else MessageMemory(plan, SCHEDULE.sizes, 3)
    )
    assert play(memory, cycles, "old_messages")["old_messages"][2 + ALIGNED :] == [messages, 0]


def test_the_syndrome_check_passes_the_codewords_and_no_other_word():
    matrix = np.block([[np.roll(np.eye(3), s, 1) * (s >= 0) for s in row] for row in BASE])
    words = np.array(list(product([0, 1], repeat=12)))
    holds = ~(words @ matrix.T % 2).any(axis=1)
    tried = [*np.flatnonzero(holds)[::4], *range(1, 4096, 97)]
    cycles = []
    for word in words[tried]:
        for column, (bits, resting) in enumerate(
            zip(word.reshape(4, 3), SCHEDULE.resting, strict=True)
        ):
            posteriors = pack(np.roll(-bits, -resting), 8)
            cycles.append({"write": 1, "column": column, "posteriors": posteriors})
    check = SyndromeCheck(plan_with(), BASE, LIFTING, SCHEDULE.resting)
    shown = play(check, [*cycles, {}, {}, {}], "decisions", "has_zero", "syndrome_ok")
    assert shown["decisions"][4::4] == [pack(word, 1) for word in words[tried]]
    assert shown["has_zero"][5::4] == [not word.all() for word in words[tried]]
    assert shown["syndrome_ok"][6::4] == holds[tried].tolist()


def test_the_running_syndrome_check_remembers_a_failed_layer_until_its_restart():
    first, last = {"valid": 1, "first": 1}, {"valid": 1, "last": 1}
    cycles = [{"restart": 1}]
    for one, other in (0b101, 0b101), (0b100, 0b110), (0b011, 0b011):
        cycles += [{"restart": 0, "bits": one, "step": first}]
        cycles += [{"bits": other, "step": last, "previous": first}, {"step": {}, "previous": last}]
        cycles += [{"previous": {}}]
    shown = play(RunningSyndromeCheck(LIFTING, STEP), [*cycles, {"restart": 1}, {}], "syndrome_ok")
    assert [*shown["syndrome_ok"][4:13:4], shown["syndrome_ok"][-1]] == [1, 0, 0, 1]


@pytest.mark.parametrize(
    ("settings", "passing", "expected"),
    [
        ({}, 2, (2, 1)),
        ({}, 9, (3, 0)),
        ({"early_stop": False}, 1, (3, 1)),
        ({"check_first": True}, 0, (0, 1)),
    ],
)
def test_the_control_stops_at_a_codeword_or_at_the_limit(settings, passing, expected):
    cycles = [{"loading": 1, "loads_last": 1, "input_ok": passing == 0}, {"loading": 0}, {}, {}]
    for iteration in range(1, 5):
        cycles += [
            {"iteration_ends": 1, "syndrome_ok": iteration >= passing},
            {"iteration_ends": 0},
        ]
    control = IterationControl(plan_with(iterations=3, **settings))
    shown = play(control, [*cycles, {"o.ready": 1}, {}], "o.valid", "o.payload", "idle", "running")
    status = shown["o.payload"][-2]
    assert (shown["o.valid"][-2:], (status.iterations, status.converged)) == ([1, 0], expected)
    assert shown["idle"] == [1, *[0] * len(cycles), 1]
    assert shown["running"][-2] == 0
