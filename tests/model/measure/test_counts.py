import numpy as np
import pytest
from scipy import stats

import cosetshape as cs
from cosetshape.measure.point import clopper_pearson

SCHEME = cs.load_scheme("M3", {"demapper.sample_bits": 7, "decoder.iterations": 8})


def test_every_count_equals_a_plain_count_with_the_reference_decoder():
    point = cs.measure_fer(SCHEME, 14, errors=25, seed=6)
    frames = cs.simulate(SCHEME, 14, point.frames, seed=6, engine="reference")
    wrong = frames.decoded != frames.sent.message
    failed = wrong.any(axis=1)
    assert failed[-1]
    assert point.failing_frames == tuple(np.flatnonzero(failed))
    assert (point.frame_errors, point.ber) == (25, wrong.mean())
    assert point.mean_iterations == frames.decoding.iterations.mean()
    assert point.saturation == {
        "sample": np.isin(frames.samples, [-64, 63]).mean(),
        "llr": (abs(frames.llr) == 31).mean(),
        "posterior": (abs(frames.decoding.posterior) == 127).mean(),
    }
    assert all(point.saturation.values())


def test_an_undetected_error_is_a_wrong_codeword():
    scheme = cs.load_scheme("M1", {"demapper": {"llr_bits": 2, "llr_frac": 0}})
    # At this SNR every LLR rounds to zero, and the all-zero word satisfies every check.
    point = cs.measure_fer(scheme, -40, errors=10)
    assert point.tally.undetected_errors == point.frames == 10
    assert cs.measure_fer(SCHEME, 10, errors=10).tally.undetected_errors == 0


@pytest.mark.parametrize("workers", [2, 5])
def test_counts_do_not_depend_on_the_worker_count(workers):
    alone, shared = (cs.measure_fer(SCHEME, 14.7, errors=150, workers=n) for n in (1, workers))
    assert (alone.tally, alone.failing_frames) == (shared.tally, shared.failing_frames)


def test_swept_settings_see_the_same_frames():
    other = cs.load_scheme("M3", {"demapper.sample_bits": 7, "decoder.rule": "offset-min-sum"})
    assert (cs.simulate(SCHEME, 14, 9).samples == cs.simulate(other, 14, 9).samples).all()


@pytest.mark.parametrize(("errors", "frames"), [(1, 10), (10, 10), (100, 12345), (3, 10**9)])
def test_interval_is_the_exact_binomial_one(errors, frames):
    low, high = clopper_pearson(errors, frames)
    assert stats.binom.sf(errors - 1, frames, low) == pytest.approx(0.025)
    assert (
        high == 1
        if errors == frames
        else stats.binom.cdf(errors, frames, high) == pytest.approx(0.025)
    )


def test_no_errors_give_an_upper_bound():
    point = cs.measure_fer(SCHEME, 20, max_frames=3000)
    assert (point.frames, point.interval) == (3000, (0, pytest.approx(1e-3, rel=0.01)))
