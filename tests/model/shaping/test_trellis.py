import json
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cosetshape as cs
from cosetshape.modem.pam import Pam
from cosetshape.shaping.trellis.code import TrellisCode
from cosetshape.shaping.trellis.directed import deciding_ties
from cosetshape.shaping.trellis.generators import built_in_table, search_generators
from cosetshape.shaping.trellis.reference import add_compare_select, to_words
from cosetshape.shaping.trellis.settings import STATES, section_sizes
from cosetshape.support.arrays import words_to_bits
from cosetshape_cli.main import run
from helpers import rank


def trellis(preset="M3", overrides=None, **shaping):
    keys = {f"shaping.{name}": value for name, value in shaping.items()}
    return cs.load_scheme(preset, {"shaping.method": "trellis", **keys, **(overrides or {})})


def exhaustive(pam, generators, bits, sections):
    """Candidate c has shaping bit t in bit t. The first of the least energy wins."""
    count, planes, results = len(sections), pam.amplitude_planes, []
    for candidate in range(1 << count):
        words = list(sections)
        for t in range(count):
            for i, generator in enumerate(generators):
                if t >= i and candidate >> t - i & 1:
                    words[t] ^= generator
        labels = [word >> at & (1 << planes) - 1 for word in words for at in range(0, bits, planes)]
        results.append((sum(int(pam.points[label]) ** 2 for label in labels), candidate, words))
    return min(results)


@st.composite
def codes(draw):
    planes = draw(st.integers(1, 5))
    bits = draw(st.sampled_from(section_sizes(Pam(planes + 1))[:5]))
    ends, others = st.integers(1, 2**bits - 1), st.integers(0, 2**bits - 1)
    return planes, bits, [draw(ends), *draw(st.lists(others, min_size=1, max_size=7)), draw(ends)]


@settings(max_examples=60, deadline=None)
@given(code=codes(), order=st.sampled_from(["lsb-first", "msb-first"]), data=st.data())
def test_both_forms_find_what_exhaustive_search_does(code, order, data):
    planes, bits, generators = code
    modulation = {"modulation.qam": 4 ** (planes + 1), "modulation.plane_order": order}
    name = {"code.name": "wifi-1944-5/6"}
    name |= {"code.punctured": "1940-1943"} if planes == 4 else {}
    scheme = trellis("M1", modulation | name, rate=f"1/{bits}", generators=generators)
    sections = data.draw(st.lists(st.integers(0, 2**bits - 1), min_size=1, max_size=10))
    energy, candidate, words = exhaustive(scheme.pam, generators, bits, sections)
    for engine in "fast", "reference":
        best = cs.select(scheme, np.array(sections)[:, None] >> np.arange(bits) & 1, engine=engine)
        assert best.index.tolist() == [candidate >> t & 1 for t in range(len(sections))]
        assert (best.energy.sum(), to_words(best.shaped, bits).ravel().tolist()) == (energy, words)


LINKS = {
    "8 states": ("M3", {}),
    "256 states, wifi map": ("M3", {"shaping.states": 256, "modulation.bit_map": "wifi"}),
    "rate 1/4": ("M3", {"shaping.states": 64, "shaping.rate": "1/4", "code.name": "wifi-648-5/6"}),
    "rate 1/2": ("M3", {"shaping.states": 4, "shaping.rate": "1/2"}),
    "low code rate": ("M3", {"code.name": "wifi-648-1/2"}),
    "16-QAM": ("M3", {"modulation.qam": 16, "shaping.rate": "1/16", "shaping.states": 32}),
    "256-QAM": ("M3", {"modulation.qam": 256, "modulation.plane_order": "msb-first"}),
    "1024-QAM": ("M4", {"modulation.qam": 1024, "code.punctured": "1940-1943"}),
    "a short word": ("S4", {"shaping.states": 16}),
    "repeated bits": (
        "nr",
        {"code.message_bits": 400, "code.sent_bits": 2400, "modulation.qam": 64},
    ),
}


