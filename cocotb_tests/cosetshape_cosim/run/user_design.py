"""A user's own Verilog or SystemVerilog, checked and made ready for the bench."""

import re
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from cosetshape import InputError
from cosetshape.support.files import read_text
from cosetshape_cosim.run.designs import OLD_KEYWORDS, Design
from cosetshape_cosim.run.port_check import Declared, port_problems
from cosetshape_cosim.run.port_map import ports_of, ports_of_design
from cosetshape_cosim.run.simulators.simulator import BuildError, Simulator, write_sources
from cosetshape_hdl.core import Core
from cosetshape_hdl.export.verilog import require_identifier


def _with_old_keywords(name: str, text: str) -> str:
    """Verilog-2005 may use SystemVerilog's keywords, such as `bit` or `logic`, as names."""
    return f'{OLD_KEYWORDS}\n`line 1 "{name}" 0\n{text}\n`end_keywords\n'


def _first_error(error: BuildError) -> tuple[int, int]:
    """The number of the source, and the line."""
    place = re.search(r"source(\d+)\.s?v:(\d+)", error.excerpt())
    return (int(place[1]), int(place[2])) if place else (-1, 0)


def _compiled(design: Design, simulator: Simulator) -> tuple[Design, dict[str, Declared]]:
    """Each .v file is read in the language in which it compiles: many hold SystemVerilog."""

    def attempt(candidate: Design) -> tuple[Design, dict[str, Declared]]:
        with tempfile.TemporaryDirectory() as scratch:
            write_sources(candidate, Path(scratch))
            return simulator.inspect(candidate, Path(scratch))

    untried = [name for name in design.sources if name.endswith(".v")]
    if len(untried) == len(design.sources):
        with suppress(BuildError):
            return attempt(replace(design, verilog_2005=True))
    errors = []
    while True:
        try:
            return attempt(design)
        except BuildError as error:
            errors.append(error)
        name = f"source{_first_error(errors[-1])[0]}.v"
        if name not in untried:
            # The reading that got furthest is the one that the user meant.
            raise max(errors, key=_first_error)
        untried.remove(name)
        older = _with_old_keywords(name, design.sources[name])
        design = replace(design, sources=design.sources | {name: older})


def user_design(
    core: Core,
    files: Sequence[Path],
    top: str,
    port_map: Mapping[str, object],
    simulator: Simulator,
) -> Design:
    """The design in `files`, as a stand-in for `core`."""
    require_identifier(top, "top")
    copies = {}
    for number, file in enumerate(files):
        if file.suffix.lower() in (".vhd", ".vhdl"):
            raise InputError(f"{file}: --dut takes Verilog or SystemVerilog; for VHDL use compare")
        copies[f"source{number}.{'v' if file.suffix.lower() == '.v' else 'sv'}"] = file
    places = dict.fromkeys([*(file.resolve().parent for file in files), Path.cwd()])
    design = Design(
        {name: read_text(file) + "\n" for name, file in copies.items()},
        top,
        ports_of(core, port_map),
        timed=False,
        include_folders=tuple(map(str, places)),
        users_files={name: str(file) for name, file in copies.items()},
    )
    try:
        design, declared = _compiled(design, simulator)
    except BuildError as error:
        lines = design.in_users_terms(error.excerpt())
        raise InputError(f"{simulator.name} cannot compile {top}:\n{lines}") from None
    ports = ports_of_design(core, port_map, declared.keys())
    if problems := port_problems(ports, declared):
        raise InputError(
            f"{top} does not fit the bench: {'; '.join(problems)}. Map ports with --port"
        )
    return replace(design, ports=ports)
