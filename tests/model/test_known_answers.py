import numpy as np
import pytest

import cosetshape as cs
from helpers import bits, word

SHAPED = [("QC1", "M3"), ("QC2", "M5")]
ENGINES = ["fast", "reference"]


@pytest.mark.parametrize(("name", "preset"), SHAPED)
def test_generator_rows_and_pivots(known, name, preset):
    code = cs.load_scheme(preset).shaping
    assert list(code.rows) == [int(row, 16) for row in known[name]["generator_rows"]]
    assert list(code.pivots) == known[name]["pivots"]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("name", "preset"), SHAPED)
def test_selections(known, name, preset, engine):
    scheme = cs.load_scheme(preset)
    for case in known[name]["blocks"]:
        chosen = cs.select(scheme, bits(case["selector_in"], scheme.shaping.n), engine=engine)
        assert chosen.index == case["selector_index"]
        assert chosen.energy == case["selector_energy"]
        assert word(chosen.shaped) == int(case["selector_out"], 16)
        energies = scheme.shaper.search.energies(int(case["selector_in"], 16))
        assert np.count_nonzero(energies == chosen.energy) == case["tied"]


def test_m3_frame_up_to_the_llrs(known):
    frame, scheme = known["M3_frame"], cs.load_scheme("M3")
    sent = cs.transmit(scheme, bits(frame["message"], 432))
    assert word(sent.codeword) == int(frame["codeword"], 16)
    assert sent.symbols.tolist() == frame["symbols"]
    assert cs.demap(scheme, frame["samples"], frame["sigma"]).tolist() == frame["llr"]
    assert word(cs.deshape(scheme, sent.codeword)) == int(frame["message"], 16)


@pytest.mark.parametrize("engine", ENGINES)
def test_m3_decodes(known, engine):
    frame = known["M3_frame"]
    for case in frame["decodes"]:
        scheme = cs.load_scheme("M3", {"decoder": case["settings"]})
        decoding = cs.decode(scheme, frame["llr"], engine=engine)
        assert decoding.iterations == case["iterations"]
        assert decoding.posterior.tolist() == case["posterior"]
