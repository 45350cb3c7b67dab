"""The list decoder against a published curve and an exhaustive search, and the polar link."""

import numpy as np
import pytest
from scipy.stats import fisher_exact

import cosetshape as cs
from cosetshape.codes.families.polar.construction import frozen_inputs, transform
from cosetshape.decoding.polar.kernel import decode_frames
from cosetshape.decoding.polar.lists import ListCode

# From AFF3CT's reference curves (github.com/aff3ct/error_rate_references; arXiv
# 1710.08314): the (2048, 1024) code with gzip's CRC in BPSK, built for each SNR in the Gaussian
# approximation. Longest list, Eb/N0, frames and frame errors.
PUBLISHED = [
    (1, 1.7, 787, 217),
    (8, 1.2, 1205, 227),
    pytest.param(1, 2.2, 4370, 202, marks=pytest.mark.evidence),
    pytest.param(8, 1.5, 5930, 213, marks=pytest.mark.evidence),
    pytest.param(32, 1.1, 1796, 232, marks=pytest.mark.evidence),
    pytest.param(32, 1.3, 5847, 217, marks=pytest.mark.evidence),
]


def polar_product(bits):
    """The last axis times the Kronecker power of [[1, 0], [1, 1]]."""
    if bits.shape[-1] == 1:
        return bits
    halves = polar_product(bits.reshape(*bits.shape[:-1], 2, -1))
    return np.concatenate([halves[..., 0, :] ^ halves[..., 1, :], halves[..., 1, :]], axis=-1)


def gzip_remainders(count):
    """Of x^(count − 1), …, x, 1."""
    remainders = [1]
    while len(remainders) < count:
        doubled = remainders[-1] << 1
        remainders.append(doubled ^ 0x104C11DB7 if doubled >> 32 else doubled)
    return np.array(remainders[::-1])


@pytest.mark.parametrize(("size", "ebn0_db", "frames", "errors"), PUBLISHED)
def test_the_decoder_is_on_aff3cts_curves(size, ebn0_db, frames, errors):
    rng, variance, remainders = (
        np.random.default_rng(size),
        10 ** (-ebn0_db / 10),
        gzip_remainders(1056),
    )
    frozen = frozen_inputs(2048, 2048 - 1056, 2 / variance)
    messages = rng.integers(0, 2, (frames, 1024), np.uint8)
    crc = np.bitwise_xor.reduce(messages * remainders[:1024], axis=1)
    inputs = np.zeros((frames, 2048), np.uint8)
    inputs[:, ~frozen] = np.hstack([messages, crc[:, None] >> np.arange(32)[::-1] & 1])
    sent = polar_product(inputs)
    llr = 2 / variance * (1 - 2.0 * sent + rng.normal(0, variance**0.5, sent.shape))
    syndromes = np.zeros((2048, 2), np.int64)
    syndromes[:, 1] = np.bitwise_xor.reduce(transform(2048)[:, ~frozen] * remainders, axis=1)
    code = ListCode(frozen[None], syndromes, np.zeros(2, np.int64), 0)
    sizes = np.array([4, size] if size > 4 else [size])
    words, _, _ = decode_frames(code, llr[:, None].astype(np.float32), sizes)
    ours = int((words != sent).any(axis=1).sum())
    assert fisher_exact([[ours, frames - ours], [errors, frames - errors]]).pvalue > 0.01


def test_a_list_that_holds_every_word_finds_the_likeliest_valid_one():
    rng, frozen = np.random.default_rng(0), np.array([[1, 0, 0, 0], [1, 0, 0, 0], [0] * 4], bool)
    every = (np.arange(8**4)[:, None] >> 3 * np.arange(4) & 7).astype(np.uint8)
    code = ListCode(frozen, rng.integers(0, 2, (4, 8)), np.arange(8) // 4, 2)
    valid = np.bitwise_xor.reduce(every, axis=1) & 3 == 0
    valid &= (code.syndromes[range(4), every].sum(axis=1) % 2 == 0) & (
        (every // 4).sum(axis=1) == 2
    )
    metrics = rng.normal(size=(50, 8, 4)).astype(np.float32)
    rows = [
        metrics[:, low :: 2 * bit].max(axis=1) - metrics[:, low + bit :: 2 * bit].max(axis=1)
        for bit in (1, 2, 4)
        for low in range(bit)
    ]
    words, _, found = decode_frames(code, np.stack(rows, axis=1), np.array([1024]))
    likeliest = metrics[:, every[valid], range(4)].sum(axis=2).argmax(axis=1)
    assert found.all()
    assert np.array_equal(words, every[valid][likeliest])


def test_the_link_has_the_rate_and_the_snr_of_the_short_schemes():
    scheme = cs.load_scheme("polar-ccdm-192")
    assert (scheme.n, scheme.k, scheme.symbols, scheme.bits_per_symbol) == (192, 96, 64, 3)
    frames = cs.simulate(scheme, 12, 2000)
    symbols = frames.sent.symbols
    assert (np.sort(abs(symbols)) == [1] * 39 + [3] * 20 + [5] * 5).all()
    snr = (symbols**2).mean() / ((frames.samples - symbols) ** 2).mean()
    assert 10 * np.log10(snr) == pytest.approx(12, abs=0.05)
    assert np.array_equal(frames.decoded, frames.sent.message)
    lowest_level = ((symbols + 7) // 2 & 1).astype(np.uint8)
    assert (~polar_product(lowest_level).any(axis=0)).sum() == 34


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"decoder.list_size": 1},
        pytest.param(
            {"channel.model": "rayleigh", "code.crc_bits": 12}, marks=pytest.mark.evidence
        ),
    ],
    ids=["preset", "one-path", "fading"],
)
def test_the_fast_form_is_the_reference_form(changes):
    scheme = cs.load_scheme("polar-ccdm-192", {"decoder.list_size": 40} | changes)
    snr_db = 13 if "channel.model" in changes else 9.5
    fast, plain = (cs.simulate(scheme, snr_db, 40, engine=each) for each in ("fast", "reference"))
    assert np.array_equal(fast.sent.symbols, plain.sent.symbols)
    for name in "posterior", "iterations", "converged":
        assert np.array_equal(getattr(fast.decoding, name), getattr(plain.decoding, name))
    valid = fast.decoding.converged
    assert 0 < valid.sum() < len(valid)
    assert scheme.code.checks.satisfied(fast.decoding.posterior[valid] < 0).all()


def test_the_signs_carry_the_parity_or_the_code_is_refused():
    for frozen, crc in [(44, 12), *((34, crc) for crc in range(3, 13))]:
        changes = {"code.frozen_bits": frozen, "code.crc_bits": crc}
        assert cs.load_scheme("polar-ccdm-192", changes).k == 74 + 64 - frozen - crc
    with pytest.raises(cs.InputError, match="a check that the signs cannot meet"):
        cs.load_scheme("polar-ccdm-192", {"code.frozen_bits": 1, "code.crc_bits": 2})
