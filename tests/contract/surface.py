# amaranth: UnusedElaboratable=no
"""What users rely on, as flat facts. It describes whichever cosetshape is installed.

To pin a release, run:  python tests/contract/surface.py > tests/contract/COMMIT.json
"""

import inspect
import io
import json
import re
from collections import defaultdict
from contextlib import chdir, redirect_stdout
from functools import partial
from operator import attrgetter
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

import numpy as np
import typer

import cosetshape as cs
import cosetshape_cosim as cosim
import cosetshape_hdl as hdl
from cosetshape_cli.main import app, run

PRESETS = ["S1", "S2", "S3", "S4", "M1", "M2", "M3", "M4", "M5", "L1", "L2", "L3", "L4"]
CORES = ["selector", "transmitter", "deshaper", "receiver"]
SMALL_QC = "7 3 4\n0 1 2 -1 1 0 -1\n3 -1 0 2 0 0 0\n1 2 -1 3 1 -1 0\n"
SMALL = "M1 --set code.file=small.qc --set modulation.qam=16"

CALLABLES = {
    cs: """load_scheme save_scheme random_messages select transmit add_noise sample demapper_table
        demap decode trace deshape simulate write_vectors read_vectors measure_fer read_fer
        Scheme.sigma Scheme.ebn0_db Scheme.snr_db VectorSet.words FerPoint.setting""",
    hdl: "Selector Transmitter Deshaper Receiver Receiver.latency_at Receiver.cycles_at to_verilog",
    cosim: """cosimulate ports_of Item items_for Harness Harness.submit Harness.reset Harness.run
        Harness.drain StreamSource StreamSource.sample StreamSource.drive StreamSource.send
        StreamSink StreamSink.sample StreamSink.drive Scoreboard Scoreboard.expect Scoreboard.check
        Scoreboard.assert_passed""",
}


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
    for module, names in CALLABLES.items():
        facts |= {
            f"{module.__name__} exports {name}": hasattr(module, name) for name in module.__all__
        }
        for name in names.split():
            facts |= _signature(f"{module.__name__}.{name}", attrgetter(name)(module))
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
    nonbinary = cs.simulate(cs.load_scheme("L2"), 19, 1)
    vectors = cs.write_vectors(scheme, "set", frames=1)
    selector, receiver = hdl.Selector(scheme), hdl.Receiver(scheme)
    ports = cosim.ports_of(selector)
    with mock.patch(f"{cosim.Harness.__module__}.Clock"):
        harness = cosim.Harness(defaultdict(mock.MagicMock), ports)
    core = "i o latency cycles_per_item module_name"
    owners = {
        "Scheme": (
            scheme,
            """name n k symbols blocks mean_energy energy_gain_db design_snr_db notes stand_ins
            code.n code.k code.information_positions shaping.n shaping.k shaping.distance
            shaping.pivots shaping.generator settings.decoder.rule settings.demapper.llr_bits
            settings.modulation.qam settings.shaping.code settings.code.name""",
        ),
        "unshaped Scheme": (cs.load_scheme("M1"), "shaping blocks"),
        "whole-word Scheme": (cs.load_scheme("S3"), "shaping.generator"),
        "Selection": (cs.select(scheme, frames.sent.selector_in[0]), "index energy shaped"),
        "Transmission": (
            frames.sent,
            "message selector_in selector_out selector_index selector_energy codeword symbols",
        ),
        "unshaped Transmission": (
            cs.transmit(cs.load_scheme("M1"), frames.decoded),
            "selector_in selector_out selector_index selector_energy",
        ),
        "Frames": (frames, "sent samples llr decoding decoded costs"),
        "nonbinary Frames": (nonbinary, "llr costs decoding.costs"),
        "Decoding": (frames.decoding, "posterior iterations converged costs"),
        "LayerState": (
            cs.trace(scheme, frames.llr[0])[0],
            "iteration layer posterior columns q messages",
        ),
        "VectorSet": (vectors, "folder manifest scheme frames kinds"),
        "FerPoint": (
            cs.measure_fer(scheme, 13, errors=2),
            """scheme snr_db ebn0_db frames frame_errors fer interval ber mean_iterations
            saturation failing_frames""",
        ),
        "Selector": (selector, core),
        "Transmitter": (hdl.Transmitter(scheme), core),
        "Deshaper": (hdl.Deshaper(scheme), core),
        "Receiver": (receiver, f"{core} trace cycles_per_iteration"),
        "Report": (
            cosim.cosimulate(selector, vectors, "run"),
            "passed checked mismatches cycles failures coverage",
        ),
        "ports_of": (ports, "inputs outputs"),
        "Item": (cosim.items_for(selector, vectors)[0], "label inputs outputs"),
        "Harness": (harness, "source sink scoreboard rng source.pace sink.pace"),
    }
    return {
        f"{owner}.{name}": _form(attrgetter(name)(instance))
        for owner, (instance, names) in owners.items()
        for name in names.split()
    }


