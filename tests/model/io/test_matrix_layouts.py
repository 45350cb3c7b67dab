"""What a table means does not depend on the file that holds it, and no advice gives a wrong code."""

import io
import json
import re
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse

import cosetshape as cs
from cosetshape.io.matrices.detect import parse_matrix
from cosetshape.io.matrices.layouts.choice import LAYOUTS
from helpers import DATA

FAULTS = DATA / "faults" / "matrices"
Z = 24
NR = np.loadtxt(FAULTS / "nr-table-reference.txt", int)
BLOCKS = NR[:, [0, 1, 3]]
BASE = np.full((4, 8), -1)
BASE[NR[:, 0], NR[:, 1]] = NR[:, 3] % Z
LIFTED = np.block(
    [[np.roll(np.eye(Z, dtype=int), shift, 1) * (shift >= 0) for shift in row] for row in BASE]
)
EDGES = np.loadtxt(FAULTS / "edges.txt", int)
H = np.zeros((12, 24), int)
H[tuple(EDGES.T)] = 1
ADDRESSES = [[0, 14, 23, 31, 40], [1, 9, 18, 27, 44], [2, 11, 36], [3, 8, 29]]
STAIRCASE = np.eye(48, 96, 48, int) + np.eye(48, 96, 47, int) * (np.arange(96) > 47)
for group, addresses in enumerate(ADDRESSES):
    for bit in range(12):
        STAIRCASE[(np.array(addresses) + 4 * bit) % 48, 12 * group + bit] = 1


def lists(matrix, first=0):
    return [(np.flatnonzero(row) + first).tolist() for row in matrix]


def padded(rows, filler):
    return [[*row, *[filler] * (max(map(len, rows)) - len(row))] for row in rows]


def shuffled(rows):
    return np.random.default_rng(1).permutation(rows)


def valued(edges):
    return np.column_stack([edges, np.ones(len(edges), int)])


def rows_left_out(filler):
    return [
        [filler if at and row[0] == NR[at - 1, 0] else row[0], *row[1:]]
        for at, row in enumerate(NR.tolist())
    ]


def indexed(rows):
    return [[None, *range(len(rows[0]))], *([at, *row] for at, row in enumerate(rows))]


