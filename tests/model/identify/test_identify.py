"""Dumps come from the plain decoder, which shares no code with the model, unless they are of layers."""

from pathlib import Path

import numpy as np
import pytest

import cosetshape as cs
from cosetshape.identify.evidence.reading import Source, read_words
from helpers import DATA, folder_bytes
from hidden_decoders import hidden_settings
from peer_cases import CASES, digest
from plain_decoder import plain_decode

SCHEME = cs.load_scheme("M1")
ROWS = SCHEME.code.checks.rows()
THEIRS = {
    **{"rule": "offset-min-sum", "offset": 1, "scale": 12, "message_bits": 7, "posterior_bits": 9},
    **{"saturation": "plain", "range": "twos-complement", "clip": "output"},
    **{"iterations": 6, "early_stop": True},
}
SLOW = pytest.mark.evidence
BRIEFLY = "--effort 0.01"


@pytest.fixture(scope="module")
def golden(tmp_path_factory):
    return cs.write_vectors(SCHEME, tmp_path_factory.mktemp("set"), snr_db=16, frames=3, seed=1)


def llr_of(vectors):
    return np.reshape(vectors.words("llr"), (vectors.frames, -1))


def plain(llr, **changes):
    """Posteriors, iterations and verdicts."""
    runs = [plain_decode(ROWS, THEIRS | changes, 2, frame) for frame in llr.tolist()]
    return [np.array(each, int) for each in zip(*runs, strict=True)]


def traced(llr, tap, **changes):
    scheme = cs.load_scheme("M1", {"decoder": THEIRS | changes})
    states = [state for frame in llr for state in cs.trace(scheme, frame)]
    words = [state.posterior if tap == "layer_posterior" else state.messages for state in states]
    return np.concatenate(words, axis=None), states


def write(name, words, spell=str):
    Path(name).write_text("\n".join(map(spell, np.ravel(words).tolist())))


@pytest.fixture
def identify(cli, golden):
    return lambda options: cli(f"identify {golden.folder} {options}")


def assert_fits(result, llr, posteriors):
    assert (result.status, result.json["exact"]) == (0, True)
    scheme = cs.load_scheme(result.json["scheme_file"])
    assert result.json["settings"].items() <= scheme.settings.by_key().items()
    assert np.array_equal(cs.decode(scheme, llr).posterior, posteriors)


def test_the_sets_own_posteriors_give_its_own_scheme(identify, golden):
    result = identify(f"{golden.folder}/posterior.hex --json")
    assert result.json["read_as"] == {"posterior": "hex, 8-bit two's complement"}
    assert cs.load_scheme("identified.toml").settings == SCHEME.settings


@pytest.mark.parametrize("algorithm", ["retrying", "osd"])
def test_a_set_of_a_decoder_that_is_not_searched_still_gives_its_llrs(cli, algorithm):
    base = "S1" if algorithm == "osd" else "M1"
    scheme = cs.load_scheme(base, {"decoder.algorithm": algorithm})
    llr = llr_of(cs.write_vectors(scheme, "set", snr_db=16, frames=2))
    posteriors = cs.decode(cs.load_scheme(base, {"decoder.algorithm": "layered"}), llr).posterior
    write("dump", posteriors)
    assert_fits(cli("identify set dump --json"), llr, posteriors)


def test_the_frames_that_it_writes_settle_what_the_dump_left_open(cli, identify, golden):
    hidden = {"check_first": True, "zero_fails": True, "iterations": 30}
    posteriors, iterations, _ = plain(llr_of(golden), **hidden)
    assert iterations.max() < 30
    write("dump", posteriors, lambda word: f"{word & 511:03x}")
    first = identify("dump --out first.toml --json")
    assert_fits(first, llr_of(golden), posteriors)
    assert first.json["settings"]["decoder.check_first"] is False
    assert first.json["undetermined"]["decoder.check_first"] == "true"
    assert first.json["undetermined"]["decoder.iterations"] == f"{iterations.max()} or more"
    assert "decoder.offset" not in first.json["undetermined"]
    assert "decoder.check_first" not in first.json["inseparable"]

    llr = llr_of(cs.read_vectors(first.json["frames_folder"]))
    write("dump", plain(llr, **hidden)[0])
    settings = cli("identify first-frames dump --json").json["settings"]
    for name in THEIRS.keys() - {"scale"} | {"check_first"}:
        assert settings[f"decoder.{name}"] == (THEIRS | hidden)[name]


