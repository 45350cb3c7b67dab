"""Every page with a shell session prints what it shows."""

import re
import shutil
from pathlib import Path

import pytest

import cosetshape as cs
from helpers import ROOT
from transcripts import run_page

PAGES = {path.stem: path.read_text("utf-8") for path in sorted((ROOT / "docs").glob("*.md"))}
WITH_SESSIONS = [
    name for name, text in PAGES.items() if "```console" in text and name != "tutorial"
]


@pytest.mark.default_cases("[vectors]", "[own-rtl]", "[word-lengths]")
@pytest.mark.parametrize("name", WITH_SESSIONS)
def test_every_step_prints_what_the_page_shows(tmp_path, monkeypatch, need, name):
    if ".vhd" in "".join(re.findall(r"(?s)```console.*?```", PAGES[name])):
        need("ghdl")
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    assert len(run_page(PAGES[name])[0]) == PAGES[name].count("\n$ ")


def test_the_example_of_a_mode_set_loads(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("set.toml").write_text(re.search(r"(?s)```toml\n(.*?)```", PAGES["mode-sets"])[1])
    modes = cs.load_modes("set.toml")
    assert [(each.mode, each.k) for each in modes] == [("robust", 324), ("shaped", 432)]


@pytest.mark.parametrize(("name", "n"), [("wimax", 2304), ("wigig", 672)])
def test_the_schemes_of_other_peoples_decoders_load(name, n):
    assert cs.load_scheme(ROOT / "examples" / "peers" / f"{name}.toml").n == n


def test_every_page_is_in_the_sites_contents():
    listed = re.findall(r'"([\w/-]+\.md)"', (ROOT / "zensical.toml").read_text())
    pages = [path.relative_to(ROOT / "docs").as_posix() for path in (ROOT / "docs").rglob("*.md")]
    assert sorted(listed) == sorted([*pages, "overview.md"])