@pytest.mark.parametrize("link", LINKS)
def test_the_forms_agree_and_deshaping_undoes_shaping(link):
    scheme = trellis(*LINKS[link])
    messages = cs.random_messages(scheme, 70)
    sent, slow = (
        cs.transmit(scheme, messages),
        cs.transmit(scheme, messages[-3:], engine="reference"),
    )
    assert np.array_equal(sent.codeword[-3:], slow.codeword)
    assert np.array_equal(sent.selector_index[-3:], slow.selector_index)
    assert np.array_equal(scheme.shaper.deshape(sent.codeword), messages)
    noise = np.random.default_rng(1).integers(0, 2, (3, scheme.n), np.uint8)
    assert np.array_equal(scheme.shaper.deshape(noise), scheme.shaper.deshape_each(noise))
    best = cs.select(scheme, sent.selector_in.reshape(-1, sent.selector_in.shape[-1]))
    assert np.array_equal(best.shaped.ravel(), sent.selector_out.ravel())
    assert np.array_equal(best.energy, sent.selector_energy.ravel())
    assert not sent.selector_in[..., scheme.shaper.trellis.code.pivot].any()
    assert cs.transmit(scheme, messages[:0]).selector_in.shape[:2] == (0, scheme.blocks)


@pytest.mark.parametrize("link", ["8 states", "256 states, wifi map", "256-QAM"])
def test_the_priors_are_those_of_the_symbols_sent(link):
    scheme = trellis(*LINKS[link])
    energies = cs.transmit(scheme, cs.random_messages(scheme, 2000, seed=5)).symbols ** 2
    shares = [(energies == energy).mean() for energy in scheme.pam.energies]
    assert shares == pytest.approx(scheme.shaper.amplitude_probabilities, abs=0.003)


@pytest.mark.parametrize(
    ("rate", "generators", "gains"),
    [
        ("1/8", (174, 138, 179), (2.27, 2.27)),
        ("1/8", (234, 240, 142, 166), (2.42, 2.44)),
        ("1/8", (170, 110, 99, 140, 165, 175), (2.51, 2.56)),
        ("1/8", (170, 248, 73, 63, 242, 145, 171), (2.54, 2.59)),
        ("1/4", (10, 8, 15, 10), (3.99, 4.01)),
        ("1/4", (10, 9, 5, 12, 3, 8, 10), (4.13, 4.18)),
    ],
)
def test_gains_of_an_independent_simulation(rate, generators, gains):
    for preset, gain in zip(("M3", "M4"), gains, strict=True):
        scheme = trellis(preset, rate=rate, states=2 ** (len(generators) - 1))
        assert scheme.shaper.summary()["generators"] == generators
        assert scheme.energy_gain_db == pytest.approx(gain, abs=0.01)


@pytest.mark.parametrize("generators", [(3, 1, 3), (10, 8, 15), (5, 0, 5), (6, 7, 1, 2)])
def test_no_syndrome_former_is_lighter(generators):
    bits, span = max(generators).bit_length(), len(generators)
    code = TrellisCode(generators, bits)

    def holds(word):
        masks = [word >> i * bits & (1 << bits) - 1 for i in range(span)]
        return not any(
            sum(
                (mask & generators[t - i]).bit_count()
                for i, mask in enumerate(masks)
                if 0 <= t - i < span
            )
            % 2
            for t in range(2 * span)
        )

    lightest = {}
    for word in sorted(filter(holds, range(1 << span * bits)), key=int.bit_count):
        lightest.setdefault(word % (1 << bits), word)
    checks = [sum(mask << i * bits for i, mask in enumerate(check)) for check in code.checks]
    assert checks == [lightest[check[0]] for check in code.checks]
    bases = [
        firsts
        for firsts in combinations(lightest, bits - 1)
        if rank(words_to_bits(firsts, bits)) == bits - 1
    ]
    weights = [sum(lightest[first].bit_count() for first in firsts) for firsts in bases]
    assert code.spread * bits == pytest.approx(min(weights))


