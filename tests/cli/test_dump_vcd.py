import subprocess
from pathlib import Path

import pytest

import cosetshape as cs

# A source that stalls, and is stalled, at random. Its data changes on the very edge that takes it.
BENCH = """
module source(input clk, rst, ready, output reg valid, output [8:1] data);
  reg signed [5:0] words [0:647];
  integer at = 0;
  initial begin $readmemh("llr.hex", words); %s end
  assign data = valid ? {{2{words[at][5]}}, words[at]} : 8'hxx;
  wire moves = valid && ready;
  always @(posedge clk)
    if (rst) valid <= 0;
    else begin
      at <= at + moves;
      if (!valid || ready) valid <= $random & (at + moves < 648);
    end
endmodule
module tb;
  reg clk = 0, rst = 1, ready = 0;
  wire [7:0] data = 0;
  source dut(.clk(clk), .rst(rst), .ready(ready), .valid(), .data());
  always #5 clk = !clk;
  always @(posedge clk) ready <= $random;
  initial begin
    $dumpfile("dump.vcd"); $dumpvars;
    for (int edges = 0; edges < 3; edges++) @(posedge clk);
    rst <= 0;
    #30000 $finish;
  end
endmodule
"""
STREAM = "--signal dut.data --valid valid --ready ready"


@pytest.fixture(scope="module")
def golden(tmp_path_factory):
    return cs.write_vectors(cs.load_scheme("M3"), tmp_path_factory.mktemp("set"), frames=1)


@pytest.fixture
def compare(cli, golden):
    return lambda options, tap="llr": cli(
        f"compare --json --tap {tap} {options}", golden.folder, "dump.vcd"
    )


@pytest.fixture
def simulate(cli, golden, icarus):
    def run(fault=""):
        Path("llr.hex").write_bytes((golden.folder / "llr.hex").read_bytes())
        Path("tb.sv").write_text(BENCH % fault)
        subprocess.run(["iverilog", "-g2012", "-o", "tb", "tb.sv"], check=True)
        subprocess.run(["vvp", "tb"], check=True, capture_output=True)

    return run


def test_a_stream_from_icarus_passes(simulate, compare):
    simulate()
    assert compare(STREAM).status == 0
    assert (
        compare("--signal tb/dut/data[6:1] --valid valid --ready tb.ready --clock clk").status == 0
    )
    assert compare("--signal dut.data[7:2] --valid valid --ready ready").status == 1


@pytest.mark.parametrize(("fault", "unknown"), [("words[77] ^= 4;", 0), ("words[77][2] = 'z;", 1)])
def test_a_wrong_or_unknown_word_is_located(simulate, compare, fault, unknown):
    simulate(fault)
    result = compare(STREAM)
    assert (result.status, result.json["differences"]) == (1, 1)
    assert result.json["unknown_words"] == unknown
    assert result.json["first"]["place"] == {"frame": 0, "position": 77}
    edge = Path("dump.vcd").read_text().split("\n")[result.json["first"]["line"] - 1]
    assert edge.startswith("1")


def test_what_is_missing_or_ambiguous_is_asked_for(simulate, compare):
    simulate()
    for options, cause in {
        "": "name the words with --signal: ",
        "--signal data --valid valid": "one of: tb.data[7:0], tb.dut.data[8:1]",
        "--signal dat": "no signal 'dat' for --signal; it has tb.data[7:0], tb.dut.data[8:1]",
        "--signal dut.data": "add --valid",
        "--signal dut.data --valid valid": "add --ready tb.dut.ready",
        "--signal dut.data --valid at": "has 32 bits",
        "--signal dut.data[5:0] --valid valid": "allowed: bits of tb.dut.data[8:1]",
        "--column data": "--column does not apply",
    }.items():
        result = compare(options)
        assert result.status == 2
        assert cause in result.err


def write_vcd(variables, cycles):
    """Each cycle's changes come before the edge that samples them, and share the edge before."""
    header = "$timescale 1 fs $end\n$scope vhdl_architecture $unit $end\n$var logic 1 ! clk $end\n"
    header += "".join(f"$var {variable} $end\n" for variable in variables)
    body = "".join(
        f"#{2 * at}\n{changes}\n1!\n#{2 * at + 1}\n0!\n" for at, changes in enumerate([*cycles, ""])
    )
    Path("dump.vcd").write_text(f"{header}$upscope $end\n$enddefinitions $end\n{body}")


def test_a_bus_in_single_bits_and_nine_states(compare, golden):
    def check(last_valid):
        bits = [
            "\n".join(f"{'LH'[word >> bit & 1]}d{bit}" for bit in range(9)) + "\n1v"
            for word in golden.words("selector_index")
        ]
        variables = ["wire 1 v valid", *(f"wire 1 d{bit} index [{bit}]" for bit in range(9))]
        write_vcd(variables, ["Uv", "0v", *bits, last_valid])
        return compare("--signal index --valid valid", "selector_index")

    assert check("0v").status == 0
    assert (check("Uv").status, check("Uv").json["unknown_words"]) == (1, 1)


def test_several_words_a_beat_and_a_word_in_several_beats(compare, golden):
    words = golden.words("selector_index")
    pairs = zip(words[::2], words[1::2], strict=True)
    write_vcd(["wire 32 d d[31:0]"], [f"b{high << 16 | low:b} d" for low, high in pairs])
    assert compare("--signal d[8:0],d[24:16]", "selector_index").status == 0
    (message,) = golden.words("decoded")
    for width in 8, 64:
        beats = [f"b{message >> at & 2**width - 1:b} d" for at in range(0, 432, width)]
        write_vcd([f"wire {width} d d"], beats)
        assert compare("--signal d", "decoded").status == 0


def test_half_a_sign_extension_is_wrong(compare, golden):
    beats = [f"b{word & 127:b} d\n1v" for word in golden.words("llr")]
    write_vcd(["wire 8 d d", "wire 1 v v"], beats)
    assert compare("--signal d --valid v").status == 1


def test_a_damaged_vcd_is_refused_with_its_line(compare):
    write_vcd(["wire 8 d d"], ["b1 d", "b12 d"])
    text = Path("dump.vcd").read_text()
    line = text.split("\n").index("b12 d") + 1
    assert f"line {line}: not a valid VCD" in compare("--signal d").err
    Path("dump.vcd").write_text(text[:60])
    assert "ends before $enddefinitions" in compare("--signal d").err
