import os
import re
import subprocess
from pathlib import Path

import pytest

import cosetshape as cs
from cosetshape.plots.inputs import read_results
from helpers import COMMAND, DATA

AFF3CT = (DATA / "aff3ct.txt").read_text()
CONSOLE = AFF3CT.partition("[trace]\n")[2].removesuffix("# End of the simulation.\n")
WITHOUT_ESN0 = re.sub(r"(?m)^(#?)[^|\n]*\|", r"\1", CONSOLE)
OTHER = DATA / "faults/other"


def crossings(cli, *arguments):
    return [
        (
            row["curve"],
            *(row[axis] and round(row[axis]["value"], 6) for axis in ("snr_db", "ebn0_db")),
        )
        for row in cli("plot --json --out p.png", *arguments).json["curves"]
    ]


def read(tmp_path, text):
    (tmp_path / "run.txt").write_bytes(text.encode())
    return read_results([tmp_path / "run.txt"])[0]


@pytest.mark.parametrize("rate", [("--fer", 1e-2), ("--ber", 1e-4)])
def test_aff3ct_file(cli, rate):
    assert crossings(cli, DATA / "aff3ct.txt", *rate) == [("An invented curve", -0.5, 2.5)]


@pytest.mark.parametrize(
    "text",
    [
        CONSOLE,
        WITHOUT_ESN0,
        CONSOLE.replace("\n", "\r\n"),
        CONSOLE.replace("K_info", "other"),
        CONSOLE.replace("= 1234", "= 1300"),
        CONSOLE.replace("  100000", "1.00e+05"),
        CONSOLE.replace("#", "\x1b[1m#\x1b[0m").replace("'03", "'03 x"),
        CONSOLE.replace("'00\n", "'00\n(WW) a warning\n# 1 | 2\n\n"),
        CONSOLE + "       1.00 |     4.00 ||   900000 |       12 |       1",
        CONSOLE + "       1.0",
        CONSOLE + "1.00 | 4.00 || 0 | 0 | 0 | -nan | -nan || 0.000 | 00h00'00 *\r",
    ],
)
def test_aff3ct_console_output(tmp_path, text):
    points = read(tmp_path, text)
    assert [(each.scheme, each.ebn0_db, each.fer, each.ber) for each in points] == [
        ("run", 2, 0.1, 1e-3),
        ("run", 3, 1e-3, 1e-5),
    ]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CONSOLE.replace("1000 |", ""), "line 8: 8 cells under 9"),
        (CONSOLE.replace("1000 |", "10 |"), "line 8: 100 errors in 10 frames"),
        (WITHOUT_ESN0.replace("Eb/N0", "EP"), "line 5: .* neither Es/N0 nor Eb/N0"),
        ("scheme,frames,frame_errors\na,10,1", "line 2: .* neither an snr_db nor an ebn0_db"),
    ],
)
def test_a_table_that_cannot_be_read_is_refused_with_its_line(tmp_path, text, cause):
    with pytest.raises(cs.InputError, match=cause):
        read(tmp_path, text)


def test_runs_never_merge_for_sharing_a_file_or_a_title(cli):
    Path("two.txt").write_text(CONSOLE + CONSOLE)
    Path("copy.txt").write_text(AFF3CT)
    names = [row[0] for row in crossings(cli, "two.txt", "copy.txt", DATA / "aff3ct.txt")]
    assert names[:3] == ["two, run 1", "two, run 2", "An invented curve (copy.txt)"]
    assert len(set(names)) == 4


@pytest.mark.parametrize(
    ("name", "points", "frames", "ber"),
    [("NMS_i10", 31, 2073984, 7.47e-7), ("SPA_i20", 13, 13712930, 1.27e-7)],
)
def test_published_aff3ct_files(third_party, name, points, frames, ber):
    curve, _ = read_results([third_party / f"LDPC_N648_K540_hlayered_{name}_Wi-Fi.txt"])
    last = curve[-1]
    assert (len(curve), last.snr_db, last.ebn0_db, last.frames) == (points, 4.21, 5, frames)
    assert (last.k, last.ber) == (540, pytest.approx(ber, rel=0.005))


@pytest.mark.parametrize("flag", ["--ebn0", ""])
def test_ebn0_alone_is_plotted_and_named_as_such(cli, flag):
    file = OTHER / "fer-ebn0-only.csv"
    assert crossings(cli, file, "--fer", 0.05, *flag.split()) == [("mine", None, 8.5)]
    result = cli(f"plot --fer 0.05 --out p.svg {flag}", file)
    assert "ebn0_db at FER 0.05" in result.out
    assert ("no Es/N0" in result.err) == (not flag)
    assert "E_b/N_0" in Path("p.svg").read_text()


@pytest.mark.parametrize("column", ["Eb/N0", "Eb/N0 (dB)", "EbNo", "EbN0 [dB]"])
def test_ebn0_as_people_spell_it(tmp_path, column):
    (point,) = read(tmp_path, f"{column};Frames;Frame errors\n1,5;10;1")
    assert (point.scheme, point.ebn0_db, point.fer) == ("run", 1.5, 0.1)


def test_their_files_and_ours_in_one_plot(cli):
    cli("fer M3 --snr 13,14.5 --errors 10 --out ours.csv")
    Path("theirs.txt").write_text(WITHOUT_ESN0)
    ours, theirs = crossings(cli, "ours.csv", "theirs.txt", "--fer", 0.05, "--bounds", "limit")
    assert ours[2] == pytest.approx(cs.load_scheme("M3").ebn0_db(ours[1]), abs=1e-4)
    assert theirs == ("theirs", None, pytest.approx(2.1505, abs=1e-4))
    assert cli("plot ours.csv theirs.txt --ber 1e-4").status == 0
    apart = cli("plot theirs.txt", OTHER / "fer-accent.csv")
    assert (apart.status, "share no axis" in apart.err) == (2, True)


def test_a_title_typed_in_latin_1(cli):
    assert cli("plot --out p.svg --title caf\udce9", DATA / "aff3ct.txt").status == 0
    assert "café" in Path("p.svg").read_text(encoding="utf-8")


USERS_RC = "# café\ntext.usetex: True\nfont.family: Nonesuch\nsavefig.bbox: tight\nlines.color: ?\n"


def test_a_users_matplotlib_setup_changes_no_byte(cli):
    arguments = ["plot", OTHER / "fer-ebn0-only.csv", "--ebn0", "--out"]
    cli("", *arguments, "plain.png")
    Path("matplotlibrc").write_bytes(USERS_RC.encode("latin-1"))
    setup = {
        "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        "MATPLOTLIBRC": str(Path("matplotlibrc").resolve()),
    }
    command = [*COMMAND, *arguments, "set-up.png"]
    result = subprocess.run(command, env=os.environ | setup, capture_output=True)
    assert (result.returncode, result.stderr) == (0, b"")
    assert Path("set-up.png").read_bytes() == Path("plain.png").read_bytes()

    import matplotlib

    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        cli("", *arguments, "loaded.png")
        assert matplotlib.rcParams["text.usetex"]
    assert Path("loaded.png").read_bytes() == Path("plain.png").read_bytes()
