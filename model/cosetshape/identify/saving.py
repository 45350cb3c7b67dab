"""The files that an identification leaves."""

from itertools import count
from pathlib import Path

from cosetshape.identify.evidence.records import archived
from cosetshape.identify.identification import Identification
from cosetshape.scheme.found_files import save_found
from cosetshape.vectors.given.frames import Reading, given_array
from cosetshape.vectors.writer import write_set


def _taken(path: Path) -> bool:
    return path.exists() or path.is_symlink()


def free_name(path: Path) -> Path:
    """The path itself, or else with the lowest number that is free."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return next(each for each in numbered if not _taken(each)) if _taken(path) else path


def save(found: Identification, path: Path) -> Path | None:
    """Write the scheme, and beside it the set of telling frames, if there are any. Returns that.

    The set carries the evidence so far, so that identifying its dump builds on that.
    """
    differences = sum(found.differences.values())
    comments = [
        "Found by cosetshape identify. It gives the dump exactly."
        if found.exact
        else f"NOT EXACT: the nearest that cosetshape identify found. {differences} words differ."
    ]
    comments += [f"{key} could also be {other}" for key, other in found.undetermined.items()]
    save_found(found.scheme, path, "identify", comments)
    if found.telling is None:
        return None
    folder = free_name(path.with_name(f"{path.stem}-frames"))
    given = given_array(
        found.scheme, "llr", found.telling, "llr", Reading(layout="codeword"), raw=True
    )
    write_set(
        found.scheme, folder, None, given, 0, None, exports=[lambda _: archived(found.records)]
    )
    return folder
