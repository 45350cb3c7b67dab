"""Matrices as people paste and export them: read right, or refused by name."""

import gzip
import io
import json
import re
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import cosetshape as cs
from cosetshape.io.matrices.detect import parse_matrix
from cosetshape.io.matrices.limits import MAX_MATRIX_BYTES
from cosetshape.matrices.parity_checks import ParityChecks
from helpers import DATA

FAULTS = DATA / "faults" / "matrices"
BASE = np.loadtxt(FAULTS / "base-reference.txt", int)
H = np.array([[1, 1, 0, 1, 0, 0], [0, 1, 1, 0, 1, 0], [1, 0, 1, 0, 0, 1]])
WIDE = np.random.default_rng(0).integers(0, 2, (4, 61))
ARRAY_CODE = np.outer([1, 2, 3], range(7)) % 7
# Ends of rows, which an f-string cannot spell before Python 3.12.
SEMICOLON, COMMA, DOTS, CONTINUED = ";\n", ",\n", "; ...\n", " ... next\n"
REMARK, C_REMARK = "; % [1]\n", ", // 2\n"


def parsed(data, lifting=None, **options):
    data = data if isinstance(data, bytes) else data.encode()
    return parse_matrix(data, Path("h.dat"), lifting, **options)


def digest(grid, lifting=None):
    if lifting:
        return ParityChecks.from_base(grid, lifting).digest
    return ParityChecks.from_rows(map(np.flatnonzero, grid), grid.shape[1]).digest


def rows(grid, cell=" ", between="\n", form="{}"):
    return between.join(form.format(cell.join(map(str, row))) for row in grid)


def table(grid, header=None, index=None, corner="", cell=","):
    body = [list(row) for row in grid]
    if index is not None:
        body = [[label, *row] for label, row in zip(index, body, strict=False)]
    if header is not None:
        names = list(header)[: grid.shape[1]]
        body.insert(0, names if index is None else [corner, *names])
    return rows(body, cell) + "\n"


def series(form, first=0):
    return [form.format(number) for number in range(first, 99)]


def mat(options=(), **variables):
    file = io.BytesIO()
    scipy.io.savemat(file, variables, **dict(options))
    return file.getvalue()


def displayed(grid):
    blocks = [f"  Columns 1 through 5\n\n{rows(grid[:, :5], '   ')}"]
    last = "Column 6" if grid.shape[1] == 6 else f"Columns 6 through {grid.shape[1]}"
    return "\n\n".join([*blocks, f"  {last}\n\n{rows(grid[:, 5:], '   ')}\n"])


def braces(grid):
    return rows(grid, ", ", ",\n", "{{{}}}")


