import re
import shutil
from pathlib import Path

import pytest

import cosetshape as cs
from helpers import ROOT
from transcripts import run_page

TUTORIAL = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")


def test_every_step_prints_what_the_page_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    commands, statements = run_page(TUTORIAL)
    assert (len(commands), len(statements)) == (TUTORIAL.count("\n$ "), TUTORIAL.count("\n>>> "))
    assert {path.name for path in Path().glob("*.png")} == {"link.png", "fer.png"}


def test_the_coset_worked_by_hand_is_the_models():
    code = {"generators": ["3", "3"], "circulant": 3}
    scheme = cs.load_scheme("M3", {"modulation.qam": 16, "shaping.code": code})
    rows = re.findall(r"(?m)^\| (\d) \| [\w ]+ \| `(\d+)` \| ([\d ]+) \| \**(\d+)", TUTORIAL)
    assert len(rows) == 4
    for index, candidate, amplitudes, energy in rows:
        added = [int(index) & 1, int(index) >> 1] @ scheme.shaping.generator
        bits = added % 2 ^ [0, 0, 0, 1, 0, 0]
        assert "".join(map(str, bits)) == candidate
        assert " ".join(map(str, abs(scheme.pam.points[bits]))) == amplitudes
        assert scheme.pam.energies[bits].sum() == int(energy)


@pytest.mark.parametrize(
    "page",
    [
        "```console\n$ echo 1\n2\n```",
        "```console\n$ echo 1\n```",
        "```console\n$ false\n```",
        "```console\n$ true\n$ echo $?\n1\n```",
        "```pycon\n>>> 1\n2\n```",
    ],
)
def test_a_page_that_is_wrong_fails(page):
    with pytest.raises(AssertionError):
        run_page(page)
