"""The untested simulators, left to cocotb's runner, and the flags that it does not supply."""

from cosetshape_cosim.run.designs import VERILOG, VHDL
from cosetshape_cosim.run.simulators.passed_on import Flags, PassedOn

_TIMESCALE, _RESOLUTION = "-timescale 1ns/1ps", "-t 1ps"
_ALDEC = Flags(timescale=_TIMESCALE, vhdl_2008="-2008")
# Without +acc, Questa may optimize away the ports that the bench drives.
_QUESTA = Flags(timescale=_TIMESCALE, vhdl_2008="-2008", resolution=_RESOLUTION, access="+acc")

VENDORS = (
    PassedOn("nvc", "nvc", VHDL, flags=Flags(vhdl_2008="--std=2008")),
    *(
        PassedOn(name, program, *languages, flags=flags, licensed=True)
        for name, program, languages, flags in (
            ("questa", "vsim", (VERILOG, VHDL), _QUESTA),
            (
                "questa-qisqrun",
                "qrun",
                (VERILOG, VHDL),
                Flags(vhdl_2008="-2008", resolution=_RESOLUTION),
            ),
            ("riviera", "vsimsa", (VERILOG, VHDL), _ALDEC),
            ("activehdl", "vsimsa", (VERILOG, VHDL), _ALDEC),
            ("xcelium", "xrun", (VERILOG, VHDL), Flags(vhdl_2008="-v200x -extv200x")),
            ("vcs", "vcs", (VERILOG,), Flags(timescale="-timescale=1ns/1ps")),
            ("dsim", "dsim", (VERILOG,), Flags(timescale=_TIMESCALE)),
        )
    ),
)
