"""Each release's facts, in a file named by its commit, must all still hold. Never edit those files."""

import json
from pathlib import Path

import pytest

import cosetshape as cs
from contract import surface

RELEASES = {
    path.stem: json.loads(path.read_text()) for path in sorted(Path(__file__).parent.glob("*.json"))
}


def broken(released, today):
    return {
        fact: (value, today.get(fact, "is gone"))
        for fact, value in released.items()
        if fact not in today or today[fact] != value
    }


@pytest.mark.parametrize("section", sorted({name for each in RELEASES.values() for name in each}))
def test_what_was_released_still_holds(section, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    today = surface.SECTIONS[section]()
    for facts in RELEASES.values():
        assert broken(facts.get(section, {}), today) == {}


@pytest.mark.parametrize(
    ("changed", "passes"),
    [
        (lambda scheme, llr, *, engine="fast", extra=None: None, True),
        (lambda scheme, llr, *, engine="fast", extra: None, False),
        (lambda scheme, llr, *, engine="reference": None, False),
        (lambda scheme, llrs, *, engine="fast": None, False),
        (lambda llr, scheme, *, engine="fast": None, False),
        (lambda scheme, llr: None, False),
    ],
)
def test_adding_passes_and_changing_or_removing_fails(monkeypatch, changed, passes):
    monkeypatch.setattr(cs, "decode", changed)
    assert (broken(RELEASES["b2ee3f1"]["signatures"], surface.signatures()) == {}) == passes
