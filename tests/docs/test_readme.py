import re
import shutil

from helpers import ROOT
from transcripts import run_page

README = (ROOT / "README.md").read_text(encoding="utf-8")


def test_the_samples_print_what_the_page_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "examples", "examples")
    commands, _ = run_page(README)
    assert [command.split()[1] for command in commands] == ["vectors", "cosim", "wordlengths"]


def test_every_page_of_the_manual_is_linked():
    pages = {path.relative_to(ROOT).as_posix() for path in (ROOT / "docs").rglob("*.md")}
    assert pages == set(re.findall(r"\]\((docs/[^)#]+\.md)", README))


def test_every_make_target_that_it_names_exists():
    targets = re.findall(r"(?m)^(\w+):", (ROOT / "Makefile").read_text())
    assert {"cosim", "test"} <= set(re.findall(r"(?m)(?:^|`)make (\w+)", README)) <= set(targets)
