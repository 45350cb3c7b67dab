# amaranth: UnusedElaboratable=no
import numpy as np
import pytest
from hypothesis import assume
from hypothesis import strategies as st

import cosetshape as cs
from cosetshape.support.arrays import bits_to_words
from cosetshape_cosim import Item
from cosetshape_hdl import Selector, to_verilog
from cosetshape_hdl.selector.core import ARCHITECTURES
from helpers import fuzzed, run_at_full_rate


def assert_matches_model(scheme, lanes, arch, count, seed=0):
    """In Amaranth's simulator at full rate: values, latency and spacing."""
    core = Selector(scheme, lanes=lanes, arch=arch)
    blocks = np.random.default_rng(seed).integers(0, 2, (count, scheme.shaping.n), dtype=np.uint8)
    blocks[0], blocks[-1] = 0, 1
    chosen = cs.select(scheme, blocks)
    results = zip(bits_to_words(chosen.shaped), chosen.index, chosen.energy, strict=True)
    expected = [dict(zip(core.output_fields, result, strict=True)) for result in results]
    items = [Item("", [{"data": word}], [{}]) for word in bits_to_words(blocks)]
    spacing = 2**scheme.shaping.k // lanes
    assert run_at_full_rate(core, items) == (
        expected,
        [core.latency + n * spacing for n in range(count)],
    )


@fuzzed(
    25,
    120,
    qam=st.sampled_from([16, 64, 256]),
    order=st.sampled_from(["lsb-first", "msb-first"]),
    circulant=st.integers(1, 6),
    arch=st.sampled_from(list(ARCHITECTURES)),
    data=st.data(),
)
def test_any_code_with_any_lane_count(qam, order, circulant, arch, data):
    count = {16: 1, 64: 2, 256: 3}[qam] * data.draw(st.integers(1, 3))
    words = data.draw(st.lists(st.integers(0, 2**circulant - 1), min_size=count, max_size=count))
    assume(any(words) and count > 1)
    overrides = {
        "code.name": "wifi-648-5/6",
        "modulation": {"qam": qam, "plane_order": order},
        "shaping.code": {"generators": [f"{word:o}" for word in words], "circulant": circulant},
    }
    scheme = cs.load_scheme("M3", overrides)
    assert_matches_model(scheme, 1 << data.draw(st.integers(0, scheme.shaping.k)), arch, 24)


@pytest.mark.default_cases("64-64-walsh", "16-32-direct")
@pytest.mark.parametrize("arch", ARCHITECTURES)
@pytest.mark.parametrize(("qam", "lanes"), [(16, 32), (64, 64), (256, 16)])
def test_qc1(qam, lanes, arch):
    scheme = cs.load_scheme("M3", {"code.name": "wifi-648-5/6", "modulation.qam": qam})
    assert_matches_model(scheme, lanes, arch, 10)


@pytest.mark.evidence
@pytest.mark.parametrize("arch", ARCHITECTURES)
@pytest.mark.parametrize(("code", "qam"), [("QC2", 64), ("QC3", 256), ("QC4", 256), ("QC4", 16)])
def test_the_larger_codes(code, qam, arch):
    overrides = {"code.name": "wifi-1944-5/6", "modulation.qam": qam, "shaping.code": code}
    assert_matches_model(cs.load_scheme("M4", overrides), 16, arch, 3)


@pytest.mark.parametrize("lanes", [0, 3, -4, 1024, 16.0])
def test_bad_lane_counts_are_refused(lanes):
    with pytest.raises(
        cs.InputError, match=f"lanes = {lanes}; allowed: a power of two from 1 to 512"
    ):
        Selector(cs.load_scheme("M3"), lanes=lanes)


def test_verilog_is_reproducible_and_names_no_path():
    first, second = (to_verilog(Selector(cs.load_scheme("M3"), lanes=4)) for _ in range(2))
    assert first == second
    assert "module cosetshape_selector_qc1_pam8_walsh_x4(" in first
    assert ".py" not in first
    assert "always @*" not in first