FORMS = {
    "pandas": lambda g: table(g, range(99), range(99)),
    "pandas from 1": lambda g: table(g, range(1, 99), range(1, 99)),
    "pandas with tabs": lambda g: table(g, range(99), range(99), cell="\t"),
    "pandas printed": lambda g: table(g, range(99), range(99), cell="  "),
    "pandas with a named index": lambda g: table(g, range(99), range(99), "row"),
    "pandas saved twice": lambda g: table(g, range(99), range(99), "Unnamed: 0"),
    "pandas with rows left out": lambda g: table(g, range(99), [0, 2, 7]),
    "pandas of floats": lambda g: table(g.astype(float), range(99), range(99)),
    "named columns": lambda g: table(g, series("c{}")),
    "columns named in words": lambda g: table(g, series("Column {}")),
    "named columns and an index": lambda g: table(g, series("c{}"), range(99)),
    "lettered columns and an id": lambda g: table(g, "abcdefgh", range(1, 99), "id"),
    "freely named columns": lambda g: table(g, ["one", "two", *series("p{}")], range(99)),
    "named rows": lambda g: table(g, None, series("r{}")),
    "named rows and blanks": lambda g: table(g, None, series("row {}"), cell=" "),
    "rows numbered with colons": lambda g: table(g, None, series("{}:"), cell=" "),
    "named rows and columns": lambda g: table(g, series("v{}"), series("check {}")),
    "named rows, numbered columns": lambda g: table(g, range(99), series("r{}")),
    "named rows and corner": lambda g: table(g, range(99), series("r{}"), "check"),
    "R": lambda g: table(g, series('"V{}"', 1), series('"{}"', 1), '""'),
    "R printed": lambda g: table(g, series("[,{}]", 1), series("[{},]", 1), cell=" "),
    "rows and columns": lambda g: f"3 {g.shape[1]}\n{rows(g)}",
    "columns and rows": lambda g: f"{g.shape[1]} 3\n{rows(g)}",
    "rows by columns": lambda g: f"3 x {g.shape[1]}\n{rows(g)}",
    "size and header": lambda g: f"3 {g.shape[1]}\n{table(g, range(99))}",
    "size and index": lambda g: f"3 {g.shape[1]}\n{table(g, None, range(99))}",
    "titles with numbers": lambda g: f"802.11n 648\n1/2\nLDPC 96 60 36 24 48 12\n{rows(g)}",
    "block comment": lambda g: f"/* old:\n{rows(g[:1])}\n*/\n{rows(g)}",
    "MATLAB": lambda g: f"H = [{rows(g, between=SEMICOLON)}];",
    "MATLAB on a line": lambda g: f">> H = [{rows(g, ', ', '; ')}]",
    "MATLAB without semicolons": lambda g: f"H = [{rows(g)}]",
    "MATLAB continued": lambda g: f"H = ...\n[ ...\n{rows(g, between=DOTS)}];",
    "MATLAB continued within rows": lambda g: f"H = [{rows(g, CONTINUED, SEMICOLON)}];",
    "MATLAB with comments": lambda g: (
        f"%{{\nH = [1 0; 0 1];\n%}}\nH = sparse(double([{rows(g, between=REMARK)}]));"
    ),
    "MATLAB function": lambda g: f"function H = f()\nw = [1 2 3];\nH = [{rows(g)}];\nend",
    "MATLAB rows in brackets": lambda g: f"H = [{rows(g, ' ', '; ', '[{}]')}];",
    "MATLAB displayed": lambda g: f">> H\n\nH =\n\n{rows(g, '   ')}\n\n>> ",
    "MATLAB displayed in blocks": lambda g: f"H =\n\n  3×8 int8 matrix\n\n{displayed(g)}",
    "blocks alone": displayed,
    "Octave": lambda g: (
        f"# name: G\n# type: matrix\n{rows(g[:2])}\n\n# name: H\n# rows: 3\n{rows(g)}\n"
    ),
    "Python": lambda g: f"import numpy as np\n\nH: list[list[int]] = {g.tolist()}  # [3, 6]\n",
    "Python tuples": lambda g: f"H = {tuple(map(tuple, g.tolist()))}",
    "Python dict": lambda g: f"{{'n': 6, 'G': [[1, 0], [0, 1]], 'k': 3, 'H': {g.tolist()},}}",
    "Python call": lambda g: f"H = np.array(\n    {g.tolist()},\n    dtype=np.int8,\n)\nprint(H)",
    "Python reshaped": lambda g: f"H = np.array({g.ravel().tolist()}).reshape(3, -1)",
    "NumPy repr": lambda g: repr(g.astype(np.int8)),
    "NumPy floats": lambda g: str(g.astype(float)),
    "IPython": lambda g: f"In [1]: H\nOut[1]: \n{g!r}",
    "rows in brackets": lambda g: rows(g, ", ", ",\n", "[{}]"),
    "Markdown": lambda g: f"```text\n{rows(g)}\n```",
    "Sage": lambda g: "H =\n" + rows(g, form="[{}]"),
    "semicolons in brackets": lambda g: f"[{rows(g, ';')}]",
    "JSON": lambda g: json.dumps(g.tolist()),
    "JSON indented": lambda g: json.dumps(
        {"url": "a://b#[1]", "code": {"H": g.tolist()}}, indent=1
    ),
    "JSON split": lambda g: json.dumps({"index": [0, 1, 2], "data": g.tolist()}),
    "JSON flat": lambda g: json.dumps({"rows": 3, "cols": g.shape[1], "H": g.ravel().tolist()}),
    "C": lambda g: (
        f"#include <stdint.h>\nstatic const int8_t h[][{g.shape[1]}] =\n{{{braces(g)},}};"
    ),
    "C with comments": lambda g: (
        f"#ifndef H_H\nint h[3][N] = {{ /* {{9}} */\n{rows(g, ', /*1*/ ', C_REMARK, '{{{}}}')}}};\n#endif"
    ),
    "C rows alone": braces,
    "C++": lambda g: f"std::vector<std::vector<int>> H = {{{braces(g)}}};",
    "C++ without equals": lambda g: f"int h[3][{g.shape[1]}]{{{braces(g)}}};",
    "C flat": lambda g: f"int h[3][{g.shape[1]}] = {{{rows(g.reshape(2, -1), ',', COMMA)}}};",
    "C flat with macros": lambda g: (
        f"#define R 3\n#define C {g.shape[1]}\nint h[R * C] = {{{rows(g, ',', ',')}}};"
    ),
    "mat": lambda g: mat(P=g.astype(float)),
    "mat compressed": lambda g: mat({"do_compression": True}, H=g, G=np.eye(3), name="mine"),
    "mat version 4": lambda g: mat({"format": "4"}, H=g.astype(float)),
}