def flags():
    facts = {}
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [each for each in command.params if not each.opts[0].startswith("-")]
        facts[f"{name} needs"] = sum(each.required for each in command.params)
        for place, each in enumerate(arguments):
            facts[f"{name} argument {place}"] = "one" if each.nargs == 1 else "several"
        for each in command.params:
            if each not in arguments:
                takes = "a flag" if each.is_flag else "repeated" if each.multiple else "a value"
                default = (
                    each.default.as_posix() if isinstance(each.default, Path) else each.default
                )
                facts |= {f"{name} {flag}": f"{takes}, default {default!r}" for flag in each.opts}
    return facts


def _command(line):
    Path("small.qc").write_text(SMALL_QC)
    with redirect_stdout(io.StringIO()) as out:
        status = run([*line.split(), "--json"])
    return status, json.loads(out.getvalue())


def _keys(prefix, content):
    if isinstance(content, list):
        return {key: True for each in content for key in _keys(f"{prefix}[]", each)}
    if not isinstance(content, dict):
        return {}
    facts = {f"{prefix}.{key}": True for key in content}
    for key, value in content.items():
        facts |= _keys(f"{prefix}.{key}", value)
    return facts


def json_keys(*lines):
    """The keys and the exit status of the last command. Those before it write its input."""
    Path("wrong.txt").write_text("1\n2\n3\n4\n5\n6\n")
    status, content = [_command(line) for line in lines][-1]
    return {"exit status": status, **_keys("", content)}


def ports(kind):
    (module,) = re.findall(
        r"(?ms)^module pinned\(.*?^endmodule",
        Path(_command(f"rtl M3 --core {kind} --name pinned")[1]["files"][0]).read_text(),
    )
    declared = re.findall(r"(?m)^ *(input|output) (\[\d+:\d+\] )?(\w+);", module)
    facts = {name: f"{direction} {bits}".strip() for direction, bits, name in declared}
    # A further input would be left floating in a user's design.
    facts["inputs"] = sorted(name for direction, _, name in declared if direction == "input")
    core = getattr(hdl, kind.capitalize())(cs.load_scheme("M3"))
    for stream in {"i", "o", "trace"} & core.signature.members.keys():
        for name, field in getattr(core, stream).payload.shape():
            facts[f"{stream}.{name}"] = f"{field.width} bits from {field.offset}"
    return facts


def module_names():
    scheme = cs.load_scheme("M3")
    min_sum = cs.load_scheme("M3", {"decoder.rule": "offset-min-sum", "demapper.llr_frac": 1})
    cores = {kind: getattr(hdl, kind.capitalize())(scheme) for kind in CORES} | {
        "direct selector": hdl.Selector(scheme, lanes=4, arch="direct"),
        "PAM transmitter": hdl.Transmitter(scheme, symbols="pam"),
        "min-sum receiver": hdl.Receiver(min_sum),
    }
    return {name: core.module_name for name, core in cores.items()}


def taps(preset):
    scheme = cs.load_scheme(preset)
    small = scheme.n < 2000
    manifest = cs.write_vectors(
        scheme, "set", frames=4 if small else 1, directed=small, layers=preset == "M1"
    ).manifest
    facts = {key: manifest[key] for key in ("snr_db", "sigma", "cases", "information_positions")}
    for section, settings in manifest["settings"].items():
        facts |= {f"{section}.{key}": value for key, value in settings.items()}
    for name, tap in manifest["taps"].items():
        facts |= {f"{name}.{key}": value for key, value in tap.items()}
    return facts


_FER = "fer M3 --snr 12,14 --errors 5 --max-frames 2000 --out f.csv"
_VECTORS = "vectors M3 --frames 1 --out set"
COMMANDS = {
    "info": ["info M3"],
    "vectors": [_VECTORS],
    "rtl": [f"rtl {SMALL} --core receiver"],
    "cosim": [_VECTORS, "cosim M3 --vectors set"],
    "cosim link": [f"cosim {SMALL} --core link --frames 4"],
    "compare": [_VECTORS, "compare set wrong.txt --tap selector_index --radix dec"],
    "synth": ["synth M3 --lanes 2"],
    "fer": [f"{_FER} --sweep decoder.offset=1"],
    "plot": [_FER, "plot f.csv --fer 0.2"],
    "plot loss": [
        f"{_FER} --sweep decoder.arithmetic=float,fixed",
        "plot f.csv --fer 0.2 --loss decoder.message_bits",
    ],
    "wordlengths": [f"wordlengths {SMALL} --fer 0.2 --max-loss 1.5 --errors 40"],
    "bounds": ["bounds S1"],
    "reproduce": ["reproduce --quick --only short"],
    "matrix": ["matrix M1"],
}
SECTIONS = {
    "signatures": signatures,
    "attributes": attributes,
    "flags": flags,
    "module names": module_names,
    **{f"{name} --json": partial(json_keys, *lines) for name, lines in COMMANDS.items()},
    **{f"{kind} ports": partial(ports, kind) for kind in CORES},
    **{f"{preset} taps": partial(taps, preset) for preset in PRESETS},
}

if __name__ == "__main__":
    released = {}
    for name, facts in SECTIONS.items():
        with TemporaryDirectory() as folder, chdir(folder):
            released[name] = facts()
    print(json.dumps(released, indent=1))
