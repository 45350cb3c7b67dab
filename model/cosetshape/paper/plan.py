"""What to simulate for each of the paper's figures."""

from dataclasses import dataclass, replace

from cosetshape.measure.campaign import Curve
from cosetshape.measure.sweep import StopRule
from cosetshape.paper import printed
from cosetshape.scheme.loading import load_scheme

FAMILIES = ("short", "medium", "long")


@dataclass(frozen=True)
class Run:
    """A curve in floating point, from `first_db` up to its first point below the figure's target."""

    preset: str
    first_db: float
    step_db: float
    stop: StopRule
    most_points: int = 40

    @property
    def curve(self) -> Curve:
        scheme = load_scheme(self.preset, {"decoder": {"arithmetic": "float", "rule": "bp"}})
        return Curve(
            scheme, [self.first_db + step * self.step_db for step in range(self.most_points)]
        )


@dataclass(frozen=True)
class Figure:
    """Shaping gains are measured against `baseline`, at the FER `target` or with `bits` the BER.

    A figure that `extends` earlier ones repeats their curves, and compares its own with them.
    """

    name: str
    family: str
    title: str
    baseline: str
    runs: tuple[Run, ...]
    target: float = printed.FER
    bits: bool = False
    extends: tuple[str, ...] = ()

    @property
    def bounds(self) -> list[str]:
        # Every command imports this file, and the bounds' scipy is slow to import.
        from cosetshape.theory.bounds import BOUNDS, LIMITS

        return list(LIMITS if self.extends else BOUNDS)

    def quickly(self) -> "Figure":
        """The same figure for a quick run: fewer errors, and a higher target error rate."""
        stop = StopRule(8, 256) if self.bits else StopRule(40, 20_000)
        runs = tuple(replace(run, stop=stop) for run in self.runs)
        return replace(self, runs=runs, target=1e-2)


def _runs(step_db: float, errors: int, max_frames: int, **first_db: float) -> tuple[Run, ...]:
    stop = StopRule(errors, max_frames)
    return tuple(Run(preset, first, step_db, stop) for preset, first in first_db.items())


def _voronoi(preset: str, waterfall_db: float, floor_db: float) -> tuple[Run, Run]:
    """A Voronoi link's waterfall and floor runs. Nearly every frame has a wrong uncoded bit.

    So at the waterfall's foot it takes 1,000 frame errors to see the coded level fail thirty times.
    """
    return Run(preset, waterfall_db, 0.04, StopRule(1000), 6), Run(
        preset, floor_db, 0.2, StopRule(64)
    )


FIGURES = [
    Figure(
        "short-16qam",
        "short",
        "128 bits, 16-QAM, OSD-4",
        "S1",
        _runs(0.25, 200, 3_000_000, S1=10.5, S3=10),
    ),
    Figure(
        "short-64qam",
        "short",
        "192 bits, 64-QAM, OSD-4",
        "S2",
        _runs(0.5, 60, 1_000_000, S2=10.5, S4=10),
    ),
    Figure(
        "medium-648",
        "medium",
        "648 bits, 64-QAM",
        "M1",
        _runs(0.25, 200, 3_000_000, M1=13.5, M3=13.5),
    ),
    Figure(
        "medium-1944",
        "medium",
        "1944 bits, 64-QAM",
        "M2",
        _runs(0.125, 100, 1_500_000, M2=13.25, M4=13.25) + _runs(0.125, 60, 800_000, M5=13.25),
    ),
    Figure(
        "long",
        "long",
        "64,800 bits, 256-QAM",
        "L2",
        _runs(0.04, 30, 200_000, L1=17.92, L2=17.8, L3=17, L4=17.04),
        printed.BER,
        bits=True,
    ),
    Figure(
        "rivals-short",
        "short",
        "96 message bits in 32 QAM symbols",
        "",
        (Run("polar-ccdm-192", 9.5, 0.25, StopRule(100, 9_000_000)),),
        extends=("short-16qam", "short-64qam"),
    ),
    Figure(
        "rivals-long",
        "long",
        "Codes of 64,800 bits at 5.33 bits a symbol",
        "",
        (*_voronoi("voronoi-e8", 17.32, 17.6), *_voronoi("voronoi-leech", 16.96, 17.4)),
        printed.BER,
        bits=True,
        extends=("long",),
    ),
]