@pytest.mark.parametrize(("grid", "lifting"), [(H, None), (BASE, 12)], ids=["dense", "base"])
@pytest.mark.parametrize("form", FORMS)
def test_a_pasted_or_exported_matrix_is_read_packed_or_not(form, grid, lifting):
    data = FORMS[form](grid)
    data = data if isinstance(data, bytes) else data.encode()
    assert parsed(data, lifting).checks.digest == digest(grid, lifting)
    assert parsed(gzip.compress(data), lifting).checks.digest == digest(grid, lifting)


@pytest.mark.parametrize(
    ("data", "grid"),
    [
        (table(H, range(99)), H),
        (table(H, range(1, 99)), H),
        (table(H, None, range(99)), H),
        (table(H, None, range(1, 99)), H),
        (table(H, range(99), range(99), 0), H),
        (table(H.astype(bool), range(99), range(99)), H),
        (str(WIDE), WIDE),
        (repr(WIDE.astype(bool)), WIDE),
        (mat(H=H.astype(bool)), H),
        (mat(H=scipy.sparse.csc_matrix(H.astype(float)), n=6), H),
        (mat(H=scipy.sparse.csc_matrix(H.astype(bool))), H),
        (json.dumps(rows(H, "").split(), indent=1), H),
    ],
    ids=range(12),
)
def test_forms_of_a_dense_matrix(data, grid):
    assert parsed(data).checks.digest == digest(grid)


