"""Files of each released format, kept as they were written. Never regenerate them."""

import numpy as np

import cosetshape as cs
from helpers import DATA

FORMAT_1 = DATA / "format1"


def test_a_scheme_file():
    scheme = cs.load_scheme(FORMAT_1 / "scheme.toml")
    assert (scheme.n, scheme.k, scheme.settings.decoder.posterior_bits) == (28, 12, 7)


def test_a_vector_set_opens_and_the_model_still_gives_its_bits():
    vectors = cs.read_vectors(FORMAT_1 / "set")
    frames = cs.simulate(vectors.scheme, vectors.manifest["snr_db"], vectors.frames)
    assert np.array_equal(frames.decoding.posterior.ravel(), vectors.words("posterior"))


def test_a_fer_file_opens_and_names_the_same_points():
    (stored,) = cs.read_fer(FORMAT_1 / "fer.csv")
    again = cs.measure_fer(cs.load_scheme("M3"), 14, errors=5)
    assert (again.key, again.tally) == (stored.key, stored.tally)
