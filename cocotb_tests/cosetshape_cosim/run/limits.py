"""How far both benches go before they call a design full, or hung."""

from dataclasses import dataclass

FIRST_FILL, FILL_GROWTH = 64, 4
"""The items offered to a held design in the first round, and their growth from round to round."""


@dataclass(frozen=True)
class Limits:
    """`hold` and `patience` are cycles without a transfer: to count as full, and as hung."""

    hold: int
    patience: int
    most_held: int = 1 << 18
    """A design that takes so many items with its output held counts as never full."""


def limits_for(span: int, timed: bool) -> Limits:
    """`span` is the cycles that our core needs for an item. A `timed` design promises the same."""
    if timed:
        return Limits(hold=2 * span, patience=8 * span + 1000)
    # The hold outlasts a 16-bit timeout.
    return Limits(hold=2 * span + 70_000, patience=64 * span + 100_000)
