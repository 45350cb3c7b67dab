"""Compiles what Verilator wrote. Its runtime, the same for every design, is compiled only once.

make and its shell split paths at spaces and quotes, so paths are relative or come from the environment.
"""

import hashlib
import os
import re
import shutil
import sys
from collections.abc import Mapping
from pathlib import Path

from cosetshape.support.files import cache_folder, locked, write_atomically
from cosetshape_cosim.run.simulators.simulator import find_tool, run_tool

_HEADER = b'#include "verilated.h"\n'
_DEFAULTS = {
    "CURDIR": ".",
    "VERILATOR_ROOT": "root",
    "VERILATOR_INCLUDER": '"$$COSETSHAPE_PYTHON" -P includer',
    "CFG_CXXFLAGS_PCH_I": "-include",
    "OPT_FAST": "-O0",
    "OPT_GLOBAL": "-O0",
}
_NOT_IN_THE_RUNTIME = "VM_TRACE", "OPT_FAST", "USER_LDFLAGS", "USER_LDLIBS"
_WITH_SHARED_HEADER = (
    'USER_CPPFLAGS=-include "$$COSETSHAPE_HEADER"',
    # A compiler takes only one precompiled header, so a large design does without its own.
    *(f"VK_PCH_I_{kind}=" for kind in ("FAST", "SLOW")),
    *(f"--assume-old=Vtop__pch.h.{kind}.gch" for kind in ("fast", "slow")),
)


def _runtime_folder(root: Path, variables: Mapping[str, str]) -> Path:
    files = root / "include" / "verilated.h", find_tool("g++", "verilator", "g++")
    key = (
        [(file.resolve(), file.stat().st_mtime) for file in files],
        {name: value for name, value in variables.items() if name not in _NOT_IN_THE_RUNTIME},
        [os.environ.get(name) for name in ("CXXFLAGS", "CPPFLAGS")],
    )
    return cache_folder() / "runtimes" / hashlib.sha256(repr(key).encode()).hexdigest()[:20]


def make(folder: Path, root: Path, variables: Mapping[str, str], **environment: str) -> None:
    """Run Vtop.mk in `folder` with these make `variables`. `root` holds Verilator's include/."""
    shutil.copytree(root / "include", folder / "root" / "include", copy_function=shutil.copyfile)
    shutil.copyfile(root / "bin" / "verilator_includer", folder / "includer")
    variables = {**_DEFAULTS, **variables}
    runtime = _runtime_folder(root, variables)
    header = runtime / f"trace{variables.get('VM_TRACE', '')}{variables['OPT_FAST']}.h.fast"
    environment |= {"COSETSHAPE_PYTHON": sys.executable, "COSETSHAPE_HEADER": str(header)}
    command = ["make", "-f", "Vtop.mk", f"-j{os.cpu_count() or 1}"]
    command += [f"{name}={value}" for name, value in variables.items()]

    def add_to_runtime(*targets: str) -> None:
        if missing := [name for name in targets if not (runtime / name).exists()]:
            run_tool([*command, *missing], folder, **environment)
            for name in missing:
                partial = Path(shutil.move(folder / name, runtime / "partial"))
                partial.replace(runtime / name)

    classes = (folder / "Vtop_classes.mk").read_text("utf-8")
    objects = [f"{name}.o" for name in re.findall(r"(?m)^\s+(verilated\w*) \\$", classes)]
    # GCC reads the plain header where the precompiled one does not fit. Clang would give up.
    is_gcc = "Free Software Foundation" in run_tool(["g++", "--version"], folder).stdout
    with locked(runtime):
        runtime.mkdir(exist_ok=True)
        if is_gcc:
            (folder / header.stem).write_bytes(_HEADER)
            write_atomically(header, _HEADER)
            add_to_runtime(f"{header.name}.gch")
            command += _WITH_SHARED_HEADER
        add_to_runtime(*objects)
    for name in objects:
        shutil.copyfile(runtime / name, folder / name)
    run_tool([*command, *(f"--assume-old={name}" for name in objects)], folder, **environment)
    shutil.rmtree(folder / "root")
    for pattern in "*.o", "*.gch", "*.a", "Vtop*.cpp":
        for leftover in folder.glob(pattern):
            leftover.unlink()
