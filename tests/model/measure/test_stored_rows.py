import sys
from collections import namedtuple
from pathlib import Path

import pytest

import cosetshape as cs
from cosetshape.measure import fer_file
from cosetshape.measure.tally import Tally
from helpers import DATA


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such file names")
@pytest.mark.parametrize(
    ("stem", "name"),
    [
        (" a", "a"),
        ("a \t", "a"),
        ("a\xa0b", "a b"),
        ("a\r\nb", "a  b"),
        ("caf\udce9", "café"),
        ("caf\udcc3\udca9", "café"),
        (" ", "unnamed"),
        *((name, name) for name in ("'a'", '"a", b', "007", "-1,5", "@a", "#a", "'", "scheme")),
    ],
)
def test_any_name_resumes_and_is_stored(cli, stem, name):
    file = f"./{stem}.toml"
    Path(file).write_text('base = "M3"')
    for errors in 1, 2:
        assert cli("fer --snr 13 --out f.csv --errors", errors, file).status == 0
    assert [(point.scheme, point.frame_errors) for point in cs.read_fer("f.csv")] == [(name, 2)]
    assert cli("vectors --frames 1 --out set", file).status == 0
    assert cs.read_vectors("set").scheme.name == name


@pytest.mark.parametrize("cell", [" a b", '"a\nb"', "a\xa0b "])
def test_a_row_stored_under_an_untidy_name_resumes(cli, cell):
    Path("a b.toml").write_text('base = "M3"')
    cli("fer --snr 13 --out f.csv --errors 1", "a b.toml")
    Path("f.csv").write_text(Path("f.csv").read_text().replace("a b", cell))
    cli("fer --snr 13 --out f.csv --errors 2", "a b.toml")
    assert [point.frame_errors for point in cs.read_fer("f.csv")] == [2]


def test_one_more_tally_field_leaves_stored_rows_valid(monkeypatch, tmp_path):
    stored = DATA / "format1/fer.csv"
    before = [fer_file.summary(point) for point in cs.read_fer(stored)]
    fields = "one_more", *Tally._fields
    monkeypatch.setattr(fer_file, "Tally", namedtuple("Tally", fields, defaults=[7] * len(fields)))
    points = cs.read_fer(stored)
    assert {point.tally.one_more for point in points} == {7}
    assert [fer_file.summary(point) for point in points] == before
    fer_file.FerFile(tmp_path / "f.csv").store(points[0])
    monkeypatch.undo()
    assert fer_file.summary(cs.read_fer(tmp_path / "f.csv")[0]) == before[0]
