"""Other tools' layouts and binary files give the frames that plain text gives."""

import json
from pathlib import Path

import numpy as np
import pytest
import scipy.io

import cosetshape as cs
from cosetshape.support import files
from helpers import DATA

FAULTS = DATA / "faults" / "data"
W = "wifi-648-1/2"
NR = "nr --set code.message_bits=56 --set code.sent_bits=200 --set modulation.qam=4"
SIZES = {"code.message_bits": 56, "code.sent_bits": 200, "modulation.qam": 4}


def written(cli, line):
    result = cli(f"vectors {line} --out set")
    assert result.status == 0, result.err
    return cs.read_vectors("set"), result.err


def test_matlabs_layout_and_the_sent_llrs_give_one_and_the_same_frame(cli):
    llrs = []
    for name in "matlab", "sent":
        vectors, err = written(cli, f"{NR} --llr {FAULTS}/llr-nr-{name}.txt")
        assert (vectors.words("converged"), "each frame is read as" in err) == ([1], True)
        llrs.append(vectors.words("llr"))
    assert llrs[0] == llrs[1]
    assert (llrs[0][:21], set(llrs[0][56:100])) == ([0] * 20 + [14], {31})
    decoded = vectors.words("decoded")
    filled, _ = written(cli, f"{NR} --messages {FAULTS}/message-nr-fillers.txt")
    assert filled.words("message") == decoded


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("nr", SIZES | {"code.rv": [0, 2, 0], "modulation.qam": 16}),
        ("nr", SIZES | {"code.sent_bits": 700, "decoder.llr_sign": "opposite"}),
        (W, {"code.message_bits": 300, "code.sent_bits": 900, "modulation.qam": 64}),
    ],
)
def test_sent_llrs_are_recovered_as_the_chain_does(tmp_path, name, settings):
    scheme = cs.load_scheme(name, settings)
    frames = cs.simulate(scheme, scheme.design_snr_db, 3)
    vectors = cs.write_vectors(scheme, tmp_path / "set", llr=frames.matched_llr, layout="sent")
    assert vectors.words("llr") == frames.llr.ravel().tolist()


def test_two_layouts_that_fit_are_asked_about_unless_the_values_tell(cli):
    frame = np.loadtxt(FAULTS / "llr-nr-matlab.txt")
    np.savetxt("finite.txt", np.tile(np.nan_to_num(frame, posinf=99), 26), "%g")
    np.savetxt("marked.txt", np.tile(frame, 26), "%g")
    asked = cli(f"vectors {NR} --llr finite.txt")
    assert (asked.status, "--layout buffer for 26 frames" in asked.err) == (2, True)
    named = written(cli, f"{NR} --llr finite.txt --layout buffer")[0].words("llr")
    assert written(cli, f"{NR} --llr marked.txt")[0].words("llr") == named
    cs.write_vectors(cs.load_scheme("nr", SIZES), "ours", frames=25)
    assert written(cli, f"{NR} --llr ours/llr.hex")[0].frames == 25


@pytest.mark.parametrize(("filler", "frames"), [(-1, 14), (0, 1)])
def test_fillers_in_messages(cli, filler, frames):
    messages = cs.random_messages(cs.load_scheme("nr", SIZES), frames).astype(int)
    block = np.pad(messages, ((0, 0), (0, 44)), constant_values=filler)
    np.savetxt("flat.txt", block.ravel(), "%d")
    scipy.io.savemat("columns.mat", {"cbs": block.T.astype(np.int8)})
    plain = cs.write_vectors(cs.load_scheme("nr", SIZES), "plain", messages=messages)
    for name in "flat.txt", "columns.mat":
        assert written(cli, f"{NR} --messages {name}")[0].words("message") == plain.words("message")


@pytest.mark.parametrize(
    ("line", "edit", "cause"),
    [
        ("--llr llr-nr-matlab.txt", ("7.239", "Inf"), "infinity"),
        ("--messages message-nr-fillers.txt", ("1\n", "-1\n"), "holds -1"),
        ("--messages message-nr-fillers.txt", ("-1", "1"), "a filler is not"),
    ],
)
def test_a_marker_in_the_wrong_place_is_refused(cli, line, edit, cause):
    name = line.split()[1]
    Path(name).write_text((FAULTS / name).read_text().replace(*edit, 1))
    result = cli(f"vectors {NR} {line}")
    assert (result.status, cause in result.err) == (2, True), result.err


def test_the_binary_samples_decode(cli):
    for line in (
        f"{W} --llr {FAULTS}/llr.f32",
        f"M1 --snr 18 --samples {FAULTS}/capture.sigmf-data",
        f"M1 --snr 18 --samples {FAULTS}/capture.sigmf-meta",
    ):
        assert written(cli, line)[0].words("converged") == [1, 1]


def sigmf(values, kind, **fields):
    Path("a.sigmf-meta").write_text(json.dumps({"global": {"core:datatype": kind, **fields}}))
    values.tofile("a.sigmf-data")


