"""Every proposal against the link that it builds, and the command against fresh frames."""

import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import cosetshape as cs
from cosetshape.optimize.design.families import FAMILIES, family_named
from cosetshape.optimize.design.kinds.registry import DESIGN_KINDS
from cosetshape.optimize.design.request import Request, parse_rate
from cosetshape.scheme.scheme import receiver_identity

QUICK = "--code 648 --fer 0.2 --errors 40 --workers 1"


@pytest.mark.parametrize(
    ("text", "rate"),
    [
        ("7.5", "15/2"),
        ("7,5", "15/2"),
        ("20/3", "20/3"),
        ("6.67", "20/3"),
        ("8.333", "25/3"),
        ("6.7", "67/10"),
        ("5.37", "537/100"),
    ],
)
def test_rates_as_people_type_them(text, rate):
    assert parse_rate(text) == Fraction(rate)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("WiFi", "wifi-1944"),
        ("648", "wifi-648"),
        ("16200", "dvbs2-16200"),
        ("2000", "nr-2000"),
        ("nr-648", "nr-648"),
    ],
)
def test_a_family_by_its_name_or_length(text, name):
    assert family_named(text).name == name


@pytest.mark.default_cases("wifi-648-20/3", "nr-800-5/2-trellis")
@pytest.mark.parametrize("kind", DESIGN_KINDS)
@pytest.mark.parametrize("rate", ["5/2", "20/3", "537/100"])
@pytest.mark.parametrize("family", ["wifi-648", "wifi-1296", "nr-800"])
def test_every_proposal_has_the_rate_and_gets_its_message_back(family, rate, kind):
    request, rate = Request(family_named(family), 1024, {}), Fraction(rate)
    designer = request.kinds[kind]
    proposals = request.proposals(designer, rate)
    assert proposals
    for proposal in [*proposals, designer.finished(proposals[-1])]:
        scheme = request.proposed("link", proposal)
        surplus = scheme.k - rate * scheme.symbols / 2
        assert surplus == 0 if rate.denominator <= 12 else 0 <= surplus < 1
        assert scheme.blocks * proposal.frame.block.symbols == proposal.frame.shaped_symbols
        assert not scheme.code.rate_matching.repeated
    assert cs.simulate(scheme, scheme.design_snr_db + 6, 64).frame_errors == 0


@pytest.mark.default_cases("wifi", "nr")
@pytest.mark.parametrize("family", FAMILIES)
def test_every_family_has_a_link_of_every_kind(family):
    request = Request(family_named(family), 64, {})
    for kind in request.kinds.values():
        assert (
            request.proposed("link", request.proposals(kind, Fraction(4))[0]).bits_per_symbol == 4
        )


def test_wifi_shaped_has_each_rate_of_the_standard_and_its_receiver():
    standard, shaped = cs.load_modes("wifi-modes")[27:], cs.load_modes("wifi-shaped")
    rates = np.array([mode.bits_per_symbol for mode in shaped])
    for mode in standard:
        # The standard's 1024-QAM repeats six bits, which lowers its rate by 0.3%.
        assert 1 <= rates[rates >= mode.bits_per_symbol].min() / mode.bits_per_symbol < 1.004
    assert np.diff(rates).max() <= 0.5
    assert {receiver_identity(mode) for mode in shaped} == {receiver_identity(standard[0])}
    assert {mode.code.name for mode in shaped} <= {mode.code.name for mode in standard}


def test_the_standards_links_are_the_modes_of_wifi_modes():
    request = Request(family_named("648"), 4096, {"demapper.sample_bits": 10})
    modes = cs.load_modes("wifi-modes")[3:12]
    for rate, mode in zip(
        ["2", "3", "4", "9/2", "5", "6", "20/3", "15/2", "25/3"], modes, strict=True
    ):
        assert request.standard(Fraction(rate)).identity == mode.identity
    assert request.standard(Fraction(7)) is None


