"""The limits at which a bench takes a design to be full, or hung."""

from dataclasses import dataclass

FIRST_FILL, FILL_GROWTH = 64, 4
"""To fill a design whose output is stalled: the items offered in round 1, and the factor per round."""


@dataclass(frozen=True)
class Limits:
    """After `hold` cycles without a transfer a design counts as full, and after `patience` as hung."""

    hold: int
    patience: int
    most_held: int = 1 << 18
    """A design that takes this many items with its output held counts as never full."""


def limits_for(span: int, timed: bool) -> Limits:
    """The limits for a core that needs `span` cycles per item: tight if `timed`, or else generous."""
    if timed:
        return Limits(hold=2 * span, patience=8 * span + 1000)
    # The hold outlasts a 16-bit timeout.
    return Limits(hold=2 * span + 70_000, patience=64 * span + 100_000)
