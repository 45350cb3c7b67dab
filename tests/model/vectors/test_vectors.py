import hashlib
import json
import shutil
import subprocess

import numpy as np
import pytest

import cosetshape as cs
from cosetshape.support import files
from cosetshape.support.arrays import bits_to_words, words_to_bits
from cosetshape.vectors import exports, writer
from helpers import ROOT, folder_bytes

M3 = cs.load_scheme("M3")


@pytest.fixture(scope="module")
def directed(tmp_path_factory):
    return cs.write_vectors(M3, tmp_path_factory.mktemp("set"), frames=2, directed=True)


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(ROOT / "vectors" / "M3", tmp_path / "M3")


@pytest.mark.parametrize("name", ["M1", "M3", "M5"])
def test_committed_sets_regenerate_byte_for_byte(name, tmp_path):
    committed = cs.read_vectors(ROOT / "vectors" / name)
    options = {key: committed.manifest[key] for key in ("snr_db", "frames", "seed")}
    cs.write_vectors(cs.load_scheme(name), tmp_path / name, **options)
    assert folder_bytes(tmp_path / name) == folder_bytes(committed.folder)


def test_manifest_describes_every_file(directed):
    manifest = json.loads((directed.folder / "manifest.json").read_text())
    assert (manifest["format"], manifest["seed"], manifest["sigma"]) == (1, 0, M3.sigma(14.5))
    per_frame = {
        name: tap["per_frame"] for name, tap in manifest["taps"].items() if tap["per_frame"]
    }
    assert per_frame == {
        **dict.fromkeys(["message", "codeword", "decoded", "iterations", "converged"], 1),
        **{f"selector_{name}": 6 for name in ("in", "out", "index", "energy")},
        **{"symbols": 216, "samples": 216, "llr": 648, "posterior": 648},
    }
    for tap in manifest["taps"].values():
        content = (directed.folder / tap["file"]).read_bytes()
        assert hashlib.sha256(content).hexdigest() == tap["sha256"]
        assert len(content.split()) == (tap["per_frame"] * manifest["frames"] or tap["words"])
        assert max(int(line, 16) for line in content.split()) < 2 ** tap["width"]
    assert str(directed.folder) not in json.dumps(manifest)


def test_taps_follow_from_each_other(directed):
    def array(name):
        return np.array(directed.words(name)).reshape(directed.frames, -1)

    sent = cs.transmit(M3, words_to_bits(directed.words("message"), 432))
    assert bits_to_words(sent.selector_in) == directed.words("selector_in")
    assert bits_to_words(sent.codeword) == directed.words("codeword")
    assert (sent.symbols == array("symbols")).all()
    table = np.array(directed.words("demapper_table")).reshape(3, 256)
    assert (np.hstack(table[:, array("samples") + 128]) == array("llr")).all()
    decoding = cs.decode(M3, array("llr"))
    assert (decoding.posterior == array("posterior")).all()
    assert decoding.iterations.tolist() == directed.words("iterations")
    assert bits_to_words(cs.deshape(M3, decoding.posterior < 0)) == directed.words("decoded")


def top_bits_of_ties(scheme, blocks):
    energies = map(scheme.shaper.search.energies, blocks)
    winners = [np.flatnonzero(each == each.min()) for each in energies]
    return {int(tied[0] ^ tied[1]).bit_length() - 1 for tied in winners if len(tied) > 1}


def test_directed_frames_hit_their_cases(directed):
    def of_kind(kind, tap):
        words = np.array(directed.words(tap), object).reshape(directed.frames, -1)
        return words[np.array(directed.kinds) == kind].ravel().tolist()

    assert set(of_kind("indices", "selector_index")) == set(range(512))
    assert top_bits_of_ties(M3, of_kind("ties", "selector_in")) == set(range(9))
    assert of_kind("all-zero", "selector_in") == [0] * 6
    assert of_kind("all-one", "message") == [2**432 - 1]
    assert {0, 2**72 - 1} <= set(directed.words("probe_in"))
    assert {-128, 127} <= set(of_kind("saturated", "samples"))
    assert of_kind("never-converges", "iterations") == [50, 50]
    assert of_kind("never-converges", "converged") == [0, 0]


def test_a_large_code_gets_ties_and_winners_in_every_index_bit(tmp_path):
    scheme = cs.load_scheme("M5")
    vectors = cs.write_vectors(scheme, tmp_path / "set", frames=0, directed=True)
    assert {1 << bit for bit in range(18)} <= set(vectors.words("selector_index"))
    # Row 0 flips an odd number of plane-0 bits, which moves the energy by an odd multiple of 8.
    assert scheme.shaping.generator[0, :72].sum() % 2
    assert top_bits_of_ties(scheme, vectors.words("selector_in")) == set(range(1, 18))


