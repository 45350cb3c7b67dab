"""Every timing figure that is stated for a core. The datasheet prints these, and the bench measures them."""

from dataclasses import dataclass
from typing import Any, Literal

from cosetshape_hdl.core import Core
from cosetshape_hdl.decoder.iterative import IterativeCore
from cosetshape_hdl.modes.core import MultiModeCore

Bound = Literal["", "at most", "at least"]


@dataclass(frozen=True)
class Figure:
    """With `bound`, a run may do better. The core's slowest items meet a `reached` figure exactly."""

    title: str
    value: float
    unit: str = ""
    bound: Bound = ""
    reached: bool = True

    def amount(self, value: float) -> str:
        number = str(value) if isinstance(value, int) else f"{value:.4g}"
        return f"{number} {self.unit}".strip()

    def __str__(self) -> str:
        return f"{self.bound} {self.amount(self.value)}".strip()


def stated_figures(core: Core) -> dict[str, Figure]:
    item, steady = core.item, core.reaches_its_rate
    iterates = isinstance(core, IterativeCore)
    return {
        "latency": Figure(
            f"Latency of a {item} alone", core.latency, "cycles", "at most" if iterates else ""
        ),
        "queued_latency": Figure(
            f"Latency of a {item} behind others", core.queued_latency, "cycles", "at most", False
        ),
        "cycles_per_item": Figure(
            f"From one {item} to the next", core.cycles_per_item, "cycles", "at most", False
        ),
        "sustained_cycles": Figure(
            f"Sustained, for each {item}",
            core.sustained_cycles,
            "cycles",
            "at most" if iterates or not steady else "",
            steady,
        ),
        "throughput": Figure(
            "Sustained throughput",
            100 * core.message_bits / core.sustained_cycles,
            "Mbit/s at 100 MHz",
            "at least" if iterates or not steady else "",
            steady,
        ),
        "capacity": Figure(
            "Held while the output is stalled", core.capacity, f"{item}s", "at most", False
        ),
        **{
            name: Figure(name.replace("_", " ").capitalize(), value)
            for name, value in core.figures.items()
        },
    }


def mode_fields(core: MultiModeCore) -> list[dict[str, Any]]:
    return [
        {"name": scheme.mode or scheme.name, "n": scheme.n, "k": core.message_bits_of(scheme)}
        | figures
        for scheme, figures in zip(core.modes, core.mode_figures, strict=True)
    ]


def timing_fields(core: Core) -> dict[str, Any]:
    """The figures as `rtl` and `synth` give them in JSON."""
    if isinstance(core, MultiModeCore):
        return {"modes": mode_fields(core)}
    return {
        "latency": core.latency,
        "queued_latency": core.queued_latency,
        "cycles_per_block": core.cycles_per_item,
        "sustained_cycles": core.sustained_cycles,
        **core.figures,
    }
