# amaranth: UnusedElaboratable=no
"""The components that several cores share, each alone in Amaranth's simulator."""

import numpy as np
import pytest

from cosetshape_hdl.lib.ram import Ram
from cosetshape_hdl.lib.shifter import Shifter
from helpers import pack, play


@pytest.mark.parametrize("lifting", [2, 5, 8, 27])
def test_the_shifter_rotates_by_every_amount(lifting):
    words = np.arange(lifting) + 1
    cycles = [{"words": pack(words, 5), "amount": amount} for amount in range(lifting)]
    shown = play(Shifter(lifting, 5), cycles, "rotated")
    assert shown["rotated"] == [pack(np.roll(words, -amount), 5) for amount in range(lifting)]


def test_the_ram_writes_the_enabled_parts_and_holds_its_output():
    cycles = [
        {"write_address": 2, "write_data": 0xABC, "write_enable": 0b101, "read_address": 1},
        {"write_enable": 0, "read_address": 2},
        {"read_address": 0, "read_enable": 0},
        {"read_enable": 1},
        {},
    ]
    ram = Ram(12, 3, init=[7, 8, 0x123], parts=3)
    assert play(ram, cycles, "read_data")["read_data"][1:] == [8, 0xA2C, 0xA2C, 7]
