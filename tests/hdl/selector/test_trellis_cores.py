# amaranth: UnusedElaboratable=no
"""The cores of trellis schemes, in Amaranth's simulator at full rate and in the standard bench."""

import json
from dataclasses import replace
from itertools import pairwise

import pytest

import cosetshape as cs
from cosetshape_cli.main import run
from cosetshape_cosim import cosimulate, items_for
from cosetshape_cosim.benches.registry import bench_of
from cosetshape_cosim.drivers.items import Mismatch
from cosetshape_hdl import Deshaper, Selector, Transmitter, TrellisSelector
from helpers import run_at_full_rate, small_qc_scheme

TRELLIS = {"shaping.method": "trellis"}
SET_TRELLIS = ["--set", "shaping.method=trellis"]
evidence = pytest.mark.evidence


def assert_matches_model(core, vectors):
    items = items_for(core, vectors)
    outputs, starts = run_at_full_rate(core, items)
    assert outputs == [beat for item in items for beat in item.outputs]
    assert starts[0] == core.latency
    longest = max(after - before for before, after in pairwise(starts))
    assert 0.8 * core.cycles_per_item - 2 <= longest <= core.cycles_per_item


@pytest.mark.default_cases("3/4-64-8-8")
@pytest.mark.parametrize(
    ("code", "qam", "rate", "states", "others"),
    [
        ("3/4", 64, 8, 8, {}),
        ("5/6", 256, 15, 4, {"modulation.plane_order": "msb-first"}),
        ("1/2", 16, 16, 4, {"modulation.bit_map": "wifi"}),
        pytest.param("5/6", 64, 4, 64, {}, marks=evidence),
        pytest.param("2/3", 64, 2, 4, {}, marks=evidence),
        pytest.param("1/2", 16, 3, 16, {}, marks=evidence),
        pytest.param("3/4", 256, 9, 8, {}, marks=evidence),
        pytest.param("5/6", 1024, 8, 8, {"code.punctured": "645-647"}, marks=evidence),
    ],
)
def test_wifi_schemes(code, qam, rate, states, others, tmp_path):
    shaping = {"method": "trellis", "rate": f"1/{rate}", "states": states}
    sizes = {"code.name": f"wifi-648-{code}", "modulation.qam": qam, "shaping": shaping}
    scheme = cs.load_scheme("M1", sizes | others)
    vectors = cs.write_vectors(scheme, tmp_path, frames=5, snr_db=5)
    for make in TrellisSelector, Transmitter, Deshaper:
        assert_matches_model(make(scheme), vectors)


@pytest.mark.parametrize(
    ("rate", "states"), [(14, 4), (7, 16), (2, 8), pytest.param(4, 256, marks=evidence)]
)
def test_frames_of_a_few_sections(rate, states, tmp_path):
    """Down to one, and fewer than the code remembers."""
    shaping = {"method": "trellis", "rate": f"1/{rate}", "states": states}
    scheme = small_qc_scheme(tmp_path, shaping=shaping)
    vectors = cs.write_vectors(scheme, tmp_path / "set", frames=20, snr_db=5)
    for make in TrellisSelector, Transmitter, Deshaper:
        assert_matches_model(make(scheme), vectors)


def test_the_selector_passes_with_full_coverage(tmp_path, capsys):
    assert (
        run(["cosim", "M3", *SET_TRELLIS, "--frames", "100", "--out", str(tmp_path), "--json"]) == 0
    )
    coverage = json.loads(capsys.readouterr().out)["coverage"]
    assert coverage["ties, by state"] == [8, 8]
    assert all(met == cases for met, cases in coverage.values()), coverage


@pytest.mark.parametrize("make", [Transmitter, Deshaper])
def test_frame_cores_under_stalls(make, tmp_path, icarus):
    scheme = small_qc_scheme(tmp_path, shaping={"method": "trellis", "rate": "1/4", "states": 4})
    vectors = cs.write_vectors(scheme, tmp_path / "set", frames=8, directed=True)
    assert cosimulate(make(scheme), vectors, tmp_path / "run", simulator=icarus).failures == []


@evidence
@pytest.mark.parametrize(
    "options", ["--core transmitter", "--core link --frames 60", "--sim icarus --frames 4"]
)
def test_the_whole_benches_pass(options, tmp_path):
    assert run(["cosim", "M3", *SET_TRELLIS, *options.split(), "--out", str(tmp_path)]) == 0


def test_the_bench_tells_a_tie_from_a_worse_path_and_a_wrong_coset(tmp_path):
    scheme = cs.load_scheme("M3", TRELLIS)
    bench = bench_of(TrellisSelector(scheme))
    items = bench.items(cs.write_vectors(scheme, tmp_path, frames=0, directed=True))
    tied = next(item for item in items if "ties" in item.label)
    quietest = next(item for item in items if "metrics" in item.label)

    def causes(item, added):
        for beat, expected in enumerate(item.outputs):
            wrong = Mismatch(0, beat, 0, expected | {"data": expected["data"] ^ added}, expected)
            yield bench.explain(item, wrong)[-1]
            no_data = replace(wrong, actual={"index": 1 - expected["index"]}, expected={})
            assert added == 1 or bench.explain(item, no_data)[-1] == bench.explain(item, wrong)[-1]

    assert any(cause.startswith("this is a tie") for cause in causes(tied, 234))
    assert all("and the least is 216" in cause for cause in causes(quietest, 234))
    assert set(causes(tied, 1)) == {"the output is not in the input's coset"}


def test_every_selector_states_its_symbols_a_cycle():
    assert Selector(cs.load_scheme("M3"), lanes=64).figures == {"symbols_per_cycle": 36 / 8}
    assert TrellisSelector(cs.load_scheme("M3", TRELLIS)).figures == {"symbols_per_cycle": 216 / 57}


def test_other_hardware_has_another_name():
    changes = {}, {"shaping.generators": [170, 40, 34, 170]}, {"modulation.bit_map": "wifi"}
    cores = [TrellisSelector(cs.load_scheme("M3", TRELLIS | each)) for each in changes]
    cores.append(TrellisSelector(cs.load_scheme("M4", TRELLIS)))
    assert len({core.module_name for core in cores}) == 4


def test_the_block_selectors_options_are_refused(capsys):
    for options in "--lanes 4", "--arch direct", "--core transmitter --lanes 4":
        assert run(["rtl", "M3", *SET_TRELLIS, *options.split()]) == 2
        assert options.split()[-2].strip("-") in capsys.readouterr().err
    with pytest.raises(cs.InputError, match="allowed: TrellisSelector"):
        Selector(cs.load_scheme("M3", TRELLIS))
    with pytest.raises(cs.InputError, match="has no trellis"):
        TrellisSelector(cs.load_scheme("M3"))


@evidence
def test_the_selector_meets_its_size_and_speed(capsys):
    assert run(["synth", "M3", *SET_TRELLIS, "--json"]) == 0
    placed = json.loads(capsys.readouterr().out)
    assert placed["logic_cells"] <= 1500
    assert placed["fmax_mhz"] * placed["symbols_per_cycle"] >= 550