@pytest.mark.parametrize(
    "data",
    [
        f"3 8 12\n{rows(BASE)}",
        f"12 3 8\n{rows(BASE)}",
        f"12\n3 8\n{rows(BASE)}",
        f"/* Z = 12 */\n{rows(BASE)}",
        f"Z = 12\n{rows(BASE).replace('-1', 'NaN')}",
        f"Z = 12; P = [{rows(BASE, between=';')}];\nH = ldpcQuasiCyclicMatrix(Z, P);",
        f"% Z = 27 before\nP = [{rows(BASE)}];\nblockSize = 12;",
        f"Z =\n\n  12\n\nP =\n\n{displayed(BASE)}",
        f"#define Z 12\nint p[3][8] = {{{braces(BASE)}}};",
        json.dumps({"base": BASE.tolist(), "Z": 12}).replace("-1", "null"),
        mat(P=np.where(BASE < 0, np.nan, BASE), Z=12.0),
    ],
    ids=range(11),
)
def test_a_file_may_state_its_lifting_size(data):
    assert parsed(data).checks.digest == digest(BASE, 12)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (str(np.ones((40, 60), int)), "line 1: '...' stands for entries that were not printed"),
        (repr(np.ones((400, 6), int)), "line 4: '...' stands for entries"),
        ("1 0 ... 1\n0 1 ... 1", "'...' stands for entries"),
        (f"int h[4][6] = {{{braces(H)}}};", "declared with 4 rows of 6, and has 3 of 6"),
        (f"#define N 7\nint h[3][N] = {{{braces(H)}}};", "declared with 3 rows of 7"),
        (f"int h[4][6] = {{{rows(H, ',', ',')}}};", "18 entries, and is declared as 4 rows of 6"),
        (f"int h[18] = {{{rows(H, ',', COMMA)}}};", "flat list of 18 entries"),
        ("int h[2][3] = {{1, 1, 0},\n#if A\n{0, 1, 1}\n#endif\n};", "'#if' stands outside"),
        (f"H = [{rows(H)}", "never closed"),
        (f"H = [{rows(H)}]';", r"code\.transpose"),
        (f"H = np.array({H.tolist()}).T", r"code\.transpose"),
        (f"H = np.array({H.ravel().tolist()}).reshape(3, 6, order='F')", "not evaluated|flat"),
        (f"H = 1 - [{rows(H)}];", "not evaluated"),
        (f"H = [{rows(H)}] - 1;", "not evaluated"),
        (f"H = fliplr([{rows(H)}]);", "not evaluated"),
        (f"H = [{rows(H)}];\nH(1, 2) = 0;", "assigned more than once"),
        (f"H = [{rows(H)}];\nH = [{rows(H)}];", "more than once"),
        (f"A = [{rows(H)}];\nH = [A eye(3)];", "H is computed"),
        (f"A = [{rows(H)}];\nB = [{rows(H)}];", "'A' .* 'B' .* one named H"),
        ("H = [[1 0] [1 1]; [0 1] [1 0]];", "side by side"),
        ("[1,1,0],[0,1,1]", "not evaluated"),
        ("[1,1,0],[0,1,1],\n[1,0,1],[0,1,0]", "several lists"),
        ("H = [[1,1,0],[0,1,1]],\n[1,0,1]]", "line 2: a row stands outside"),
        (f"3 6 9\n{rows(H)}", "9 is an unlikely lifting size"),
        ("H = [[1;0;1], [0;1;1]];", "further rows"),
        ("[[[1,0],[0,1]],[[1,1],[0,1]]]", "further rows"),
        ("[[1,1,0],[0,1]]", "row 2 .* has 2 entries, and 3"),
        ('{"0": {"0": 1}}', "no list of rows"),
        (f"H = {rows(H)}", "line 1: 'H' is not a whole number"),
        (f"H = {rows(H, '')}", "line 1: 'H' is not a whole number"),
        ("x 1 0 1\n0 1 1 0\n1 1 0 0", "line 1: 'x' is not a whole number"),
        ("Z = 5\n3,(1),0,2\n(1),4,0,0", "parentheses may be negative"),
        ("Z = 5\n,0,1,2,3\n0,4,1,0,\n1,3,2,0,", "a cell is empty"),
        (",1,0,1\n1,1,0,\n", "a cell is empty"),
        ("1\t\t1\t0\n1\t1\t\t0\n", "a cell is empty"),
        (f"4 6\n{rows(H)}", "size line says 4 6, and 3 rows of 6"),
        (f"3\n{rows(H)}", "lifting size or a count"),
        (f"Z = 12\n{rows(BASE + 1)}", "either may mark an empty block"),
        (displayed(H).replace("Column 6", "Column 7"), "block .* is missing"),
        (displayed(H)[:-3], "the block has 2 rows"),
        ("H =\n   (1,1)   1\n   (2,2)   1\n", "sparse matrix"),
        (mat(A=H, B=H), "'A' .* 'B' .* one named H"),
        (mat(code={"H": H}), "'code' is a struct"),
        (mat(H=H)[:200], r"\.mat file is damaged"),
        (b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM", r"v7\.3 .* save it with -v7"),
        (gzip.compress(rows(H).encode())[:-5], "gzip file is damaged"),
        ("4 2 8\n1 1 1 1\n2 2\n1 3 2 5\n3 2 4 6\n", r"nonbinary alist over GF\(8\)"),
        ("4 2\n1 2\n1 1 1 1\n2 2\n1 3\n1 5\n2 2\n2 6\n1 3 2 5\n3 2 4 6", "nonbinary alist"),
        (rows([[i, j, 5, 7, 9] for i in range(2) for j in (0, 2, 3)]), "5G NR"),
        ("0 712 2386\n1 1885 99\n2 4022 811\n3 17 5400", "layout of DVB"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_what_might_be_misread_is_refused_by_name(data, cause):
    with pytest.raises(cs.InputError, match=rf"h\.dat.*({cause})"):
        parsed(data)


def test_a_qc_header_is_no_row_of_a_matrix_with_three_columns():
    assert parsed("3 1 5\n0 2 4", 5).checks.digest == digest([[0, 2, 4]], 5)


@pytest.mark.parametrize("matrix", [H, scipy.sparse.csc_matrix(H.astype(float))], ids=["H", "S"])
def test_no_damaged_byte_of_a_mat_file_crashes_scipy(matrix):
    whole, errors = mat(H=matrix, Z=3), []
    for at in range(128, len(whole)):
        for byte in 0, 8, 255:
            try:
                parsed(whole[:at] + bytes([byte]) + whole[at + 1 :])
            except cs.InputError as error:
                errors.append(str(error))
    assert any("parts do not match its header" in error for error in errors)


def test_a_table_of_0_and_1_with_a_lifting_size_says_how_it_was_read():
    lifted = np.kron(H, np.eye(2, dtype=int))
    assert "read as the matrix itself" in parsed(f"Z = 2\n{rows(lifted)}").notes[0]
    for lifting in 2, 5:
        with pytest.raises(cs.InputError, match=f"set code.lifting = {lifting}"):
            parsed(f"Z = {lifting}\n{rows(H)}")
    assert "read as shifts" in parsed(rows(H), 5).notes[0]


@pytest.mark.parametrize(
    ("text", "is_row"),
    [
        ("{dashes}\n{rows}", True),
        ("A title\nZ = 12\n{dashes}\n{rows}", True),
        ("r0 {dashes}\n{labelled}", True),
        ("- - -\n{rows}", False),
        ("|a|b|c|d|e|f|g|h|\n|-|-|-|-|-|-|-|-|\n{rows}", False),
    ],
)
def test_a_first_row_of_dashes_is_a_row_unless_it_rules_a_table(text, is_row):
    labelled = table(BASE, None, ["r1", "r2", "r3"], cell=" ")
    found = parsed(text.format(dashes="- " * 8, rows=rows(BASE), labelled=labelled), 12)
    assert found.checks.base.tolist() == [[-1] * 8] * is_row + BASE.tolist()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"a b c d e f g h\n{'- ' * 8}\n{rows(BASE)}", "a ruled line or a row"),
        ("c0,c1,c2,c3\n4,0,1,\n0,3,1,", "'c3' is empty"),
        ("one;two;three;last\n4;0;1;\n0;3;1;", "'last' is empty"),
        ("row,c0,c1,c2,c3\nr0,4,0,1\nr1,0,3,1", "'c3' is empty"),
        ("c0\tc1\tc2\tc3\n4\t0\t1\t\n0\t3\t1\t", "'c3' is empty"),
        ("c0 c1 c2 c3\n4 0 1\n0 3 1", "'c3' is empty"),
    ],
)
def test_a_row_or_a_column_is_not_lost_under_names(text, cause):
    with pytest.raises(cs.InputError, match=cause):
        parsed(text, 12)


