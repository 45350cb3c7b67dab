"""A user's faded samples, with their gains or weights, as a vector set."""

from pathlib import Path

import numpy as np
import pytest

import cosetshape as cs

TABLE = "--set channel.model=rayleigh"
LINEAR = f"{TABLE} --set demapper.method=linear"


def same_taps(one, other):
    given, full = cs.read_vectors(one), cs.read_vectors(other)
    return [name for name in given.manifest["taps"] if given.words(name) == full.words(name)]


@pytest.mark.parametrize(("link", "tap"), [(TABLE, "gains"), (LINEAR, "weights")])
def test_a_sets_own_taps_give_it_back(cli, link, tap):
    line = f"vectors ess-648 {link} --snr 19"
    assert cli(f"{line} --frames 3 --out full").status == 0
    assert cli(f"{line} --samples full/samples.hex --{tap} full/{tap}.hex --out own").status == 0
    assert same_taps("own", "full") == list(cs.read_vectors("own").manifest["taps"])
    assert {tap, "llr", "decoded"} <= set(same_taps("own", "full"))


@pytest.mark.parametrize("link", [TABLE, LINEAR])
@pytest.mark.parametrize("equalize", [False, True])
def test_real_samples_and_complex_gains_go_through_the_chains_own_steps(cli, link, equalize):
    line = f"vectors ess-648 {link} --snr 19"
    assert cli(f"{line} --frames 3 --out full").status == 0
    scheme = cs.load_scheme("ess-648", {"channel.model": "rayleigh", "decoder.arithmetic": "float"})
    frames = cs.simulate(scheme, 19, 3)
    gains = frames.gains[:, ::2] * 1j ** np.arange(108)
    np.save("y.npy", frames.samples.astype(float).view(complex) * (gains if equalize else 1))
    np.savetxt("h.txt", gains.T)
    result = cli(f"{line} --samples y.npy --gains h.txt {'--equalize' * equalize} --out own")
    assert (result.status, result.err) == (0, "") or "saturated" in result.err
    assert same_taps("own", "full") == list(cs.read_vectors("own").manifest["taps"])


def test_one_row_of_gains_serves_every_frame(tmp_path):
    scheme = cs.load_scheme("M1", {"demapper.method": "linear"})
    gains, samples = np.linspace(0.1, 1.5, 108), np.ones((5, 216))
    vectors = cs.write_vectors(scheme, tmp_path / "set", samples=samples, gains=gains, snr_db=15)
    expected = np.floor(128 * gains**2 / scheme.sigma(15) ** 2 + 0.5).repeat(2)
    assert vectors.words("weights") == np.tile(expected, 5).tolist()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (f"{TABLE} --samples y.npy", "needs a gain with each sample"),
        ("--samples y.npy --gains h.npy", "channel.model = awgn has none"),
        (f"{TABLE} --samples y.npy --weights w.txt", "with demapper.method = linear"),
        (f"{LINEAR} --samples y.npy --weights w.txt", "whole numbers from 0 to 1023"),
        (f"{LINEAR} --samples y.npy --weights w.txt --gains h.npy", "one of them"),
        (f"{LINEAR} --samples y.npy --gains short.npy", "has 50 values; allowed: 216 or 108"),
        (f"{TABLE} --samples y.npy --gains ones.txt", "with a decimal point"),
        (f"{TABLE} --gains h.npy", "--gains is given; allowed: only with"),
        (f"{TABLE} --samples raw.npy --gains h.npy --equalize", "and real samples"),
    ],
)
def test_what_does_not_fit_is_refused(cli, options, cause):
    for name, values in {"y": [0.9] * 216, "h": [0.5] * 108, "short": [0.5] * 50}.items():
        np.save(name, values)
    np.save("raw", [3] * 216)
    Path("w.txt").write_text("1024\n" * 216)
    Path("ones.txt").write_text("1\n" * 216)
    result = cli(f"vectors M1 {options} --out set")
    assert (result.status, cause in result.err, Path("set").exists()) == (2, True, False), (
        result.err
    )
