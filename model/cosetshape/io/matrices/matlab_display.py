"""What MATLAB and Octave print: named variables, each perhaps in blocks of columns."""

import re
from dataclasses import replace

import numpy as np

from cosetshape.io.matrices.lines import Line, as_grid, read_line
from cosetshape.io.matrices.source import Source
from cosetshape.io.matrices.table import Table
from cosetshape.io.matrices.variables import choose_matrix, scalars_of, stated_lifting
from cosetshape.support.arrays import Integers

_VARIABLE = re.compile(r"^(?:[ \t]*(\w+) =|# name: (\w+))[ \t]*$", re.MULTILINE)
_VARIABLE_WITH_VALUE = re.compile(r"^[ \t]*\w+ =[ \t]*\n\s*-?\d|^# name: \w+$", re.MULTILINE)
_COLUMNS = re.compile(
    r"^[ \t]*Columns? (\d{1,9})(?: (?:through|to|and) (\d{1,9}))?:?[ \t]*$", re.MULTILINE
)
_SPARSE = re.compile(
    r"^[ \t]*\(\d+, ?\d+\)[ \t]+(-> )?-?\w[\w.]*[ \t]*$|^# type: sparse", re.MULTILINE
)
# Prompts, comments, lines such as "3×8 logical array", and Octave's scalars.
_NO_ROW = re.compile(r"\s*(>>|```|[#%]|//|\d+[x×]\d+ \w|\w+ = \d+\s*$|$)")

# The first and last column that a heading announces, and the rows under it.
_Block = tuple[tuple[int, int] | None, list[Line]]


def _variables(source: Source) -> dict[str, list[_Block]]:
    variables: dict[str, list[_Block]] = {}
    blocks: list[_Block] | None = None
    for number, text in enumerate(source.text.split("\n"), 1):
        if variable := _VARIABLE.match(text):
            name = variable[1] or variable[2]
            if name in variables:
                raise source.error(f"{name} is given more than once; allowed: one matrix")
            blocks = variables[name] = []
        elif columns := _COLUMNS.match(text):
            if blocks is None:
                blocks = variables["the matrix"] = []
            blocks.append(((int(columns[1]), int(columns[2] or columns[1])), []))
        elif not _NO_ROW.match(text) and (blocks is not None or not re.search("[A-Za-z]", text)):
            if blocks is None:
                blocks = variables["the matrix"] = []
            if not blocks:
                blocks.append((None, []))
            blocks[-1][1].append(read_line(text, source.path, number, []))
    return {name: blocks for name, blocks in variables.items() if blocks}


def _side_by_side(blocks: list[_Block], source: Source) -> Integers:
    grids: list[Integers] = []
    for announced, rows in blocks:
        width = sum(grid.shape[1] for grid in grids)
        if announced is None and len(blocks) == 1:
            return as_grid(rows, len(rows[0]))
        if announced is None or announced[0] != width + 1 or not rows or len(blocks) == 1:
            raise source.error("a block of the displayed columns is missing")
        if len(rows) != len(blocks[0][1]):
            raise rows[-1].error(
                f"the block has {len(rows)} rows, and the first has {len(blocks[0][1])}"
            )
        grids.append(as_grid(rows, announced[1] - width))
    return np.hstack(grids)


def read_display(source: Source) -> Table | None:
    if source.layout != "edges" and _SPARSE.search(source.text):
        raise source.error(
            "it lists the entries of a sparse matrix as MATLAB, Octave or SciPy print them; "
            "set code.layout = edges, or save the matrix as .mat, .npz or MatrixMarket"
        )
    if len(_VARIABLE_WITH_VALUE.findall(source.text)) < 2 and not _COLUMNS.search(source.text):
        return None
    variables = _variables(source)
    grids = {name: _side_by_side(blocks, source) for name, blocks in variables.items()}
    shapes = {name: grid.shape for name, grid in grids.items()}
    name, notes = choose_matrix(shapes, source.symbol, source.path)
    rows = [
        replace(line, values=values)
        for line, values in zip(variables[name][0][1], grids[name], strict=True)
    ]
    return Table(rows, stated_lifting(scalars_of(grids), source.text), notes)
