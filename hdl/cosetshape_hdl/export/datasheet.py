"""The pages that go out with a core's Verilog: a datasheet and a FuseSoC core file."""

import inspect
from collections.abc import Iterable

from cosetshape.scheme.stages import keys_of
from cosetshape.support.settings import format_value
from cosetshape_hdl.core import Core
from cosetshape_hdl.decoder.iterative import IterativeCore
from cosetshape_hdl.export.axi import CLOCK, MASTER, RESET, SLAVE, TRACE, fields_of, port_widths
from cosetshape_hdl.export.memories import memories_of
from cosetshape_hdl.export.verilog import MARK
from cosetshape_hdl.modes.core import MultiModeCore
from cosetshape_hdl.timing import mode_fields, stated_figures

_ITERATIONS = (
    "The latencies and the sustained figures are those of frames that run to the limit of iterations.\n"
    "The longest gap comes when such a frame follows a quick one."
)
_QUEUED = (
    "The cycles of an iteration are the mean while frames of that mode are queued, to about 1%, or to\n"
    "3% with BP. A frame also needs a cycle for each of its beats. A frame alone is about half as fast.\n"
    "Where modes are mixed, a layer that follows a longer one takes as long as that one."
)
_STREAMED = "A frame leaves at a beat a clock. The cycles are the most from one frame of a mode to the next."
_MEMORIES = (
    "Each has one clocked read port, and a RAM also has one write port. No word is used that is read\n"
    "while it is written. Block RAM is asked for by an attribute; for the other kinds, synthesis chooses."
)


def _summary(core: Core) -> str:
    return inspect.cleandoc(core.__doc__ or "").split("\n\nArgs:")[0]


def _port_rows(core: Core) -> list[str]:
    rows = [
        f"| `{CLOCK}` | in | 1 | | The clock; everything moves on its rising edge |",
        f"| `{RESET}` | in | 1 | | Synchronous reset, active low. One edge empties the core. "
        "It holds tvalid and tready low |",
    ]
    streams = [
        (SLAVE, core.i, core.input_fields, "in", "out"),
        (MASTER, core.o, core.output_fields, "out", "in"),
    ]
    if core.trace_fields:
        streams.append((TRACE, core.trace, core.trace_fields, "out", ""))
    for prefix, stream, meanings, forward, back in streams:
        fields = fields_of(prefix, stream.payload.shape())
        widths = port_widths(fields)
        for name, at in fields.items():
            bits = f"{at.offset + at.width - 1}:{at.offset}"
            rows.append(
                f"| `{at.port}` | {forward} | {widths[at.port]} | {bits} | {meanings[name][1]} |"
            )
        remark = "" if back else "For debugging; it may stay unconnected"
        rows.append(f"| `{prefix}_tvalid` | {forward} | 1 | | {remark} |")
        if back:
            rows.append(f"| `{prefix}_tready` | {back} | 1 | | |")
    return rows


def _table(titles: Iterable[object], rows: Iterable[Iterable[object]]) -> list[str]:
    cells = [list(map(str, row)) for row in (titles, *rows)]
    lines = [f"| {' | '.join(row)} |" for row in cells]
    return ["", lines[0], "|---" * len(cells[0]) + "|", *lines[1:]]


def _settings(core: Core) -> list[str]:
    """Those that all modes share."""
    keys, modes = keys_of(*core.stages), core.modes or [core.scheme]
    by_mode = [
        {
            key: scheme.identity.get(key, format_value(value))
            for key, value in scheme.settings.by_key().items()
            if key in keys
        }
        for scheme in modes
    ]
    shared = (pair for pair in by_mode[0].items() if all(pair in each.items() for each in by_mode))
    return _table(["Setting", "Value"], ((f"`{key}`", f"`{value}`") for key, value in shared))


def _timing(core: Core) -> list[str]:
    return [
        "\n## Timing\n\nThese hold with a source that never pauses and a sink that is always ready.",
        "Latency runs from the first beat in to the first beat out. Throughput is in message bits.",
        *[_ITERATIONS] * isinstance(core, IterativeCore),
        "\n| | |\n|---|---|",
        *(f"| {figure.title} | {figure} |" for figure in stated_figures(core).values()),
    ]


def _modes(core: MultiModeCore) -> list[str]:
    rows = mode_fields(core)
    titles = [
        "Mode",
        *(name if len(name) == 1 else name.replace("_", " ").capitalize() for name in rows[0]),
    ]
    return [
        "\n## Modes\n",
        _QUEUED if "cycles_per_iteration" in rows[0] else _STREAMED,
        *_table(titles, ([number, *row.values()] for number, row in enumerate(rows))),
    ]


def _memories(core: Core) -> list[str]:
    found = [(f"`{path}`", *rest) for path, *rest in memories_of(core)]
    if not found:
        return []
    return [
        "\n## Memories\n",
        _MEMORIES,
        *_table(["Instance", "Words", "Bits a word", "Kind"], found),
    ]


def datasheet(core: Core, top: str) -> str:
    """One page of Markdown."""
    lines = [
        f"<!-- {MARK} -->\n# {top}\n",
        _summary(core),
        *_settings(core),
        "\n## Ports\n\n| Port | Direction | Width | Bits | Content |\n|---|---|---|---|---|",
        *_port_rows(core),
        "\nThe streams follow AXI4-Stream. Bits that are not listed are ignored going in and zero",
        "coming out. Element i of a bit vector is bit i.",
        *(_modes(core) if isinstance(core, MultiModeCore) else _timing(core)),
        *_memories(core),
    ]
    return "\n".join(lines) + "\n"


def fusesoc_core(core: Core, top: str) -> str:
    return f"""\
CAPI=2:
# {MARK}
name: cosetshape:cores:{top}:1
description: The cosetshape {core.kind}, with AXI4-Stream ports
filesets:
  rtl:
    file_type: verilogSource
    files: ["{top}.v"]
targets:
  default:
    filesets: [rtl]
    toplevel: "{top}"
"""