LIFTING, DVB = {"lifting": Z}, {"lifting": 12, "length": 96}
AS_EDGES, AS_BLOCKS = {"layout": "edges"}, {"layout": "nr", "lifting": Z}
BY_ROW, BY_COLUMN, TURNED = {"layout": "row-lists"}, {"layout": "column-lists"}, {"transpose": True}
# A table, in which None is a cell left empty; the keys that it needs; and its matrix.
TABLES = {
    "dense": (H, {}, H),
    "dense by name": (H, {"layout": "dense"}, H),
    "dense transposed": (H.T, TURNED, H),
    "dense with its lifting size": (LIFTED, LIFTING, LIFTED),
    "shifts": (BASE, LIFTING, LIFTED),
    "shifts by name": (BASE, {"layout": "shifts", **LIFTING}, LIFTED),
    "shifts with NaN": (np.where(BASE < 0, np.nan, BASE), LIFTING, LIFTED),
    "shifts transposed": (BASE.T, LIFTING | TURNED, LIFTED),
    "nr": (NR, LIFTING, LIFTED),
    "nr from 1": (NR + (np.arange(10) < 2), LIFTING, LIFTED),
    "nr with rows left out": (rows_left_out(None), LIFTING, LIFTED),
    "nr with -1 for those": (rows_left_out(-1), LIFTING, LIFTED),
    "nr with its sets' numbers": ([[None, None, *range(8)], *rows_left_out(None)], LIFTING, LIFTED),
    "nr with numbered columns": ([range(10), *NR], LIFTING, LIFTED),
    "nr with an index": (indexed(NR), LIFTING, LIFTED),
    "nr shuffled": (shuffled(NR), AS_BLOCKS, LIFTED),
    "nr transposed": (NR.T, AS_BLOCKS | TURNED, LIFTED),
    "blocks": (BLOCKS, LIFTING, LIFTED),
    "blocks by column": (sorted(BLOCKS.tolist(), key=lambda row: row[1]), AS_BLOCKS, LIFTED),
    "blocks under their size": ([[4, 8, Z], *BLOCKS], AS_BLOCKS, LIFTED),
    "dvb": (ADDRESSES, DVB, STAIRCASE),
    "dvb by name": (ADDRESSES, {"layout": "dvb", **DVB}, STAIRCASE),
    "dvb with -1": (padded(ADDRESSES, -1), DVB, STAIRCASE),
    "dvb with empty cells": (padded(ADDRESSES, None), DVB, STAIRCASE),
    "dvb transposed": (np.transpose(padded(ADDRESSES, -1)), DVB | TURNED, STAIRCASE),
    "edges": (EDGES, AS_EDGES, H),
    "edges from 1": (EDGES + 1, AS_EDGES, H),
    "edges from the last": (EDGES[::-1] + 1, AS_EDGES, H),
    "edges shuffled": (shuffled(EDGES), AS_EDGES, H),
    "edges with values": (valued(EDGES), AS_EDGES, H),
    "edges as find gives them": (valued(np.argwhere(H.T)[:, ::-1] + 1), AS_EDGES, H),
    "edges for spconvert": ([*valued(EDGES + 1), [12, 24, 0]], AS_EDGES, H),
    "edges under their size": ([[12, 24], *EDGES], AS_EDGES, H),
    "edges from 1 under their size": ([[24, 12], *(EDGES + 1)], AS_EDGES, H),
    "edges under their size and count": ([[12, 24, 60], *EDGES], AS_EDGES, H),
    "values under their size and count": ([[12, 24, 60], *valued(EDGES + 1)], AS_EDGES, H),
    "edges with numbered columns": ([[0, 1], *EDGES], AS_EDGES, H),
    "edges with an index": (indexed(EDGES), AS_EDGES, H),
    "edges in two rows": (EDGES.T, AS_EDGES | TURNED, H),
    "edges with the column first": (EDGES[:, ::-1], AS_EDGES | TURNED, H),
    "edges with their lifting size": (np.argwhere(LIFTED), AS_EDGES | LIFTING, LIFTED),
    "row lists": (lists(LIFTED), BY_ROW, LIFTED),
    "short row lists": (lists(H), BY_ROW, H),
    "row lists from 1 with 0": (padded(lists(LIFTED, 1), 0), BY_ROW, LIFTED),
    "row lists with -1": (padded(lists(LIFTED), -1), BY_ROW, LIFTED),
    "row lists under their size": ([[12, 24], *lists(H, 1)], BY_ROW, H),
    "row lists transposed": (np.transpose(padded(lists(H), -1)), BY_ROW | TURNED, H),
    "column lists": (lists(H.T, 1), BY_COLUMN, H),
    "column lists with empty cells": (padded(lists(LIFTED.T), None), BY_COLUMN, LIFTED),
}


def text(rows, cell=" ", empty="", between="\n", form="{}"):
    cells = [[empty if each is None else f"{each:g}" for each in row] for row in rows]
    return between.join(form.format(cell.join(row)) for row in cells)


def array(rows, empty=np.nan):
    """None unless the rows are of one length."""
    if len(set(map(len, rows))) == 1:
        return np.array([[empty if each is None else each for each in row] for row in rows], float)
    return None


