"""Model bugs of earlier releases. Results stored with one still load, but are marked as outdated."""

from collections.abc import Mapping
from typing import NamedTuple


class Correction(NamedTuple):
    """One fixed bug. It affects a scheme whose identity has one of these values for every key."""

    settings: Mapping[str, tuple[str, ...]]
    fault: str


# Add at the end only: a stored result says how many of its scheme's corrections it has.
CORRECTIONS = (
    Correction(
        {"shaping.method": ("ess", "ccdm"), "modulation.bit_map": ("nr", "nr-shaped")},
        "ESS and CCDM favoured the outer points under an NR bit map",
    ),
)


def _faults(identity: Mapping[str, str]) -> list[str]:
    return [
        fault
        for settings, fault in CORRECTIONS
        if all(identity.get(key) in values for key, values in settings.items())
    ]


def model_revision(identity: Mapping[str, str]) -> int:
    """How often this scheme's bits have been corrected."""
    return len(_faults(identity))


def why_outdated(identity: Mapping[str, str], revision: int) -> str | None:
    """Why a result stored at this revision is wrong, or None if it is up to date."""
    faults = _faults(identity)[revision:]
    return f"comes from a release in which {', and '.join(faults)}" if faults else None
