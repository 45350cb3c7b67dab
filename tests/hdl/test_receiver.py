# amaranth: UnusedElaboratable=no
"""The receiver over many small codes and formats, and its schedule over the WiFi codes."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cosetshape as cs
from cosetshape.codes.families.wifi.code import WIFI_NAMES
from cosetshape_cosim import cosimulate, items_for
from cosetshape_hdl import Receiver, to_verilog
from helpers import SMALL_BASE, run_at_full_rate, small_qc_scheme

RULES = "bp", "offset-min-sum", "normalized-min-sum"


@st.composite
def small_links(draw):
    rows, lifting = draw(st.integers(1, 4)), draw(st.integers(2, 5))
    columns = rows + draw(st.integers(1, 4))
    shift = st.one_of(st.integers(0, lifting - 1), st.integers(-1, lifting - 1))
    row = st.lists(shift, min_size=columns, max_size=columns)
    widths = st.one_of(st.integers(2, 8), st.integers(2, 16))
    punctured = draw(st.sampled_from([0, 0, 1, lifting]))
    planes = {2: 1, 16: 2, 64: 3, 1024: 5}
    fitting = [qam for qam in planes if (columns * lifting - punctured) % planes[qam] == 0]
    overrides = {
        "modulation.qam": draw(st.sampled_from(fitting)),
        "code.punctured": list(range(punctured)),
        "demapper": {
            "sample_bits": draw(st.integers(2, 5)),
            "sample_frac": draw(st.integers(0, 1)),
            "llr_bits": draw(widths),
            "llr_frac": draw(st.integers(0, 6)),
        },
        "decoder": {
            "rule": draw(st.sampled_from(RULES)),
            "saturation": draw(st.sampled_from(["plain", "effective"])),
            "message_bits": draw(widths),
            "posterior_bits": draw(widths),
            "offset": draw(st.sampled_from([0, 1, 2, 5, 300])),
            "scale": draw(st.integers(1, 16)),
            "iterations": draw(st.integers(1, 4)),
            "early_stop": draw(st.booleans()),
        },
    }
    base = st.lists(row, min_size=rows, max_size=rows).filter(lambda base: np.max(base) >= 0)
    return draw(base), lifting, overrides


@pytest.mark.evidence
@pytest.mark.parametrize("examples", [20, 60])
def test_any_small_code_and_format(tmp_path_factory, examples):
    @settings(max_examples=examples)
    @given(link=small_links(), snr_db=st.sampled_from([0, 10, 20]))
    def each(link, snr_db):
        assert_receives_as_the_model(tmp_path_factory.mktemp("set"), link, snr_db)

    each()


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_in_a_small_code(tmp_path, rule):
    decoder = {"rule": rule, "posterior_bits": 7, "iterations": 3}
    assert_receives_as_the_model(tmp_path, (SMALL_BASE, 4, {"decoder": decoder}), 10)


def assert_receives_as_the_model(folder, link, snr_db):
    core = Receiver(small_qc_scheme(folder, *link))
    vectors = cs.write_vectors(core.scheme, folder / "set", frames=5, snr_db=snr_db)
    items = items_for(core, vectors)
    traced = []
    outputs, starts = run_at_full_rate(core, items, traced)
    assert outputs == [beat for item in items for beat in item.outputs]
    for layer in (layer for item in items for layer in item.trace):
        beats, traced = traced[: len(layer.words)], traced[len(layer.words) :]
        assert {(beat["iteration"], beat["layer"]) for beat in beats} == {
            (layer.iteration, layer.layer)
        }
        assert {beat["column"]: beat["data"] for beat in beats} == layer.words
    assert not traced
    assert starts[0] == items[0].latency
    assert max(after - before for before, after in pairwise(starts[2:])) <= core.cycles_per_item


@pytest.mark.parametrize("iterations", [1, 6])
def test_spacing_is_exact_without_early_stop(tmp_path, iterations):
    core = Receiver(
        small_qc_scheme(tmp_path, decoder={"early_stop": False, "iterations": iterations})
    )
    items = items_for(core, cs.write_vectors(core.scheme, tmp_path / "set", frames=4))[3:]
    starts = run_at_full_rate(core, items)[1]
    assert set(np.diff(starts)) == {core.cycles_at(iterations)} == {core.cycles_per_item}


@pytest.mark.parametrize("rule", RULES[:2])
@pytest.mark.parametrize("name", WIFI_NAMES)
def test_no_column_is_read_before_its_last_update_has_landed(name, rule):
    core = Receiver(cs.load_scheme("M1", {"code.name": name, "decoder.rule": rule}))
    schedule, written, reads, writes = core._decoder.schedule, {}, [], []
    for start in 0, schedule.period, 2 * schedule.period:
        for visit in (visit for layer in schedule.layers for visit in layer):
            assert start + visit.read >= written.get(visit.column, -6) + 5 + (rule == "bp")
            written[visit.column] = start + visit.write
            reads.append(start + visit.read)
            writes.append(start + visit.write)
    assert len(set(reads)) == len(set(writes)) == 3 * (core.scheme.code.checks.base >= 0).sum()


@pytest.mark.evidence
@pytest.mark.parametrize("name", WIFI_NAMES)
def test_every_wifi_code_in_a_simulator(name, tmp_path):
    number = WIFI_NAMES.index(name)
    decoder = {
        "rule": RULES[number % 3],
        "saturation": ["plain", "effective"][number % 2],
        "iterations": 6,
    }
    overrides = {
        "code.name": name,
        "modulation.qam": [2, 4, 16, 64, 256][number % 5],
        "decoder": decoder,
    }
    core = Receiver(cs.load_scheme("M1", overrides))
    vectors = cs.write_vectors(core.scheme, tmp_path / "set", frames=2, directed=True)
    assert cosimulate(core, vectors, tmp_path / "run").failures == []


def test_m3_takes_at_most_120_cycles_an_iteration():
    assert Receiver(cs.load_scheme("M3", {"decoder.rule": RULES[1]})).cycles_per_iteration <= 120


@pytest.mark.parametrize(("saturation", "kept"), [("plain", "minima"), ("effective", "message")])
def test_min_sum_compresses_its_messages_where_it_can(tmp_path, saturation, kept):
    scheme = small_qc_scheme(tmp_path, decoder={"rule": RULES[1], "saturation": saturation})
    verilog = to_verilog(Receiver(scheme))
    assert [name for name in ("minima", "message") if f" {name}_ram (" in verilog] == [kept]


def test_each_format_has_a_module_name_of_its_own():
    changes = [{}, {"decoder.offset": 3}, {"demapper.llr_frac": 1}, {"decoder.early_stop": False}]
    assert len({Receiver(cs.load_scheme("M3", each)).module_name for each in changes}) == 4


def test_what_cannot_be_built_is_refused_with_the_reason(tmp_path):
    with pytest.raises(cs.InputError, match="float"):
        Receiver(cs.load_scheme("M3", {"decoder.arithmetic": "float"}))
    (tmp_path / "h.txt").write_text("1 1 0 1 0 0\n0 1 1 0 1 0\n1 1 1 0 0 1\n")
    with pytest.raises(cs.InputError, match="not made of single circulants"):
        Receiver(cs.load_scheme("M1", {"code.file": tmp_path / "h.txt"}))
    with pytest.raises(cs.InputError, match="circulants of size 600"):
        Receiver(small_qc_scheme(tmp_path, lifting=600))
