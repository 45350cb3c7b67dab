# amaranth: UnusedElaboratable=no
"""The importable drivers, as a user's own cocotb test uses them."""

from pathlib import Path

import pytest
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner

import cosetshape as cs
from cosetshape_cosim import Scoreboard
from helpers import small_qc_scheme


@pytest.mark.parametrize(
    ("expected", "cause"), [({"data": 5, "indx": 1}, "expects 'indx'"), ({}, "expects no field")]
)
def test_a_field_that_the_design_lacks_is_refused(expected, cause):
    board = Scoreboard()
    board.expect(0, [expected])
    with pytest.raises(AssertionError, match=f"{cause} .* fields are data, index"):
        board.check({"data": 5, "index": 1})


def test_a_mismatch_shows_expected_beside_actual():
    board = Scoreboard()
    board.expect(7, [{"data": 255, "index": 1}])
    board.check({"data": 254, "index": 1, "energy": 9})
    with pytest.raises(AssertionError, match=r"item 7.*\n  data +expected 0xff, actual 0xfe\n"):
        board.assert_passed()


HAND_MADE = """
# amaranth: UnusedElaboratable=no
import cocotb
import numpy as np
import pytest
import cosetshape as cs
from cosetshape_cosim import Harness, Item, items_for, ports_of
from cosetshape_hdl import Receiver

scheme = cs.load_scheme("small.toml")
core, vectors = Receiver(scheme), cs.read_vectors("set")
frames = cs.simulate(scheme, scheme.design_snr_db, 6, seed=3)

def by_hand(frame, flip=0, **more):
    message = np.packbits(frames.decoded[frame], bitorder="little")
    outputs = [{"data": int(byte) ^ flip, **more} for byte in message]
    return Item("by hand", [{"data": int(sample)} for sample in frames.samples[frame]], outputs)

async def run(dut, items, port_map=None):
    harness = Harness(dut, ports_of(core, port_map))
    await harness.reset()
    for number, item in enumerate(items):
        harness.submit(number, item)
    await harness.drain()
    harness.scoreboard.assert_passed()

@cocotb.test()
async def among_items_with_a_trace(dut):
    traced = items_for(core, vectors)[3:]
    await run(dut, [by_hand(0), by_hand(1), traced[0], by_hand(2), *traced[1:], by_hand(3)])

@cocotb.test()
async def a_dropped_field_may_be_expected(dut):
    await run(dut, items_for(core, vectors), {"converged": "none"})

@cocotb.test()
async def a_wrong_message_fails(dut):
    with pytest.raises(AssertionError, match="expected 0x"):
        await run(dut, [by_hand(4, flip=1)])

@cocotb.test()
async def a_misspelt_field_fails(dut):
    with pytest.raises(AssertionError, match="expects 'convergd'"):
        await run(dut, [by_hand(5, convergd=1)], {"converged": "none"})

@cocotb.test()
async def a_misspelt_input_fails(dut):
    with pytest.raises(AssertionError, match="fields data, tabel"):
        await run(dut, [Item("table", [{"data": 1, "tabel": 1}], [])])
"""


def test_hand_made_items_on_a_receiver(cli, icarus, tmp_path, monkeypatch):
    cs.save_scheme(small_qc_scheme(Path()), "small.toml")
    cli("vectors small.toml --frames 3 --out set")
    cli("rtl small.toml --core receiver --name receiver --out .")
    Path("hand_made.py").write_text(HAND_MADE)
    monkeypatch.syspath_prepend(tmp_path)
    runner = get_runner(icarus)
    runner.build(sources=["receiver.v"], hdl_toplevel="receiver", timescale=("1ns", "1ps"))
    options = {"test_dir": tmp_path, "extra_env": {"COCOTB_REWRITE_ASSERTION_FILES": ""}}
    assert get_results(runner.test("hand_made", "receiver", **options)) == (5, 0)
