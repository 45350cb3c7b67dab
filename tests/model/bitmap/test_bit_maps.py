"""`modulation.bit_map`: what each map sends, what it refuses, and what is stored of a file."""

import io
import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import cosetshape as cs

# IEEE 802.11's encoding tables: the bits of I, or of Q, in the order sent, by rising amplitude.
GRAY_TABLES = {
    4: "0 1",
    16: "00 01 11 10",
    64: "000 001 011 010 110 111 101 100",
    256: "0000 0001 0011 0010 0110 0111 0101 0100 1100 1101 1111 1110 1010 1011 1001 1000",
}
COLUMNS = ["8-11,0-3", "4-7,17,16,12-13", "14-15,18-23"]
SHUFFLE = np.random.default_rng(1).permutation(648)
FADING = {"channel.model": "rayleigh"}


def mapped(preset, bit_map, more=None):
    return cs.load_scheme(preset, {"modulation.bit_map": bit_map, **(more or {})})


def lines(values):
    return "".join(f"{value}\n" for value in values)


def commas(values):
    return ", ".join(map(str, values))


def npy(array):
    np.save(data := io.BytesIO(), array)
    return data.getvalue()


def write(path, content):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def points_of(labels, qam):
    """From (..., planes) bits, the sign first, by the standard's table."""
    table = GRAY_TABLES[qam].split()
    point = {int(label, 2): 2 * i + 1 - len(table) for i, label in enumerate(table)}
    return np.vectorize(point.get)(labels @ (1 << np.arange(labels.shape[-1]))[::-1])


@pytest.mark.parametrize("qam", GRAY_TABLES)
def test_the_wifi_map_sends_the_standards_points(qam):
    scheme = mapped("M1", "wifi", {"modulation.qam": qam})
    sent = cs.transmit(scheme, cs.random_messages(scheme, 3))
    labels = sent.codeword.reshape(3, scheme.symbols, -1)
    assert np.array_equal(sent.symbols, points_of(labels, qam))
    assert len(np.unique(sent.symbols)) ** 2 == qam


def test_the_wifi_map_says_when_its_labels_are_not_the_standards():
    assert mapped("M1", "wifi").notes == []
    (note,) = mapped("M1", "wifi", {"modulation.plane_order": "msb-first"}).notes
    assert "lsb-first" in note


def test_a_plane_takes_its_block_columns_in_the_order_listed():
    scheme = mapped("M1", COLUMNS)
    sent = cs.transmit(scheme, cs.random_messages(scheme, 1)[0])
    by_plane = (
        [8, 9, 10, 11, 0, 1, 2, 3],
        [4, 5, 6, 7, 17, 16, 12, 13],
        [14, 15, *range(18, 24)],
    )
    planes = sent.codeword.reshape(24, 27)[np.array(by_plane)].reshape(3, 216)
    assert np.array_equal(sent.symbols, points_of(planes[::-1].T, 64))
    assert mapped("M1", by_plane).identity == scheme.identity
    assert scheme.identity["modulation.bit_map"] == json.dumps(COLUMNS, separators=(",", ":"))


def test_a_single_list_of_columns_fills_one_plane_after_another():
    keys = {"code.sent_bits": 630, "modulation.bit_map": ["20-23,0-19"]}
    scheme = cs.load_scheme("M1", keys)
    sent = cs.transmit(scheme, cs.random_messages(scheme, 1)[0])
    planes = sent.codeword[[*range(540, 630), *range(540)]].reshape(3, 210)
    assert np.array_equal(sent.symbols, points_of(planes[::-1].T, 64))


def test_a_file_lists_the_position_of_each_sent_bit(tmp_path):
    scheme = mapped("M1", write(tmp_path / "map.txt", lines(SHUFFLE)))
    sent = cs.transmit(scheme, cs.random_messages(scheme, 1)[0])
    planes = sent.codeword[SHUFFLE].reshape(3, 216)
    assert np.array_equal(sent.symbols, points_of(planes[::-1].T, 64))


def test_punctured_bits_are_skipped_and_get_no_llr():
    scheme = mapped("M1", "wifi", {"code.punctured": "0-26,640-642"})
    frames = cs.simulate(scheme, 30, 2)
    sent = frames.sent.codeword[:, np.r_[27:640, 643:648]]
    assert np.array_equal(frames.sent.symbols, points_of(sent.reshape(2, 206, 3), 64))
    assert np.flatnonzero(frames.llr[0] == 0).tolist() == [*range(27), 640, 641, 642]


