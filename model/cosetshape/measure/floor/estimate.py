"""The estimate at one SNR: its value, its interval, and when it is refused."""

from collections.abc import Hashable
from dataclasses import dataclass, replace

from cosetshape.measure.floor.patterns import Pattern, merged
from cosetshape.measure.floor.run import Run
from cosetshape.measure.floor.splitting import LEAST_RATE
from cosetshape.measure.point import CONFIDENCE, FerPoint
from cosetshape.measure.tally import Tally

FEWEST_FAMILIES = 15
LARGEST_SHARE = 0.2
ASSUMPTIONS = (
    "These are lower estimates. They assume Gaussian noise, and that every kind of failure that "
    "matters also occurs, or can be reached by small moves, in noise stretched until 1 frame in "
    "1,000 fails. The interval covers the sampling error, and not a kind that was never met."
)


@dataclass(frozen=True)
class FloorPoint:
    """A floor estimate from runs 0, 1, 2, … of one seed. `link` gives the scheme, SNR and seed only.

    A family is the frames that descend from one failure. `total`, `squares` and `heaviest` are the
    sum, the sum of squares and the largest of the weights of all families of all runs.
    """

    link: FerPoint
    runs: int = 0
    frames: int = 0
    total: float = 0.0
    squares: float = 0.0
    heaviest: float = 0.0
    patterns: tuple[Pattern, ...] = ()
    seconds: float = 0.0

    def extended(self, run: Run) -> "FloorPoint":
        return replace(
            self,
            runs=self.runs + 1,
            frames=self.frames + run.frames,
            total=self.total + float(run.weights.sum()),
            squares=self.squares + float((run.weights**2).sum()),
            heaviest=max(self.heaviest, float(run.weights.max(initial=0))),
            patterns=merged([*self.patterns, *run.patterns]),
        )

    @property
    def key(self) -> Hashable:
        return self.link.key

    @property
    def families(self) -> float:
        """The effective sample size: a count of this many errors would be as precise."""
        return self.total**2 / self.squares if self.squares else 0.0

    @property
    def largest_share(self) -> float:
        return self.heaviest / self.total if self.total else 0.0

    @property
    def refusal(self) -> str | None:
        """Why the estimate is too unreliable to report, or None."""
        if not self.total:
            return f"no failing frame was reached, so the FER may be below {LEAST_RATE:g}"
        if self.families < FEWEST_FAMILIES:
            return f"the weights rest on {int(self.families)} families, and {FEWEST_FAMILIES} are needed"
        if self.largest_share > LARGEST_SHARE:
            return (
                f"one family has {self.largest_share:.0%} of the weight, over {LARGEST_SHARE:.0%}"
            )
        return None

    @property
    def fer(self) -> float | None:
        return None if self.refusal else self.total / self.runs

    @property
    def interval(self) -> tuple[float, float] | None:
        """Fay and Feuer's 95% interval for a weighted sum of Poisson counts.

        Its upper end allows for one more family as heavy as the heaviest.
        """
        from scipy.special import gammaincinv

        def quantile(total: float, squares: float, level: float) -> float:
            return float(gammaincinv(total**2 / squares, level)) * squares / total / self.runs

        if self.refusal:
            return None
        tail = (1 - CONFIDENCE) / 2
        high = quantile(self.total + self.heaviest, self.squares + self.heaviest**2, 1 - tail)
        return quantile(self.total, self.squares, tail), min(high, 1.0)

    def as_count(self) -> FerPoint:
        """A counted point of the same rate and precision, for interpolation. Empty if refused."""
        if not self.fer:
            return self.link
        errors = round(self.families)
        return replace(self.link, tally=Tally(round(errors / self.fer), errors))
