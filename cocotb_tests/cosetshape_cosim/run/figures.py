"""Checks each figure of a core's datasheet against the bench's measurements."""

from collections.abc import Sequence
from math import isclose

from cosetshape_cosim.benches.registry import bench_of
from cosetshape_cosim.drivers.items import Item
from cosetshape_cosim.run.job import Outcome
from cosetshape_hdl.core import Core
from cosetshape_hdl.timing import Figure, stated_figures

Figures = dict[str, dict[str, float | None]]
"""For each figure of the datasheet, its `stated` value and the `measured` one."""


def _measured(core: Core, outcome: Outcome) -> dict[str, float | None]:
    """The measured value of each figure, or None where these items cannot show it."""
    bursts = outcome.bursts
    # The last burst ends in the slowest items. A transmitter's gaps may alternate.
    interval = sum(bursts[-1].gaps[-2:]) / 2
    stated_iteration = core.figures.get("cycles_per_iteration", 0)
    return {
        "latency": max(burst.latencies[0] for burst in bursts),
        "queued_latency": max(max(burst.latencies) for burst in bursts),
        "cycles_per_item": max(gap for burst in bursts for gap in burst.gaps),
        "sustained_cycles": interval,
        "throughput": 100 * core.message_bits / interval,
        "capacity": outcome.most_held,
        "cycles_per_iteration": max(
            outcome.iteration_cycles, key=lambda seen: abs(seen - stated_iteration), default=None
        ),
        **bench_of(core).rates(interval),
    }


def _has_slowest(core: Core, items: Sequence[Item]) -> bool:
    return any(item.latency in (None, core.latency) for item in items if not item.opening)


def _holds(figure: Figure, measured: float, has_slowest: bool) -> bool:
    if isclose(measured, figure.value):
        return True
    if figure.reached and has_slowest:
        return False
    return figure.bound == ("at most" if measured < figure.value else "at least")


def broken_figures(core: Core, items: Sequence[Item], outcome: Outcome) -> list[str]:
    """A failure for each figure that does not hold, and for each that the bench cannot measure."""
    measured, has_slowest, failures = _measured(core, outcome), _has_slowest(core, items), []
    for name, figure in stated_figures(core).items():
        claim = f'the datasheet states "{figure.title}: {figure}"'
        if name not in measured:
            failures.append(f"{claim}, and the bench has no measurement of it")
        elif (seen := measured[name]) is not None and not _holds(figure, seen, has_slowest):
            failures.append(f"{claim}, and the bench measures {figure.amount(seen)}")
    return failures


def figure_report(core: Core, items: Sequence[Item], outcome: Outcome) -> tuple[Figures, list[str]]:
    """The figures, and a note if the items were too quick to show them."""
    if not (outcome.finished and outcome.bursts):
        return {}, []
    measured = _measured(core, outcome)
    figures: Figures = {
        name: {"stated": figure.value, "measured": measured.get(name)}
        for name, figure in stated_figures(core).items()
    }
    note = "no frame reaches the limit of iterations, so the datasheet's worst case was not met"
    return figures, [] if _has_slowest(core, items) else [note]