@pytest.mark.parametrize(
    ("preset", "bit_map", "more"),
    [
        ("M1", "wifi", {}),
        ("M1", "wifi", {"modulation.qam": 2}),
        ("M1", "wifi", {"modulation.qam": 256, "modulation.plane_order": "msb-first"}),
        ("M1", "wifi", {"code.punctured": "0-26,640-642", **FADING}),
        ("M1", ["7-13", "14-16,18,20,22-23", "0-6"], {"code.punctured": "459-485,513-539,567-593"}),
        ("M1", SHUFFLE, {}),
        ("M3", "wifi", {"demapper.priors": "shaped"}),
        ("M3", COLUMNS, {}),
        ("S3", "wifi", {"decoder.order": 1}),
        ("S4", SHUFFLE[SHUFFLE < 192], {"decoder.order": 1}),
    ],
)
def test_both_forms_agree_and_deliver_the_message(tmp_path, preset, bit_map, more):
    if isinstance(bit_map, np.ndarray):
        bit_map = write(tmp_path / "map.txt", lines(bit_map))
    scheme = mapped(preset, bit_map, more)
    snr_db = scheme.design_snr_db + 3
    fast, slow = (cs.simulate(scheme, snr_db, 2, engine=each) for each in ("fast", "reference"))
    assert np.array_equal(fast.sent.symbols, slow.sent.symbols)
    assert np.array_equal(fast.sent.selector_index, slow.sent.selector_index)
    assert np.array_equal(fast.llr, slow.llr)
    assert np.array_equal(fast.decoding.posterior, slow.decoding.posterior)
    assert fast.frame_errors == slow.frame_errors == 0


def test_a_nonbinary_code_of_runs_takes_any_map():
    scheme = mapped("L2", "wifi")
    frames = cs.simulate(scheme, 22, 1)
    # L2 is msb-first, which reverses the amplitude bits.
    labels = frames.sent.codeword.reshape(1, -1, 4)[..., [0, 3, 2, 1]]
    assert np.array_equal(frames.sent.symbols, points_of(labels, 256))
    assert frames.frame_errors == 0


@pytest.mark.parametrize(
    ("preset", "bit_map", "blocks", "k"),
    [("M3", "wifi", 4, 450), ("M3", COLUMNS, 6, 432), ("S3", "wifi", 1, 96)],
)
def test_the_snr_rests_on_the_energy_really_sent(preset, bit_map, blocks, k):
    scheme = mapped(preset, bit_map)
    assert (scheme.blocks, scheme.k) == (blocks, k)
    symbols = cs.transmit(scheme, cs.random_messages(scheme, 4000, seed=5)).symbols
    assert (symbols**2).mean() == pytest.approx(scheme.mean_energy, rel=0.005)
    assert scheme.mean_energy < 0.95 * scheme.pam.uniform_energy


@pytest.mark.parametrize(
    ("preset", "bit_map", "cause"),
    [
        (
            "M1",
            "wlan",
            "allowed: planes, wifi, nr, nr-shaped, .*the path of a permutation, or block columns",
        ),
        ("M1", [0, 1, 2], "or block columns by plane"),
        ("M1", [[0.5], [1], [2]], "or block columns by plane"),
        ("M1", ["7-0", "8-15", "16-23"], "or block columns by plane"),
        ("M1", ["0-11", "12-23"], "lists 2 planes; allowed: 3"),
        ("M1", ["0-7", "7-14", "16-23"], "lists column 7 twice"),
        ("M1", ["1-8", "9-16", "17-24"], "lists column 24; allowed: .* 0-23 once"),
        ("M1", ["0-7", "8-15", "16-22"], "lacks column 23"),
        ("M1", ["0-8", "9-15", "16-23"], "gives plane 0 243 bits; allowed: 216"),
        ("S1", [[0], [1]], "ebch-128-96 has none"),
        ("M3", ["18-21,0-3", "4-7,22,8,23,9", "10-17"], "no block.*bit_map = planes, wifi"),
        ("L3", "wifi", "would split code symbols across PAM symbols"),
    ],
)
def test_a_map_that_does_not_fit_is_refused_with_its_cause(preset, bit_map, cause):
    with pytest.raises(cs.InputError, match=cause):
        mapped(preset, bit_map)


FILE_FORMS = {
    "a row": commas(SHUFFLE),
    "a row for each plane": lines(map(commas, SHUFFLE.reshape(3, 216))),
    "a spreadsheet": ("\ufeffposition\n" + lines(SHUFFLE)).replace("\n", "\r\n"),
    "UTF-16": lines(SHUFFLE).encode("utf-16"),
    "savetxt": "# seed = 1 [shuffled]\n" + lines(f"{each:.18e}" for each in SHUFFLE),
    "MATLAB": f"order = [{commas(SHUFFLE + 1)}];",
    "C": f"const int order[648] = {{\n{commas(SHUFFLE)}\n}};",
    "printed": str(SHUFFLE),
    "repr": f"order = np.{SHUFFLE.astype(np.int16)!r}",
    "repr alone": repr(SHUFFLE.reshape(3, 216)),
    "npy": npy(SHUFFLE.astype(np.uint16).reshape(3, 216)),
    "npy of floats": npy(SHUFFLE[:, None] + 1.0),
}


