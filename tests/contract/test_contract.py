"""What a release made public must still hold, and nothing public may go unpinned."""

from contextlib import chdir

import pytest

import cosetshape as cs
import cosetshape_hdl as hdl
from contract import bits, command_line, python_api, surface
from cosetshape_hdl.catalog import CORES
from kinds import kinds_of, registered_kinds, write_small_codes

PINS = surface.pins()
# Each takes half a minute, in place and route or in a search.
SLOW = {"synth --json", "wordlengths --json", "wordlengths at corners --json", "reproduce --json"}
SLOW |= {"synth of a mode set --json"}


@pytest.mark.parametrize(
    "section",
    [
        pytest.param(name, marks=[pytest.mark.evidence] * (name in SLOW))
        for name in sorted({*surface.SECTIONS, *(name for each in PINS.values() for name in each)})
    ],
)
def test_pinned_facts_hold_and_no_fact_is_unpinned(section):
    today = surface.facts_of(section)
    for release, sections in PINS.items():
        assert surface.broken(sections.get(section, {}), today) == {}, release
    assert surface.unpinned(section, today, PINS) == {}, "run `make pin`"


def test_every_command_is_run_for_its_json():
    run = {lines[-1].split()[0] for lines in command_line.RUNS.values()}
    assert run == set(command_line.commands())


def test_every_kind_is_in_a_pinned_scheme(tmp_path):
    with chdir(tmp_path):
        write_small_codes()
        pinned = set().union(*(kinds_of(bits.load(line)) for line in bits.SCHEMES))
    assert registered_kinds() - pinned == set(), "add a link to bits.LINKS"


def test_every_core_is_public():
    assert {core.__name__ for core in CORES.values()} <= set(hdl.__all__)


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
    today = python_api.signatures()
    assert (surface.broken(PINS["b2ee3f1"]["signatures"], today) == {}) == passes
    assert not passes or surface.unpinned("signatures", today, PINS)


def test_a_new_public_name_is_found_unpinned(monkeypatch):
    monkeypatch.setattr(cs, "novel", lambda scheme: None, raising=False)
    monkeypatch.setattr(cs, "__all__", [*cs.__all__, "novel"])
    assert "cosetshape exports novel" in surface.unpinned(
        "signatures", python_api.signatures(), PINS
    )
