"""The standards' own tables, and nonbinary alists, as code.file."""

from pathlib import Path

import numpy as np
import pytest

import cosetshape as cs
from cosetshape.codes.families.broadcast.code import DVBS2_NAMES
from cosetshape.codes.families.tables import standard_table
from cosetshape.io.matrices.detect import read_matrix
from helpers import DATA

FAULTS = DATA / "faults" / "matrices"


def scheme_of(file, **code):
    settings = {"code": {"file": file, **code}, "decoder.rule": "normalized-min-sum"}
    return cs.load_scheme("wifi-648-1/2", settings)


def saved(lines, cell=" ", name="table.txt"):
    Path(name).write_text("".join(cell.join(map(str, line)) + "\n" for line in lines))
    return Path(name)


def ones(checks):
    return {(row, column) for row, columns in enumerate(checks.rows()) for column in columns}


@pytest.mark.parametrize(("lifting", "index"), [(4, 0), (12, 1), (5, 2)])
def test_the_lifting_size_picks_the_set_of_a_5g_table(lifting, index):
    expected, row = set(), None
    for line in (FAULTS / "table-5g-layout.csv").read_text().splitlines()[2:]:
        first, column, *shifts = line.split(";")
        row = int(first) if first else row
        for r in range(lifting):
            place = (r + int(shifts[index])) % lifting
            expected.add((row * lifting + r, int(column) * lifting + place))
    scheme = scheme_of(FAULTS / "table-5g-layout.csv", lifting=lifting)
    assert ones(scheme.code.checks) == expected
    assert f"set {index}" in scheme.notes[0]


def test_a_list_of_single_shifts_may_count_from_1(cli):
    base = np.loadtxt(FAULTS / "base-reference.txt", int)
    file = saved([[i + 1, j + 1, base[i, j]] for i, j in np.argwhere(base >= 0)])
    assert np.array_equal(read_matrix(file, 12).checks.base, base)


def test_a_dvb_table_of_any_group_size(cli):
    expected = {(row, 48 + bit) for row in range(48) for bit in (row - 1, row) if bit >= 0}
    for group, line in enumerate((FAULTS / "table-dvb-layout.txt").read_text().splitlines()):
        expected |= {
            ((int(x) + 4 * i) % 48, 12 * group + i) for x in line.split() for i in range(12)
        }
    scheme = scheme_of(FAULTS / "table-dvb-layout.txt", lifting=12, length=96)
    assert ones(scheme.code.checks) == expected
    assert cs.write_vectors(scheme, "set", frames=1).scheme.identity == scheme.identity


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[] if name == "dvbs2-16200-8/9" else pytest.mark.evidence)
        for name in DVBS2_NAMES
    ],
)
def test_a_dvb_s2_table_gives_the_built_in_code_or_asks_for_the_length(cli, name):
    file = saved(standard_table("cosetshape.codes.families.broadcast", name))
    built_in = cs.load_scheme(name).code.checks
    assert read_matrix(file, length=built_in.length).checks.digest == built_in.digest
    try:
        found = read_matrix(file).checks.digest
    except cs.InputError as error:
        found = str(error)
    assert found == built_in.digest or "set code.length" in found


def times(a, b, polynomial):
    """Long multiplication."""
    product = 0
    for bit in reversed(range(8)):
        product <<= 1
        product = min(product, product ^ polynomial) ^ (a if b >> bit & 1 else 0)
    return product


def field_code(polynomial):
    """A ring of 6 checks and 6 more symbols, as powers of α. −1 is none."""
    order, rng = 1 << polynomial.bit_length() - 1, np.random.default_rng(polynomial)
    exponents = np.full((6, 12), -1)
    for row in range(6):
        columns = [row, (row + 2) % 6, 6 + row, 6 + (row + 1) % 6]
        exponents[row, columns] = rng.integers(0, order - 1, 4)
    exponents[0, 0], elements = 0, [1]
    while len(elements) < order - 1:
        elements.append(times(elements[-1], 2, polynomial))
    return order, exponents, np.where(exponents < 0, -1, np.take(elements, exponents))


