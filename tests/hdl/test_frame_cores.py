# amaranth: UnusedElaboratable=no
"""The transmitter and the deshaper over many schemes, in Amaranth's simulator at full rate."""

from fractions import Fraction
from itertools import pairwise

import pytest
from hypothesis import strategies as st

import cosetshape as cs
from cosetshape.codes.families.wifi.code import WIFI_NAMES
from cosetshape_cosim import cosimulate, items_for
from cosetshape_hdl import Deshaper, Transmitter
from helpers import fuzzed, rank, run_at_full_rate, small_scheme


def assert_matches_model(core, folder, frames=4):
    items = items_for(core, cs.write_vectors(core.scheme, folder, frames=frames, snr_db=5))
    outputs, starts = run_at_full_rate(core, items)
    assert outputs == [beat for item in items for beat in item.outputs]
    assert starts[0] == core.latency
    assert max(after - before for before, after in pairwise(starts)) <= core.cycles_per_item


@pytest.mark.default_cases("648-1/2", "648-5/6")
@pytest.mark.parametrize("name", WIFI_NAMES)
def test_every_wifi_code_unshaped(name, tmp_path):
    qam = [2, 4, 16, 64, 256][WIFI_NAMES.index(name) % 5]
    scheme = cs.load_scheme("M1", {"code.name": name, "modulation.qam": qam})
    assert_matches_model(Transmitter(scheme), tmp_path, 3)
    assert_matches_model(Deshaper(scheme), tmp_path, 3)


@fuzzed(
    3,
    25,
    rate=st.sampled_from(["1/2", "2/3", "3/4", "5/6"]),
    planes=st.integers(1, 3),
    order=st.sampled_from(["lsb-first", "msb-first"]),
    circulant=st.integers(2, 6),
    count=st.sampled_from([1, 2, 3, 9, 18]),
    symbols=st.sampled_from(["iq", "pam"]),
    data=st.data(),
)
def test_shaped_schemes(tmp_path_factory, rate, planes, order, circulant, count, symbols, data):
    size = count * planes
    words = data.draw(st.lists(st.integers(1, 2**circulant - 1), min_size=size, max_size=size))
    overrides = {
        "code.name": f"wifi-648-{rate}",
        "modulation": {"qam": 4 ** (planes + 1), "plane_order": order},
        "shaping.code": {"generators": [f"{word:o}" for word in words], "circulant": circulant},
    }
    # Only two things are refused: a code with no message bit, and a block beyond the information.
    rows = [
        [word >> (at - row) % circulant & 1 for word in words for at in range(circulant)]
        for row in range(circulant)
    ]
    last_bit = (planes - 1) * (648 // (planes + 1)) + count * circulant
    if rank(rows) == size * circulant or last_bit > 648 * Fraction(rate):
        with pytest.raises(cs.InputError, match=r"has rank|fits no block"):
            cs.load_scheme("M3", overrides)
        return
    scheme = cs.load_scheme("M3", overrides)
    lanes = 1 << data.draw(st.integers(max(scheme.shaping.k - 4, 0), min(scheme.shaping.k, 3)))
    folder = tmp_path_factory.mktemp("set")
    assert_matches_model(Transmitter(scheme, lanes=lanes, symbols=symbols), folder)
    assert_matches_model(Deshaper(scheme), folder)


@pytest.mark.evidence
@pytest.mark.parametrize("make", [Transmitter, Deshaper])
@pytest.mark.parametrize(
    "scheme",
    [
        small_scheme(code={"name": "wifi-648-1/2"}),
        cs.load_scheme("M1", {"code.name": "wifi-648-5/6"}),
        cs.load_scheme("M3", {"shaping.code": {"generators": ["1", "3"], "circulant": 3}}),
    ],
)
def test_padding_and_short_blocks_under_stalls(make, scheme, tmp_path, icarus):
    vectors = cs.write_vectors(scheme, tmp_path / "set", frames=6)
    assert cosimulate(make(scheme), vectors, tmp_path / "run", simulator=icarus).failures == []
