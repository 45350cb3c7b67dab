"""The files that an identification writes."""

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
    """The path if it is free, or else the path with the lowest free number after its stem."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return next(each for each in numbered if not _taken(each)) if _taken(path) else path


def save(found: Identification, path: Path) -> Path | None:
    """Write the scheme, and beside it a vector set of any deciding frames. Returns that set's folder.

    The set includes the dumps so far, so that identifying its dump uses them too.
    """
    differences = sum(found.differences.values())
    if found.exact:
        comments = ["Found by cosetshape identify. It gives the dump exactly."]
    elif found.near:
        comments = [
            f"NOT EXACT: the nearest that cosetshape identify found. {differences} words differ."
        ]
    else:
        comments = [
            f"NOT EXACT: a guess, as cosetshape identify found nothing near. {differences} words differ."
        ]
    comments += [f"{key} could also be {other}" for key, other in found.undetermined.items()]
    save_found(found.scheme, path, "identify", comments)
    if found.deciding_frames is None:
        return None
    folder = free_name(path.with_name(f"{path.stem}-frames"))
    given = given_array(
        found.scheme, "llr", found.deciding_frames, "llr", Reading(layout="codeword"), raw=True
    )
    write_set(
        found.scheme, folder, None, given, 0, None, exports=[lambda _: archived(found.records)]
    )
    return folder
