# amaranth: UnusedElaboratable=no
"""The page's new shaper is added as the page says, and meets every trap that a new kind could."""

import re
from importlib import import_module

import numpy as np
import pytest

import cosetshape as cs
from c_models import must_run
from cosetshape.bitmap.bit_map import BitMap
from cosetshape.channels.fading import Fading
from cosetshape.channels.rayleigh import Rayleigh
from cosetshape.codes.code import Code
from cosetshape.codes.families.wifi.code import wifi_matrix
from cosetshape.decoding.rules.normalized_min_sum import NormalizedMinSum
from cosetshape.decoding.schedules.layered import Layered
from cosetshape.modem.apsk import Qpsk
from cosetshape.scheme.stages import STAGES
from cosetshape.shaping.registry import SHAPERS
from cosetshape_cosim import items_for
from cosetshape_hdl import Deshaper, Receiver, Selector, Transmitter
from helpers import DATA, ROOT, folder_bytes

PAGE = (ROOT / "docs/architecture.md").read_text("utf-8")
QUIET = {"shaping.method": "quiet", "shaping.quiet_symbols": 54}


def block(language):
    return re.search(rf"```{language}\n(.*?)```", PAGE, re.DOTALL)[1]


def add_the_shaper(monkeypatch):
    names = {"__name__": "quiet"}
    exec(block("python"), names)
    monkeypatch.setitem(SHAPERS, "quiet", names["Quiet"])


@pytest.fixture
def scheme(monkeypatch):
    add_the_shaper(monkeypatch)
    return cs.load_scheme("M1", QUIET)


def test_the_pages_commands_run(scheme, cli):
    results = [cli(line.removeprefix("cosetshape ")) for line in block("sh").splitlines()]
    assert [result.status for result in results] == [0, 0, 0], results
    assert "54 quiet symbols" in results[0].out
    assert cs.read_vectors("golden").scheme.k == 432 - 2 * 8
    assert {point.k for point in cs.read_fer("quiet.csv")} == {432 - 2 * 8, 432 - 2 * 54}


def test_a_new_shaper_gets_the_sigma_of_its_own_energy(scheme):
    frames = cs.simulate(scheme, 17, 2000)
    assert frames.frame_errors < 5
    energy = (frames.sent.symbols.astype(int) ** 2).mean()
    assert scheme.mean_energy == 0.25 * 1 + 0.75 * 21 == pytest.approx(energy, rel=0.01)
    assert scheme.sigma(10) ** 2 == pytest.approx(1.6)
    slow = cs.simulate(scheme, 17, 2, engine="reference")
    assert np.array_equal(slow.decoding.posterior, frames.decoding.posterior[:2])


@pytest.mark.parametrize("core", [Selector, Transmitter, Deshaper, Receiver])
def test_a_new_shaper_gets_no_other_shapers_logic(scheme, core):
    with pytest.raises(cs.InputError, match=r"no RTL|no selector"):
        core(scheme)


def test_a_kinds_setting_is_refused_with_another_kind(scheme):
    with pytest.raises(cs.InputError, match=r"only with shaping\.method = quiet"):
        cs.load_scheme("M3", {"shaping.quiet_symbols": 9})


def test_a_new_setting_changes_no_identity_name_or_file(monkeypatch, tmp_path):
    def everything():
        scheme = cs.load_scheme("M3")
        cs.write_vectors(scheme, tmp_path / "set", frames=1)
        cs.save_scheme(scheme, tmp_path / "scheme.toml")
        return (
            scheme.identity,
            [core(scheme).module_name for core in (Selector, Transmitter, Deshaper, Receiver)],
            folder_bytes(tmp_path / "set"),
            (tmp_path / "scheme.toml").read_text(),
            [point.key for point in cs.read_fer(DATA / "format1/fer.csv")],
        )

    before = everything()
    add_the_shaper(monkeypatch)
    assert everything() == before


def test_vectors_of_a_new_shaper_do_not_drive_an_unshaped_core(scheme, tmp_path):
    vectors = cs.write_vectors(scheme, tmp_path / "set", frames=1)
    with pytest.raises(cs.InputError, match=r"written with shaping\.method = quiet"):
        items_for(Transmitter(cs.load_scheme("M1")), vectors)


class Reversed(BitMap):
    def arrange(self, settings, code, sent):
        return np.arange(len(sent))[::-1].reshape(self.constellation.planes, -1)


class Steady(Fading):
    own_settings = Rayleigh.own_settings[1:]

    def magnitudes(self, frames, seed, first_frame):
        return np.full((frames, self.symbols // self.dimensions), 0.9, np.float32)


class Renamed(Code):
    names = ("mine",)

    @classmethod
    def given_matrix(cls, settings):
        return wifi_matrix("wifi-648-1/2")._replace(name="mine")


class Turned(Qpsk):
    rings = ({0: 0, 2: 90, 3: 180, 1: 270},)


NEW_KINDS = {
    "code": Renamed,
    "pam": Turned,
    "bit map": Reversed,
    "channel": Steady,
    "rule": type("Mine", (NormalizedMinSum,), {}),
    "schedule": type("Mine", (Layered,), {"algorithm": "mine"}),
}


def test_every_stage_has_a_new_kind_here_or_on_the_page():
    assert STAGES.keys() - NEW_KINDS.keys() == {"shaper", "demapper", "front end"}


@pytest.mark.parametrize("stage", NEW_KINDS)
def test_one_registry_line_is_enough_for_the_model(stage, monkeypatch, cli, need):
    monkeypatch.setitem(STAGES[stage].kinds, "mine", NEW_KINDS[stage])
    scheme = cs.load_scheme("M1", {STAGES[stage].key: "mine"})
    assert NEW_KINDS[stage] in map(type, scheme.stages)
    assert cs.simulate(scheme, 19, 20).frame_errors == 0
    cs.write_vectors(scheme, "set", frames=1)
    assert cs.read_vectors("set").scheme.identity == scheme.identity
    if stage != "schedule":
        need("cc")
        assert cli(f"cmodel M1 --set {STAGES[stage].key}=mine --out model").status == 0
        must_run("make", "-C", "model")


def test_the_registries_on_the_page_exist():
    names = re.findall(r"`([a-z_.]+)\.([A-Z_]+)`", PAGE)
    assert len(names) == 12
    packages = "cosetshape.", "cosetshape_hdl.", ""
    for module, registry in names:
        found = []
        for package in packages:
            try:
                found.append(getattr(import_module(package + module), registry, None))
            except ModuleNotFoundError:
                continue
        assert any(isinstance(each, dict) for each in found), registry
