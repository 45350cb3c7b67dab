import re
from pathlib import Path

import cosetshape as cs
from helpers import ROOT
from transcripts import run_page


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def test_ranges_prints_what_the_guide_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert len(run_page(page("word-lengths.md"))[0]) == 1


def test_the_example_of_a_mode_set_loads(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("set.toml").write_text(re.search(r"(?s)```toml\n(.*?)```", page("mode-sets.md"))[1])
    modes = cs.load_modes("set.toml")
    assert [(each.mode, each.k) for each in modes] == [("robust", 324), ("shaped", 432)]