def alist(entries, order, columns=True):
    def lists(table):
        return [[x for at in np.flatnonzero(row >= 0) for x in (at + 1, row[at])] for row in table]

    top = [[12, 6, order], *[[2, 4]] * columns, [2] * 12, [4] * 6]
    return top + (lists(entries.T) if columns else []) + lists(entries)


@pytest.mark.parametrize("polynomial", [0b111, 0b1101, 0b1000011])
def test_a_nonbinary_codes_words_meet_its_checks_and_are_decoded(cli, polynomial):
    order, exponents, labels = field_code(polynomial)
    scheme = scheme_of(saved(alist(exponents, order)), polynomial=polynomial)
    as_elements = saved(alist(labels, order, columns=False), name="other")
    assert (
        scheme_of(as_elements, polynomial=polynomial, entries="elements").identity
        == scheme.identity
    )
    bits = order.bit_length() - 1
    fast, slow = (cs.simulate(scheme, 1, 6, engine=engine) for engine in ("fast", "reference"))
    for word in (fast.sent.codeword.reshape(6, 12, bits) @ (1 << np.arange(bits))).tolist():
        for row in labels.tolist():
            terms = [times(a, x, polynomial) for a, x in zip(row, word, strict=True) if a > 0]
            assert np.bitwise_xor.reduce(terms) == 0
    assert np.array_equal(fast.decoding.costs, slow.decoding.costs)
    wrong = [
        ((each < 0) != fast.sent.codeword).sum() for each in (fast.llr, fast.decoding.posterior)
    ]
    assert wrong[1] < wrong[0]
    vectors = cs.write_vectors(scheme, "set", frames=1)
    Path("table.txt").unlink()
    assert vectors.scheme.identity == scheme.identity


@pytest.mark.parametrize(
    ("name", "code", "cause"),
    [
        ("table-5g-layout.csv", {"lifting": 7}, "allowed with this 5G NR table: 2, 3, 4, 5, 6, 8"),
        ("table-dvb-layout.txt", {"length": 96}, "group's size, which code.lifting sets"),
        ("table-dvb-layout.txt", {"length": 84, "lifting": 12}, "line 1: .* from 0 to 35"),
        ("table-dvb-layout.txt", {"length": 960, "lifting": 12}, "is code.length right"),
        ("dense.mat", {"length": 6}, "only with a table of parity addresses"),
        ("nonbinary.alist", {"polynomial": 11}, "code.entries = elements or powers"),
        ("nonbinary.alist", {"entries": "powers"}, "set code.polynomial"),
        ("nonbinary.alist", {"polynomial": 9}, r"not primitive; allowed for GF\(8\): 11, 13"),
        ("nonbinary.alist", {"polynomial": 19}, r"it is over GF\(8\)"),
        ("nonbinary.alist", {"polynomial": 11, "lifting": 2}, "code.lifting is set"),
        ("base-reference.txt", {"polynomial": 11}, "only with a nonbinary alist"),
    ],
)
def test_what_is_missing_or_wrong_is_named(name, code, cause):
    with pytest.raises(cs.InputError, match=cause):
        scheme_of(FAULTS / name, **code)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("3 2 4 6", "3 2 4 5", "whose own list differs"),
        ("3 2 4 6", "3 2 4", "needs 2 pairs"),
        ("3 2 4 6", "3 2 5 6", "out of range"),
        ("3 2 4 6", "", "there are 5 lists"),
        (" 6", " 8", "an entry is 8"),
    ],
)
def test_a_damaged_nonbinary_alist_is_refused(cli, old, new, cause):
    text = (FAULTS / "nonbinary.alist").read_text()
    Path("h").write_text(text)
    assert scheme_of("h", polynomial=11, entries="elements").k == 6
    Path("h").write_text(text.replace(old, new))
    with pytest.raises(cs.InputError, match=cause):
        scheme_of("h", polynomial=11, entries="elements")


@pytest.mark.parametrize("key", ["length", "polynomial"])
def test_a_files_keys_do_not_go_with_a_name(key):
    with pytest.raises(cs.InputError, match=r"only with code\.file"):
        cs.load_scheme("M1", {f"code.{key}": 11})
