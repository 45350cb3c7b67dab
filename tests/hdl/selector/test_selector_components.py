# amaranth: UnusedElaboratable=no
"""The components of the selectors and the transmitter, each alone."""

import numpy as np
import pytest
from amaranth import signed
from amaranth.lib import data

import cosetshape as cs
from cosetshape_hdl.lib.dataflow import source
from cosetshape_hdl.selector.direct import direct_scores
from cosetshape_hdl.selector.minimum import ComparatorTree, Contender, LaneScores, Scorer, best_lane
from cosetshape_hdl.selector.results import ResultQueue
from cosetshape_hdl.selector.running_best import RunningBest
from cosetshape_hdl.selector.stepper import CandidateStepper
from cosetshape_hdl.selector.trellis.survivors import AddCompareSelect, TraceBack
from cosetshape_hdl.transmitter.encoder import Encoder
from helpers import pack, play


@pytest.fixture(scope="module")
def small():
    return cs.load_scheme("M3", {"shaping.code": {"generators": ["3", "6"], "circulant": 4}})


def member(code, block, index):
    for number, row in enumerate(code.rows):
        block ^= row * (index >> number & 1)
    return block


def test_the_stepper_gives_every_second_member_for_two_lanes(small):
    code, steps = small.shaping, 2**small.shaping.k // 2
    cycles = [{"room": 1, "i.valid": 1, "i.payload": {"data": 0x5C}}, {"i.valid": 0}, *[{}] * steps]
    shown = play(CandidateStepper(code, 2), cycles, "candidate", "searching")
    assert shown["searching"] == [0, *[1] * steps, 0]
    assert shown["candidate"][1:-1] == [member(code, 0x5C, 2 * step) for step in range(steps)]


def test_the_scorer_gives_each_lanes_energy_in_steps_of_8(small):
    block, search = source("block", 8), small.shaper.search
    scores = direct_scores(search, block, 2)
    shown = play(Scorer(block, scores), [{"block": 0x5C}, *[{}] * 4], *scores.ports)
    for lane in 0, 1:
        word = member(small.shaping, 0x5C, lane)
        labels = [word >> symbol & 1 | (word >> 4 + symbol & 1) << 1 for symbol in range(4)]
        assert scores.base + 8 * shown[f"score_{lane}"][-1] == search.pam.energies[labels].sum()


def test_the_comparator_tree_gives_a_tie_to_the_lower_lane():
    scores = LaneScores([Contender(source("score", signed(4))) for _ in range(4)], 0)
    best, rounds = best_lane(scores), [[3, -2, 5, -2], [1, 1, 1, 1], [7, 6, 5, -8]]
    cycles = [dict(zip(scores.ports, each, strict=True)) for each in rounds] + [
        {}
    ] * best.score.stage
    shown = play(ComparatorTree(scores, best), cycles, "best_score", "best_lane")
    assert (shown["best_score"][-3:], shown["best_lane"][-3:]) == ([-2, 1, -8], [1, 0, 3])


def test_the_running_best_gives_a_tie_to_the_earlier_step_and_forgets_the_block_before():
    scores = [5, -3, -3, 4, 7, 6, 6, 2]
    cycles = [{"searching": 1, "score": score, "lane": 1} for score in scores] + [
        {"searching": 0}
    ] * 3
    shown = play(RunningBest(signed(4), 3, 4, 0), cycles, "finished", "best_score", "best_index")
    results = [result for finished, *result in zip(*shown.values(), strict=True) if finished]
    assert results == [[-3, 0b011], [2, 0b111]]


def test_the_result_queue_fills_up_and_then_gives_each_block_with_its_result(small):
    code = small.shaping
    result = data.StructLayout({"data": 8, "index": code.k, "energy": 8})
    cycles = [{"accepted": 1, "block": 0x5C}, {"block": 0x81}, {"accepted": 0}]
    cycles += [{"finished": 1, "index": 5, "score": -1}, {"index": 2, "score": 3}, {"finished": 0}]
    cycles += [{}, {}, {"o.ready": 1}, {}, {}]
    shown = play(
        ResultQueue(code, signed(4), 20, result, 2), cycles, "room", "o.valid", "o.payload"
    )
    assert (shown["room"][:4], shown["o.valid"][-3:]) == ([1, 1, 0, 0], [1, 1, 0])
    sent = [(each.data, each.index, each.energy) for each in shown["o.payload"][-3:-1]]
    assert sent == [(member(code, 0x5C, 5), 5, 12), (member(code, 0x81, 2), 2, 44)]


def test_add_compare_select_marks_the_states_whose_odd_branch_is_shorter():
    metrics = {f"branch[{number}]": metric for number, metric in enumerate([3, 1, 2, 2])}
    for free in 0, 1:
        cycles = [{"stepping": 1, "free": free, **metrics}, {"stepping": 0}, {}]
        assert play(AddCompareSelect(4, 2, 5), cycles, "decisions")["decisions"][2] == free


def test_the_trace_back_follows_the_decisions_of_the_states_that_it_passes():
    decisions, state, expected = [0b0001, 0b0010, 0b0111, 0b0100, 0b1101], 0, []
    for word in decisions:
        expected.append(word >> state & 1)
        state = (state << 1 | expected[-1]) & 3
    cycles = [{"decisions": word, "emerging": at > 0} for at, word in enumerate(decisions)]
    assert play(TraceBack(4), [*cycles, {}, {}], "found")["found"][2:] == expected


def test_the_encoder_gives_the_models_codeword_after_its_delay():
    code = cs.load_scheme("wifi-648-5/6").code
    information, order = np.random.default_rng(0).integers(0, 2, code.k), [*range(code.n)][::-1]
    encoder = Encoder(code, [*order, code.n])
    sent = play(encoder, [{"information": pack(information, 1)}] + [{}] * encoder.delay, "sent")[
        "sent"
    ]
    assert sent[-1] == pack(code.encode(information)[order], 1) != sent[-2]
