# amaranth: UnusedElaboratable=no
"""The cores of band-limited ESS under their benches, and faults in those cores."""

import pytest

import cosetshape as cs
from cosetshape_hdl import EssShaper
from mutants import assert_bench_fails

BANDED = "ess-648 --set shaping.band=32"
MIN_SUM = "--set decoder.rule=offset-min-sum --set decoder.iterations=3"


def sized(qam, length, bits, band, mantissa_bits):
    shaping = {"length": length, "bits": bits, "band": band, "mantissa_bits": mantissa_bits}
    return f"ess-648 --set modulation.qam={qam} " + " ".join(
        f"--set shaping.{name}={value}" for name, value in shaping.items()
    )


SIZES = {
    "one block": BANDED,
    "16-QAM": sized(16, 101, 70, 9, 5),
    "short blocks": sized(64, 27, 41, 10, 4),
    "a byte": sized(64, 7, 8, 5, 2),
    "256-QAM": sized(256, 54, 128, 61, 7),
    "1024-QAM": sized(1024, 21, 67, 190, 6),
    "whole sphere": sized(64, 36, 54, 1000, 12),
    "NR": "nr --set modulation.qam=64 --set code.message_bits=400 --set code.sent_bits=480 "
    "--set shaping.method=ess --set shaping.length=16 --set shaping.bits=23 --set shaping.band=8 "
    "--set shaping.mantissa_bits=6",
}


def assert_passes(result):
    assert (result.status, result.json and result.json["failures"]) == (0, []), result.err
    assert result.json["grade"]["missed"] == []


@pytest.mark.default_cases("shaper-1-one block", "transmitter-3-short blocks", "deshaper-1-256-QAM")
@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("engines", [1, 3])
@pytest.mark.parametrize("kind", ["shaper", "transmitter", "deshaper"])
def test_each_core_passes_its_bench_and_keeps_its_datasheet(cli, kind, engines, size):
    assert_passes(cli(f"cosim {SIZES[size]} --core {kind} --engines {engines} --json"))


@pytest.mark.evidence
@pytest.mark.parametrize("engines", [2, 7, 17])
def test_the_rate_grows_with_the_engines(cli, engines):
    assert_passes(result := cli(f"cosim {BANDED} --core shaper --engines {engines} --json"))
    assert result.json["figures"]["symbols_per_cycle"]["measured"] > 0.9 * engines


@pytest.mark.evidence
@pytest.mark.parametrize("size", ["one block", "short blocks"])
def test_the_receiver_passes(cli, size):
    result = cli(f"cosim {SIZES[size]} {MIN_SUM} --core receiver --json")
    assert (result.status, result.json["failures"]) == (0, [])


@pytest.mark.evidence
def test_the_link_loses_the_same_frames_as_the_model(cli):
    report = cli(f"cosim {BANDED} --set decoder.rule=offset-min-sum --core link --json").json
    assert (report["passed"], report["rtl_errors"]) == (True, report["model_errors"])


@pytest.mark.evidence
@pytest.mark.parametrize("kind", ["shaper", "transmitter", "deshaper"])
def test_a_soak(cli, kind):
    result = cli(f"cosim {SIZES['short blocks']} --core {kind} --engines 2 --soak 5000 --json")
    assert (result.status, result.json["frames"]) == (0, 5000), result.json["failures"]


def test_a_users_shaper_is_taken_and_one_of_another_band_fails(cli, icarus):
    right, other = sized(64, 12, 16, 9, 5), sized(64, 12, 16, 10, 5)
    for scheme, status in (right, 0), (other, 1):
        assert cli(f"rtl {scheme} --core shaper --name theirs --out {status}").status == 0
        result = cli(f"cosim {right} --core shaper --frames 1 --dut {status}/theirs.v --sim icarus")
        assert result.status == status, result.out + result.err
    assert "amplitude" in result.out


def test_the_table_is_small():
    core = EssShaper(scheme := cs.load_scheme("ess-648", {"shaping.band": 32}))
    words = len(core.walk.counts) * core.walk.rows_a_symbol * core.walk.sphere.amplitudes
    assert (words * core.walk.count_layout.size, scheme.shaper.matcher.table_bits) == (
        110_592,
        131_328,
    )


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("ess-648 --core transmitter", "needs shaping.band and shaping.mantissa_bits"),
        ("M3 --set shaping.method=ess --set shaping.band=32 --core deshaper", "mantissa_bits"),
        ("M3 --core shaper", "has no ESS"),
        ("M3 --core transmitter --engines 2", "allowed: with ESS"),
        (f"{BANDED} --core shaper --engines 0", "engines = 0"),
        (f"{BANDED} --core transmitter --lanes 2", "allowed: engines"),
        (f"{BANDED} --core receiver --engines 2", "does not apply"),
        (f"{sized(64, 6, 7, 4, 4)} --core shaper", "8 or more"),
    ],
)
def test_what_a_core_does_not_take_is_refused_by_name(cli, arguments, named):
    result = cli(f"rtl {arguments}")
    assert (result.status, named in result.err) == (2, True), result.err


MATCHER, DEMATCHER, TABLE, SEGMENTS = (
    f"shaping/ess/{name}.py" for name in ("matcher", "dematcher", "table", "segments")
)
MUTANTS = {
    "the window is not cleared": ("shaper", MATCHER, "Mux(returns, rest, 0)", "rest"),
    "below the band": ("shaper", TABLE, "(offset >= -level)", "(offset >= -level - 1)"),
    "above the band": ("deshaper", TABLE, "kept_levels - level)", "kept_levels - level + 1)"),
    "one word is wrong": (
        "shaper",
        "shaping/ess/walk.py",
        "        self.window_bits =",
        '        self.counts[20][7]["mantissa"] ^= 1\n        self.window_bits =',
    ),
    "no limit": ("deshaper", DEMATCHER, "Mux(given < largest, given, largest)", "given"),
    "the limit is low": ("deshaper", DEMATCHER, "level <= each", "level < max(each, 1)"),
    "a buffer too many": (
        "shaper",
        "shaping/ess/buffers.py",
        "used == buffers",
        "used > buffers",
    ),
    "bits are kept for the next frame": (
        "transmitter",
        SEGMENTS,
        "Mux(place.last, 0, held",
        "Mux(0, 0, held",
    ),
    "the end is not flushed": ("deshaper", SEGMENTS, "kept.eq(0), held.eq(0)", "held.eq(0)"),
}


@pytest.mark.default_cases("one word is wrong")
@pytest.mark.parametrize("name", MUTANTS)
def test_the_bench_fails_each_mutant(cli, name):
    kind, *fault = MUTANTS[name]
    assert_bench_fails([*sized(64, 30, 45, 12, 4).split(), "--core", kind], *fault)
