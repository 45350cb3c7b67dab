import io
import json
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cosetshape as cs
from cosetshape.io.dumps.selection import Selection
from cosetshape.support import files
from cosetshape.vectors.comparison import compare_dump
from helpers import DATA, small_qc_scheme

SCHEME = cs.load_scheme("M3")
FAULTS = DATA / "faults" / "dumps"


@pytest.fixture(scope="module")
def golden(tmp_path_factory):
    return cs.write_vectors(SCHEME, tmp_path_factory.mktemp("set"), frames=2)


@pytest.fixture(scope="module")
def one_frame(tmp_path_factory):
    return cs.write_vectors(SCHEME, tmp_path_factory.mktemp("set"), frames=1)


@pytest.fixture
def compare(cli, golden):
    def check(text, *options, tap="llr", vectors=golden):
        Path("dump").write_text(text, encoding="utf-8")
        return cli(f"compare --json --tap {tap}", vectors.folder, "dump", *options)

    return check


@pytest.mark.parametrize(
    ("file", "options"),
    [
        ("dump-mti.mem", "--tap selector_index"),
        ("dump-list.txt", "--tap selector_index"),
        ("dump-savetxt.txt", "--tap selector_index"),
        ("dump-ila.csv", "--tap selector_index --column index"),
        ("dump-ila.csv", "--tap selector_index --column index[8:0]"),
        ("dump-ila.csv", "--tap selector_index --column 4"),
        ("dump-decoded-bytes.txt", "--tap decoded"),
    ],
)
def test_sample_dumps_pass_with_their_set_only(cli, one_frame, file, options):
    assert cli(f"compare {options}", one_frame.folder, FAULTS / file).status == 0
    cs.write_vectors(SCHEME, "other", frames=1, seed=1)
    assert cli(f"compare {options} other", FAULTS / file).status == 1


def test_a_table_without_a_column_gives_the_list(cli, one_frame):
    result = cli("compare --tap selector_index", one_frame.folder, FAULTS / "dump-ila.csv")
    assert result.status == 2
    assert "1 Sample in Buffer, 2 Sample in Window, 3 TRIGGER, 4 index[8:0]" in result.err


def each(spell, header="", footer=""):
    """A line for each word."""
    return lambda words: header + "".join(f"{spell(*pair)}\n" for pair in enumerate(words)) + footer


def mem(address, data, header="", falling=False):
    def text(words):
        pairs = list(enumerate(words))[:: -1 if falling else 1]
        rows = [pairs[at : at + 5] for at in range(0, len(pairs), 5)]
        return header + "".join(
            f"{row[0][0]:4{address}}: " + " ".join(f"{w & 63:{data}}" for _, w in row) + "\n"
            for row in rows
        )

    return text


def savetxt(shape, **options):
    def text(words):
        file = io.StringIO()
        np.savetxt(file, shape(np.array(words)), **options)
        return file.getvalue()

    return text


def printed(show):
    def text(words):
        with np.printoptions(threshold=sys.maxsize):
            return show(np.array(words))

    return text


def rows(words, size=24):
    return [words[at : at + size] for at in range(0, len(words), size)]


def joined(words, within=", ", between=",\n"):
    return between.join(within.join(map(str, row)) for row in rows(words))


MTI = "// memory data file\n// format=mti addressradix={} dataradix={} version=1.0 wordsperline=5\n"
TRANSCRIPT = "vsim -c -gN=648 tb\n# Loading work.tb\n# run -all\n"
FINISH = "# ** Note: $finish    : tb.v(12)\n#    Time: 100 ns  Iteration: 0  Instance: /tb\n"
ILA = (
    "Sample in Buffer,Sample in Window,TRIGGER,u/llr[{}:0]\nRadix - UNSIGNED,UNSIGNED,UNSIGNED,{}\n"
)
SIGNAL_TAP = "Groups:\nllr[5..0], = llr[5], llr[4]\n\nData:\ntime unit: ns, top|llr[5..0], clk,\n"

