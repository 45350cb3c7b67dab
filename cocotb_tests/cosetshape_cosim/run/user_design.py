"""A user's own Verilog, SystemVerilog or VHDL, checked and made ready for the bench."""

import re
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from cosetshape import InputError
from cosetshape.support.files import read_text
from cosetshape_cosim.benches.registry import bench_of
from cosetshape_cosim.drivers.ports import Ports, StreamPorts
from cosetshape_cosim.entries import Declared, Entries
from cosetshape_cosim.run.designs import OLD_KEYWORDS, VERILOG, VHDL, Design, language_of
from cosetshape_cosim.run.port_check import port_problems
from cosetshape_cosim.run.port_map import ports_of_design
from cosetshape_cosim.run.simulators.simulator import BuildError, Simulator, write_sources
from cosetshape_hdl.core import Core
from cosetshape_hdl.export.verilog import require_identifier


def _with_old_keywords(name: str, text: str) -> str:
    """Mark a source as Verilog-2005, where SystemVerilog keywords such as `bit` may be names."""
    return f'{OLD_KEYWORDS}\n`line 1 "{name}" 0\n{text}\n`end_keywords\n'


def _first_error(error: BuildError) -> tuple[int, int]:
    """The source file's number and the line of the compiler's first error."""
    place = re.search(r"source(\d+)\.s?v:(\d+)", error.excerpt())
    return (int(place[1]), int(place[2])) if place else (-1, 0)


def _compiled(design: Design, simulator: Simulator) -> tuple[Design, dict[str, Declared]]:
    """Compile a design, reading each .v file as Verilog-2005 or as SystemVerilog, whichever works."""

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
            # Report the attempt that got furthest, as its language is likely the right one.
            raise max(errors, key=_first_error)
        untried.remove(name)
        older = _with_old_keywords(name, design.sources[name])
        design = replace(design, sources=design.sources | {name: older})


def _verilog_literal(value: str) -> str:
    """A parameter's value as a Verilog literal. Anything but a number or a boolean becomes a string."""
    if re.fullmatch(r"""[-+]?[\d_.]+(e[-+]?\d+)?|\d*'s?[bodh]\w+|".*\"""", value, re.I):
        return value
    return {"true": "1", "false": "0"}.get(value.lower(), f'"{value}"')


def _sources(files: Sequence[Path], top: str, includes: Sequence[Path], entries: Entries) -> Design:
    """The design without its ports, which are known only once it has been compiled."""
    endings = {".v": "v", ".vhd": "vhd", ".vhdl": "vhd"}
    copies = {
        f"source{number}.{endings.get(file.suffix.lower(), 'sv')}": file
        for number, file in enumerate(files)
    }
    for place in includes:
        if not place.is_dir():
            raise InputError(f"--include {place}: there is no such folder")
    places = [*includes, *(file.resolve().parent for file in files), Path.cwd()]
    unknown = StreamPorts("", None, {})
    design = Design(
        {name: read_text(file) + "\n" for name, file in copies.items()},
        top,
        Ports("", None, 0, unknown, unknown),
        timed=False,
        include_folders=tuple(dict.fromkeys(str(place.resolve()) for place in places)),
        defines=entries.section("defines"),
        parameters=entries.section("parameters"),
        users_files={name: str(file) for name, file in copies.items()},
    )
    if design.defines and all(language_of(name) == VHDL for name in copies):
        raise InputError("VHDL has no defines; allowed: generics, with --parameter")
    if design.language == VHDL:
        entries.read_as_vhdl()
        return replace(design, top=top.lower())
    literals = {name: _verilog_literal(value) for name, value in design.parameters.items()}
    return replace(design, parameters=literals)


def wrappers_of(top: str, files: Sequence[Path]) -> list[Path]:
    """The files that seem to hold an instance of the top."""
    name = re.escape(top)
    instances = {
        VERILOG: rf"(?m)^\s*{name}(\s*#|\s+\w+\s*\()",
        VHDL: rf"(?im)^\s*\w+\s*:\s*(entity\s+\w+\.|component\s+)?{name}\b",
    }
    return [file for file in files if re.search(instances[language_of(str(file))], read_text(file))]


def user_design(
    make_core: Callable[[Entries], Core],
    files: Sequence[Path],
    top: str,
    includes: Sequence[Path],
    port_map: Mapping[str, object],
    simulator: Simulator,
) -> tuple[Core, Design]:
    """The design in `files`, and the core that it stands for."""
    simulator.require_languages(map(str, files))
    if language_of(str(files[-1])) == VERILOG or not re.fullmatch(r"[A-Za-z]\w*", top, re.ASCII):
        require_identifier(top, "top")
    entries = Entries(port_map)
    design = _sources(files, top, includes, entries)
    try:
        design, entries.declared = _compiled(design, simulator)
    except BuildError as error:
        lines = design.in_users_terms(error.excerpt())
        raise InputError(f"{simulator.name} cannot compile {top}:\n{lines}") from None
    core = make_core(entries)
    ports = ports_of_design(core, entries)
    if problems := port_problems(ports, entries):
        advice = bench_of(core).mapping_advice
        raise InputError(
            f"{top} does not fit the bench: {'; '.join(problems)}. Map ports with --port{advice}"
        )
    return core, replace(design, ports=ports)
