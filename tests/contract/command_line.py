"""Every command in the parser: its flags, its JSON keys and the names in the files it exports."""

import io
import json
import re
from contextlib import redirect_stdout
from functools import partial
from pathlib import Path

import typer

from cosetshape_cli.main import app, run

SMALL = "M1 --set code.file=small.qc --set modulation.qam=16"
_FER = "fer M3 --snr 12,14 --errors 5 --max-frames 2000 --out f.csv"
_FLOOR = f"floor {SMALL} --snr 16 --families 15 --workers 1 --out floor.csv"
_VECTORS = "vectors M3 --frames 1 --out set"
RUNS = {
    "info": ["info M3"],
    "info of a matcher": ["info ess-648"],
    "info of a trellis": ["info trellis-648"],
    "info of NR": ["info nr"],
    "vectors": [_VECTORS],
    "vectors of given data": [_VECTORS, "vectors M3 --llr set/llr.hex --out own"],
    "directed vectors": [f"vectors {SMALL} --directed"],
    "grade": [f"vectors {SMALL} --out set", "grade set --core decoder --compared decoded"],
    "cmodel": [f"cmodel {SMALL}"],
    "rtl": [f"rtl {SMALL} --core receiver"],
    "cosim": [_VECTORS, "cosim M3 --vectors set"],
    "cosim link": [f"cosim {SMALL} --core link --frames 4"],
    "cosim soak": ["cosim M3 --soak 20"],
    "compare": [_VECTORS, "compare set wrong.txt --tap selector_index --radix dec"],
    "identify": [f"vectors {SMALL} --snr 6 --out set", "identify set set/posterior.hex"],
    "synth": ["synth M3 --lanes 2"],
    "fer": [f"{_FER} --sweep decoder.offset=1"],
    "floor": [_FLOOR],
    "plot": [_FER, "plot f.csv --fer 0.2"],
    "plot loss": [
        f"{_FER} --sweep decoder.arithmetic=float,fixed",
        "plot f.csv --fer 0.2 --loss decoder.message_bits",
    ],
    "wordlengths": [f"wordlengths {SMALL} --fer 0.2 --max-loss 1.5 --errors 40"],
    "wordlengths at corners": [
        f"wordlengths {SMALL} --fer 0.2 --max-loss 1.5 --errors 40 --sweep frontend.evm_db=-25"
    ],
    "tables": [f"tables {SMALL} --fer 0.2 --errors 20 --bits 2"],
    "ranges": ["ranges M1 --frames 1"],
    "ranges of a mode set": ["ranges wifi-modes --frames 1"],
    "info of a mode set": ["info wifi-modes"],
    "vectors of a mode set": ["vectors wifi-modes --frames 2"],
    "cosim of a mode set": ["cosim set.toml --core transmitter"],
    "synth of a mode set": ["synth set.toml --core decoder"],
    "design": ["design 2 --code 648 --fer 0.2 --errors 20 --max-qam 16"],
    "plot rates": [_FER, "plot f.csv --rates 0.2"],
    "fit": ["fit M1 --set code.file=high-rate.qc --fer 0.2 --errors 20 --candidates 2"],
    "bounds": ["bounds S1"],
    "reproduce": ["reproduce --quick --only short"],
    "matrix": ["matrix M1"],
    "generators": ["generators M3 --set shaping.states=4 --rounds 2"],
    "band": ["band ess-648"],
    "list": ["list"],
}
"""Lines whose last one prints the JSON that is pinned. Those before it write its input."""


def commands():
    return typer.main.get_command(app).commands


def flags():
    facts = {}
    for name, command in commands().items():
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
                for flag in each.opts + each.secondary_opts:
                    facts[f"{name} {flag}"] = f"{takes}, default {default!r}"
    return facts


def command(line):
    """Its exit status and its JSON."""
    with redirect_stdout(io.StringIO()) as out:
        status = run([*line.split(), "--json"])
    assert status != 2, f"refused: {line}"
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
    Path("wrong.txt").write_text("1\n2\n3\n4\n5\n6\n")
    status, content = [command(line) for line in lines][-1]
    return {"exit status": status, **_keys("", content)}


def exports():
    """The files of `vectors --emit all`, and the constants that users' benches take from them."""
    command("vectors M3 --frames 1 --emit all --out set")
    facts = {path.name: True for path in sorted(Path("set").iterdir())}
    constants = {
        "*.h": r"#define (\w+) +\(?(-?\d+)\)?\n",
        "*_pkg.sv": r"localparam .*?(\w+) = (-?\d+);",
        "*.vhd": r"constant (\w+) *: .*?:= (-?\d+);",
    }
    for pattern, constant in constants.items():
        (path,) = Path("set").glob(pattern)
        found = re.findall(constant, path.read_text())
        assert found, f"{path.name} has no constants"
        facts |= {f"{path.name} {name}": int(value) for name, value in found}
    return facts


SECTIONS = {
    "flags": flags,
    "exports": exports,
    **{f"{name} --json": partial(json_keys, *lines) for name, lines in RUNS.items()},
}
