import json
import re
import runpy

import pytest

from helpers import ROOT

GENERATOR = "tools/manual/references.py"
RELEASED = json.loads((ROOT / "tests" / "contract" / "b2ee3f1.json").read_text())


@pytest.fixture(scope="module")
def pages():
    return runpy.run_path(str(ROOT / GENERATOR))["pages"]()


@pytest.fixture(scope="module")
def sections(pages):
    """The text under each command's or public name's heading."""
    parts = re.split(r"(?m)^## `(\w+)`$", "".join(pages.values()))
    found = {}
    # `plot` is both a command and a function.
    for name, text in zip(parts[1::2], parts[2::2], strict=True):
        found[name] = found.get(name, "") + text
    return found


def test_the_committed_pages_are_those_that_the_code_gives(pages):
    stale = [path.name for path, text in pages.items() if path.read_text("utf-8") != text]
    assert not stale, f"run: python {GENERATOR}"


def test_every_released_option_is_in_the_reference(sections):
    options = [fact.split() for fact in RELEASED["flags"] if " --" in fact]
    assert options
    assert [each for each in options if not re.search(f"`{each[1]}[ `]", sections[each[0]])] == []


def test_every_released_attribute_is_in_the_reference(sections):
    attributes = [fact.split()[-1].split(".")[:2] for fact in RELEASED["attributes"]]
    assert attributes
    assert [each for each in attributes if f"`{each[1]}`" not in sections[each[0]]] == []


def test_a_docstrings_sections_become_markdown(sections):
    selector = sections["Selector"]
    assert "\nSelector(scheme, *, lanes=None, arch='walsh')\n" in selector
    assert "\n| `lanes` | Candidates a cycle" in selector
    assert "\n\n| Stream | Field | Direction |" in selector
    assert "\n```pycon\n>>> " in selector
    assert "await drain()" in sections["Harness"]
    assert not re.search(r"(?m)^(Args|Attributes|Example|Returns):", "".join(sections.values()))
