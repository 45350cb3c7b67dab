"""Each core's bench reads a soak's frames, which are held in memory and not in files."""

import pytest

from cosetshape_hdl.catalog import CORES

SMALL = "ess-648 --set shaping.length=16 --set shaping.bits=23 --set shaping.band=8"
QUICK = "--set decoder.rule=offset-min-sum --set decoder.iterations=2"


@pytest.mark.default_cases("demapper")
@pytest.mark.parametrize("kind", CORES)
def test_every_core_passes_a_short_soak(cli, kind):
    scheme = SMALL if kind == "shaper" else "M3"
    result = cli(f"cosim {scheme} {QUICK} --core {kind} --soak 20 --json")
    assert (result.status, result.json["frames"]) == (0, 20), result.err
