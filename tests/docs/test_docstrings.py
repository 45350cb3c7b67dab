# amaranth: UnusedElaboratable=no
"""Every public name says what it takes, and has an example that runs."""

import doctest
import gc
import inspect
import re
import shutil
import warnings

import pytest
from amaranth.hdl import UnusedElaboratable

import cosetshape as cs
import cosetshape_cosim
import cosetshape_hdl
from cosetshape_hdl.core import Core
from helpers import DATA

PUBLIC = {
    name: getattr(package, name)
    for package in (cs, cosetshape_hdl, cosetshape_cosim)
    for name in package.__all__
}
CORES = [each for each in PUBLIC.values() if inspect.isclass(each) and issubclass(each, Core)]


@pytest.mark.parametrize("name", PUBLIC)
def test_its_examples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(DATA / "format1/fer.csv", tmp_path)
    tests = doctest.DocTestFinder().find(PUBLIC[name], name, extraglobs={"cs": cs, **PUBLIC})
    assert tests[0].name == name
    assert tests[0].examples
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    gc.freeze()  # So that the collection below visits only what the examples made.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnusedElaboratable)
        assert sum(runner.run(test).failed for test in tests) == 0
        gc.collect()


@pytest.mark.parametrize("name", PUBLIC)
def test_its_parameters_are_described(name):
    """Results are made by the package, so their docstrings describe attributes instead."""
    text = PUBLIC[name].__doc__
    if "Attributes:" in text or name.endswith("Error"):
        return
    parameters = inspect.signature(PUBLIC[name]).parameters
    assert [each for each in parameters if not re.search(rf"(?m)^ +{each}: ", text)] == []


@pytest.mark.parametrize("make", CORES)
def test_a_core_tabulates_its_ports_and_latency(make):
    method = "trellis" if make.__name__.startswith("Trellis") else "coset"
    scheme = cs.load_scheme("M3", {"shaping.method": method})
    if make.__name__.startswith("Ess"):
        scheme = cs.load_scheme("ess-648", {"shaping.band": 32})
    if make.__name__.startswith("MultiMode"):
        scheme = cs.load_modes("wifi-modes")
    core, rows = make(scheme), re.findall(r"(?m)^ *\|.*", make.__doc__)
    fields = {"i": core.input_fields, "o": core.output_fields, "trace": core.trace_fields}
    for stream, names in fields.items():
        listed = [row.split("|")[2] for row in rows if row.split("|")[1].strip() == f"`{stream}`"]
        assert set(re.findall(r"`(\w+)`", "".join(listed))) == set(names)
    assert any("`latency`" in row for row in rows)