@pytest.mark.parametrize("form", FILE_FORMS)
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, form):
    scheme = mapped("M1", write(tmp_path / "map.dat", FILE_FORMS[form]))
    assert np.array_equal(scheme.bit_map.positions.ravel(), SHUFFLE)
    assert bool(scheme.notes) == (form in ("MATLAB", "npy of floats"))


@pytest.mark.parametrize("spelling", ["{}", "{:04}"])
def test_a_first_position_of_ones_and_zeros_is_a_number(tmp_path, spelling):
    order = np.roll(np.arange(1944), -1001)
    scheme = mapped("M2", write(tmp_path / "map.txt", lines(map(spelling.format, order))))
    assert np.array_equal(scheme.bit_map.positions.ravel(), order)


BAD_FILES = {
    "lists 647 positions, and wifi-648-2/3 sends 648": lines(range(647)),
    "position 5 more than once": lines([5, *range(2, 649)]),
    "position 700, which is not sent; allowed: each of 0-647": lines([*range(1, 648), 700]),
    "position -1, which is not sent": lines([-1, *range(1, 648)]),
    "line 2: '1.5' is not a whole number": lines([0, 1.5, *range(2, 648)]),
    "line 2: 'true' is not": lines([0, "true", *range(2, 648)]),
    "a row for each symbol": lines(map(commas, SHUFFLE.reshape(216, 3))),
    "no line has only numbers": "\nnothing\n",
    r"shape \(108, 2, 3\)": npy(SHUFFLE.reshape(108, 2, 3)),
    r"shape \(0, 3\)": npy(np.zeros((0, 3))),
    "the file is cut": npy(SHUFFLE)[:-9],
    "the numpy file is damaged": npy(SHUFFLE)[:20],
}


@pytest.mark.parametrize("cause", BAD_FILES)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(tmp_path, cause):
    with pytest.raises(cs.InputError, match=f"map.dat.*{cause}"):
        mapped("M1", write(tmp_path / "map.dat", BAD_FILES[cause]))


def test_a_scheme_file_finds_its_permutation_wherever_the_two_are_moved(tmp_path):
    scheme = mapped("M1", write(tmp_path / "old" / "map.txt", lines(SHUFFLE)))
    cs.save_scheme(scheme, tmp_path / "old" / "mine.toml")
    shutil.move(tmp_path / "old", tmp_path / "new")
    assert cs.load_scheme(tmp_path / "new" / "mine.toml").identity == scheme.identity


@pytest.mark.parametrize("bit_map", ["wifi", COLUMNS])
def test_scheme_files_and_vector_sets_keep_the_map(tmp_path, bit_map):
    scheme = mapped("M3", bit_map)
    cs.save_scheme(scheme, tmp_path / "mine.toml")
    cs.write_vectors(scheme, tmp_path / "set", frames=1)
    for again in cs.load_scheme(tmp_path / "mine.toml"), cs.read_vectors(tmp_path / "set").scheme:
        assert again.identity == scheme.identity != cs.load_scheme("M3").identity
        assert np.array_equal(again.bit_map.positions, scheme.bit_map.positions)


def test_a_vector_set_carries_its_permutation(cli):
    write(Path("map.txt"), lines(SHUFFLE + 1))
    assert cli("vectors M1 --set modulation.bit_map=map.txt --directed --out golden").status == 0
    write(Path("map.txt"), lines(range(648)))
    shutil.move("golden", "moved")
    assert np.array_equal(cs.read_vectors("moved").scheme.bit_map.positions.ravel(), SHUFFLE)
    assert cli("compare moved moved/llr.hex --tap llr").status == 0
    write(Path("moved/bit_map.txt"), lines(range(648)))
    with pytest.raises(cs.InputError, match=r"bit_map\.txt"):
        cs.read_vectors("moved")


def test_a_fer_row_follows_the_files_content_and_not_its_path(cli):
    def rows_after(file, errors):
        line = f"fer M1 --snr 13.5 --errors {errors} --workers 1 --out fer.csv"
        assert cli(line, "--set", f"modulation.bit_map={file}").status == 0
        return [point.frame_errors for point in cs.read_fer("fer.csv")]

    assert rows_after(write(Path("a.txt"), lines(SHUFFLE)), 3) == [3]
    assert rows_after(write(Path("b.csv"), commas(SHUFFLE + 1)), 5) == [5]
    assert rows_after(write(Path("a.txt"), lines(SHUFFLE[::-1])), 2) == [5, 2]


def test_a_sweep_takes_names_files_and_lists(cli):
    write(Path("same.txt"), lines(range(648)))
    values = 'planes,same.txt,["0-7","8-15","16-23"],WiFi'
    result = cli(f"fer M1 --snr 14 --errors 20 --sweep modulation.bit_map={values} --json")
    *alike, wifi = ((each["frames"], each["bit_errors"]) for each in result.json["points"])
    assert alike == [alike[0]] * 3
    assert wifi[0] > alike[0][0]