@pytest.mark.parametrize("link", ["8 states", "rate 1/4", "256 states, wifi map"])
def test_one_wrong_bit_stays_in_a_few_sections(link):
    shaper = trellis(*LINKS[link]).shaper
    code, positions = shaper.trellis.code, shaper.section_positions
    wrong = shaper.deshape(np.eye(shaper.code.n, dtype=np.uint8)[positions.ravel()])
    places, changed = np.nonzero(wrong)
    delays = changed // (code.section_bits - 1) - places // code.section_bits
    assert 0 <= delays.min() <= delays.max() <= code.memory
    assert wrong[: code.section_bits].sum() == code.spread * code.section_bits


def test_the_layout_of_a_known_frame():
    """Worked from the manual: these bits can never change."""
    scheme = trellis()
    code = scheme.shaper.trellis.code
    assert code.checks == (
        (1, 0, 0, 0), (4, 0, 64, 0), (10, 0, 16, 0), (16, 6, 0, 0),
        (34, 64, 0, 0), (72, 64, 0, 0), (136, 8, 0, 0),
    )  # fmt: skip
    message = np.zeros(432, np.uint8)
    message[[2, 378]] = 1
    sent = cs.transmit(scheme, message)
    assert to_words(sent.selector_in[:2], 8).ravel().tolist() == [200, 224]
    assert sent.codeword[432:486].tolist() == [1] + [0] * 53
    planes = sent.codeword[:432].reshape(2, 54, 4)
    assert np.array_equal(sent.selector_out, planes.transpose(1, 2, 0).reshape(54, 8))


@pytest.mark.parametrize("link", ["8 states", "rate 1/2", "1024-QAM"])
def test_wrapping_never_changes_a_comparison(link, monkeypatch):
    search = trellis(*LINKS[link]).shaper.trellis
    rng = np.random.default_rng(2)
    sections = rng.integers(0, 1 << search.code.section_bits, (100, 300))
    sections[::2] = np.where(
        rng.random((50, 300)) < 0.8, search.least_energy_section, sections[::2]
    )
    wrapped = add_compare_select(search, sections)
    monkeypatch.setattr(type(search), "metric_bits", 24)
    exact = add_compare_select(search, sections)
    monkeypatch.undo()
    assert np.array_equal(wrapped.leads, exact.leads)
    assert abs(exact.leads).max() <= search.max_metric_difference < 2 ** (search.metric_bits - 1)
    assert exact.metrics.max() > 2**search.metric_bits > wrapped.metrics.max()


def test_directed_vectors_tie_in_every_state_and_closing_step(tmp_path):
    scheme = trellis()
    vectors = cs.write_vectors(scheme, tmp_path / "set", frames=1, directed=True)
    assert cs.read_vectors(tmp_path / "set").scheme.identity == scheme.identity
    frames = np.reshape(vectors.words("selector_in"), (-1, 54))
    ties = deciding_ties(scheme.shaper.trellis, frames[np.equal(vectors.kinds, "ties")])
    assert set().union(*ties) == set(range(8 + 3))
    energies = np.reshape(vectors.words("selector_energy"), (-1, 54)).sum(axis=1)
    assert energies[vectors.kinds.index("metrics")] == 216
    assert any(word & 2 for word in vectors.words("probe_in"))
    # The decisions lead back from the winner's last state, through all of its shaping bits.
    index, decisions = vectors.words("selector_index")[:54], vectors.words("selector_decisions")
    for t in range(3, 54):
        assert decisions[t] >> 4 * index[t] + 2 * index[t - 1] + index[t - 2] & 1 == index[t - 3]
    assert (
        vectors.words("selector_metric")[0] == (scheme.shaper.trellis.energy(frames[0])[0] - 4) // 8
    )