def saved(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


def mat(value, **options):
    return saved(scipy.io.savemat, {"table": value}, **options)


def cells(rows, shape):
    held = np.empty(len(rows), object)
    for at, row in enumerate(rows):
        held[at] = np.array(row, float)
    return held.reshape(shape)


def single_cells(grid):
    return cells([[] if np.isnan(each) else [each] for each in grid.flat], grid.shape)


def integers(grid):
    return np.nan_to_num(grid, nan=-1).astype(np.int16)


ANY_ROWS = {
    "text": lambda rows: text(rows),
    "text with a title": lambda rows: f"My code\n# as sent\n\n{text(rows, '  ', 'NaN')}\n",
    "CSV from Windows": lambda rows: text(rows, ",", between="\r\n").encode("utf-8-sig"),
    "tabs in UTF-16": lambda rows: text(rows, "\t").encode("utf-16"),
    "semicolons": lambda rows: text(rows, ";"),
    "JSON": lambda rows: json.dumps({"name": "mine", "table": rows}).replace("NaN", "null"),
    "Python": lambda rows: f"table = [{text(rows, ', ', 'None', ', ', '[{}]')}]",
    "MATLAB cells": lambda rows: f"table = {{{text(rows, ' ', 'NaN', '; ', '[{}]')}}};",
    "C": lambda rows: f"int table[][] = {{{text(rows, ', ', '-1', ', ', '{{{}}}')}}};",
    "mat with a cell for each row": lambda rows: mat(cells(rows, (-1, 1))),
}
EVEN_ROWS = {
    "savetxt": lambda grid: saved(np.savetxt, grid, fmt="%.4e"),
    "MATLAB": lambda grid: f"table = [{text(grid, between='; ')}];",
    "Octave": lambda grid: f"# name: k\n1\n\n# name: table\n{text(grid)}",
    "mat": mat,
    "mat of integers": lambda grid: mat(integers(grid), do_compression=True),
    "mat version 4": lambda grid: mat(grid, format="4"),
    "mat with a cell for each entry": lambda grid: grid.size < 999 and mat(single_cells(grid)),
    "mat sparse": lambda grid: mat(scipy.sparse.csc_matrix(grid)),
    "npy": lambda grid: saved(np.save, grid),
    "npy unsigned": lambda grid: grid.min() >= 0 and saved(np.save, grid.astype(np.uint16)),
    "npz": lambda grid: saved(np.savez, table=integers(grid)),
    "npz sparse": lambda grid: saved(scipy.sparse.save_npz, scipy.sparse.csr_matrix(grid)),
    "MatrixMarket": lambda grid: grid.size < 999 and saved(scipy.io.mmwrite, integers(grid)),
    "MatrixMarket sparse": lambda grid: saved(scipy.io.mmwrite, scipy.sparse.coo_matrix(grid)),
}


def files(table):
    """The table in each container that can hold it."""
    rows = [[each.item() if hasattr(each, "item") else each for each in row] for row in table]
    found = {name: write(rows) for name, write in ANY_ROWS.items()}
    if (grid := array(rows)) is not None:
        found |= {name: write(grid) for name, write in EVEN_ROWS.items()}
    return {name: data for name, data in found.items() if data}


def parsed(data, **keys):
    return parse_matrix(data if isinstance(data, bytes) else data.encode(), Path("h.dat"), **keys)


def outcome(data, **keys):
    try:
        checks = parsed(data, **keys).checks
    except cs.InputError as error:
        return str(error)
    return checks.length, checks.rows()


def test_every_layout_is_tried_by_name():
    assert {keys.get("layout") for _, keys, _ in TABLES.values()} == {None, *LAYOUTS}


@pytest.mark.parametrize("name", TABLES)
def test_every_layout_in_every_container_gives_the_same_code(name):
    table, keys, matrix = TABLES[name]
    found = {container: outcome(data, **keys) for container, data in files(table).items()}
    right = matrix.shape[1], lists(matrix)
    assert {container: str(each)[:150] for container, each in found.items() if each != right} == {}


def followed(data, keys, known):
    """Every code that a user reaches who sets any key that an error names."""
    found = outcome(data, **keys)
    if not isinstance(found, str):
        yield keys, found
        return
    advice = [{key: known[key]} for key in known if f"code.{key}" in found and key not in keys]
    for layout in re.findall(
        r"(?:code\.layout =|, or) ([a-z-]+) (?:if it lists|if a line|with)", found
    ):
        advice += [{"layout": layout}] * ("layout" not in keys)
    for more in advice:
        yield from followed(data, keys | more, known)


@pytest.mark.parametrize("name", TABLES)
def test_advice_leads_to_the_right_code_and_to_no_other(name):
    table, keys, matrix = TABLES[name]
    known = {"lifting": keys.get("lifting", 4), "length": matrix.shape[1]}
    known |= TURNED if "transpose" in keys else {}
    held = files(table)
    for container in held.keys() & {"text", "JSON", "mat"}:
        for start in {}, {"lifting": known["lifting"]}:
            if start and keys.get("layout", "dense") == "dense" and "lifting" not in keys:
                continue
            for used, (length, rows) in followed(held[container], start, known):
                # More rows than columns get a note that names code.transpose.
                if len(rows) > length:
                    length, rows = outcome(held[container], **used | TURNED)
                assert (length, rows) == (matrix.shape[1], lists(matrix)), (container, used)
