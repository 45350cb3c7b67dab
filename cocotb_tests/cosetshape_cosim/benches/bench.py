"""What the standard bench must know about one kind of core."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Generic, TypeVar

from cosetshape import Scheme, VectorSet
from cosetshape.vectors.faults.aiming import Aim, grade_set
from cosetshape.vectors.faults.decoder.entries import Entry
from cosetshape.vectors.faults.fault_list import View
from cosetshape.vectors.faults.grade import Grade
from cosetshape.vectors.mode_writer import ModeAim
from cosetshape.vectors.taps import TapValues
from cosetshape.vectors.writer import write_set
from cosetshape_cosim.drivers.batch import Items
from cosetshape_cosim.drivers.items import Item, Mismatch
from cosetshape_cosim.drivers.ports import Beat, Ports
from cosetshape_hdl.core import Core

Coverage = dict[str, tuple[int, int]]
"""For each kind of situation, how many of its cases were met, and how many there are."""

CoreKind = TypeVar("CoreKind", bound=Core)

MOST_ITEMS = 1200
_CYCLE_BUDGET = 20_000


def share(seen: Iterable[int], cases: Iterable[int]) -> tuple[int, int]:
    """How many of the `cases` were `seen`, and how many cases there are."""
    wanted = set(cases)
    return len(wanted.intersection(seen)), len(wanted)


class Bench(ABC, Generic[CoreKind]):
    """A core's stimulus, its coverage and its diagnosis."""

    mapping_advice = ""
    """Appended to the error message when a design's ports do not fit."""
    taps_of_fields: tuple[tuple[str, str], ...] = ()
    """Each field of the output, with the tap that it is compared with."""

    def __init__(self, core: CoreKind) -> None:
        self.core = core

    @abstractmethod
    def batch(self, vectors: VectorSet) -> Items:
        """The beats that the core takes from a set's frames, and those that it must give."""

    def items(self, vectors: VectorSet) -> list[Item]:
        """The batch as a list of items, with any traces, opening items and probes added."""
        return self.batch(vectors).items()

    def view(self, ports: Ports) -> View:
        """The taps that a run with these ports compares."""
        taps = [tap for name, tap in self.taps_of_fields if name in ports.outputs.fields]
        return View(frozenset(taps + ["layer_posterior"] * bool(ports.trace)))

    def own_frames(self) -> list[TapValues]:
        """Frames that the bench sends besides the vector set, and that count toward the fault grade."""
        return []

    def aim(self, ports: Ports) -> Aim:
        """The faults that a new vector set for this run should expose."""
        return Aim({self.core.kind: self.view(ports)}, given=self.own_frames())

    def new_vectors(
        self, ports: Ports, folder: Path, frames: int | None, snrs_db: list[float] | None, seed: int
    ) -> tuple[VectorSet, Aim | ModeAim]:
        """Write a directed set for this run. `snrs_db` has one SNR, or one for each mode."""
        count, aim = self.default_frames if frames is None else frames, self.aim(ports)
        snr_db = snrs_db[0] if snrs_db else self.default_snr(count, seed)
        return write_set(self.core.scheme, folder, snr_db, count, seed, aim), aim

    def remedy_names(self, ports: Ports) -> dict[str, str]:
        """For each tap, what the user must add to the run to have it compared."""
        names = {tap: f"mapping {name}" for name, tap in self.taps_of_fields}
        return names | {"layer_posterior": "a trace port"}

    def grade(self, vectors: VectorSet, ports: Ports, aim: Aim | ModeAim | None = None) -> Grade:
        """Count the listed faults that this run would catch, reusing the work of the set's `aim` if given."""
        kind = self.core.kind
        grade = (
            aim.grade(kind)
            if aim
            else grade_set(vectors, kind, self.view(ports), self.own_frames())
        )
        return replace(grade, remedy_names=self.remedy_names(ports))

    def harsh_entry(self, scheme: Scheme, sigma: float) -> Entry | None:
        """The input through which a soak's harsh frames reach the core's decoder, if it has one."""
        return None

    @property
    def default_frames(self) -> int:
        """The number of random frames that gives a run of moderate length, however slow the core is."""
        return max(min(_CYCLE_BUDGET // self.core.cycles_per_item, MOST_ITEMS), 1)

    def default_snr(self, frames: int, seed: int) -> float:
        return self.core.scheme.design_snr_db

    @property
    def patience(self) -> int:
        """A lower limit on the hang timeout, in cycles, for a design whose timing is unknown."""
        return 0

    def without_tables(self, items: list[Item]) -> list[Item]:
        """The items for a design that cannot load a demapper table."""
        return [item for item in items if not item.opening]

    def notes(self, vectors: VectorSet, ports: Ports) -> list[str]:
        """For a user's design: how its port map was read, and what a pass does not show."""
        return []

    @property
    def diagnoses(self) -> bool:
        """Whether to send each wrong item again alone, and pass the outputs to `diagnose`."""
        return False

    def diagnose(
        self, vectors: VectorSet, items: list[Item], alone: dict[int, list[Beat]], folder: Path
    ) -> list[str]:
        """Lines on the common cause of all mismatches. Files that they name go into `folder`."""
        return []

    def rates(self, interval: float) -> dict[str, float]:
        """The datasheet figures that follow from `interval`, the measured cycles per item."""
        return {}

    def coverage(self, vectors: VectorSet, compared: Collection[int]) -> Coverage:
        """What the items with these numbers cover."""
        return {}

    def explain(self, item: Item, mismatch: Mismatch) -> list[str]:
        """Lines on what differs and, where it can be told, why."""
        lines = mismatch.fields()
        for name, value in mismatch.actual.items():
            width = len(self.core.o.payload[name])
            if value >> width:
                lines.append(f"the padding above the {width} bits of {name} must be zero")
        return lines
