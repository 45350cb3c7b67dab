"""The measurements of a search that is under way, so that it resumes after a kill.

They are kept in the cache folder under a digest of the model's source, so no other release reads them.
"""

import hashlib
import json
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from cosetshape.measure.point import FerPoint
from cosetshape.measure.sweep import StopRule
from cosetshape.measure.tally import Tally
from cosetshape.measure.workers import model_digest
from cosetshape.support.files import cache_folder


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


class Journal:
    """A line for each finished measurement. A repeated search asks the same, and gets the same counts."""

    def __init__(self, path: Path) -> None:
        self._path, self._counts = path, dict[str, Tally]()
        for line in path.read_text("ascii", "replace").splitlines() if path.exists() else ():
            # A kill may have cut the line short.
            with suppress(ValueError, TypeError):
                key, counts = json.loads(line)
                self._counts[key] = Tally._make(counts)
        self.resumed = len(self._counts)

    def recall(self, point: FerPoint, stop: StopRule) -> FerPoint | None:
        tally = self._counts.get(_digest(point.key, stop))
        return tally and replace(point, tally=tally)

    def record(self, point: FerPoint, stop: StopRule) -> None:
        self._counts[key := _digest(point.key, stop)] = point.tally
        with self._path.open("a", encoding="ascii") as file:
            file.write("\n" + json.dumps([key, point.tally]))


@contextmanager
def open_journal(*question: object) -> Iterator[Journal]:
    """The journal of the search with these arguments. It is deleted when the search ends well."""
    path = cache_folder() / "searches" / f"{_digest(model_digest(), *question)}.txt"
    path.parent.mkdir(parents=True, exist_ok=True)
    yield Journal(path)
    path.unlink(missing_ok=True)