FORMS = {
    "mem": mem("x", "02x", MTI.format("h", "h")),
    "mem, decimal": mem("d", "d", MTI.format("d", "u")),
    "mem, octal words": mem("d", "o", MTI.format("d", "o")),
    "mem, symbolic": mem("x", "06b", MTI.format("h", "s")),
    "mem, falling": mem("d", "02x", MTI.format("d", "h"), falling=True),
    "hex addresses": mem("x", "02x"),
    "decimal addresses": mem("d", "02x"),
    "falling addresses": mem("x", "d", falling=True),
    "addresses from 1": each(lambda at, w: f"{at + 1}: {w}"),
    "addresses by frame": each(lambda at, w: f"{at % 648}:{w}"),
    "bracketed addresses": each(lambda at, w: f"[{at}] {w}"),
    "mif": each(lambda at, w: f" {at:x} : {w & 63:x};", "DEPTH=1296;\nCONTENT BEGIN\n", "END;\n"),
    "frames": lambda ws: "".join(
        f"frame {at}: {' '.join(map(str, row))}\n" for at, row in enumerate(rows(ws, 648))
    ),
    "indexed": each(lambda at, w: f"llr[{at}] = {w}"),
    "indexed, padded": each(lambda at, w: f"tb.u.llr[{at:11}]={w:4};", "VCD info: x\n"),
    "indexed in hex": each(lambda at, w: f"llr[{at:03x}] = 6'h{w & 63:x}"),
    "indexed by frame": each(lambda at, w: f"llr[{at % 648}] = {w}"),
    "indexed twice": each(lambda at, w: f"llr[{at // 648}][{at % 648}] = {w}"),
    "indexed, shuffled": lambda ws: "".join(
        f"llr[{at * 5 % len(ws)}] = {ws[at * 5 % len(ws)]}\n" for at in range(len(ws))
    ),
    "matlab indices": each(lambda at, w: f"llr({at + 1}) = {w};"),
    "vhdl report": each(
        lambda at, w: f'tb.vhd:9:5:@{at}ns:(report note): llr({at}) = x"{w & 63:x}"'
    ),
    "transcript": each(lambda at, w: f"# llr[{at}]={w}", TRANSCRIPT, FINISH),
    "transcript of bare words": each(lambda at, w: f"# {w}", TRANSCRIPT, FINISH),
    "time stamps": each(lambda at, w: f"[{at * 10}] llr[{at}] = {w}"),
    "times and names": each(lambda at, w: f"{at * 10} ns: llr = {w}"),
    "python": str,
    "python, nested": lambda ws: str(rows(ws)),
    "a list a line": lambda ws: "\n".join(map(str, rows(ws))),
    "tuple": lambda ws: str(tuple(ws)),
    "hex strings": lambda ws: str([hex(w & 63) for w in ws]),
    "bare hex strings": lambda ws: str([f"{w & 63:02x}" for w in ws]),
    "numpy scalars": lambda ws: str(list(np.array(ws))),
    "json": lambda ws: json.dumps({"llr": rows(ws)}, indent=2),
    "matlab": lambda ws: f"% LLRs\nllr = [{joined(ws, ' ', ';')}];",
    "matlab, continued": lambda ws: "llr = [ ...\n" + joined(ws, " ", " ...\n") + "];",
    "c": lambda ws: f"#include <stdint.h>\nstatic const int8_t llr[1296] = {{\n{joined(ws)}\n}};",
    "c, hex": lambda ws: "uint8_t llr[] =\n{" + joined([f"0x{w & 255:X}u" for w in ws]) + "};",
    "systemverilog": lambda ws: f"# '{{{joined(ws, between=', ')}}}",
    "print": printed(str),
    "print, floats": printed(lambda array: str(array.reshape(2, -1) * 1.0)),
    "repr": printed(lambda array: repr(array.reshape(2, -1).astype(np.int8))),
    "savetxt": savetxt(np.ravel),
    "savetxt, frames": savetxt(
        lambda a: a.reshape(2, -1), delimiter=",", header="LLRs of 2 frames"
    ),
    "one column": each(lambda at, w: w, "llr\n"),
    "pairs": lambda ws: "I,Q\n" + "\n".join(f"{i},{q}" for i, q in rows(ws, 2)),
    "finish": each(lambda at, w: w, footer="tb.v:9: $finish called at 100 (1s)\n"),
}
TABLES = {
    "ila": ("llr", each(lambda at, w: f"{at},{at},0,{w & 63:02x}", ILA.format(5, "HEX"))),
    "ila, signed": ("u/llr[5:0]", each(lambda at, w: f"{at},{at},0,{w}", ILA.format(5, "SIGNED"))),
    "ila, extended": ("4", each(lambda at, w: f"{at},{at},0,{w & 255}", ILA.format(7, "UNSIGNED"))),
    "ila, some bits": (
        "llr[9:4]",
        each(lambda at, w: f"{at},{at},0,f{w & 63 | 128:x}5", ILA.format(15, "HEX")),
    ),
    "signal tap": ("llr", each(lambda at, w: f"{at - 16}, {w & 63:02X}h, 1,", SIGNAL_TAP)),
    "pandas": ("LLR", each(lambda at, w: f"{at},{w}.0", ",llr\n")),
    "pandas, unnamed": ("0", each(lambda at, w: f"{at},{w}", ",0\n")),
    "spreadsheet": ("llr", each(lambda at, w: f'{at / 2};"{w}";a b', "Run 1\n\nt;llr;state\n")),
    "tabs": ("llr", each(lambda at, w: f"{at}\t{w}", "sample no\tllr\n")),
    "counter": ("2", each(lambda at, w: f"{at} {w}")),
    "times": ("2", each(lambda at, w: f"{at * at:9} ns {w}")),
    "times with colons": ("2", each(lambda at, w: f"{at * 10}: {w}")),
    "times with at signs": ("2", each(lambda at, w: f"@{at * 10} {w}")),
    "savetxt": ("llr", savetxt(lambda a: np.c_[np.arange(len(a)) / 8, a], header="time llr")),
    "log": ("llr", each(lambda at, w: f"t={at * 10} llr={w} valid=1")),
    "log of two arrays": ("llr", each(lambda at, w: f"llr[{at}] = {w}\nsum[{at}] = 0")),
    "json": ("llr", lambda ws: json.dumps({"snr": 14.5, "llr": ws, "sum": [1, 2]})),
    "json records": ("llr", lambda ws: json.dumps([{"at": 1, "llr": w} for w in ws])),
}
CASES = [pytest.param([], spell, id=name) for name, spell in FORMS.items()] + [
    pytest.param(["--column", column], spell, id=name) for name, (column, spell) in TABLES.items()
]


