"""A run that disagrees with itself stops, and what a faulty release stored is not trusted."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import cosetshape as cs
from cosetshape.channels.awgn import Awgn
from cosetshape.channels.registry import CHANNELS
from cosetshape.support.errors import SelfCheckError
from cosetshape.vectors import reference_check
from helpers import DATA

OUTDATED = DATA / "faults" / "outdated"
NR_ESS = (
    "nr --set code.message_bits=100 --set code.sent_bits=120 --set modulation.qam=16 "
    "--set shaping.method=ess"
)


@pytest.mark.parametrize("method", ["ess", "ccdm"])
@pytest.mark.parametrize("order", ["lsb-first", "msb-first"])
def test_a_matcher_favours_the_inner_points_of_nr(method, order):
    sizes = {"code.message_bits": 1620, "code.sent_bits": 1944, "modulation.qam": 64}
    scheme = cs.load_scheme(
        "nr", sizes | {"shaping.method": method, "modulation.plane_order": order}
    )
    messages = cs.random_messages(scheme, 200)
    sent = cs.transmit(scheme, messages)
    assert np.mean(sent.symbols.astype(float) ** 2) == pytest.approx(scheme.mean_energy, rel=0.01)
    assert method != "ess" or round(scheme.mean_energy, 2) == 11.26
    assert (cs.transmit(scheme, messages[0], engine="reference").symbols == sent.symbols[0]).all()
    assert (cs.deshape(scheme, sent.codeword) == messages).all()


def spoil(monkeypatch, owner, method, change):
    right = getattr(type(owner), method)
    monkeypatch.setattr(type(owner), method, lambda *given: change(right(*given)))


def flipped(array, index):
    array = array.copy()
    array[index] ^= 1
    return array


def one_more_iteration(decoding):
    decoding.iterations[0] += 1
    return decoding


FAST_FORMS = {
    "shaper": (lambda s: s.shaper, "shape", lambda out: (flipped(out[0], 0), out[1]), "codeword"),
    "encoder": (lambda s: s.code, "add_parity", lambda out: flipped(out, -1), "codeword"),
    "modulator": (lambda s: s.constellation, "modulate", np.negative, "symbols"),
    "demapper": (lambda s: s.demapper(1), "demap", lambda out: out // 2, "llr"),
    "decoder": (lambda s: s.decoder, "decode", one_more_iteration, "iterations"),
    "deshaper": (lambda s: s.shaper, "deshape", lambda out: flipped(out, (0, 5)), "decoded"),
}


@pytest.mark.parametrize("stage", FAST_FORMS)
def test_no_vectors_come_from_a_wrong_fast_form(cli, monkeypatch, stage):
    owner, method, change, tap = FAST_FORMS[stage]
    spoil(monkeypatch, owner(cs.load_scheme("M3")), method, change)
    result = cli("vectors M3 --out set")
    assert (result.status, Path("set").exists()) == (1, False)
    assert f"differ in the tap {tap}" in result.err


def test_given_data_is_held_against_the_reference_too(tmp_path, monkeypatch):
    scheme = cs.load_scheme("M1")
    spoil(monkeypatch, scheme.decoder, "decode", one_more_iteration)
    with pytest.raises(SelfCheckError, match="iterations"):
        cs.write_vectors(scheme, tmp_path / "set", llr=[5] * scheme.n)


def test_a_slow_reference_form_is_left_out_and_the_others_are_not(cli, monkeypatch):
    monkeypatch.setattr(reference_check, "_decoded", None)
    assert cli("vectors S1 --frames 1 --out set").status == 0
    spoil(monkeypatch, cs.load_scheme("S1").constellation, "modulate", np.negative)
    assert cli("vectors S1 --frames 1 --out set").status == 1


@pytest.mark.parametrize("command", ["fer M3 --errors 1", "floor M3 --families 15"])
def test_no_rate_is_measured_at_a_wrong_energy(cli, monkeypatch, command):
    stated = cs.load_scheme("M3").mean_energy
    monkeypatch.setattr(cs.Scheme, "mean_energy", stated / 1.04)
    result = cli(f"{command} --snr 12 --workers 1 --out rates.csv")
    assert (result.status, Path("rates.csv").exists()) == (1, False)
    assert "sends a mean energy of 12.1" in result.err


def test_floor_refuses_a_channel_that_does_not_say_it_is_covered(cli, monkeypatch):
    class Clipping(Awgn):
        def impair(self, *given):
            received = super().impair(*given)
            return received._replace(values=received.values.clip(-5, 5))

    monkeypatch.setitem(CHANNELS, "clipping", Clipping)
    Path("gains.txt").write_text("1.0\n")
    for name in CHANNELS.keys() - {"awgn"}:
        file = "--set channel.file=gains.txt" * (name == "gains")
        result = cli(f"floor M1 --snr 16 --set channel.model={name} {file}")
        assert (result.status, f"channel.model = {name} does more" in result.err) == (2, True)


def test_rows_from_the_faulty_release_are_kept_and_not_resumed(cli):
    shutil.copy(OUTDATED / "fer.csv", ".")
    (old,) = cs.read_fer("fer.csv")
    line = f"fer {NR_ESS} --snr 9 --errors 5 --workers 1 --json"
    resumed = cli(f"{line} --out fer.csv")
    assert "are not resumed" in resumed.err
    kept, new = cs.read_fer("fer.csv")
    assert kept == old
    assert new.frames == cli(line).json["points"][0]["frames"] != old.frames
    cli(f"{line} --out fer.csv --errors 9")
    assert [point.frame_errors for point in cs.read_fer("fer.csv")] == [20, 9]
    plotted = cli("plot fer.csv --json").json
    assert ["WRONG" in curve["curve"] for curve in plotted["curves"]] == [True, False]
    assert "measure it again" in plotted["notes"][0]


def test_an_outdated_row_cannot_be_edited_into_a_current_one(cli):
    cli(f"fer {NR_ESS} --snr 9 --errors 5 --workers 1 --out fer.csv")
    Path("fer.csv").write_text(Path("fer.csv").read_text().replace("model_revision", "other"))
    with pytest.raises(cs.InputError, match="checksum"):
        cs.read_fer("fer.csv")


def test_estimates_from_the_faulty_release_are_not_resumed(cli):
    shutil.copy(OUTDATED / "floor.csv", ".")
    result = cli(f"floor {NR_ESS} --snr 13 --families 15 --workers 1 --out floor.csv")
    assert "are not resumed" in result.err
    assert len(Path("floor.csv").read_text().splitlines()) == 3


def test_a_set_from_the_faulty_release_opens_with_a_warning(cli):
    assert cli(f"vectors {NR_ESS} --frames 1 --out new").status == 0
    for folder, warned in (OUTDATED / "set", True), (Path("new"), False):
        result = cli("compare", folder, folder / "llr.hex", "--tap", "llr")
        assert (result.status, "favoured the outer points" in result.err) == (0, warned)
