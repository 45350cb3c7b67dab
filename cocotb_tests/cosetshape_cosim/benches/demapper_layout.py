"""How a demapper takes its samples and gives its LLRs, as its port map says."""

from dataclasses import dataclass

from cosetshape import Scheme
from cosetshape_cosim.benches.lanes import Lanes, number_lanes
from cosetshape_cosim.entries import Entries


@dataclass(frozen=True)
class DemapperLayout:
    samples: Lanes
    llr: Lanes
    sign_first: bool
    """Whether a symbol's LLRs come in descending order of bit planes, the sign bit's first."""
    any_padding: bool
    tolerance: int
    """The error allowed in an LLR, in LSBs."""


def demapper_layout(scheme: Scheme, entries: Entries) -> DemapperLayout:
    """The layout that a port map describes. With an empty map, that of our core."""
    formats = scheme.settings.demapper
    source, sink = (entries.shape(port, port) for port in ("s_axis_tdata", "m_axis_tdata"))
    # If the table is loaded through the sample input, its lanes must be wide enough for an LLR.
    loads = entries.target("table", entries.take("s_axis_tuser") or "s_axis_tuser")
    bits = max(formats.sample_bits, formats.llr_bits if loads else 0)
    samples = number_lanes(entries, "in", source, 1, bits)
    return DemapperLayout(
        samples,
        number_lanes(entries, "out", sink, samples.words * scheme.pam.planes, formats.llr_bits),
        entries.choice("out.planes", "sign-last", "sign-first") == "sign-first",
        entries.choice("out.padding", "zero", "any") == "any",
        entries.number("out.tolerance", 0, 1 << formats.llr_bits) or 0,
    )