def test_a_second_run_keeps_what_the_first_settled(cli, identify, golden):
    write("dump", plain(llr_of(golden))[0])
    first = identify("dump --out first.toml --json").json
    # Only counts this time, which by themselves say little about the arithmetic.
    write("iterations", plain(llr_of(cs.read_vectors("first-frames")))[1])
    second = cli("identify first-frames iterations --json").json
    assert (second["exact"], second["words"]["posterior"]) == (True, first["words"]["posterior"])
    assert second["undetermined"].keys() < first["undetermined"].keys()

    cs.write_vectors(SCHEME, "clean", snr_db=25, frames=1)
    write("clean.txt", plain(llr_of(cs.read_vectors("clean")))[0])
    alone = cli("identify clean clean.txt --json").json["undetermined"]
    both = cli(f"identify clean clean.txt {golden.folder} dump --json").json["undetermined"]
    assert both.keys() <= first["undetermined"].keys()
    assert alone.keys() - both.keys()


def test_sets_that_contradict_each_other_or_do_not_fit_are_told(cli, golden):
    write("dump", plain(llr_of(golden))[0])
    write("iterations", [1, 1, 1])
    result = cli(f"identify {golden.folder} dump {golden.folder} iterations {BRIEFLY}")
    assert (result.status, "NOT EXACT" in result.out) == (1, True)
    cli("vectors M3 --out other")
    assert "has another code" in cli(f"identify {golden.folder} dump other other/posterior.hex").err
    assert "no dump follows the set other" in cli(f"identify {golden.folder} dump other").err


@pytest.mark.parametrize(
    "hidden",
    [
        {"rule": "normalized-min-sum", "scale": 13, "rounding": "nearest", "row_stride": 11},
        pytest.param({"rule": "normalized-min-sum", "scale": 83, "scale_divisor": 100}, marks=SLOW),
    ],
)
def test_hidden_settings_are_found_from_final_posteriors(identify, golden, hidden):
    posteriors = plain(llr_of(golden), **hidden)[0]
    write("dump", posteriors)
    assert_fits(identify("dump --json"), llr_of(golden), posteriors)


@pytest.mark.evidence
def test_a_scale_for_each_layer_is_found(identify, golden):
    scales = [12, 14, 11, 13, 12, 15, 10, 12]
    hidden = {"rule": "normalized-min-sum", "layer_scales": scales}
    llr, decoder = llr_of(golden).tolist(), THEIRS | hidden
    write("dump", [plain_decode(ROWS, decoder, 2, frame, [27] * 8)[0] for frame in llr])
    assert identify("dump --json").json["settings"]["decoder.layer_scales"] == scales


def test_a_user_who_negated_the_llrs_is_told_so(identify, golden):
    posteriors = plain(-llr_of(golden), llr_sign="opposite")[0]
    write("dump", posteriors)
    result = identify("dump --json")
    assert_fits(result, -llr_of(golden), posteriors)
    assert result.json["llr_negated"]
    assert "negated" in result.err


def test_decisions_and_counts_may_come_in_the_columns_of_one_table(identify, golden):
    posteriors, iterations, converged = plain(llr_of(golden), iterations=2)
    assert not converged.all()
    words = [sum(int(bit) << at for at, bit in enumerate(frame[:432] < 0)) for frame in posteriors]
    rows = [f"{w:x},{i},{c}" for w, i, c in zip(words, iterations, converged, strict=True)]
    write("log.csv", ["bits,count,ok", *rows])
    columns = "--column bits --column count --column ok"
    result = identify(
        f"log.csv log.csv log.csv --tap decoded,iterations,converged {columns} --json"
    )
    assert result.json["exact"]
    decoding = cs.decode(cs.load_scheme("identified.toml"), llr_of(golden))
    assert np.array_equal(decoding.posterior[:, :432] < 0, posteriors[:, :432] < 0)
    assert np.array_equal(decoding.iterations, iterations)