def test_readmemh_reads_a_tap_as_it_is(copy, icarus):
    expected = cs.read_vectors(copy).words("llr")
    (copy / "read.v").write_text(
        f"module read; reg signed [5:0] m [0:{len(expected) - 1}]; integer i; initial begin "
        f'$readmemh("llr.hex", m); for (i = 0; i < {len(expected)}; i = i + 1) $display(m[i]); '
        "end endmodule"
    )
    printed = subprocess.check_output("iverilog read.v && vvp a.out", shell=True, cwd=copy)
    assert list(map(int, printed.split())) == expected


def test_an_earlier_set_is_replaced_whole(copy):
    cs.write_vectors(cs.load_scheme("M1"), copy, frames=1)
    assert not (copy / "selector_in.hex").exists()
    assert [path.name for path in copy.parent.iterdir()] == ["M3"]


def test_the_working_folder_stays_the_same_folder(copy, monkeypatch):
    monkeypatch.chdir(copy)
    before = copy.stat().st_ino
    assert cs.write_vectors(cs.load_scheme("M1"), ".", frames=1).frames == 1
    assert copy.stat().st_ino == before
    assert not (copy / "selector_in.hex").exists()


@pytest.mark.parametrize("name", ["notes.txt", "manifest.json"])
def test_a_folder_with_someone_elses_file_is_left_alone(copy, name):
    (copy / name).write_text('{"format": 1}')
    before = folder_bytes(copy)
    with pytest.raises(cs.InputError, match="did not write"):
        cs.write_vectors(M3, copy)
    assert folder_bytes(copy) == before


def test_an_interrupted_write_keeps_the_old_set(copy, monkeypatch):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    before = folder_bytes(copy)
    monkeypatch.setattr(writer, "write_manifest", interrupt)
    with pytest.raises(KeyboardInterrupt):
        cs.write_vectors(M3, copy, seed=99)
    assert folder_bytes(copy) == before
    assert [path.name for path in copy.parent.iterdir()] == ["M3"]


@pytest.mark.parametrize(
    ("file", "edit", "cause"),
    [
        ("llr.hex", lambda text: text[:300], "llr.hex has 100 words"),
        ("llr.hex", lambda text: text.replace("1f", "1e", 1), "llr.hex was edited"),
        ("manifest.json", lambda text: text.replace('"bp"', '"offset-min-sum"'), "was edited"),
        ("manifest.json", lambda text: text[:300], "line .*not valid JSON"),
        ("manifest.json", lambda text: text.replace('"format": 1', '"format": 2'), "has format 2"),
    ],
)
def test_a_damaged_set_is_refused(copy, file, edit, cause):
    (copy / file).write_text(edit((copy / file).read_text()))
    with pytest.raises(cs.InputError, match=cause):
        cs.read_vectors(copy)


def test_changed_line_ends_do_no_harm(copy):
    expected = cs.read_vectors(copy).words("posterior")
    for path in copy.iterdir():
        path.write_bytes(path.read_bytes().replace(b"\n", b"\r\n"))
    assert cs.read_vectors(copy).words("posterior") == expected


def test_words_are_plain_integers_however_the_file_is_read(copy, monkeypatch):
    monkeypatch.setattr(files, "BLOCK_BYTES", 100)
    vectors = cs.read_vectors(copy)
    for name, tap in vectors.manifest["taps"].items():
        words, lines = vectors.words(name), (copy / tap["file"]).read_text().split()
        assert (type(words), set(map(type, words))) == (list, {int})
        assert [word % 2 ** tap["width"] for word in words] == [int(line, 16) for line in lines]


def test_oversized_layer_taps_are_refused_before_any_is_traced(tmp_path, monkeypatch):
    words = cs.write_vectors(M3, tmp_path / "set", frames=3, layers=True).tap("layer_posterior")
    before = folder_bytes(tmp_path / "set")
    monkeypatch.setattr(writer, "MAX_SET_BITS", words["words"])
    cs.write_vectors(M3, tmp_path / "set", frames=3, layers=True)
    monkeypatch.setattr(writer, "_BATCH_BITS", 1)
    monkeypatch.setattr(type(M3.decoder), "trace", None)
    for more in {"frames": 4}, {"frames": 3, "directed": True}:
        with pytest.raises(cs.InputError, match="the layer taps would pass"):
            cs.write_vectors(M3, tmp_path / "set", layers=True, **more)
    assert folder_bytes(tmp_path / "set") == before


def test_the_archive_holds_only_taps_where_savez_saves_every_keyword(directed, monkeypatch):
    saved = {}
    monkeypatch.setattr(np, "savez", lambda file, **arrays: saved.update(arrays))
    exports.numpy_archive(directed)
    assert list(saved) == list(directed.manifest["taps"])
