"""One run of the compiled bench, from power-up to its failure messages."""

from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from cosetshape_cosim.drivers.items import Violation
from cosetshape_cosim.run.designs import Design
from cosetshape_cosim.run.job import Job, Outcome
from cosetshape_cosim.run.phases import Phases
from cosetshape_cosim.run.port_check import polarity_hint
from cosetshape_cosim.run.simulators.verilator import Verilator, header_ports
from cosetshape_cosim.run.verdict import (
    SHOWN_LOG_LINES,
    design_errors,
    failures_in,
    log_tail,
    shortfall,
)
from cosetshape_cosim.soak.build import ASCENDING_FILE, PROGRAM
from cosetshape_cosim.soak.harness import CompiledHarness
from cosetshape_cosim.soak.process import bench_process
from cosetshape_cosim.soak.protocol import Wiring
from cosetshape_hdl.core import Core

_MOST_ERRORS = 1000


@dataclass(frozen=True)
class Session:
    """A design, and the folder in which it is `built`."""

    core: Core
    design: Design
    built: Path
    plusargs: tuple[str, ...] = ()

    @contextmanager
    def powered(self, job: Job, log: Path) -> Iterator[CompiledHarness]:
        ascending = (self.built / ASCENDING_FILE).read_text("utf-8").split()
        wiring = Wiring(job.ports, header_ports(self.built), ascending)
        with bench_process(self.built / PROGRAM, log, self.plusargs) as process:
            yield CompiledHarness(process, wiring, job)

    def complete(self, phases: Phases[CompiledHarness], harness: CompiledHarness) -> None:
        # The phases are coroutines for cocotb's sake. Here none of them ever waits.
        with suppress(StopIteration):
            phases.run().send(None)
        if phases.outcome.finished:
            try:
                harness.finish()
            except Violation as violation:
                phases.outcome.violation = str(violation)

    def log_failures(self, harness: CompiledHarness, log: Path) -> list[str]:
        """The design's own errors, or what it printed before it died. The log may be huge."""
        tool = Verilator()
        with log.open(encoding="utf-8", errors="replace") as lines:
            errors = "".join(islice(filter(tool.design_error.search, lines), _MOST_ERRORS))
            if errors or not harness.died:
                return design_errors(self.design, tool, errors)
            lines.seek(0)
            last = "".join(deque(lines, SHOWN_LOG_LINES))
        return [self.design.in_users_terms(log_tail(log, last))] if last.strip() else []

    def standard_bench(self, job: Job, log: Path) -> tuple[Outcome, list[str]]:
        """What `cosim --waves` does under cocotb: all its phases, up to the first mismatch."""
        with self.powered(job, log) as harness:
            phases = Phases(harness, job)
            self.complete(phases, harness)
        outcome = phases.outcome
        failures = failures_in(self.core, job.items, outcome, polarity_hint(job.ports))
        failures += self.log_failures(harness, log)
        return outcome, failures or shortfall(self.core, len(outcome.compared), len(job.items))
