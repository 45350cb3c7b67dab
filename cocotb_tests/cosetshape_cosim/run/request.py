"""The options of a co-simulation, and the check that they go together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cosetshape import InputError, Scheme
from cosetshape.randomness.streams import require_count
from cosetshape.scheme.scheme_file import read_toml
from cosetshape.support.settings import dotted
from cosetshape_cosim.run.designs import VHDL, language_of
from cosetshape_cosim.run.simulators.arguments import Arguments
from cosetshape_cosim.run.simulators.registry import default_simulator, require_simulator
from cosetshape_cosim.run.simulators.simulator import Simulator
from cosetshape_cosim.soak.build import CompiledBench

# A bare `format` could be an input of the design.
FORMAT_KEY = "port_map.format"
_MOST_SOAK_FRAMES = 10**15


@dataclass(frozen=True)
class UserRtl:
    """The user's files in compile order, and their port map. The lists hold NAME=VALUE texts."""

    files: Sequence[Path]
    top: str | None
    includes: Sequence[Path]
    port_map: Path | None
    ports: Sequence[str]
    parameters: Sequence[str]
    defines: Sequence[str]
    tolerance: int | None

    @property
    def has_design_options(self) -> bool:
        lists = self.ports, self.parameters, self.defines, self.includes
        return bool(self.top or self.port_map or any(lists))

    def port_map_entries(self) -> dict[str, object]:
        entries = dotted(read_toml(self.port_map)) if self.port_map else {}
        if (version := entries.pop(FORMAT_KEY, 1)) != 1:
            raise InputError(
                f"{self.port_map} has format {version}, and this release reads format 1; "
                "upgrade cosetshape"
            )
        for pair in self.ports:
            ours, equals, yours = pair.partition("=")
            if not equals:
                raise InputError(f"--port {pair!r}; allowed: OURS=YOURS, such as aclk=clk")
            entries[ours.strip()] = yours
        if self.tolerance is not None:
            entries["out.tolerance"] = str(self.tolerance)
        for pair in self.parameters:
            name, equals, value = pair.partition("=")
            if not (equals and value):
                raise InputError(f"--parameter {pair!r}; allowed: NAME=VALUE, such as WIDTH=6")
            entries[f"parameters.{name.strip()}"] = value
        for pair in self.defines:
            name, equals, value = pair.partition("=")
            entries[f"defines.{name.strip()}"] = value if equals else "1"
        return entries


@dataclass(frozen=True)
class Request:
    """The options of the `cosim` command. `core` is in lower case, and None asks for a default."""

    scheme: Scheme | list[Scheme]
    core: str
    core_options: Mapping[str, Any]
    rtl: UserRtl
    sim: str | None
    arguments: Arguments
    vectors: Path | None
    frames: int | None
    soak: int | None
    snrs_db: list[float] | None
    """One SNR, or one for each mode."""
    seed: int
    waves: bool
    netlist: bool
    out: Path

    def checked_simulator(self) -> Simulator:
        """Refuse options that clash, and return the simulator that is to run."""
        if self.soak is not None:
            self._require_soak(self.soak)
        simulator = require_simulator(self.sim or default_simulator(self.rtl.files), self.arguments)
        files, has_design_options = self.rtl.files, self.rtl.has_design_options
        if self.rtl.tolerance is not None and (self.core != "demapper" or not files):
            raise InputError("--tolerance goes with --core demapper and --dut; all else is exact")
        if self.core == "link" and any(
            [self.vectors, self.waves, self.netlist, files, has_design_options]
        ):
            raise InputError(
                "the link bench takes no --vectors, --waves, --netlist or --dut; "
                "use them with --core transmitter or receiver"
            )
        if self.vectors and (self.frames is not None or self.snrs_db):
            raise InputError(
                "--frames and --snr describe a new vector set; leave them or --vectors out"
            )
        if (self.netlist and files) or (has_design_options and not files):
            raise InputError(
                "--top, --port, --port-map, --parameter, --define and --include go with --dut, "
                "and --netlist without it"
            )
        return simulator

    def _require_soak(self, count: int) -> None:
        require_count(count, "--soak", 1, _MOST_SOAK_FRAMES)
        for file in self.rtl.files:
            if language_of(file.name) == VHDL:
                raise InputError(
                    f"{file} is VHDL, and --soak compiles with Verilator; "
                    "allowed: Verilog and SystemVerilog, such as `ghdl synth --out=verilog` writes"
                )
        if self.sim not in (None, "verilator"):
            raise InputError(f"--sim {self.sim}; allowed with --soak: verilator")
        if self.core == "link":
            raise InputError(
                "--core link; allowed with --soak: transmitter, then receiver. "
                "Each is compared bit for bit, so together they show all that the link would"
            )
        for name, value in (
            ("vectors", self.vectors),
            ("frames", self.frames),
            ("waves", self.waves),
        ):
            if value is not None and value is not False:
                raise InputError(
                    f"--soak takes no --{name}: it draws its own frames, "
                    "and prints a command that replays a failure with waves"
                )
        CompiledBench().tools()