def test_the_command_writes_links_of_one_rate_that_reach_the_fer(cli):
    result = cli(
        f"design 6 {QUICK} --max-qam 256 --set shaping.states=8 --set shaping.length=60 --json"
    ).json
    links = result["rates"][0]["links"]
    assert list(links) == ["standard", *DESIGN_KINDS]
    for name, link in links.items():
        scheme = cs.load_scheme(result["out"][name])
        assert (scheme.bits_per_symbol, scheme.identity) == (6, link["settings"])
        frames = cs.simulate(scheme, link["snr_db"]["value"], 1000, seed=7)
        assert 120 < frames.frame_errors < 300
        powers = np.square(frames.sent.symbols, dtype=float)
        assert link["peak_to_mean_db"] == pytest.approx(
            10 * math.log10(powers.max() / powers.mean()), abs=0.05
        )
    assert links["unshaped"]["gain_over_standard_db"]["value"] >= 0
    assert all(
        links[name]["gain_over_unshaped_db"]["value"] > 0.3 for name in ("coset", "trellis", "ess")
    )
    trellis, sphere = (
        cs.load_scheme(result["out"]["trellis"]),
        cs.load_scheme(result["out"]["ess"]).shaper.matcher,
    )
    assert trellis.shaper.trellis.code.states == 8
    assert (sphere.length <= 60, sphere.table_bits) == (True, links["ess"]["memory_bits"])
    best = min(links.values(), key=lambda link: link["snr_db"]["value"])
    assert cs.load_scheme(result["out"]["best"]).identity == best["settings"]


def test_several_rates_make_mode_sets_and_no_earlier_file_stays(cli):
    assert "over standard" in cli(f"design 1 1.25 1.5 {QUICK} --max-qam 4 --out d").out
    assert [each.mode for each in cs.load_modes("d/best.toml")] == [
        "1-bits",
        "1.25-bits",
        "1.5-bits",
    ]
    assert [each.bits_per_symbol for each in cs.load_modes("d/standard.toml")] == [1, 1.5]
    assert "No ess link" in cli(f"design 1.25 {QUICK} --max-qam 4 --out d").out
    assert {path.name for path in Path("d").glob("*.toml")} == {"unshaped.toml", "best.toml"}
    Path("d/ess.toml").write_text("# mine\n")
    assert cli(f"design 1.25 {QUICK} --max-qam 4 --out d --force").status == 0
    assert Path("d/ess.toml").read_text() == "# mine\n"


@pytest.mark.evidence
@pytest.mark.parametrize(
    "line",
    [
        "4 --code dvbs2 --max-qam 64",
        "4 --code nr-600",
        "5 --channel rayleigh",
        "5 --channel multipath",
    ],
)
def test_other_codes_and_channels(cli, line):
    result = cli(f"design {QUICK} {line} --json").json
    links = result["rates"][0]["links"]
    assert set(links) >= set(DESIGN_KINDS)
    scheme = cs.load_scheme(result["out"]["best"])
    snr_db = min(link["snr_db"]["value"] for link in links.values())
    assert 0.08 < cs.measure_fer(scheme, snr_db, seed=3).fer < 0.4


def test_the_nearest_rate_that_a_refusal_names_can_be_met(cli):
    for rate, nearest in ("11", "125/12"), ("0.1", "2/3"):
        result = cli(f"design {rate} {QUICK}")
        assert (result.status, f"({nearest})" in result.err) == (2, True), result.err
        assert cli(f"design {nearest} {QUICK} --set shaping.length=8").status == 0


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fast", "message bits a symbol"),
        ("0", "message bits a symbol"),
        ("1/0", "message bits a symbol"),
        ("9 --max-qam 256", "up to 256-QAM cannot carry 9"),
        ("4 --max-qam 32", "--max-qam"),
        ("4 --code wifi-700", "wifi-648"),
        ("4 --code turbo", "wifi-648"),
        ("4 --channel rain", "channel.model"),
        ("4 --set modulation.qam=64", "a design chooses it"),
        ("4 --set shaping.states=7", "shaping.states"),
        ("4 --set shaping.length=1", "shaping.length"),
        ("4 --fer 2", "--fer"),
        ("4 --set frontend.evm_db=-3 --max-qam 64", "no unshaped link"),
    ],
)
def test_refusals(cli, line, message):
    result = cli(f"design {QUICK} {line}")
    assert (result.status, message in result.err) == (2, True), result.err
    assert not list(Path().rglob("*.toml"))
