# amaranth: UnusedElaboratable=no
"""Second attempts, against the manual's rule written out over the plain layered decoder."""

import numpy as np
import pytest

import cosetshape as cs
from cosetshape_hdl import Decoder

RETRYING = {"decoder.algorithm": "retrying", "decoder.retries": 5, "decoder.iterations": 6}


def by_the_manual(layered, llr, unit, certain_zero):
    first = cs.decode(layered, llr)
    bits = layered.arithmetic.decisions(first.posterior).tolist()
    failed = [row for row in layered.code.checks.rows() if sum(bits[each] for each in row) % 2]
    trust = [abs(float(x)) - 2 * unit * sum(i in row for row in failed) for i, x in enumerate(llr)]
    again, iterations = first, int(first.iterations)
    for suspect in sorted(range(len(llr)), key=trust.__getitem__)[:5]:
        if again.converged:
            break
        changed = llr.copy()
        changed[suspect] = certain_zero if bits[suspect] else -certain_zero
        again = cs.decode(layered, changed)
        iterations += int(again.iterations)
    return (again if again.converged else first).posterior.tolist(), iterations, again.converged


@pytest.mark.parametrize(
    ("changes", "unit", "certain_zero"),
    [
        ({}, 2, 31),
        ({"demapper.llr_frac": 0}, 1, 16),
        ({"decoder.llr_sign": "opposite-input"}, 2, -31),
        ({"decoder.arithmetic": "float"}, 1, 16),
    ],
)
def test_it_follows_the_manual(changes, unit, certain_zero):
    scheme = cs.load_scheme("plain-648", RETRYING | changes)
    layered = cs.load_scheme("plain-648", {"decoder.iterations": 6} | changes)
    frames = cs.simulate(scheme, 14.5, 40)
    got = frames.decoding
    wanted = [by_the_manual(layered, llr, unit, certain_zero) for llr in frames.llr]
    assert list(zip(got.posterior.tolist(), got.iterations, got.converged, strict=True)) == wanted
    rescued = np.flatnonzero(got.converged & (got.iterations > 6))
    assert len(rescued) > 0 < np.count_nonzero(got.iterations == 36)
    if scheme.arithmetic.fixed:
        slow = cs.decode(scheme, frames.llr[rescued[0]], engine="reference")
        assert (slow.posterior == got.posterior[rescued[0]]).all()


def test_vectors_hold_the_sum_of_iterations(cli):
    options = [f"--set={key}={value}" for key, value in RETRYING.items()]
    assert cli("vectors plain-648 --snr 12 --frames 2 --directed --out set", *options).status == 0
    assert max(cs.read_vectors("set").words("iterations")) == 36


def test_it_has_no_rtl_and_owns_its_key():
    with pytest.raises(cs.InputError, match="retrying"):
        Decoder(cs.load_scheme("plain-648", RETRYING))
    with pytest.raises(cs.InputError, match=r"only with decoder\.algorithm = retrying"):
        cs.load_scheme("plain-648", {"decoder.retries": 3})
