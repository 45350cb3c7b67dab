"""Recognizing the pictures that any release of cosetshape wrote, so that they may be overwritten.

They have matplotlib's name, no date, our resolution, and the height of that command's figures.
"""

import re
import struct
from collections.abc import Collection
from pathlib import Path

from cosetshape.plots.canvas import DPI, picture_format
from cosetshape.support.files import read_bytes
from cosetshape.support.guard import claim_file

# Each command's figure heights, in inches. Keep the heights of earlier releases listed.
_HEIGHTS = {"plot": (5,), "reproduce": (5,), "info": (4, 5.5), "ranges": (6.5,)}
_POINTS_PER_INCH, _METRES_PER_INCH = 72, 0.0254


def _is_own_png(data: bytes, heights: Collection[float]) -> bool:
    head, per_metre = data[:200], round(DPI / _METRES_PER_INCH)
    return (
        b"Software\0Matplotlib" in head
        and b"pHYs" + struct.pack(">II", per_metre, per_metre) in head
        and int.from_bytes(head[20:24]) / DPI in heights
    )


def _has_height(pattern: bytes, data: bytes, heights: Collection[float]) -> bool:
    found = re.search(pattern, data)
    return found is not None and float(found[1]) / _POINTS_PER_INCH in heights


def _is_own_svg(data: bytes, heights: Collection[float]) -> bool:
    """Match matplotlib's exact <svg> tag, which an editor rewrites when it saves the file."""
    head = data[:2000]
    tag = rb'<svg xmlns:xlink="[^"]*" width="[\d.]+pt" height="([\d.]+)pt" viewBox='
    return b"Matplotlib" in head and b"<dc:date>" not in head and _has_height(tag, head, heights)


def _is_own_pdf(data: bytes, heights: Collection[float]) -> bool:
    """Match an unedited PDF. Annotating one appends a second %%EOF."""
    return (
        b"/Producer (Matplotlib" in data
        and b"/CreationDate" not in data
        and data.count(b"%%EOF") == 1
        and _has_height(rb"/MediaBox\s+\[\s+0\s+0\s+[\d.]+\s+([\d.]+)\s", data, heights)
    )


def is_own_picture(path: Path, command: str) -> bool:
    is_own = {"png": _is_own_png, "svg": _is_own_svg, "pdf": _is_own_pdf}[picture_format(path)]
    return is_own(read_bytes(path), _HEIGHTS[command])


def claim_picture(path: Path, command: str, option: str = "--out") -> Path:
    """Return `path` if the command may draw there."""
    picture_format(path, option)
    return claim_file(path, lambda file: is_own_picture(file, command), f"`cosetshape {command}`")
