# amaranth: UnusedElaboratable=no
"""What an FPGA engineer asks of exported Verilog, for every core of the catalog."""

import importlib
import pkgutil
import re
from contextlib import chdir
from tempfile import TemporaryDirectory

import pytest
from amaranth.hdl import Fragment
from amaranth.lib import wiring

import cosetshape as cs
import cosetshape_hdl
from contract.cores import VARIANTS, core_of
from cosetshape_hdl import Decoder, Deshaper, MultiModeTransmitter, Transmitter, to_verilog
from cosetshape_hdl.core import Core
from helpers import verilator_warnings
from mode_sets import write_small_set


def shaped_set():
    with TemporaryDirectory() as folder, chdir(folder):
        return write_small_set()


PLAIN = {"decoder.rule": "normalized-min-sum", "decoder.saturation": "plain"}
CORES = {
    **{variant: lambda variant=variant: core_of(variant) for variant in VARIANTS},
    "trellis transmitter": lambda: Transmitter(cs.load_scheme("trellis-648")),
    "ESS transmitter": lambda: Transmitter(cs.load_scheme("ess-648", {"shaping.band": 32})),
    "ESS deshaper": lambda: Deshaper(cs.load_scheme("ess-648", {"shaping.band": 32})),
    "shaped set's transmitter": lambda: MultiModeTransmitter(shaped_set()),
    "plain transmitter": lambda: Transmitter(cs.load_scheme("plain-648")),
    "min-sum decoder": lambda: Decoder(
        cs.load_scheme("wifi-648-5/6", PLAIN | {"decoder.stop_test": "during"})
    ),
}


@pytest.mark.parametrize("name", CORES)
def test_each_core_is_short_named_commented_and_clean(name, tmp_path):
    text = to_verilog(CORES[name](), "core")
    modules = re.findall(r"(?ms)^([^\n]*)\n(module .*?^endmodule)", text)
    assert len(modules) == text.count("\nendmodule") > 1
    assert all(before.startswith("// ") for before, _ in modules)
    # The words of these cores' ROMs are most of their lines.
    has_tables = re.search("ESS|shaper$|set", name) and name != "deshaper"
    rom_words = r"(?ms)^ *initial begin.*?^ *end$" if has_tables else "^$"
    assert re.sub(rom_words, "", text).count("\n") < (7000 if "receiver of" in name else 5000)
    assert max(re.sub(rom_words, "", body).count("\n") for _, body in modules) < 1200
    assert len({body.split("\n", 1)[1] for _, body in modules}) == len(modules)
    assert not re.search(r"\b_\d+_\b|\\|always @\*", text)
    assert text.isascii()
    assert re.findall(r"lint_off (\w+)", text) == ["DECLFILENAME"]
    (tmp_path / "core.v").write_text(text)
    assert verilator_warnings(tmp_path / "core.v") == ""


def test_the_top_module_keeps_the_order_of_its_ports():
    (listed,) = re.findall(r"module core\(([^)]*)\)", to_verilog(core_of("demapper"), "core"))
    assert re.findall(r"\w+", listed) == [
        *("aresetn", "s_axis_tdata", "s_axis_tuser", "s_axis_tvalid", "m_axis_tready"),
        *("s_axis_tready", "m_axis_tdata", "m_axis_tlast", "m_axis_tvalid", "aclk"),
    ]


def components_in(fragment):
    yield from (each for each in fragment.origins or () if isinstance(each, wiring.Component))
    for inner, *_ in fragment.subfragments:
        yield from components_in(inner)


def test_every_component_documents_each_of_its_ports():
    fragments = (Fragment.get(make(), None) for make in CORES.values())
    found = {type(each): each for top in fragments for each in components_in(top)}
    ours = {kind for kind in found if kind.__module__.startswith("cosetshape")}
    for kind in (kind for kind in ours if not issubclass(kind, Core)):
        docstrings = "\n".join(vars(base).get("__doc__") or "" for base in kind.__mro__)
        listed = re.findall(r"(?m)^ +([\w, ]+): (?:in|out)\b", docstrings)
        members = {re.sub(r"_\d+$", "", name) for name in found[kind].signature.members}
        assert members <= set(", ".join(listed).split(", ")), kind

    for module in pkgutil.walk_packages(cosetshape_hdl.__path__, "cosetshape_hdl."):
        for kind in vars(importlib.import_module(module.name)).values():
            if isinstance(kind, type) and issubclass(kind, wiring.Component):
                is_seen = any(issubclass(each, kind) for each in ours)
                assert is_seen or kind.__name__ == "AxiWrapper", kind
