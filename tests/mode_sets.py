"""A mode set of three small codes, whose cores simulate in moments."""

from pathlib import Path

import cosetshape as cs
from kinds import write_small_codes

LONGER_QC = "7 3 8\n5 1 7 -1 3 0 -1\n3 -1 6 2 0 0 0\n4 2 -1 7 3 -1 0\n"
SMALL_SET = """
[demapper]
method = "linear"
priors = "shaped"

[decoder]
rule = "offset-min-sum"
iterations = 5

[[mode]]
name = "short"
code.file = "small.qc"
modulation.qam = 2

[[mode]]
name = "longer"
code = {file = "longer.qc", message_bits = 27, sent_bits = 60}
modulation = {qam = 1024, plane_order = "msb-first"}

[[mode]]
name = "shaped"
code.file = "high-rate.qc"
shaping.code = {generators = ["1", "3", "7", "13", "15", "5"], circulant = 4}
"""


def write_small_set(text=SMALL_SET):
    """As set.toml in the working folder."""
    write_small_codes()
    Path("longer.qc").write_text(LONGER_QC)
    Path("set.toml").write_text(text)
    return cs.load_modes("set.toml")