@pytest.mark.parametrize(
    ("tap", "hidden"),
    [
        pytest.param("layer_messages", {"row_stride": 27, "iterations": 2}, marks=SLOW),
        ("layer_posterior", {}),
    ],
)
def test_a_layer_dump_has_its_own_length(cli, identify, golden, tap, hidden):
    write(tap, traced(llr_of(golden), tap, **hidden)[0])
    assert identify(f"{tap} --out mine.toml").status == 0
    cs.write_vectors(cs.load_scheme("mine.toml"), "mine", llr=llr_of(golden), layers=True)
    assert cli(f"compare mine {tap}").status == 0


def test_a_layer_dump_shows_the_first_edge_where_no_setting_fits(identify, golden):
    words, states = traced(llr_of(golden), "layer_messages")
    state = states[8 + 2]
    words[sum(each.messages.size for each in states[:10]) + 5 * state.q.shape[1] + 3] ^= 1
    write("dump", words)
    result = identify("dump --tap layer_messages --effort 0.05 --json")
    assert (result.status, result.json["exact"]) == (1, False)
    assert result.json["differences"] == {"layer_messages": 1}
    parting, r = result.json["parting"], state.messages[5, 3]
    assert (parting["frame"], parting["at_edge"], parting["dump"]) == (0, True, r ^ 1)
    assert parting["edge"] == {
        **{"iteration": 2, "layer": 2, "check": 59, "edge": 3, "position": state.columns[5, 3]},
        **{"q": state.q[5, 3], "check_q": state.q[5].tolist(), "r": r, "stored": r},
        "minima": sorted(abs(state.q[5]))[:2],
    }


def test_one_wrong_posterior_is_not_exact_and_is_not_located_too_closely(identify, golden):
    posteriors = np.reshape(golden.words("posterior"), (3, -1))
    posteriors[2, 100] -= 1
    write("dump", posteriors)
    result = identify(f"dump {BRIEFLY}")
    assert result.status == 1
    assert "posterior differs in frame 2, position 100" in result.out
    assert "model and dump diverge at or before iteration" in result.out
    assert "NOT EXACT, the nearest: 1 differences in 1944 words" in result.out
    assert Path("identified.toml").read_text().startswith("# NOT EXACT")


def test_known_settings_bind_the_search(identify, golden):
    result = identify(f"{golden.folder}/posterior.hex --set decoder.offset=3 {BRIEFLY} --json")
    assert result.status == 1
    assert result.json["settings"]["decoder.rule"] == "offset-min-sum"
    assert result.json["settings"]["decoder.offset"] == 3


@pytest.mark.parametrize(
    ("spell", "width"),
    [
        (str, None),
        (lambda word: f"{word & 1023}", None),
        (lambda word: f"{word & 1023:03X}", None),
        (lambda word: f"{word & 1023:010b}", None),
        (lambda word: f"{word & 2**32 - 1:x}", None),
        (lambda word: f"{word & 2**64 - 1:#x}", None),
        (lambda word: f"{word & 2**32 - 1:x}", 10),
        (lambda word: f"p = 10'h{word & 1023:x}", None),
    ],
)
def test_words_wider_than_the_sets_are_read_with_their_sign(tmp_path, golden, spell, width):
    words = np.arange(3 * 648).reshape(3, -1) % 1024 - 512
    write(tmp_path / "dump", words, spell)
    found = read_words(golden, Source(tmp_path / "dump", width=width), llr_of(golden))
    assert np.array_equal(found[0].values, words)


@pytest.mark.parametrize(
    ("name", "word", "count"),
    [("dump", "10", 10), ("dump", "100", 100), ("dump.hex", "10", 16), ("dump", "001010", 10)],
)
def test_counts_are_read_in_the_likeliest_radix_first(tmp_path, golden, name, word, count):
    write(tmp_path / name, [word] * 3)
    found = read_words(golden, Source(tmp_path / name, "iterations"), llr_of(golden))
    assert found[0].values.tolist() == [count] * 3
    assert "--radix" in found[0].dump.notes[0]


