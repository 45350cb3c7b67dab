"""Writing a core's files into a folder, which may hold other cores too."""

from pathlib import Path

from cosetshape import InputError
from cosetshape.support.files import read_bytes, write_atomically
from cosetshape_hdl.core import Core
from cosetshape_hdl.export.datasheet import datasheet, fusesoc_core
from cosetshape_hdl.export.verilog import MARK, to_verilog


def export_core(core: Core, folder: Path, name: str | None = None) -> list[Path]:
    """Write the core's files, the Verilog first. A file that someone else wrote is never replaced."""
    top = core.module_name if name is None else name
    files = {
        folder / f"{top}.v": to_verilog(core, top),
        folder / f"{top}.core": fusesoc_core(core, top),
        folder / f"{top}.md": datasheet(core, top),
    }
    for path in files:
        if path.exists() and MARK.encode() not in read_bytes(path)[:200]:
            raise InputError(f"{path} exists and cosetshape did not write it; choose another --out")
    for path, text in files.items():
        write_atomically(path, text.encode())
    return list(files)
