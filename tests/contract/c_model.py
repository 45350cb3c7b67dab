"""What C, SystemVerilog and MATLAB programs take from a C model."""

import re
from pathlib import Path

from contract.command_line import command


def _code(path):
    return " ".join(re.sub(r"(?s)/\*.*?\*/|//[^\n]*", "", Path("model", path).read_text()).split())


def c_model():
    command("cmodel M3 --out model")
    header, package = _code("cosetshape_model.h"), _code("dpi/cosetshape_model_pkg.sv")
    fields = re.findall(r"(\w+);", re.search(r"struct \{([^}]*)\} cs_sizes", header)[1])
    groups = {
        "C": re.findall(r"(cs_\w+)(\([^)]*\));", header),
        "error": re.findall(r"(CS_ERROR_\w+) = (-\d+)", header),
        "cs_sizes": [(name, place) for place, name in enumerate(fields)],
        "macro": re.findall(r"#define (\w+) \((-?\d+)\)", _code("cosetshape_sizes.h")),
        "DPI": re.findall(r"function [a-z ]+ (cs_\w+)(\([^)]*\));", package),
        "type": re.findall(r"(cs_\w+_t)(\[\w+\]);", package),
        "parameter": re.findall(r"int (CS_\w+) .*?= (.*?);", _code("dpi/cosetshape_sizes.svh")),
        "MEX": re.findall(r'\{"(\w+)", run_\w+, (\d)', _code("mex/cosetshape_mex.c")),
    }
    assert all(groups.values())
    assert re.findall(r"(CS_ERROR_\w+) = (-\d+)", package) == groups["error"]
    return {f"{kind} {name}": fact for kind, facts in groups.items() for name, fact in facts}


SECTIONS = {"C model": c_model}