@pytest.mark.parametrize(
    ("words", "options", "cause"),
    [
        ([], "", "has 0 words; allowed for posterior of this set: 1944, or 1296"),
        ([1] * 1943, "", "has 1943 words"),
        ([1] * 1943 + ["x"], "", "1 words are unknown"),
        ([-40000] * 1944, "", "cannot hold; allowed: 16 bits"),
        ([300] * 1944, "--width 4", "cannot hold; allowed: 4 bits"),
        ([1] * 1944, "--tap posteriors", "did you mean posterior?"),
        ([1] * 1944, "dump", "two dumps are taken for posterior"),
        ([1] * 1944, "--tap decoded,iterations", "--tap is given 2 times"),
        ([1] * 1944, "--set demapper.llr_bits=4", "demapper.llr_bits is set; allowed"),
        ([1] * 1944, "--set decoder.clip=never", "allowed: input, output"),
        ([1] * 1944, "--effort 0", "effort"),
        ([1] * 1944, "--out dump", "dump is an input"),
        ([1] * 1944, "--out dump/mine.toml", "dump is a file"),
        ([1] * 1944, "--tap layer_messages", "a multiple of 2376"),
        ([1] * 1944, "--tap layer_posterior", "whole iterations of 8"),
    ],
)
def test_bad_input_gets_one_line_and_writes_nothing(identify, words, options, cause):
    write("dump", words)
    before, result = folder_bytes(Path()), identify(f"dump {options}")
    assert (result.status, result.err.count("\n")) == (2, 1)
    assert cause in result.err
    assert folder_bytes(Path()) == before


def test_default_names_replace_nothing(identify, golden):
    for name in "identified.toml", "identified-2-frames":
        Path(name).write_text("mine")
    found = identify(f"{golden.folder}/posterior.hex --json").json
    assert (found["scheme_file"], found["frames_folder"]) == (
        "identified-2.toml",
        "identified-2-frames-2",
    )
    assert Path("identified.toml").read_text() == Path("identified-2-frames").read_text() == "mine"


def test_compare_points_here_and_names_no_layer(cli, golden):
    write("dump", plain(llr_of(golden))[0])
    line = f"compare {golden.folder} dump --tap posterior"
    assert f"cosetshape identify {golden.folder} dump --tap posterior" in cli(line).out
    assert cli(f"{line} --json").json["first"]["place"].keys() == {"frame", "position"}
    write("dump", [-word for word in golden.words("posterior")])
    assert "identify" not in cli(line).out.replace(str(golden.folder), "")


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[] if name == "aff3ct int8 offset 1" else SLOW) for name in CASES],
)
def test_the_outside_decoders_are_recognised(cli, name):
    """The dump is ours, and its digest shows that it is the real decoder's."""
    case, digests = CASES[name], (DATA / "peer_digests.json").read_text()
    theirs = case.scheme()
    llr = case.llr(theirs, case.quick_frames)
    decoding = cs.decode(theirs, llr)
    posteriors = decoding.posterior[:, : case.positions]
    status = (decoding.iterations, decoding.converged) if case.with_status else ()
    assert digest(posteriors, *status) in digests
    code = {key: value for key, value in case.settings.items() if key.startswith("code")}
    ours = cs.load_scheme("M1", code | {"modulation.qam": 2, "demapper.llr_bits": case.word_bits})
    cs.write_vectors(ours, "set", llr=llr)
    write("dump", posteriors)
    found = cli("identify set dump --json").json
    assert (found["exact"], found["profile"]) == (True, case.settings["profile"])


@pytest.mark.evidence
@pytest.mark.parametrize("seed", [*range(100, 106), 201])
def test_random_hidden_settings_are_found(identify, golden, seed):
    hidden = hidden_settings(np.random.default_rng(seed))
    llr = llr_of(golden)
    posteriors = [plain_decode(ROWS, hidden, 2, frame)[0] for frame in llr.tolist()]
    write("dump", posteriors)
    assert_fits(identify("dump --json"), llr, posteriors)
