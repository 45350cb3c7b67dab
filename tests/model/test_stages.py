# amaranth: UnusedElaboratable=no
"""No kind is ever taken for another, and no stage's code goes stale or imports in a circle."""

import ast
import re
import shutil
from graphlib import TopologicalSorter

import numpy as np
import pytest

import cosetshape as cs
from cosetshape.decoding.rules.magnitude import MagnitudeRule, Scale
from cosetshape.decoding.rules.min_sum import MinSum
from cosetshape.decoding.rules.registry import CHECK_RULES
from cosetshape.decoding.rules.rule import CheckRule
from cosetshape.decoding.schedules.layered import Layered
from cosetshape.decoding.schedules.registry import SCHEDULES
from cosetshape.simd.compile import sources_digest
from cosetshape.support.settings import SettingGroup, whole
from cosetshape_cosim import items_for
from cosetshape_hdl import Decoder, Deshaper, Receiver, Selector, Transmitter, to_verilog
from cosetshape_hdl.core import Core
from helpers import ROOT

MODEL = ROOT / "model" / "cosetshape"


class Halved(MinSum):
    short_name = "half"

    def corrected(self, least, layer, iteration):
        return least // 2

    @classmethod
    def in_numbers(cls, settings):
        return MagnitudeRule(scale=Scale(8, 16))


def test_a_new_rule_gets_its_fast_form_and_its_rtl_from_the_plan(monkeypatch):
    monkeypatch.setitem(CHECK_RULES, "halved", Halved)
    scheme = cs.load_scheme("M3", {"decoder.rule": "halved"})
    same = cs.load_scheme("M3", {"decoder.rule": "normalized-min-sum", "decoder.scale": 8})
    expected = cs.simulate(same, 15, 3).decoding.posterior
    for engine in "fast", "reference":
        assert np.array_equal(
            cs.simulate(scheme, 15, 3, engine=engine).decoding.posterior, expected
        )
    assert to_verilog(Decoder(scheme), "core") == to_verilog(Decoder(same), "core")


def test_a_rule_has_no_form_by_default(monkeypatch):
    monkeypatch.setitem(CHECK_RULES, "empty", type("Empty", (CheckRule,), {}))
    with pytest.raises(TypeError, match=r"in_numbers.*magnitudes"):
        cs.load_scheme("M3", {"decoder.rule": "empty"})


def test_a_new_schedule_gets_no_other_schedules_logic(monkeypatch):
    monkeypatch.setitem(SCHEDULES, "mine", type("Mine", (Layered,), {"algorithm": "mine"}))
    with pytest.raises(cs.InputError, match="'mine'; allowed for a receiver core"):
        Receiver(cs.load_scheme("M3", {"decoder.algorithm": "mine"}))


def test_an_unknown_core_gets_no_other_cores_stimulus(tmp_path):
    scheme, byte = cs.load_scheme("M3"), {"data": (8, "")}
    core = type("Scrambler", (Core,), {"kind": "scrambler"})(scheme, byte, byte)
    with pytest.raises(cs.InputError, match="no bench for a Scrambler"):
        items_for(core, cs.write_vectors(scheme, tmp_path / "set", frames=1))


def test_hardware_follows_the_stage_that_owns_a_setting_whatever_its_section(monkeypatch):
    class Margin(SettingGroup):
        section = "modulation"
        margin: int = whole(0, 0, 9)

    monkeypatch.setattr(CHECK_RULES["bp"], "own_settings", (Margin,))
    plain, changed = cs.load_scheme("M3"), cs.load_scheme("M3", {"modulation.margin": 1})
    for core in Selector, Transmitter, Deshaper:
        assert core(plain).module_name == core(changed).module_name
    assert Receiver(plain).module_name != Receiver(changed).module_name
    assert Receiver(changed).identity["modulation.margin"] == "1"


def test_the_kernel_cache_follows_compiled_code_in_any_folder(tmp_path):
    package = shutil.copytree(
        MODEL, tmp_path / "cosetshape", ignore=shutil.ignore_patterns("__pycache__")
    )
    (package / "channels/new").mkdir()
    (package / "channels/new/constants.py").write_text("GAIN = 1\n")
    (package / "channels/new/fast.py").write_text(
        "from cosetshape.channels.new.constants import GAIN\n@inline\ndef f(): ...\n"
    )
    stages = {"channels", "decoding", "demapping", "modem", "shaping"}
    recompiled = {
        "channels/new/fast.py": {"channels"},
        "channels/new/constants.py": {"channels"},
        "simd/compile.py": stages,
        "simd/vector.py": stages - {"modem"},
        "decoding/fast/bp.py": {"decoding"},
        "decoding/fast/min_sum.py": {"decoding"},
        "decoding/osd/kernel.py": {"decoding"},
        "shaping/coset/kernels.py": {"shaping"},
        "modem/kernels.py": {"modem"},
        "paper/report.py": set(),
    }
    for name, expected in recompiled.items():
        before = {stage: sources_digest(package, stage) for stage in stages}
        with (package / name).open("a") as file:
            file.write("# edited\n")
        changed = {stage for stage in stages if sources_digest(package, stage) != before[stage]}
        assert expected <= changed if expected else not changed, name


def test_no_modules_import_each_other_even_late():
    imports = {}
    for path in ROOT.glob("*/cosetshape*/**/*.py"):
        parts = path.relative_to(ROOT).with_suffix("").parts[1:]
        found = imports[".".join(parts).removesuffix(".__init__")] = set()
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom):
                found |= {(node.module, name.name) for name in node.names}
    graph = {
        module: {f"{a}.{b}" if f"{a}.{b}" in imports else a for a, b in found} & imports.keys()
        for module, found in imports.items()
    }
    assert "cosetshape.plots.overlays" in graph["cosetshape.plots.waterfalls"]
    assert len(list(TopologicalSorter(graph).static_order())) == len(graph)


def test_no_module_changes_another_modules_registry():
    for path in ROOT.glob("*/cosetshape*/**/*.py"):
        tree = ast.parse(text := path.read_text("utf-8"))
        imports = (node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom))
        for name in (each.name for node in imports for each in node.names if each.name.isupper()):
            change = rf"\b{name}(\.(update|extend|append|setdefault)\(|\[.*\] = | [|+]= )"
            assert not re.search(change, text), (path, name)


def test_a_packages_first_file_holds_no_logic_and_no_folder_has_one_file():
    for path in ROOT.glob("*/cosetshape*/*/**/__init__.py"):
        assert len(ast.parse(path.read_text("utf-8")).body) == 1, path
        assert len(list(path.parent.glob("[!_]*"))) > 1, path
