"""What users rely on, as flat facts by section, and the files in which releases pinned them."""

import json
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

from contract import bits, c_model, command_line, cores, python_api
from mode_sets import write_small_set

FOLDER = Path(__file__).parent
UNRELEASED = "unreleased"
SECTIONS = python_api.SECTIONS | command_line.SECTIONS | cores.SECTIONS | bits.SECTIONS
SECTIONS |= c_model.SECTIONS


def pins():
    """By the release's commit. A file holds the facts that no earlier one has."""
    return {path.stem: json.loads(path.read_text()) for path in sorted(FOLDER.glob("*.json"))}


def facts_of(section):
    """Those of whichever cosetshape is imported."""
    with TemporaryDirectory() as folder, chdir(folder):
        write_small_set()
        return json.loads(json.dumps(SECTIONS[section]()))


def _holds(fact, pinned, today):
    # A setting's range may grow.
    if fact.endswith(" at most"):
        return today >= pinned
    return today <= pinned if fact.endswith(" at least") else today == pinned


def broken(pinned, today):
    return {
        fact: (value, today.get(fact, "is gone"))
        for fact, value in pinned.items()
        if fact not in today or not _holds(fact, value, today[fact])
    }


def unpinned(section, today, files):
    known = {fact for sections in files.values() for fact in sections.get(section, {})}
    return {fact: value for fact, value in today.items() if fact not in known}
