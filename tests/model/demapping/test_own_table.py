"""A user's demapper table in the place of ours."""

from pathlib import Path

import numpy as np
import pytest

import cosetshape as cs
from helpers import small_qc_scheme

M3 = cs.load_scheme("M3")
OURS = cs.demapper_table(M3, M3.sigma(15))


def with_table(table, preset="M3", **sections):
    np.save("table.npy", table)
    return cs.load_scheme(preset, {"demapper.table": "table.npy", **sections})


@pytest.mark.parametrize("engine", ["fast", "reference"])
@pytest.mark.parametrize("model", ["awgn", "rayleigh"])
def test_every_llr_is_the_tables_word_at_any_snr(cli, model, engine):
    shape = (3, 256) if model == "awgn" else (3, 64, 256)
    table = np.random.default_rng(0).integers(-32, 32, shape)
    scheme = with_table(table, channel={"model": model})
    frames = cs.simulate(M3 if model == "awgn" else scheme, 15, 1)
    for sigma in 0.1, 2:
        llr = cs.demap(scheme, frames.samples, sigma, gains=frames.gains, engine=engine)[0]
        for position, value in enumerate(llr):
            plane, symbol = divmod(position, 216)
            row = table[plane] if model == "awgn" else table[plane, frames.gains[0, symbol]]
            assert value == row[frames.samples[0, symbol] + 128]


def test_every_form_of_a_table_has_one_identity(cli):
    assert cli("vectors M3 --snr 15 --frames 1 --emit coe,mif --out set").status == 0
    np.savetxt("rows.csv", OURS, "%d", ",")
    np.savetxt("floats.txt", OURS.ravel())
    identity = with_table(OURS).identity
    assert identity["demapper.table"].startswith("sha256:")
    for file in "rows.csv", "floats.txt", *Path("set").glob("demapper_table.*"):
        assert cs.load_scheme("M3", {"demapper.table": file}).identity == identity
    assert with_table(OURS // 2).identity != identity


def test_a_set_keeps_its_own_copy(cli):
    scheme = with_table(abs(OURS))
    cs.write_vectors(scheme, "set", frames=1)
    Path("table.npy").unlink()
    vectors = cs.read_vectors("set")
    assert vectors.scheme.identity == scheme.identity
    assert vectors.words("demapper_table") == abs(OURS).ravel().tolist()


def test_fer_uses_it_and_floating_point_does_not(cli):
    def tally(scheme):
        return cs.measure_fer(scheme, 15, errors=3, max_frames=64).tally

    assert tally(with_table(OURS)) == tally(M3)
    assert tally(with_table(-OURS)).frames == 3
    floating = with_table(-OURS, decoder={"arithmetic": "float"})
    assert floating.demapper(1) == cs.load_scheme("M3", {"decoder.arithmetic": "float"}).demapper(1)
    result = cli("wordlengths M3 --set demapper.table=table.npy --workers 1")
    assert result.status == 2
    assert "demapper.table fixes" in result.err


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (OURS.T, "256 × 3 words; allowed: 3 × 256"),
        (OURS[:, 1:], "3 × 255 words"),
        (OURS * 2, "allowed: whole numbers from -32 to 31"),
        (OURS / 4, "allowed: whole numbers"),
    ],
)
def test_a_table_that_does_not_fit_is_refused(cli, table, cause):
    with pytest.raises(cs.InputError, match=cause):
        with_table(table)


@pytest.mark.evidence
def test_the_receiver_core_starts_with_it(cli, tmp_path, icarus):
    decoder = {"rule": "offset-min-sum", "iterations": 3, "posterior_bits": 6}
    plain = small_qc_scheme(tmp_path, decoder=decoder)
    table = np.clip(cs.demapper_table(plain, 0.5) * 2 - 1, -32, 31)
    np.save("table.npy", table)
    cs.save_scheme(
        small_qc_scheme(tmp_path, decoder=decoder, demapper={"table": "table.npy"}), "a.toml"
    )
    result = cli(f"cosim a.toml --core receiver --frames 2 --sim {icarus} --json")
    assert (result.status, result.json["failures"]) == (0, [])
    cs.write_vectors(plain, "plain", frames=1)
    assert (
        "demapper.table" in cli(f"cosim a.toml --core receiver --vectors plain --sim {icarus}").err
    )
