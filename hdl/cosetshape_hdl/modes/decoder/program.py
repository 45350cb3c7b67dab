"""The constants of the decoder's ROMs: for each code, its layers, reads, writes and checks."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from amaranth.lib import data

from cosetshape.decoding.plan import DecoderPlan
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape_hdl.decoder.lanes.row import lane_kind
from cosetshape_hdl.decoder.pipeline import ALIGNED
from cosetshape_hdl.decoder.schedule import Delays, Schedule, Sizes, make_schedule
from cosetshape_hdl.lib.programs import Word, bits_for
from cosetshape_hdl.lib.rotator import Groups, RotatingRam

SLOT_BITS = 2
SLOTS = 1 << SLOT_BITS
"""The frames that take turns."""
LEAD = RotatingRam.latency - ALIGNED
"""The cycles by which the posteriors' address comes before the lanes' read stage 0."""
SOONEST_TURN = 6
"""The cycles from a layer's start to that of its frame's next, if the slot does not wait."""
SHORTEST_LAYER = 5
"""The cycles that the scheduler takes for a choice."""


@dataclass(frozen=True)
class CodeProgram:
    """One code: the order of its circulants, and where it begins in the ROMs."""

    schedule: Schedule
    first_layer: int
    first_edge: int
    turns: list[int]
    """For each layer, the fewest cycles from its start to its frame's next layer, or to its check."""

    @property
    def cycles_per_iteration(self) -> int:
        """For queued frames of this code, in the worst order of their layers.

        A layer cannot end until the one before it is written, so it waits if that one is longer.
        """
        degrees = sorted(max(len(layer), SHORTEST_LAYER) for layer in self.schedule.layers)
        return sum(map(max, degrees, reversed(degrees)))


@dataclass
class Program:
    """`layers` has a word for each layer of all codes, and the other lists one for each circulant."""

    plan: DecoderPlan
    groups: Groups
    codes: dict[str, CodeProgram] = field(default_factory=dict)
    layers: list[Word] = field(default_factory=list)
    reads: list[Word] = field(default_factory=list)
    writes: list[Word] = field(default_factory=list)
    checks: list[Word] = field(default_factory=list)

    @property
    def update_stage(self) -> int:
        """The write stage that has the new posteriors."""
        return lane_kind(self.plan).output_stage + 1

    @property
    def delays(self) -> Delays:
        return Delays(lane_kind(self.plan).turnaround, self.update_stage + 1 + LEAD, 0)

    def code_of(self, checks: ParityChecks) -> CodeProgram:
        """The program of a matrix, which is added if it is new."""
        assert checks.base is not None
        if (key := f"{checks.lifting} {checks.digest}") not in self.codes:
            in_order = lane_kind(self.plan).in_order
            schedule = make_schedule(checks.base, checks.lifting, self.delays, in_order=in_order)
            code = CodeProgram(schedule, len(self.layers), len(self.reads), self._turns(schedule))
            self.codes[key] = code
            self._add(code)
        return self.codes[key]

    def _turns(self, schedule: Schedule) -> list[int]:
        """A layer is read without a pause, so it starts when that finds each column updated."""
        delays, starts, landed = self.delays, list[int](), dict[int, int]()
        start = 0
        for layer in schedule.layers:
            reads = enumerate(sorted(layer, key=lambda visit: visit.read))
            start = max(start, *(landed.get(visit.column, 0) - place for place, visit in reads))
            starts.append(start)
            start += len(layer)
            for place, visit in enumerate(sorted(layer, key=lambda visit: visit.write)):
                landed[visit.column] = start - 1 + delays.turnaround + place + delays.settling
        starts.append(max(landed.values()))
        return [after - before for before, after in pairwise(starts)]

    def _add(self, code: CodeProgram) -> None:
        schedule, lifting = code.schedule, code.schedule.lifting
        shifts, seen = list(schedule.resting), set[int]()
        for number, (layer, turn) in enumerate(zip(schedule.layers, code.turns, strict=True)):
            ends, edge = number == len(schedule.layers) - 1, len(self.reads) - code.first_edge
            self.layers.append(
                {
                    "address": len(self.reads),
                    "degree": len(layer),
                    "wait": max(turn - SOONEST_TURN * (not ends), 0),
                    "ends": ends,
                    "following": code.first_layer if ends else len(self.layers) + 1,
                }
            )
            by_read = sorted(layer, key=lambda visit: visit.read)
            by_write = sorted(layer, key=lambda visit: visit.write)
            for place, (read, write) in enumerate(zip(by_read, by_write, strict=True)):
                last, column = place == len(layer) - 1, read.column
                shifts[column] += read.rotation
                steps = [
                    {"column": each.column, "place": each.place, "edge": edge + each.place}
                    | {"layer": number, "last": last}
                    for each in (read, write)
                ]
                rotations = {
                    "rotation": self.groups.rotation(lifting, read.rotation),
                    "llr_rotation": self.groups.rotation(lifting, shifts[column]),
                }
                self.reads.append(steps[0] | rotations | {"is_new": column not in seen})
                self.writes.append(steps[1])
                self.checks.append(
                    {
                        "column": column,
                        "rotation": self.groups.rotation(
                            lifting, shifts[column] - schedule.resting[column]
                        ),
                        "opens": not place,
                        "closes": last,
                        "last": last and ends,
                    }
                )
                seen.add(column)

    @cached_property
    def widths(self) -> dict[str, int]:
        """Those of the numbers that a step has within its frame."""
        names = "column", "place", "edge", "layer"
        return {name: bits_for(max(word[name] for word in self.writes)) for name in names}

    @cached_property
    def sizes(self) -> Sizes:
        """The slot is the top of each address."""
        addresses = (SLOTS << self.widths[name] for name in ("column", "layer", "edge"))
        degrees, tables = [word["degree"] for word in self.layers], len(self.plan.rule.tables)
        columns, layers, edges = addresses
        counted = tables if tables > 1 else 0
        return Sizes(self.groups.lanes, columns, layers, edges, max(degrees), 1 in degrees, counted)

    @cached_property
    def layer_layout(self) -> data.StructLayout:
        widths = {
            name: bits_for(max(word[name] for word in self.layers)) for name in self.layers[0]
        }
        addresses = {"address": len(self.reads) - 1, "following": len(self.layers) - 1}
        return data.StructLayout(widths | {name: bits_for(top) for name, top in addresses.items()})

    @property
    def write_layout(self) -> data.StructLayout:
        return data.StructLayout(self.widths | {"last": 1})

    @property
    def read_layout(self) -> data.StructLayout:
        rotations = dict.fromkeys(("rotation", "llr_rotation"), self.groups.layout)
        return data.StructLayout({**self.widths, "last": 1, **rotations, "is_new": 1})

    @property
    def check_layout(self) -> data.StructLayout:
        fields = {"column": self.widths["column"], "rotation": self.groups.layout}
        flags = dict.fromkeys(("opens", "closes", "last"), 1)
        return data.StructLayout({**fields, **flags})
