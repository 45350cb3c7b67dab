"""Every kind of a stage with every kind of the others: a feature that is right alone may not be."""

import itertools

import numpy as np
import pytest

import cosetshape as cs
from cosetshape.chain.link import receive
from cosetshape.channels.received import Received
from cosetshape.vectors.taps import frame_values
from kinds import kinds_of, registered_kinds
from model.walk import SLOW, Walk


@pytest.fixture
def walk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Walk(seed=0)


def taps_that_differ(scheme):
    frames = 1 if scheme.n > 10_000 else 2
    fast, reference = (
        cs.simulate(scheme, scheme.design_snr_db, frames, engine=engine)
        for engine in ("fast", "reference")
    )
    if not scheme.arithmetic.fixed:
        # Floating-point forms add in different orders, so only what is sent is exact.
        return [] if np.array_equal(fast.sent.symbols, reference.sent.symbols) else ["symbols"]
    fast, reference = frame_values(fast), frame_values(reference)
    return [tap for tap in reference if not np.array_equal(fast[tap], reference[tap])]


def frames_lost_without_noise(scheme):
    sent = cs.transmit(scheme, cs.random_messages(scheme, 4, seed=1))
    levels = scheme.constellation.levels(sent.symbols).astype(np.float32)
    received = Received(levels, scheme.channel.steady_side_information(4))
    return receive(sent, received, scheme.sigma(45)).frame_errors


def energy_misstated_by(scheme):
    """The share by which the energy sent is off, beyond five standard errors."""
    messages = cs.random_messages(scheme, max(400_000 // scheme.symbols, 32), seed=2)
    levels = scheme.constellation.levels(cs.transmit(scheme, messages).symbols)
    shares = (levels.astype(float) ** 2).mean(axis=1) / scheme.mean_energy
    error = np.hypot(shares.std() / len(shares) ** 0.5, scheme.shaper.energy_error)
    return max(abs(shares.mean() - 1) - 5 * error - 1e-3, 0)


def faults_on(walk, pairs):
    faults, kinds = [], set()
    for link, scheme in walk.covering(pairs):
        kinds |= kinds_of(scheme)
        for check in taps_that_differ, frames_lost_without_noise, energy_misstated_by:
            if found := check(scheme):
                faults.append(f"{check.__name__} = {found} for {link}: {scheme.identity}")
    assert walk.met | walk.refused.keys() >= pairs
    unexplained = {pair for pair, errors in walk.refused.items() if "allowed" not in str(errors)}
    assert unexplained == set()
    return faults, kinds


def test_every_shaper_under_every_bit_map(walk):
    assert faults_on(walk, walk.pairs("bit map", "shaper"))[0] == []
    assert (("bit map", "nr"), ("shaper", "ess")) in walk.met


def test_every_short_code_under_every_schedule(walk):
    pairs = {pair for pair in walk.pairs("code", "schedule") if pair[0][1] not in SLOW}
    assert faults_on(walk, pairs)[0] == []


@pytest.mark.evidence
def test_every_pair_of_kinds(walk):
    pairs = set().union(*(walk.pairs(*two) for two in itertools.combinations(walk.axes, 2)))
    faults, kinds = faults_on(walk, pairs)
    assert faults == []
    assert kinds == registered_kinds()
