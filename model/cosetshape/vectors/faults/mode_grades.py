"""Grading the vectors of a mode set."""

import numpy as np

from cosetshape.vectors.faults.aiming import grade_set
from cosetshape.vectors.faults.grade import Grade
from cosetshape.vectors.faults.mode_changes import DECODING_CORES, ChangeFaults, Views
from cosetshape.vectors.held import by_mode
from cosetshape.vectors.mode_writer import widest_mode
from cosetshape.vectors.reader import VectorSet, tap_rows


def graded_mode(vectors: VectorSet) -> int:
    """The mode that was aimed at, or else the widest that has a frame."""
    present = np.unique(vectors.words("mode")).tolist()
    widest = present[widest_mode([vectors.modes[mode] for mode in present])]
    return vectors.manifest.get("aimed_mode", widest)


def grade_modes(vectors: VectorSet, core: str, views: Views) -> Grade:
    """The faults of the `graded_mode`, and those of a decoder at a change of mode."""
    (order, parts), mode = by_mode(vectors), graded_mode(vectors)
    grade = grade_set(parts[mode], core, views(mode))
    if core not in DECODING_CORES:
        return grade
    changes, llrs = ChangeFaults(vectors.modes, views), {}
    for each, part in parts.items():
        llrs[each] = iter(tap_rows(part, "llr"))
    changes.take([(each, next(llrs[each])) for each in order.tolist()])
    return grade + changes.grade()
