# amaranth: UnusedElaboratable=no
"""The names in each package's `__all__`: their signatures and their documented attributes."""

import dataclasses
import inspect
import re
import runpy
from collections import defaultdict
from operator import attrgetter
from pathlib import Path
from unittest import mock

import numpy as np

import cosetshape as cs
import cosetshape_cosim as cosim
import cosetshape_hdl as hdl
from cosetshape_hdl.catalog import MODE_SET_CORES
from cosetshape_hdl.core import Core

_REFERENCE = runpy.run_path(str(Path(__file__).parents[2] / "tools" / "manual" / "references.py"))
# What the manual promises besides the members in the reference.
_FURTHER = {
    "Scheme": """code.n code.k code.information_positions shaping.n shaping.k shaping.distance
        shaping.pivots shaping.generator settings.decoder.rule settings.demapper.llr_bits
        settings.modulation.qam settings.shaping.code settings.code.name""",
    "Harness": "source.pace sink.pace",
    "Item": "label inputs outputs",
    "Decoder": "trace",
    "Receiver": "trace",
}


def _public():
    for package in _REFERENCE["PACKAGES"].values():
        for name in package.__all__:
            yield package.__name__, name, getattr(package, name)


def _members(owner):
    """Those that the API reference shows: its methods, and its other attributes."""
    described = re.search(r"(?ms)^Attributes:\n(.*?)(^\S|\Z)", inspect.getdoc(owner))
    entries = re.findall(r"(?m)^    (\w+(?:, \w+)*):", described[1]) if described else []
    names = " ".join(entries).replace(",", "").split()
    names += _REFERENCE["PUBLIC_MEMBERS"].get(owner.__name__, "").split()
    names += _FURTHER.get(owner.__name__, "").split()
    names += ["i", "o"] * issubclass(owner, Core)
    methods = [name for name in names if inspect.isfunction(getattr(owner, name, None))]
    return methods, [name for name in dict.fromkeys(names) if name not in methods]


def _is_made_by_users(owner):
    """Users never construct a result or an error."""
    is_result = dataclasses.is_dataclass(owner) or issubclass(owner, Exception | tuple)
    return "\nArgs:\n" in inspect.getdoc(owner) or not is_result


def _signature(name, function):
    parameters = inspect.signature(function).parameters.values()
    facts = {
        f"{name} needs": [each.name for each in parameters if each.default is each.empty],
        f"{name} is awaited": inspect.iscoroutinefunction(function),
    }
    for place, each in enumerate(parameters):
        passed = "by keyword" if each.kind is each.KEYWORD_ONLY else f"at {place}"
        default = "" if each.default is each.empty else f", default {each.default!r}"
        facts[f"{name}({each.name})"] = passed + default
    return facts


def signatures():
    facts = _signature("Scheme.code.encode", cs.load_scheme("M3").code.encode)
    for package, name, public in _public():
        facts[f"{package} exports {name}"] = True
        if not inspect.isclass(public) or _is_made_by_users(public):
            facts |= _signature(f"{package}.{name}", public)
        for method in _members(public)[0] if inspect.isclass(public) else ():
            facts |= _signature(f"{package}.{name}.{method}", getattr(public, method))
    facts["InputError is a ValueError"] = issubclass(cs.InputError, ValueError)
    facts["MissingToolError is a RuntimeError"] = issubclass(cs.MissingToolError, RuntimeError)
    return facts


def _form(value):
    if isinstance(value, np.ndarray):
        return f"{value.dtype} {value.shape}"
    plain = (bool, int, float, str, list, tuple, dict, Path, type(None))
    return next((kind.__name__ for kind in plain if isinstance(value, kind)), "object")


def attributes():
    scheme = cs.load_scheme("M3")
    frames = cs.simulate(scheme, 15, 2)
    vectors = cs.write_vectors(scheme, "set", frames=1)
    selector = hdl.Selector(scheme)
    ports = cosim.ports_of(selector)
    with mock.patch(f"{cosim.Harness.__module__}.Clock"):
        harness = cosim.Harness(defaultdict(mock.MagicMock), ports)
    instances = [
        *(scheme, frames, frames.sent, frames.decoding, vectors),
        cs.select(scheme, frames.sent.selector_in[0]),
        cs.trace(scheme, frames.llr[0])[0],
        cs.measure_fer(scheme, 13, errors=2),
        ranges := cs.measure_ranges(scheme, frames=1),
        ranges.taps["llr"],
        cs.WordLengths([scheme], 0.1, 0.1, 10, 0, None, []),
        *(core(scheme) for core in (hdl.Transmitter, hdl.Deshaper, hdl.Demapper)),
        *(selector, hdl.Decoder(scheme), hdl.Receiver(scheme)),
        hdl.TrellisSelector(cs.load_scheme("trellis-648")),
        hdl.EssShaper(cs.load_scheme("ess-648", {"shaping.band": 32})),
        *(core(cs.load_modes("wifi-modes")) for core in MODE_SET_CORES.values()),
        cosim.cosimulate(selector, vectors, "run"),
        cosim.items_for(selector, vectors)[0],
        *(harness, harness.source, harness.sink, harness.scoreboard),
    ]
    owners = {
        "unshaped Scheme": (cs.load_scheme("M1"), ["shaping", "blocks"]),
        "whole-word Scheme": (cs.load_scheme("S3"), ["shaping.generator"]),
        "unshaped Transmission": (
            cs.transmit(cs.load_scheme("M1"), frames.decoded),
            ["selector_in", "selector_out", "selector_index", "selector_energy"],
        ),
        "nonbinary Frames": (
            cs.simulate(cs.load_scheme("L2"), 19, 1),
            ["llr", "costs", "decoding.costs"],
        ),
        "fading Frames": (
            cs.simulate(cs.load_scheme("M3", {"channel.model": "rayleigh"}), 19, 1),
            ["gains"],
        ),
        "ports_of": (ports, ["inputs", "outputs"]),
    }
    for _, name, public in _public():
        if inspect.isclass(public) and (names := _members(public)[1]):
            instance = next((each for each in instances if type(each) is public), None)
            assert instance is not None, f"add an instance of {name} to the list above"
            owners[name] = instance, names
    return {
        f"{owner}.{name}": _form(attrgetter(name)(instance))
        for owner, (instance, names) in owners.items()
        for name in names
    }


SECTIONS = {"signatures": signatures, "attributes": attributes}
