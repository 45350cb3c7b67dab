import io
import os
import pickle
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import strategies as st

import cosetshape as cs
from cosetshape.io.matrices.alist import format_alist
from cosetshape.io.matrices.detect import parse_matrix
from cosetshape.io.matrices.qc import format_qc
from cosetshape.matrices.parity_checks import ParityChecks
from helpers import fuzzed

BASE = np.array([[1, 4, -1, 0, 0, -1], [2, -1, 3, 1, 0, 0], [-1, 0, 2, 0, -1, 0]])
CHECKS = ParityChecks.from_base(BASE, 5)
H = np.array([[column in row for column in range(30)] for row in CHECKS.rows()], int)


def written(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


def rows_text(grid):
    return "".join(" ".join(map(str, row)) + "\n" for row in grid)


ALIST = format_alist(CHECKS)
TEXTS = {
    "alist": ALIST,
    "unpadded alist": ALIST.replace(" 0", ""),
    "qc": format_qc(CHECKS, ()),
    "base under its lifting size": "5\n" + rows_text(BASE),
    "base with dashes": "# Z = 5\n" + rows_text(BASE).replace("-1", "-"),
    "dense": rows_text(H),
    "dense without spaces": rows_text(H).replace(" ", ""),
    "savetxt": written(np.savetxt, H).decode(),
    "market": written(scipy.io.mmwrite, scipy.sparse.coo_matrix(H)).decode(),
    "market pattern": written(
        scipy.io.mmwrite, scipy.sparse.coo_matrix(H), field="pattern"
    ).decode(),
    "market array": written(scipy.io.mmwrite, H).decode(),
}
BINARIES = {
    "npy": written(np.save, H.astype(bool)),
    "npy of floats by column": written(np.save, np.asfortranarray(H, float)),
    "npz": written(np.savez_compressed, G=np.eye(2), H=H),
    **{
        f"sparse {kind}": written(scipy.sparse.save_npz, scipy.sparse.coo_matrix(H).asformat(kind))
        for kind in ("csr", "csc", "coo")
    },
}
SAVINGS = {
    "plain": str.encode,
    "BOM and CRLF": lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16 and tabs": lambda text: text.replace(" ", "\t").encode("utf-16"),
    "code page": lambda text: ("# Müller, 2 × 3\n" + text).encode("cp1252"),
    "title and blank lines": lambda text: (
        "My code, rate 1/2\n\n" + text.replace("\n", "\n\n")
    ).encode(),
    "commas": lambda text: text.replace(" = ", "=").replace(" ", ",").encode(),
    "semicolons": lambda text: (
        text.replace(" = ", "=").replace(" ", ";").replace("\n", ";;\n").encode()
    ),
}


def parsed(data, lifting=None):
    return parse_matrix(data if isinstance(data, bytes) else data.encode(), Path("h.dat"), lifting)


def own_code(path, **sections):
    return cs.load_scheme("M1", {"code.file": path, "modulation.qam": 2, **sections})


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("form", TEXTS)
def test_every_text_format_however_it_was_saved(form, saving):
    checks = parsed(SAVINGS[saving](TEXTS[form])).checks
    assert (checks.length, checks.rows()) == (30, CHECKS.rows())
    assert checks.base.tolist() == BASE.tolist()


@pytest.mark.parametrize("form", BINARIES)
def test_numpy_formats(form):
    assert parsed(BINARIES[form]).checks.digest == CHECKS.digest


@pytest.mark.parametrize("data", [rows_text(BASE), written(np.save, BASE)])
def test_a_bare_base_matrix_needs_its_lifting_size(data):
    assert parsed(data, 5).checks.digest == CHECKS.digest
    with pytest.raises(cs.InputError, match=r"set code\.lifting"):
        parsed(data)
    reduced = parsed(data, 4)
    assert reduced.checks.base.tolist() == np.where(BASE == 4, 0, BASE).tolist()
    assert reduced.notes == ("h.dat: shifts of up to 4 are reduced modulo the lifting size 4",)


def replace_line(text, number, new):
    lines = text.split("\n")
    lines[number - 1] = new
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ("", "holds no matrix"),
        ("\n".join(ALIST.split("\n")[:20]), "line 20: the file ends in the list of column 17"),
        (replace_line(ALIST, 5, "5 16 0"), "line 5: a row number is 16"),
        (replace_line(ALIST, 5, "5 5 0"), "line 5: column 1 lists row 5 twice"),
        (replace_line(ALIST, 5, "5 10 0"), "line 43: row 9 lists column 1, whose own list lacks"),
        (replace_line(ALIST, 6, "1 x 0"), "line 6: 'x' is not a whole number"),
        (ALIST + "7\n", "more entries than the weights"),
        ("99999999999 5\n3 6\n", "line 1: the matrix has 99999999999 columns"),
        ("6 3 1000000000\n" + rows_text(BASE), "line 1: the matrix has 6000000000 columns"),
        ("6 3 5\n" + rows_text(BASE[:2]), "line 3: the file ends after 2 of its 3 rows"),
        ("6 2 5\n" + rows_text(BASE), "line 4: after the 2 rows only a puncturing row"),
        (rows_text(H)[:-9], "line 15: the row has 26 entries, and 30"),
        ("1,0,,1\n0,1,,1\n", "line 1: a cell is empty"),
        ("1 1 0; 0 1 1", "line 1: semicolons are mixed"),
        ("1 0.5 1 1\n", "'0.5' is not a whole number"),
        (TEXTS["market"].rsplit("\n", 2)[0], "has 64 entries, and its header announces 65"),
        (
            "%%MatrixMarket matrix coordinate pattern general\n2 4 2\n1 1\n1 1\n",
            "line 4: .* given twice",
        ),
        (BINARIES["npy"][:200], "the file is cut"),
        (
            BINARIES["npy"].replace(b"(15, 30), }" + b" " * 14, b"(999999999, 999999999), }"),
            "is cut",
        ),
        (BINARIES["npz"][:200], "damaged"),
        (written(np.save, np.array([[{}]])), "pickled objects"),
        (pickle.dumps(H), "not a text file"),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_a_bad_file_is_named_with_its_line_and_cause(data, cause):
    with pytest.raises(cs.InputError, match=rf"h\.dat.*{cause}"):
        parsed(data)


@pytest.mark.parametrize("form", ["alist", "unpadded alist", "qc", "market", "market array"])
def test_a_file_with_a_header_cut_anywhere_is_refused_or_whole(form):
    text = TEXTS[form]
    for end in range(len(text)):
        with suppress(cs.InputError):
            assert parsed(text[:end]).checks.digest == CHECKS.digest, text[:end]


@fuzzed(
    400,
    3000,
    data=st.sampled_from([*(text.encode() for text in TEXTS.values()), *BINARIES.values()]),
    edits=st.lists(
        st.tuples(
            st.floats(0, 1),
            st.integers(0, 40),
            st.binary(max_size=4) | st.text("0123456789-.e ,;\n#", max_size=22).map(str.encode),
        ),
        min_size=1,
        max_size=3,
    ),
    lifting=st.none() | st.integers(1, 6),
)
def test_a_mangled_file_gives_a_valid_matrix_or_a_one_line_error(data, edits, lifting):
    for share, removed, inserted in edits:
        at = int(share**2 * len(data))
        data = data[:at] + inserted + data[at + (removed if removed > 20 else len(inserted)) :]
    try:
        checks = parsed(data, lifting).checks
    except cs.InputError as error:
        outcome = str(error)
    else:
        assert all(
            row == sorted(set(row)) and max(row, default=0) < checks.length for row in checks.rows()
        )
        outcome = "h.dat"
    assert outcome.startswith("h.dat")
    assert "\n" not in outcome


@pytest.mark.parametrize(
    ("name", "n", "k", "ebn0s"),
    [
        ("WIFI_540_648.alist", 648, 540, (2.5, 3, 3.5)),
        ("WIMAX_288_576.alist", 576, 288, (1, 1.5, 2)),
        ("AR4JA_4096_8192.qc", 10240, 4096, (0.5, 0.8, 1.1)),
        ("960.720.a.txt", 960, 720, (2, 2.5, 3)),
        ("N648_R34.qc", 648, 486, (2, 2.5, 3)),
    ],
)
def test_third_party_matrices_encode_and_give_a_falling_curve(third_party, name, n, k, ebn0s):
    scheme = own_code(third_party / name)
    assert (scheme.n, scheme.k, scheme.symbols) == (n, k, min(n, 8192))
    checks = scheme.code.checks
    matrix = scipy.sparse.csr_matrix((np.ones(len(checks.columns)), checks.columns, checks.starts))
    assert not (matrix @ cs.transmit(scheme, cs.random_messages(scheme, 9)).codeword.T % 2).any()
    points = [
        cs.measure_fer(scheme, scheme.snr_db(ebn0), errors=60, max_frames=5000) for ebn0 in ebn0s
    ]
    assert points[0].fer > points[1].fer > points[2].fer
    assert points[2].fer < 0.25


@pytest.mark.parametrize(("name", "ours"), [("WIFI_540_648.alist", "5/6"), ("N648_R34.qc", "3/4")])
def test_third_party_wifi_files_are_our_codes(third_party, name, ours):
    standard = cs.load_scheme("M1", {"code.name": f"wifi-648-{ours}"})
    assert own_code(third_party / name).code.checks.digest == standard.code.checks.digest


def test_paths_start_at_the_scheme_file_and_a_set_carries_its_matrices(tmp_path, monkeypatch):
    (tmp_path / "mine" / "Codes").mkdir(parents=True)
    (tmp_path / "mine" / "Codes" / "H.txt").write_text(ALIST)
    (tmp_path / "mine" / "G.txt").write_text("1 1 1 0\n0 0 1 1\n1 1 0 1\n")
    text = "[code]\nfile = 'Codes\\H.txt'\npunctured = '0-2'\n[shaping]\ncode = 'G.txt'\n"
    (tmp_path / "mine" / "s.toml").write_text(text)
    monkeypatch.chdir(tmp_path)
    scheme = cs.load_scheme("mine/s.toml")
    assert (scheme.shaping.k, scheme.shaping.distance, scheme.symbols, scheme.blocks) == (
        2,
        2,
        9,
        3,
    )
    cs.save_scheme(scheme, "copy.toml")
    assert cs.load_scheme("copy.toml").identity == scheme.identity
    cs.write_vectors(scheme, "set", directed=True)
    os.rename("mine", "gone")  # noqa: PTH104
    vectors = cs.read_vectors("set")
    assert vectors.scheme.identity == scheme.identity
    assert (vectors.scheme.shaper.message_positions == scheme.shaper.message_positions).all()
    assert all(
        str(tmp_path) not in path.read_text()
        for path in [*Path("set").iterdir(), Path("copy.toml")]
    )
    assert vectors.words("llr")[:3] == [0, 0, 0]


def test_information_positions_move_to_cover_the_shaped_bits(cli):
    cli("matrix M1 --set code.name=wifi-648-1/2 --out h.qc")
    scheme = cs.load_scheme("M3", {"code.file": "h.qc"})
    assert scheme.blocks == 4
    frames = cs.simulate(scheme, 14, 50)
    assert scheme.code.checks.satisfied(frames.sent.codeword).all()
    assert (frames.decoded == frames.sent.message).all()
    assert "shapes 144 of its 216 symbols" in cli("info M3 --set code.file=h.qc").err


def test_a_changed_file_never_shares_a_fer_row_and_another_format_does(cli):
    for rate, file in ("2/3", "h.qc"), ("3/4", "h.qc"), ("3/4", "h.alist"):
        cli(f"matrix M1 --set code.name=wifi-648-{rate} --out {file}")
        cli(f"fer M1 --set code.file={file} --snr 12 --errors 5 --out f.csv")
    assert len(cs.read_fer("f.csv")) == 2


@pytest.mark.evidence
def test_a_long_random_code_with_a_redundant_row(tmp_path):
    length, rng = 64800, np.random.default_rng(0)
    sockets = [rng.permutation(length).reshape(-1, 12) for _ in range(3)]
    (tmp_path / "long").write_text(format_alist(ParityChecks.from_rows(np.vstack(sockets), length)))
    scheme = own_code(tmp_path / "long")
    assert scheme.k == length - 3 * 5400 + 2
    frames = cs.simulate(scheme, scheme.snr_db(3), 3)
    assert scheme.code.checks.satisfied(frames.sent.codeword).all()
    assert (frames.decoded == frames.sent.message).all()


@pytest.mark.parametrize("cell", ["NaN", "n/a", "#DIV/0!", "#N/A", "about 1"])
@pytest.mark.parametrize("row", [0, 1])
def test_a_row_with_a_broken_cell_is_not_taken_for_a_title_or_a_comment(cell, row):
    rows = ["1,1,0,1,0,0", "0,1,1,0,1,0", "1,1,1,0,0,1"]
    assert parsed("\n".join(["Code 6 3, version 2", *rows])).checks.count == 3
    rows[row] = cell + rows[row][1:]
    with pytest.raises(cs.InputError, match=f"line {row + 1}: .* is not a whole number"):
        parsed("\n".join(rows))