@pytest.mark.parametrize(("options", "spell"), CASES)
def test_each_form_passes_and_fails_at_the_right_word(compare, golden, monkeypatch, options, spell):
    words = golden.words("llr")
    right = spell(words)
    result = compare(right, *options)
    assert result.status == 0, result.err
    # The wrong word lies in a later block, which is read by shortcuts.
    if max(map(len, right.split("\n"))) < 1000 or right[0] in "[({":
        monkeypatch.setattr(files, "BLOCK_BYTES", 1000)
    words[648 + 77] ^= 2
    wrong = spell(words)
    result = compare(wrong, *options)
    assert (result.status, result.json["differences"]) == (1, 1)
    first = result.json["first"]
    assert first["place"] == {"frame": 1, "position": 77}
    assert first["actual"]["raw"] == words[648 + 77]
    pairs = zip(right.split("\n"), wrong.split("\n"), strict=True)
    assert [line for line, (a, b) in enumerate(pairs, 1) if a != b] == [first["line"]]


@pytest.mark.parametrize(("options", "spell"), CASES)
def test_each_form_fails_when_short(compare, golden, options, spell):
    result = compare(spell(golden.words("llr")[:648]), *options)
    if spell is FORMS["pairs"]:
        assert "--column" in result.err
    else:
        assert (result.status, result.json["first"]["word"]) == (1, 648)


@pytest.mark.parametrize("name", TABLES)
def test_an_index_or_a_time_is_never_read_as_words(compare, golden, name):
    for length in 1296, 648:
        result = compare(TABLES[name][1](golden.words("llr")[:length]))
        assert result.status == 2
        assert "--column" in result.err


