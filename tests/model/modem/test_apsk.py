"""Constellations that are not square QAM, and their two-dimensional demapper."""

import math
from pathlib import Path

import numpy as np
import pytest

import cosetshape as cs
from cosetshape.channels.received import Received
from cosetshape.modem.registry import CONSTELLATIONS

KINDS = [name for name, kind in CONSTELLATIONS.items() if kind.reals == 2]
FLOAT = {"decoder.arithmetic": "float"}
FADING = {"channel.model": "rayleigh"}
COARSE = {"demapper.sample_bits": 5, "demapper.sample_frac": 1}
SMALL = "wifi-648-3/4 --set modulation.constellation=16apsk --set modulation.bit_map=dvbs2"


def scheme_of(kind, *changes):
    values = {"modulation.constellation": kind, "modulation.bit_map": "dvbs2"}
    for each in changes:
        values |= each
    return cs.load_scheme("dvbs2-16200-3/4" if kind == "32apsk" else "wifi-648-3/4", values)


def plain_llr(points, y, sigma, plane, exact, gain=1):
    sides = [[], []]
    for label, (i, q) in enumerate(points.tolist()):
        distance = gain * abs(y - complex(i, q) / 4096)
        sides[label >> plane & 1].append(-(distance**2) / (2 * sigma**2))
    totals = [max(s) + exact * math.log(sum(math.exp(m - max(s)) for m in s)) for s in sides]
    return totals[0] - totals[1]


@pytest.mark.parametrize("method", ["exact", "max-log"])
@pytest.mark.parametrize("kind", KINDS)
def test_table_and_float_llrs_follow_the_formula(kind, method):
    formats = COARSE | {"demapper.method": method, "demapper.llr_bits": 9, "demapper.llr_frac": 3}
    scheme, sigma, axis = scheme_of(kind, formats), 0.77, np.arange(-16, 16) / 2
    constellation, grid = scheme.constellation, (axis[:, None] + 1j * axis).ravel()
    llrs = np.array(
        [
            [plain_llr(constellation.points, y, sigma, plane, method == "exact") for y in grid]
            for plane in range(constellation.planes)
        ]
    )
    rounded = np.clip(np.sign(llrs) * np.floor(abs(llrs) * 8 + 0.5), -255, 255)
    assert np.array_equal(cs.demapper_table(scheme, sigma), rounded.reshape(-1, 32, 32))
    floating = scheme_of(kind, formats, FLOAT).demapper(sigma)
    for count in len(grid), 3:
        for form in floating.demap, floating.demap_reference:
            found = form(Received(grid[None, :count].view(float), {}))[0]
            assert found == pytest.approx(llrs[:, :count].ravel(), rel=1e-4, abs=1e-3)


@pytest.mark.parametrize(
    ("kind", "changes"),
    [
        ("qpsk", {"decoder.llr_sign": "opposite"}),
        (
            "8psk",
            {"demapper.sample_bits": 9, "demapper.sample_frac": 6, "demapper.method": "max-log"},
        ),
        ("16apsk", COARSE | FADING),
        ("16apsk", {"modulation.bit_map": "planes", "demapper.priors": "shaped"}),
    ],
)
def test_the_forms_of_the_whole_link_agree(kind, changes):
    scheme = scheme_of(kind, changes)
    fast, slow = (
        cs.simulate(scheme, scheme.design_snr_db + 2, 3, engine=engine)
        for engine in ("fast", "reference")
    )
    assert np.array_equal(fast.sent.symbols, slow.sent.symbols)
    assert np.array_equal(fast.llr, slow.llr)
    assert fast.frame_errors == slow.frame_errors == 0


def test_in_fading_a_point_has_one_gain():
    scheme = scheme_of("8psk", FADING, FLOAT)
    frames, sigma = cs.simulate(scheme, 12, 1), scheme.sigma(12)
    for t in 0, 215:
        y, gain = complex(*frames.samples[0, 2 * t : 2 * t + 2]), frames.gains[0, 2 * t]
        expected = plain_llr(scheme.constellation.points, y, sigma, 2, True, gain)
        assert frames.llr[0, t] == pytest.approx(expected, rel=1e-3, abs=1e-3)
    with pytest.raises(cs.InputError, match="gains differ between I and Q"):
        cs.demap(scheme, frames.samples, sigma, gains=np.roll(frames.gains, 1))


