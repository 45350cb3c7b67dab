"""cosetshape compare"""

import shlex
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from cosetshape_cli.options import Json, open_vectors
from cosetshape_cli.output import MISMATCH, note, print_json

if TYPE_CHECKING:
    from cosetshape.vectors.comparison import Comparison

Valid = Annotated[
    str | None, Option(metavar="NAME", help="Take words only while this signal is high.")
]
Ready = Annotated[
    str | None, Option(metavar="NAME", help="Like --valid, for the stream's ready signal.")
]
Clock = Annotated[
    str | None,
    Option(metavar="NAME", help="The clock signal in a VCD.", show_default="found by its name"),
]
IgnoreSurplus = Annotated[
    bool, Option("--ignore-surplus", help="Ignore extra words at the end of the dump.")
]


def _value(shown: dict[str, Any] | None) -> str:
    if shown is None:
        return "unknown (X or Z) or missing"
    return f"{shown['raw']} (real value {shown['real']:g})" if "real" in shown else shown["raw"]


def _print_comparison(result: "Comparison", tap: str, command: str) -> None:
    if first := result.first:
        place = ", ".join(f"{name} {number}" for name, number in first["place"].items())
        line = f", line {first['line']} of the dump" if "line" in first else ""
        print(f"first difference: {place} (word {first['word']}{line})")
        print(f"  expected {_value(first['expected'])}\n  actual   {_value(first['actual'])}")
    if result.dumped_words != result.expected_words:
        print(f"the dump has {result.dumped_words} words, and {tap} has {result.expected_words}")
    if result.unknown_words:
        print(f"{result.unknown_words} words are unknown (X or Z) or skipped")
    for cause in result.causes:
        print(f"this explains the whole difference: {cause}")
    if result.may_be_arithmetic:
        if not tap.startswith("layer_"):
            print(
                "this is the decoder's result: it may have diverged from the model in any iteration"
            )
        print(f"if its arithmetic differs, this finds the settings: {command}")
    counts = f"{result.differences} differences in {result.expected_words} words of {tap}"
    print(f"{'PASS' if result.passed else 'FAIL'}: {counts}, read as {result.radix}")


def compare(
    folder: Annotated[Path, Argument(metavar="DIR", help="A vector set.")],
    dump: Annotated[Path, Argument(metavar="DUMP", help="The words that your design produced.")],
    tap: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="The tap (a signal of the model, such as llr) to compare with.",
            show_default="the dump's file name",
        ),
    ] = None,
    radix: Annotated[
        str | None,
        Option(metavar="NAME", help="The dump's radix: hex, dec or bin.", show_default="detected"),
    ] = None,
    width: Annotated[
        int | None,
        Option(
            metavar="BITS", help="Bits per word of the dump, if it splits a bit vector into words."
        ),
    ] = None,
    column: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="The column to read from a table, by name or number from 1; or the signal in a log.",
        ),
    ] = None,
    signal: Annotated[
        str | None,
        Option(
            metavar="NAME", help="The signal to read from a VCD, or a slice such as tdata[8:0]."
        ),
    ] = None,
    valid: Valid = None,
    ready: Ready = None,
    clock: Clock = None,
    ignore_surplus: IgnoreSurplus = False,
    json: Json = False,
) -> None:
    """Check a simulator's dump against a tap, and locate the first difference."""
    from cosetshape.io.dumps.selection import Selection
    from cosetshape.vectors.comparison import compare_dump

    name = (tap or dump.stem).strip().lower()
    selection = Selection(column, signal, valid, ready, clock)
    radix = radix and radix.lower()
    result = compare_dump(open_vectors(folder), name, dump, radix, selection, ignore_surplus, width)
    for text in result.notes:
        note(f"note: {text}")
    if json:
        print_json({"passed": result.passed, **asdict(result)})
    else:
        command = ["cosetshape", "identify", str(folder), str(dump), "--tap", name]
        for option, value in {"radix": radix, **asdict(selection)}.items():
            command += [f"--{option}", value] if value else []
        command += ["--ignore-surplus"] * ignore_surplus
        _print_comparison(result, name, shlex.join(command))
    raise Exit(0 if result.passed else MISMATCH)