def test_gzip_unpacks_no_further_than_the_limit():
    with pytest.raises(cs.InputError, match="unpacks to over the limit of 64 MiB"):
        parsed(gzip.compress(bytes(1 << 20)) * ((MAX_MATRIX_BYTES >> 20) + 1))


@pytest.mark.parametrize(
    ("grid", "cell", "margin"),
    [
        (np.vstack([range(8), BASE]), ",", "header row"),
        (np.vstack([range(1, 9), BASE]), " ", "header row"),
        (np.column_stack([range(3), BASE]), ";", "index column"),
    ],
)
def test_undecidable_labels_are_refused_and_either_advice_keeps_every_row(grid, cell, margin):
    with pytest.raises(cs.InputError, match=margin) as refusal:
        parsed(rows(grid, cell), 12)
    as_labels, as_entries = re.findall(r"'(\d+ \d+)'", str(refusal.value))
    assert parsed(f"{as_labels}\n{rows(grid, cell)}", 12).checks.digest == digest(BASE, 12)
    assert parsed(f"{as_entries}\n{rows(grid, cell)}", 12).checks.digest == digest(grid, 12)


@pytest.mark.parametrize(
    ("data", "grid", "lifting"),
    [
        (rows(ARRAY_CODE, ","), ARRAY_CODE, 7),
        (rows(ARRAY_CODE[:, 1:], ","), ARRAY_CODE[:, 1:], 7),
        ("0,1,2,3\n4,-1,2,0\n1,-1,-1,0", [[0, 1, 2, 3], [4, -1, 2, 0], [1, -1, -1, 0]], 5),
        ("0 1 2 3\n4 -1 2 0\n1 3 -1 0", [[0, 1, 2, 3], [4, -1, 2, 0], [1, 3, -1, 0]], 5),
        (
            "c0,c1,c2,c3\n0,4,1,-1\n1,3,0,0\n2,-1,4,0",
            [[0, 4, 1, -1], [1, 3, 0, 0], [2, -1, 4, 0]],
            5,
        ),
        (f"P = [{rows([range(8), *BASE])}];", [range(8), *BASE], 12),
        (table(BASE // 2, range(99)), BASE // 2, 6),
    ],
    ids=["array", "array from 1", "needed", "blanks", "named", "brackets", "header beyond Z"],
)
def test_evidence_decides_whether_numbers_that_count_up_are_entries(data, grid, lifting):
    assert parsed(data, lifting).checks.digest == digest(grid, lifting)


@settings(max_examples=400)
@given(st.data())
def test_no_form_of_a_random_matrix_is_silently_read_as_another(data):
    lifting = data.draw(st.none() | st.integers(3, 20))
    entries = st.integers(0, 1) if lifting is None else st.integers(-1, lifting - 1)
    row = st.lists(entries, min_size=8, max_size=8).filter(lambda row: max(row) > 0)
    grid = np.array(data.draw(st.lists(row, min_size=3, max_size=3)))
    form = data.draw(st.sampled_from(sorted(FORMS)))
    try:
        found = parsed(FORMS[form](grid), lifting).checks.digest
    except cs.InputError as error:
        found = str(error)
    is_ambiguous = "numbers that count up may be" in found
    assert is_ambiguous or found == digest(grid, lifting)


@settings(max_examples=1500)
@given(
    st.sampled_from(sorted(form for form in FORMS if not form.startswith("mat"))),
    st.floats(0, 1),
    st.integers(0, 12),
    st.text("019-.,; \n[]{}()=#'HZ", max_size=6),
    st.none() | st.just(12),
)
def test_mangled_text_gives_a_matrix_or_one_line(form, share, removed, inserted, lifting):
    text = FORMS[form](BASE if lifting else H)
    at = int(share * len(text))
    try:
        checks = parsed(text[:at] + inserted + text[at + removed :], lifting).checks
    except cs.InputError as error:
        outcome = str(error)
    else:
        assert checks.columns.max() < checks.length
        outcome = "h.dat"
    assert outcome.startswith("h.dat")
    assert "\n" not in outcome


def info(cli, name, *more):
    lifting = "--set code.lifting=12" if name.startswith("base-") else ""
    return cli(f"info M1 --json {lifting} --set", f"code.file={FAULTS / name}", *more)


@pytest.mark.parametrize(
    ("name", "size", "note"),
    [
        ("base-reference.txt", [96, 60], None),
        ("base-matlab.m", [96, 60], None),
        ("base-matlab-one-line.m", [96, 60], None),
        ("base-nan.m", [96, 60], None),
        ("base-c-array.h", [96, 60], None),
        ("base-size-line.txt", [96, 60], None),
        ("base-shifts-above-z.txt", [96, 60], "reduced modulo the lifting size 12"),
        ("dense-one-line.json", [6, 3], None),
        ("dense.mat", [6, 3], None),
        ("rows-first.alist", [21, 2], "set code.transpose = true"),
    ],
)
def test_info_on_files_that_were_misread(cli, name, size, note):
    result = info(cli, name)
    assert [result.json["code"]["n"], result.json["code"]["k"]] == size
    assert note in result.err if note else result.json["notes"] == []
    if name.startswith("base-"):
        assert parsed((FAULTS / name).read_bytes(), 12).checks.digest == digest(BASE, 12)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("base-numeric-header.csv", "may be a header row"),
        ("nonbinary.alist", "nonbinary alist .* set code.polynomial, such as 11 .* code.entries"),
        ("table-5g-layout.csv", "5G NR .* lacks the lifting size; set code.lifting"),
        ("table-dvb-layout.txt", "DVB, which lacks the code's length; set code.length"),
    ],
)
def test_info_refuses_a_file_by_its_right_name(cli, name, cause):
    result = info(cli, name)
    assert result.status == 2
    assert re.search(cause, result.err)