@pytest.mark.parametrize("kind", KINDS)
def test_the_snr_is_that_of_the_samples(kind):
    scheme = scheme_of(kind)
    sent = cs.transmit(scheme, cs.random_messages(scheme, 300_000 // scheme.n)).symbols
    signal = sent / 2**12
    noise = cs.add_noise(scheme, sent, scheme.sigma(7)) - signal
    assert np.mean(signal**2) == pytest.approx(8, rel=0.01)
    assert 10 * np.log10(np.mean(signal**2) / np.mean(noise**2)) == pytest.approx(7, abs=0.07)
    assert scheme.bits_per_symbol == pytest.approx(scheme.k / scheme.n * (KINDS.index(kind) + 2))


def test_the_information_of_qpsk_is_that_of_bpsk():
    # The binary-input channel carries half a bit at an Eb/N0 of 0.187 dB.
    assert scheme_of("qpsk").constellation.information(0.187) == pytest.approx(0.5, abs=2e-3)


def test_a_vector_set_holds_the_table_and_compare_names_its_entries(cli):
    assert cli(f"vectors {SMALL} --frames 1 --directed --out set --emit npz").status == 0
    vectors, arrays = cs.read_vectors("set"), np.load("set/vectors.npz")
    formats = {name: (tap["width"], tap["frac"]) for name, tap in vectors.manifest["taps"].items()}
    assert (formats["symbols"], formats["samples"]) == ((16, 12), (8, 3))
    i, q = arrays["samples"].reshape(vectors.frames, 162, 2).transpose(2, 0, 1) + 128
    # The first column of the interleaver is the last plane.
    assert np.array_equal(np.hstack(list(arrays["demapper_table"][::-1, i, q])), arrays["llr"])
    kinds = [case["kind"] for case in vectors.manifest["cases"] for _ in range(case["frames"])]
    noiseless = kinds.index("noiseless")
    assert np.array_equal(arrays["samples"][noiseless], arrays["symbols"][noiseless] + 256 >> 9)
    assert np.array_equal(arrays["decoded"][noiseless], arrays["message"][noiseless])

    lines = Path("set/demapper_table.hex").read_text().split()
    lines[65536 + 130 * 256 + 3] = "20"
    Path("mine.hex").write_text("\n".join(lines))
    result = cli("compare set mine.hex --tap demapper_table")
    assert result.status == 1
    assert "plane 1, i 2, q -125" in result.out


def test_a_users_table_takes_the_place_of_ours(tmp_path):
    ours = scheme_of("8psk", COARSE)
    np.save(tmp_path / "table.npy", -cs.demapper_table(ours, 1))
    theirs = scheme_of("8psk", COARSE, {"demapper.table": tmp_path / "table.npy"})
    samples = cs.simulate(ours, 9, 2).samples
    for engine in "fast", "reference":
        assert np.array_equal(
            cs.demap(theirs, samples, 2, engine=engine), -cs.demap(ours, samples, 1)
        )


def test_the_later_of_qam_and_constellation_wins(tmp_path):
    cs.save_scheme(scheme_of("8psk", {"modulation.bit_map": "planes"}), tmp_path / "psk.toml")
    assert cs.load_scheme(tmp_path / "psk.toml").constellation.label == "8PSK"
    assert (
        cs.load_scheme(tmp_path / "psk.toml", {"modulation.qam": 16}).constellation.label
        == "16-QAM"
    )
    from_256 = cs.load_scheme("S1", {"modulation.constellation": "QPSK"})
    assert (from_256.constellation.label, from_256.settings.demapper.sample_bits) == ("QPSK", 8)
    assert "modulation.qam" not in from_256.identity


def test_what_the_standard_does_not_send_gets_a_note():
    notes = cs.load_scheme("wifi-648-1/2", {"modulation.constellation": "8psk"}).notes
    assert ["not at 1/2" in notes[0], "bit_map = dvbs2" in notes[1]] == [True, True]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (
            "info dvbs2-16200-1/2 --set modulation.constellation=32apsk",
            "code.name = dvbs2-16200-3/4",
        ),
        (
            "info dvbs2-16200-1/2 --set modulation.constellation=16apsk",
            "constellation = qpsk, 8psk",
        ),
        ("info dvbs2-16200-9/10", "did you mean dvbs2-"),
        ("info wifi-648-3/4 --set modulation.constellation=32apsk", "32APSK has 5 bits a symbol"),
        ("info M1 --set modulation.bit_map=dvbs2", "no 64-QAM; allowed: modulation.qam = 2, 4"),
        (f"info {SMALL} --set modulation.qam=16", "allowed for modulation.qam = 16: qam"),
        (f"info {SMALL} --set demapper.sample_bits=11", "at most 10"),
        (f"info {SMALL} --set channel.model=rayleigh", "address a table with 22 bits"),
        (
            f"info {SMALL} --set shaping.code=QC1",
            "constellation = 16apsk; allowed for shaping: qam",
        ),
        ("info M1 --set modulation.constellation=8psk --set modulation.bit_map=wifi", "wifi: qam"),
        ("info M1 --set modulation.constellation=8psk --set modulation.bit_map=nr", "nr: qam"),
        ("info L2 --set modulation.constellation=qpsk", "a nonbinary code: qam"),
        (f"bounds {SMALL}", "allowed for bounds: qam"),
        (f"rtl {SMALL} --core transmitter --out core", "constellation = 16apsk"),
        (f"rtl {SMALL} --core receiver --out core", "constellation = 16apsk"),
        (f"rtl {SMALL} --core demapper --out core", "constellation = 16apsk"),
    ],
)
def test_what_cannot_work_is_refused_by_name(cli, line, cause):
    result = cli(line)
    assert result.status == 2
    assert cause in result.err


def test_a_curve_is_plotted_but_gets_no_bounds_of_qam(cli):
    assert cli(f"fer {SMALL} --snr 9 --errors 3 --out f.csv").status == 0
    assert "allowed for bounds: qam" in cli("plot f.csv --bounds limit --out f.png").err
    assert cli(f"info {SMALL} --plot points.svg").status == 0
    assert "1100" in Path("points.svg").read_text()
