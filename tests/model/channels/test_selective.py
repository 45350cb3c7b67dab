"""Frequency-selective channels: from a delay spread, and from a user's file."""

from pathlib import Path

import numpy as np
import pytest
from scipy import io, stats

import cosetshape as cs

FLOAT = {"decoder.arithmetic": "float"}
TABLE = np.array([[1, 0.5j, -0.25 + 0.25j], [2, 0.75, 1 - 1j]])


def multipath(**keys):
    return cs.load_scheme("M1", FLOAT | {"channel": {"model": "multipath", **keys}})


def from_file(path, more=FLOAT):
    return cs.load_scheme("M1", {"channel.model": "gains", "channel.file": path, **more})


@pytest.mark.parametrize(("spread_ns", "spacing_khz"), [(50, 312.5), (400, 312.5), (1000, 15)])
def test_subcarriers_fade_as_rayleigh_with_the_profiles_correlation(spread_ns, spacing_khz):
    scheme = multipath(delay_spread_ns=spread_ns, spacing_khz=spacing_khz)
    powers = cs.random_gains(scheme, 20_000)[:, :104:2].astype(float) ** 2
    assert stats.kstest(powers[:, 17], "expon").pvalue > 1e-3
    # The powers correlate as the square of the profile's Fourier transform.
    expected = 1 / (1 + (2 * np.pi * spread_ns * spacing_khz * 1e-6 * np.arange(52)) ** 2)
    assert np.corrcoef(powers.T)[0] == pytest.approx(expected, abs=0.03)
    assert abs(np.corrcoef(powers[1:, 0], powers[:-1, 0])[0, 1]) < 0.03


def test_a_frame_goes_round_the_subcarriers():
    gains = cs.random_gains(multipath(subcarriers=20), 1)[0]
    assert np.array_equal(gains, np.resize(gains[:40:2].repeat(2), 216))


def test_frames_take_a_files_rows_in_turn(tmp_path):
    np.save(tmp_path / "h.npy", TABLE)
    gains = cs.random_gains(from_file(tmp_path / "h.npy"), 3, first_frame=1)
    assert gains == pytest.approx(np.tile(abs(TABLE)[[1, 0, 1]].repeat(2, axis=1), 36))


def test_a_constant_gain_is_noise_alone_at_another_snr(tmp_path):
    (tmp_path / "h.txt").write_text("0.5\n")
    scheme, plain = from_file(tmp_path / "h.txt"), cs.load_scheme("M1", FLOAT)
    assert "mean power of -6.02 dB" in scheme.notes[0]
    assert scheme.design_snr_db == plain.design_snr_db + 6
    faded = cs.simulate(scheme, 14 + 20 * np.log10(2), 4).llr
    assert faded == pytest.approx(cs.simulate(plain, 14, 4).llr, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "write", "rows"),
    [
        ("h.mat", lambda path: io.savemat(path, {"H": TABLE}), 2),
        ("h.npz", lambda path: np.savez(path, gains=TABLE, other=TABLE * 2), 2),
        ("h.txt", lambda path: np.savetxt(path, TABLE), 2),
        ("h.csv", lambda path: np.savetxt(path, abs(TABLE), delimiter=",", header="a,b,c"), 2),
        ("h.csv", lambda path: path.write_text("1+0i,0+0.5i,-0.25+0.25i\r\n", "utf-16"), 1),
        ("h.csv", lambda path: path.write_text("re;im\n1;0\n0;0,5\n-0,25;0,25\n"), 1),
        ("h.txt", lambda path: path.write_text("1\n0.5\n0.35355339\n"), 1),
        ("h.cf32", lambda path: TABLE[0].astype(np.complex64).tofile(path), 1),
    ],
)
def test_a_file_is_read_as_people_save_it(tmp_path, name, write, rows):
    write(tmp_path / name)
    gains = cs.random_gains(from_file(tmp_path / name), 2)[:, :6:2]
    assert gains == pytest.approx(abs(TABLE)[[0, rows - 1]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "h.txt"),
        ("0 0 0\n", "its largest gain is 0"),
        ("-3.0 1.5 0.2\n", "not dB"),
        ("1.0 nan 1.0\n", "nan"),
        ("n/a,0.5,1.0\n1.0,0.5,1.0\n", "'n/a' stands in place of a gain"),
        ("1.0 inf 1.0\n", "NaN or infinity"),
        ("1.0 0.5 1.0\n1.0 0.5\n", "row 2 is not as long"),
        ("1.0 0.5\n0.3 0.1\n", "two columns may be"),
        ("0,0.5\n1,0.7\n2,0.9\n3,1.1\n", "first column is an index"),
    ],
)
def test_a_doubtful_file_is_refused(cli, text, cause):
    Path("h.txt").write_text(text)
    result = cli("info M1 --set channel.model=gains --set channel.file=h.txt")
    assert (result.status, cause in result.err) == (2, True), result.err


def test_a_set_keeps_the_gains_and_an_edited_file_is_another_curve(cli):
    np.save("h.npy", TABLE)
    before = from_file("h.npy", {})
    written = cs.write_vectors(before, "set", frames=2)
    np.save("h.npy", TABLE[::-1])
    assert from_file("h.npy", {}).identity != before.identity
    Path("h.npy").unlink()
    again = cs.read_vectors("set").scheme
    assert again.identity == before.identity
    assert cs.random_gains(again, 2).ravel().tolist() == written.words("gains")
    assert "channel.file is missing" in cli("info M1 --set channel.model=gains").err