@pytest.mark.parametrize(
    "preset", ["S3", "S4", "M3", "M4", "M5", pytest.param("L3", marks=pytest.mark.evidence)]
)
def test_a_shaped_preset_keeps_its_message_or_nearly(preset):
    block, scheme = cs.load_scheme(preset), trellis(preset)
    assert scheme.k == scheme.code.k - scheme.blocks
    assert scheme.k == block.k or preset.startswith("S")
    assert scheme.energy_gain_db > 1


def test_one_code_has_one_identity():
    spellings = [
        trellis("M4"),
        trellis("M5"),
        trellis("M4", states=8, rate=0.125),
        trellis("M4", rate=" 2/16", generators="234, 0xf0 142 166"),
    ]
    assert {json.dumps(scheme.identity) for scheme in spellings} == {
        '{"code.name": "wifi-1944-3/4", "shaping.method": "trellis"}'
    }
    others = (
        trellis(states=16),
        trellis(rate="1/4"),
        trellis(generators=[170, 40, 34, 170]),
        trellis(),
    )
    assert len({json.dumps(scheme.identity) for scheme in others}) == 4


def test_either_plane_order_gets_the_same_code():
    gains = [
        trellis(overrides={"modulation.plane_order": order}).energy_gain_db
        for order in ("lsb-first", "msb-first")
    ]
    assert gains[0] == pytest.approx(gains[1], abs=0.005)


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"shaping.states": 12}, "allowed: 4, 8, 16, 32, 64, 128, 256"),
        *(
            ({"shaping.rate": rate}, "allowed: 1/2 to 1/16")
            for rate in ("3/8", "1/0", 0, 8, 0.3, "x", [1], "1/32", "nan", True)
        ),
        ({"shaping.rate": "1/8", "modulation.qam": 256}, "allowed: 1/3, 1/6, 1/9, 1/12, 1/15"),
        ({"modulation.qam": 4}, "allowed: modulation.qam = 16 or more"),
        ({"shaping.generators": [1, 2]}, "allowed: 3 to 9 whole numbers"),
        ({"shaping.generators": [1, -2, 3]}, "allowed: 3 to 9 whole numbers"),
        ({"shaping.generators": [1, 256, 3]}, "at most 255"),
        ({"shaping.generators": [0, 2, 3]}, "starts or ends with 0"),
        ({"shaping.generators": [1, 2, 3], "shaping.states": 8}, "with 3 shaping.generators: 4"),
        ({"shaping.method": "coset", "shaping.states": 8}, "only with shaping.method = trellis"),
        (
            {"code.name": "wifi-648-1/2", "modulation.qam": 256},
            "fits no section.*modulation.qam = 16, 64",
        ),
    ],
)
def test_bad_settings_are_refused(changes, complaint):
    with pytest.raises(cs.InputError, match=complaint):
        trellis("M3", changes)


def test_every_size_has_generators():
    sizes = {
        (p, bits, n) for p in range(1, 6) for bits in section_sizes(Pam(p + 1)) for n in STATES
    }
    assert built_in_table().keys() == sizes


@pytest.mark.parametrize(("planes", "bits", "states"), [(1, 4, 4), (3, 9, 8), (4, 8, 16)])
def test_the_search_finds_the_built_in_generators(planes, bits, states):
    assert (
        search_generators(Pam(planes + 1), bits, states) == built_in_table()[planes, bits, states]
    )


def test_the_command_finds_generators_that_a_scheme_takes(capsys):
    assert run(["generators", "M3", "--set", "shaping.states=4", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    found = trellis(generators=report["found"]["generators"])
    assert found.energy_gain_db == report["found"]["energy_gain_db"] > 2.27
    assert run(["generators", "M1", "--rounds", "1"]) == 0
    assert capsys.readouterr().out.splitlines()[2].split()[:4] == [
        "in",
        "use",
        "[234,240,142,166]",
        "2.419",
    ]
    assert run(["generators", "M3", "--rounds", "0"]) == 2