def test_an_index_that_is_missing_fails_there(compare, golden):
    for form in "indexed", "indexed by frame", "matlab indices", "addresses from 1":
        for at in 0, 648, 700:
            lines = FORMS[form](golden.words("llr")).split("\n")
            del lines[at]
            result = compare("\n".join(lines))
            assert (result.status, result.json["first"]["word"]) == (1, at)
            assert result.json["differences"] == 1


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1.5\n{plain}", "line 1: '1.5' is not a whole number"),
        ("nan\n{plain}", "line 1: 'nan' is not a number"),
        ("LLRs\n3b 1g 2a\n{plain}", "line 2: '1g' is not a number"),
        ("llr 3 4 5\n{plain}", "line 1: 'llr' is not a number"),
        ("llr[0] = 5\n{plain}", "line 1"),
        ("3 oops\n1\n2\n", "line 1: 'oops' is not a number"),
        ("no words here\n", "line 1: 'no' is not a number"),
        ("1\n2\n-1.25e+00\n", "line 3: '-1.25e+00' is not a whole number"),
        ("1\n1.000000000000000000e+21\n", "line 2: '1.000000000000000000e+21' is too large"),
        ("1\n/* 2\n3\n", "line 2: the comment"),
        (str(np.arange(1296)), "line 1: '...' stands for words that were left out"),
        (repr(np.arange(1296).reshape(36, 36)), "line 1: '...' stands for"),
        ("[1, 2,\n 3, 4", "line 2: the brackets"),
        ("[1, 2]\n[3] 4", "line 2: a number follows"),
        (str(list(enumerate([5, 2, 7, 1]))), "line 1: these rows begin with an index"),
        ("0,1,2,3\n5,2,7,1\n", "line 1: this is a table"),
        ("llr: 5 2 7 1\n", "line 1: 'llr: 5 2 7 1' does not give llr one word"),
        ("0: oops\n1: 2\n", "line 1: "),
        ("0: 1 2\n2: 3 oops\n", "line 2: 'oops' is not a number"),
        ("0: 1 2 3\n3: 4 5 6\n5: 7 8\n", "line 3: address 5 is written twice"),
        ("llr[0] = 1\nllr[1] =\nllr[2] = 3\n", "line 2: 'llr[1] =' does not give llr one word"),
        ("llr[0] = 1\nllr[1] = 2 3\n", "line 2"),
        ("llr[0] = 1\nllr[1] = 2.5\n", "line 2: '2.5' is not a whole number"),
        ("llr[0] = 1\n7\nllr[1] = 2\n", "line 2: '7' has no name"),
        ("llr[0] = 1\nllr[x] = 2\n", "line 2: 'x' is not an address"),
        ("llr[1][0] = 1\nllr[0][0] = 2\n", "line 2: the first index goes back"),
        ("// dataradix=d\n0: 1\n1: 1f\n", "line 3: '1f' is not dec"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_line(compare, golden, text, cause):
    result = compare(text.replace("{plain}", "\n".join(map(str, golden.words("llr")))))
    assert (result.status, result.out, result.err.count("\n")) == (2, "", 1)
    assert cause in result.err


@pytest.mark.parametrize(
    ("text", "column", "cause"),
    [
        ("t,llr\n0,1\n1,2\n2,3\n3\n", "llr", "line 5: 1 cells, and the table has 2"),
        ("t,llr\n0,1,5\n1,2\n2,3\n3,4\n", "2", "line 2: 3 cells"),
        ("t,llr\n0,oops\n1,2\n2,3\n3,4\n", "2", "line 2: 'oops' is not a number"),
        ("0,1.5\n1,2\n2,3\n3,4\n", "2", "line 1: '1.5' is not a whole number"),
        ("t,llr\n0,1\n1,\n2,3\n", "llr", "line 3: '' is not a number"),
        ("t,llr\n0,1\n", "lrr", "no column 'lrr'; allowed: 1 t, 2 llr"),
        ("t,llr\n0,1\n", "3", "no column '3'"),
        ("a/llr,b/llr\n0,1\n", "llr", "several columns"),
        ("t,llr[5:0]\n0,1\n", "llr[6:1]", "allowed: bits from 5 down to 0"),
    ],
)
def test_a_damaged_table_is_refused(compare, text, column, cause):
    result = compare(text, "--column", column)
    assert result.status == 2
    assert cause in result.err


@pytest.mark.parametrize("damage", ["{},,{}", "{} {},", "{},{}.5", "{},{} 3", "{},", "{},{},0"])
@pytest.mark.parametrize("form", ["{},{}", "llr[{}] = {}", "{}: {}"])
def test_damage_deep_in_a_dump_is_refused(compare, golden, monkeypatch, form, damage):
    monkeypatch.setattr(files, "BLOCK_BYTES", 1000)
    lines = [form.format(*pair) for pair in enumerate(golden.words("llr"))]
    is_table = "," in form
    lines[900] = damage.format(900, 1) if is_table else form.format(900, damage.format("?!", 1))
    result = compare("\n".join(lines), *(["--column", "2"] if is_table else []))
    assert result.status == 2
    assert "line 901" in result.err


def test_a_table_may_have_a_handshake(compare, golden):
    beats = (f"0,1,0\n{word},1,1\n9,0,1\n" for word in golden.words("llr"))
    text = "tdata,tvalid,tready\n" + "".join(beats)
    options = "--column", "tdata", "--valid", "tvalid"
    assert compare(text, *options, "--ready", "tready").status == 0
    assert "does tready need --valid or --ready?" in compare(text, *options).err


@pytest.mark.parametrize(
    "title",
    [
        "LLR dump, run 1",
        "648 LLRs a frame",
        "2026-01-05 12:30:45",
        "10:42 run",
        "100% done",
        "64-QAM n=648 k=486",
        "$date today",
        "Frame 0:",
        "N = 648",
        "llr[5:0]",
        "[100] reset is over",
        "(signed)",
        "llr (signed, 6 bits)",
        "memory_initialization_radix=10;\nmemory_initialization_vector=",
    ],
)
def test_a_title_is_passed_over_with_a_note(compare, golden, title):
    result = compare(each(lambda at, word: word, title + "\n")(golden.words("llr")))
    assert result.status == 0
    assert "skipped as a title: line 1" in result.err


@pytest.mark.parametrize("text", ["[10, 10]", "1.0e+01\n1.0e+01", "// dataradix=d\n0: 10 10"])
def test_a_decimal_form_is_not_tried_as_hexadecimal(compare, text):
    scheme = cs.load_scheme("M3", {"decoder": {"iterations": 16, "early_stop": False}})
    vectors = cs.write_vectors(scheme, "set", frames=2)
    assert compare(text, tap="iterations", vectors=vectors).status == 1


def in_bytes(words, size, order="little"):
    return [byte for word in words for byte in word.to_bytes(size, order)]


@pytest.mark.parametrize("spell", ["{:02x}", "{}", "{:08b}", "0x{:x}"])
def test_a_wide_word_may_come_as_bytes(compare, golden, spell):
    def check(data):
        return compare("\n".join(map(spell.format, data)), tap="decoded")

    data = in_bytes(golden.words("decoded"), 54)
    assert check(data).status == 0
    assert check(data[:-1]).json["first"]["place"] == {"frame": 1}
    assert (check([*data, 0]).status, check([*data, 0]).json["differences"]) == (1, 1)
    assert "byte order" in check(in_bytes(golden.words("decoded"), 54, "big")).json["causes"][0]
    data[54 + 9] ^= 32
    first = check(data).json["first"]
    assert (first["place"], first["line"]) == ({"frame": 1, "position": 77}, 64)
    data[54 + 9] ^= 32 + 256
    assert check(data).status == 1


def in_pieces(words, bits, width):
    return [word >> at & (1 << width) - 1 for word in words for at in range(0, bits, width)]


@pytest.mark.parametrize("spell", ["{:x}", "{}"])
@pytest.mark.parametrize("width", [2, 4, 7, 9, 16, 27, 32, 63, 64, 81, 256])
def test_pieces_of_any_width_are_asked_about_and_then_pass(compare, golden, width, spell):
    def check(pieces, *options):
        return compare("\n".join(map(spell.format, pieces)), *options, tap="decoded")

    pieces = in_pieces(golden.words("decoded"), 432, width)
    asked = check(pieces)
    assert (asked.status, "--width" in asked.err) == (2, True)
    assert check(pieces, "--width", str(width)).status == 0
    assert check(pieces[:-1], "--width", str(width)).status == 1
    pieces[1] ^= 2
    first = check(pieces, "--width", str(width)).json["first"]
    assert (first["place"], first["line"]) == ({"frame": 0, "position": width + 1}, 2)


def test_the_sample_of_27_bit_words(cli):
    cli("vectors wifi-648-1/2 --set demapper.llr_frac=2 --snr 1.5 --frames 2 --out set")
    command = "compare --tap decoded set", FAULTS / "dump-decoded-27bit.hex"
    assert "such as --width 27" in cli(*command).err
    assert [cli(*command, f"--width={width}").status for width in (27, 28, 0)] == [0, 1, 2]


def mif(width, entries, radix="UNS"):
    head = f"WIDTH={width};\nADDRESS_RADIX={radix};\nDATA_RADIX=HEX;\nCONTENT BEGIN\n"
    return head + "".join(f"  {entry};\n" for entry in entries) + "END;\n"


def test_the_sample_of_a_mif_range(cli):
    cli("vectors M1 --snr 20 --frames 4 --out set")
    assert cli("compare --tap converged set", FAULTS / "converged-range.mif").status == 0


@pytest.mark.parametrize(
    ("entries", "radix", "status"),
    [
        (["[0..11] : 1 2 3", "[12..647] : 0"], "UNS", 0),
        (["[0..B] : 1 2 3", "[c .. 287]: 0"], "HEX", 0),
        (["[0..647] : 0", "[0..10] : 1 2 3", "11 : 3"], "UNS", 0),
        ([*(f"{at} : {at % 3 + 1}" for at in range(12)), "[12..647] : 0"], "DEC", 0),
        (["[0..11] : 1 2 3", "[0..647] : 0"], "UNS", 1),
        (["[0..11] : 1 2 3", "[13..647] : 0"], "UNS", 1),
        (["[0..11] : 1 2 3", "[12..648] : 0"], "UNS", 1),
        (["[11..0] : 1 2 3"], "UNS", 2),
        (["[0..1] : 1 2 3"], "UNS", 2),
        (["[0..b] : 1"], "UNS", 2),
        (["[0..ffffffffff] : 0"], "HEX", 2),
    ],
)
def test_mif_ranges(compare, entries, radix, status):
    vectors = cs.write_vectors(SCHEME, "set", llr=[1, 2, 3] * 4 + [0] * 636)
    assert compare(mif(6, entries, radix), vectors=vectors).status == status


def test_the_padding_of_the_last_byte_is_checked(compare, tmp_path):
    vectors = cs.write_vectors(small_qc_scheme(tmp_path), "set", frames=8)
    assert vectors.tap("codeword")["width"] == 28
    data = in_bytes(vectors.words("codeword"), 4)
    assert compare(str(data), tap="codeword", vectors=vectors).status == 0
    data[7] |= 128
    first = compare(str(data), tap="codeword", vectors=vectors).json["first"]
    assert first["place"] == {"frame": 1, "position": 31}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_a_dump_of_many_blocks_in_any_encoding(golden, tmp_path, monkeypatch, encoding, newline):
    words = golden.words("llr")
    words[-1] ^= 1
    text = each(lambda at, w: f"{w} /* µ\n7 */")(words)
    (tmp_path / "dump").write_text(text, encoding, newline=newline)
    monkeypatch.setattr(files, "BLOCK_BYTES", 201)
    result = compare_dump(golden, "llr", tmp_path / "dump")
    assert (result.differences, result.first["line"]) == (1, 2 * 1296 - 1)


PIECES = [*"01[](){}:=,;#@'\"\n\n\n  -", "llr", "llr[1]", "3b", "1.0", "...", "x", "Radix - ", "²"]


@settings(max_examples=400)
@given(
    st.lists(st.sampled_from(PIECES), max_size=24).map("".join),
    st.sampled_from([None, None, "1", "2", "llr"]),
    st.sampled_from(["selector_index", "message"]),
)
def test_scraps_of_any_form_never_pass_or_crash(golden, tmp_path_factory, text, column, tap):
    path = tmp_path_factory.getbasetemp() / "scraps"
    path.write_text(text, encoding="utf-8")
    try:
        passed = compare_dump(golden, tap, path, selection=Selection(column)).passed
    except cs.InputError:
        passed = False
    assert not passed
