"""Our cores for a mode set under their benches, and faults in those cores."""

import pytest

import cosetshape as cs
from cosetshape_hdl.catalog import MODE_SET_CORES
from mode_mutants import MODE_MUTANTS, QUICK_MODE_MUTANTS
from mode_sets import SMALL_SET, write_small_set
from mutants import assert_bench_fails


@pytest.fixture
def small(cli):
    return write_small_set()


def assert_passes(result):
    assert (result.status, result.json["failures"]) == (0, []), result.err
    assert all(met == cases for met, cases in result.json["coverage"].values()), result.json[
        "coverage"
    ]


@pytest.mark.default_cases("decoder-icarus", "transmitter-verilator", "receiver-verilator")
@pytest.mark.parametrize("simulator", ["icarus", "verilator"])
@pytest.mark.parametrize("kind", MODE_SET_CORES)
def test_each_core_passes_its_bench(cli, small, icarus, kind, simulator):
    assert_passes(result := cli(f"cosim set.toml --core {kind} --sim {simulator} --json"))
    assert result.json["coverage"]["pairs of lengths, back to back"] == [9, 9]


DECODERS = {
    "posteriors": "",
    "bp": "rule=bp",
    "compressed": "rule=normalized-min-sum saturation=plain posterior_bits=6 early_stop=false",
    "tables": "rule=table-min-sum saturation=plain thresholds=[[1,3],[2,5],[4,9]] values=[[0,1,3],[1,2,6]]",
    "wrapping": "range=twos-complement overflow=wrap saturation=plain posterior_bits=6 llr_sign=opposite",
    "sticky": "overflow=absorbing saturation=clip-stored clip=output llr_sign=opposite-input",
}


@pytest.mark.default_cases("posteriors", "tables")
@pytest.mark.parametrize("name", DECODERS)
@pytest.mark.parametrize("words", [1, 2])
def test_the_decoder_follows_each_arithmetic_in_a_soak(cli, small, name, words):
    settings = "".join(f" --set decoder.{each}" for each in DECODERS[name].split())
    result = cli(
        f"cosim set.toml --core decoder --posteriors --words {words} --soak 2000 --json{settings}"
    )
    assert (result.status, result.json["frames"]) == (0, 2000), result.json["failures"]


OTHER_SETS = {
    "nr": """profile = "srsran-int8"
demapper.method = "linear"
decoder.iterations = 4
[[mode]]
name = "small"
base = "nr"
code = {message_bits = 44, sent_bits = 120, rv = [0, 2]}
modulation.qam = 16
[[mode]]
name = "larger"
base = "nr"
code = {message_bits = 94, sent_bits = 160}
modulation.qam = 256
decoder.skip_layers = true
""",
    "trellis": SMALL_SET.rpartition("shaping.code")[0]
    + 'shaping = {method = "trellis", states = 4}\n',
    "ess": SMALL_SET.rpartition("shaping.code")[0]
    + 'shaping = {method = "ess", length = 18, bits = 27, band = 12, mantissa_bits = 6}\n',
    "one mode": SMALL_SET.partition('[[mode]]\nname = "longer"')[0],
    "opposite": SMALL_SET.replace("iterations = 5", 'iterations = 5\nllr_sign = "opposite"'),
}


@pytest.mark.evidence
@pytest.mark.parametrize("name", OTHER_SETS)
@pytest.mark.parametrize("kind", MODE_SET_CORES)
def test_other_codes_shapers_and_signs(cli, kind, name):
    write_small_set(OTHER_SETS[name])
    result = cli(f"cosim set.toml --core {kind} --soak 500 --json")
    assert result.status == 0, result.err + result.out


@pytest.mark.evidence
@pytest.mark.parametrize("kind", MODE_SET_CORES)
def test_wifi_modes_in_a_soak(cli, kind):
    result = cli(f"cosim wifi-modes --core {kind} --soak 2000 --json")
    assert (result.status, result.json["frames"]) == (0, 2000), result.json["failures"]


@pytest.mark.default_cases("rayleigh")
@pytest.mark.parametrize("channel", ["awgn", "rayleigh", "multipath"])
def test_the_link_loses_the_same_frames_as_the_model(cli, small, channel):
    impaired = f"--set channel.model={channel} --set frontend.noise_error_db=1"
    report = cli(f"cosim set.toml --core link --frames 60 {impaired} --json").json
    assert (report["passed"], report["checked"]) == (True, 60)
    assert 0 < len(report["rtl_errors"]) < 60
    assert report["rtl_errors"] == report["model_errors"]


def test_a_stored_set_replays_and_one_of_other_modes_is_refused(cli, small, icarus):
    assert cli("vectors set.toml --directed --out golden").status == 0
    assert cli("cosim set.toml --core transmitter --vectors golden --sim icarus").status == 0
    cs.write_vectors(small[:2], "fewer")
    cs.write_vectors(small[::-1], "reversed")
    cs.write_vectors(small[0], "single")
    for folder, named in (
        ("fewer", "has 2 modes"),
        ("reversed", "code.file"),
        ("single", "has no modes"),
    ):
        result = cli(f"cosim set.toml --core decoder --vectors {folder}")
        assert (result.status, named in result.err) == (2, True)


@pytest.mark.default_cases(*QUICK_MODE_MUTANTS.values())
@pytest.mark.parametrize("name", MODE_MUTANTS)
def test_the_bench_fails_each_mutant(small, icarus, name):
    kind, *fault = MODE_MUTANTS[name]
    options = ["--sim", icarus]
    if name == "an idle beat spoils a row":
        # It needs a pause after a frame's first beat, in two modes whose rows take several beats.
        write_small_set(SMALL_SET.replace("qam = 1024", "qam = 4"))
        options = ["--soak", "3000"]
    assert_bench_fails(["set.toml", "--core", kind, *options], *fault)