def test_a_transposed_alist_is_read_through_the_setting(cli):
    result = info(cli, "rows-first.alist", "--set", "code.transpose=true").json
    assert (result["code"]["n"], result["code"]["k"], result["notes"]) == (42, 23, [])


def test_a_transposed_base_matrix_keeps_its_shifts_and_its_identity(tmp_path):
    (tmp_path / "t.txt").write_text(rows(BASE.T))
    plain = {"code.file": FAULTS / "base-reference.txt", "code.lifting": 12}
    scheme = cs.load_scheme("M1", plain | {"code.file": tmp_path / "t.txt", "code.transpose": True})
    assert scheme.identity == cs.load_scheme("M1", plain).identity
    cs.save_scheme(scheme, tmp_path / "s.toml")
    assert cs.load_scheme(tmp_path / "s.toml").identity == scheme.identity
    cs.write_vectors(scheme, tmp_path / "set", frames=1)
    assert cs.read_vectors(tmp_path / "set").scheme.code.checks.digest == digest(BASE, 12)
    unset = cs.load_scheme("M1", plain | {"code.transpose": False})
    assert "code.transpose" not in unset.settings.by_key()
    with pytest.raises(cs.InputError, match=r"change code\.transpose"):
        cs.load_scheme("M1", plain | {"code.transpose": True})
    with pytest.raises(cs.InputError, match=r"only with code\.file"):
        cs.load_scheme("M1", {"code.transpose": True})


def test_a_shaping_file_gives_its_generator_and_its_notes(tmp_path):
    (tmp_path / "both.m").write_text(f"G = [1 1 1 0; 0 0 1 1];\nH = [{rows(H)}];")
    scheme = cs.load_scheme("M1", {"shaping.code": tmp_path / "both.m"})
    assert (scheme.shaping.n, scheme.shaping.k) == (4, 2)
    assert scheme.notes[0] == "both.m: G is read, and not H"


@pytest.mark.parametrize("preset", ["M1", "M3"])
def test_matrix_needs_no_modulation_or_shaping_that_fits(cli, preset):
    hamming = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
    Path("h.txt").write_text(rows(hamming))
    result = cli(f"matrix {preset} --set code.file=h.txt --set code.punctured=0-1 --out h.alist")
    assert "keep code.punctured = '0-1'" in result.err
    assert parsed(Path("h.alist").read_bytes()).checks.digest == digest(hamming)
