"""The design under test: a core's Verilog, its netlist or a user's RTL."""

import re
from dataclasses import dataclass, field

from cosetshape_cosim.drivers.ports import Ports
from cosetshape_cosim.run.port_map import ports_of
from cosetshape_hdl.core import Core
from cosetshape_hdl.export.synthesis import simulation_netlist

OLD_KEYWORDS = '`begin_keywords "1364-2005"'
VERILOG, VHDL = "Verilog", "VHDL"


def language_of(file: str) -> str:
    return VHDL if file.lower().endswith((".vhd", ".vhdl")) else VERILOG


@dataclass(frozen=True)
class Design:
    """Source text by file name, in compile order. `timed` designs must keep the core's timing."""

    sources: dict[str, str]
    top: str
    ports: Ports = field(repr=False)
    timed: bool = True
    verilog_2005: bool = False
    include_folders: tuple[str, ...] = ()
    defines: dict[str, str] = field(default_factory=dict)
    parameters: dict[str, str] = field(default_factory=dict)
    """The top module's parameters or generics, as literals of its language."""
    options: tuple[str, ...] = ()
    """The compiler options that these sources were found to need."""
    expanded: str = ""
    """The sources with their includes, so that the build cache sees a change in any of them."""
    users_files: dict[str, str] = field(default_factory=dict, repr=False)
    """The user's own path for each source, for messages."""

    @property
    def language(self) -> str:
        """The language of the file that declares the top, or else of the last file."""
        unit = rf"(?im)^\s*(entity|module)\s+{re.escape(self.top)}\b"
        declaring = [name for name, text in self.sources.items() if re.search(unit, text)]
        return language_of((declaring or list(self.sources))[-1])

    def in_users_terms(self, message: str) -> str:
        copy = r"(?:/[^\s:\"']*/)?(\w+\.(?:s?v|vhd))\b"
        return re.sub(copy, lambda name: self.users_files.get(name[1], name[0]), message)


def standard_design(core: Core, verilog: str, netlist: bool = False) -> Design:
    top = core.module_name
    text = simulation_netlist(verilog, top) if netlist else verilog
    return Design({f"{top}.v": text}, top, ports_of(core))