CONTAINERS = {
    "a.bin --read-as f64_be": lambda z, words: z.astype(">c16").tofile("a.bin"),
    "a.bin --read-as complex64": lambda z, words: z.astype("<c8").tofile("a.bin"),
    "a.bin --read-as int8": lambda z, words: words.astype(np.int8).tofile("a.bin"),
    "a.cfile": lambda z, words: z.astype("<c8").tofile("a.cfile"),
    "a.sc16 --scale 0.00390625": lambda z, words: (words * 256).astype("<i2").tofile("a.sc16"),
    "a.i16": lambda z, words: np.savetxt("a.i16", words, "%d"),
    "a.sigmf-data": lambda z, words: sigmf(words.astype(">i2"), "ci16_be"),
    "a.npz": lambda z, words: np.savez("a.npz", samples=z, time=np.arange(9), snr=18),
    "columns.mat": lambda z, words: scipy.io.savemat("columns.mat", {"rx": z.T, "snr": 18}),
    "words.mat": lambda z, words: scipy.io.savemat("words.mat", {"x": words}, do_compression=True),
}


@pytest.mark.parametrize("options", CONTAINERS)
def test_every_container_gives_the_same_samples(cli, options):
    words = cs.simulate(cs.load_scheme("M1"), 18, 2).samples
    CONTAINERS[options]((words / 8 + 0.01).view(complex), words)
    vectors, _ = written(cli, f"M1 --snr 18 --samples {options}")
    assert vectors.words("samples") == words.ravel().tolist()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--llr a.bin", "name their type with --read-as"),
        ("--llr a.bin --read-as f32_be", "absurdly large or small"),
        ("--llr a.bin --read-as i16", "--scale"),
        ("--llr a.bin --read-as cf32", "complex"),
        ("--llr cut.f32", "not a whole number of f32 words"),
        ("--samples a.sigmf-data", "one channel"),
        ("--samples lone.sigmf-data", "lone.sigmf-meta: cannot be read"),
        ("--llr two.mat", "holds a, b"),
        ("--llr a.bin --read-as f32 --scale 0", "other than 0"),
        ("--llr a.bin --read-as f32 --layout sent", "allowed for the llr of M1: codeword"),
        ("--scale 2", "only with messages, samples or LLRs"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cause(cli, options, cause):
    data = (FAULTS / "llr.f32").read_bytes()
    for name, content in {"a.bin": data, "cut.f32": data[:-1], "lone.sigmf-data": data}.items():
        Path(name).write_bytes(content)
    sigmf(np.frombuffer(data, "<f4"), "cf32_le", **{"core:num_channels": 2})
    scipy.io.savemat("two.mat", {"a": np.ones(648), "b": np.ones(648)})
    result = cli(f"vectors M1 {options}")
    assert (result.status, cause in result.err) == (2, True), result.err


@pytest.mark.parametrize(
    ("line", "option"),
    [
        (f"M1 --snr 18 --samples {FAULTS}/samples-unit-power.csv", "--scale=6.481"),
        (f"{W} --llr {FAULTS}/llr-opposite-sign.txt", "--scale=-1"),
    ],
)
def test_a_note_names_the_scale_under_which_frames_decode(cli, line, option):
    vectors, err = written(cli, line)
    assert (vectors.words("converged"), option in err) == ([0, 0], True), err
    vectors, err = written(cli, f"{line} {option}")
    assert (vectors.words("converged"), "decode" in err) == ([1, 1], False)


def test_small_llrs_get_advice_and_noise_gets_none(cli):
    np.savetxt("small.txt", np.fromfile(FAULTS / "llr.f32", "<f4") / 100)
    assert "with a scale of 64, 2 of 2 decode" in written(cli, f"{W} --llr small.txt")[1]
    np.savetxt("noise.txt", np.random.default_rng(0).normal(0, 3, 648))
    assert "check the code and the bit order" in written(cli, f"{W} --llr noise.txt")[1]


@pytest.mark.parametrize(
    ("edit", "column"),
    [
        (lambda text: text, "Q"),
        (lambda text: text.replace(",", ";").replace(".", ","), "Q"),
        (lambda text: text.replace(",\n", "\n"), "Q"),
        (lambda text: "# re,im\n," + text[4:].replace(",\n", "\n,")[:-1], "re"),
    ],
)
def test_an_empty_column_is_refused_by_name(cli, edit, column):
    Path("a.csv").write_text(edit((FAULTS / "samples-empty-q.csv").read_text()))
    result = cli("vectors M1 --snr 18 --samples a.csv")
    assert (result.status, f"column '{column}' is empty" in result.err) == (2, True), result.err


@pytest.mark.parametrize("form", ["column", "rows", "json", "decimal commas"])
def test_many_different_reals_in_many_blocks_keep_their_bits(cli, monkeypatch, form):
    monkeypatch.setattr(files, "BLOCK_BYTES", 1 << 14)
    random = np.random.default_rng(0)
    # Just beside the steps of the quantizer, where rounding to float32 would cross them.
    reals = (random.integers(-40, 40, (60, 648)) + 0.5) / 2 + random.normal(0, 1e-9, (60, 648))
    reals[-1, :9] = 0
    rows = [list(map(repr, row)) for row in reals.tolist()]
    text = {
        "column": "\n".join(map("\n".join, rows)),
        "rows": "\n".join(map(" ".join, rows)),
        "json": json.dumps(reals.tolist()),
        "decimal commas": "\n".join(map(";".join, rows)).replace(".", ","),
    }[form]
    Path("a.txt").write_text(text)
    right = cs.quantize(cs.load_scheme(W), reals, "llr")
    assert written(cli, f"{W} --llr a.txt")[0].words("llr") == right.ravel().tolist()
    if form == "column":
        Path("a.txt").write_text(text + "\nnan")
        assert "line 38881: 'nan' is not a number" in cli(f"vectors {W} --llr a.txt").err
