"""The C model's decoder, beside a plain scalar min-sum in C and our RTL under Verilator.

All three decode the same frames with 10 iterations of offset min-sum, and must give the same posteriors.
"""

import argparse
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import cosetshape as cs
from cosetshape.cmodel.writer import write_c_model
from cosetshape_cosim.run.simulators.simulator import run_tool
from cosetshape_cosim.run.simulators.verilator import find_verilator
from cosetshape_cosim.run.simulators.verilator_make import make
from cosetshape_hdl import Decoder, to_verilog
from timing import Trial, medians

SOURCES = Path(__file__).resolve().parent / "c"
DECODER = {"rule": "offset-min-sum", "saturation": "plain", "iterations": 10, "early_stop": False}
FRAMES, RTL_FRAMES = 512, 32


def matrix_header(scheme: cs.Scheme) -> str:
    checks = scheme.code.checks
    arrays = {"starts": checks.starts, "all_columns": checks.columns}
    return f"#define CHECKS {checks.count}\n" + "".join(
        f"static const int {name}[] = {{{', '.join(map(str, words))}}};\n"
        for name, words in arrays.items()
    )


def compiled(folder: Path, name: str, compiler: str, *sources: Path) -> list[str]:
    options = [*compiler.split(), "-std=c99", f"-I{folder}", "-o", str(folder / name)]
    subprocess.run([*options, SOURCES / "time_decoder.c", *sources], check=True)
    return [str(folder / name)]


def verilated(scheme: cs.Scheme, folder: Path) -> list[str]:
    folder.mkdir()
    (folder / "top.v").write_text(to_verilog(Decoder(scheme, words=8, posteriors=True), "top"))
    shutil.copy(SOURCES / "time_rtl.cpp", folder)
    program, root = find_verilator()
    options = "--cc --exe -O3 --prefix Vtop -Mdir . --no-MMD -o rtl top.v time_rtl.cpp"
    run_tool([str(program), *options.split()], folder, VERILATOR_ROOT=str(root))
    make(folder, root, {"OPT_FAST": "-O2", "OPT_GLOBAL": "-O2"})
    return [str(folder / "rtl"), str(scheme.n)]


def trial(scheme: cs.Scheme, command: list[str], frames: int) -> Trial:
    made = cs.simulate(scheme, scheme.design_snr_db - 1, frames)
    expected = int((made.decoding.posterior * np.arange(1, scheme.n + 1)).sum())
    llr = made.llr.astype(np.int16).tobytes()

    def run() -> float:
        seconds, checksum = subprocess.check_output(command, input=llr).split()
        assert int(checksum) == expected
        return float(seconds) / frames

    return run


def report(preset: str, compilers: list[str], rounds: int, folder: Path) -> None:
    scheme = cs.load_scheme(preset, {"decoder": DECODER})
    write_c_model([scheme], folder, [scheme.design_snr_db])
    (folder / "matrix.h").write_text(matrix_header(scheme))
    plain = [SOURCES / "plain_min_sum.c"]
    trials = {"rtl": trial(scheme, verilated(scheme, folder / "rtl"), RTL_FRAMES)}
    for number, compiler in enumerate(compilers):
        for name, sources in ("model", list(folder.glob("*.c"))), ("plain", plain):
            program = compiled(folder, f"{name}{number}", compiler, *sources)
            trials[f"{name} {compiler}"] = trial(scheme, program, FRAMES)
    seconds = medians(trials, rounds)
    print(f"{scheme.code.name}: the RTL takes {seconds['rtl'] * 1e6:.0f} µs a frame")
    for compiler in compilers:
        model, rival = seconds[f"model {compiler}"], seconds[f"plain {compiler}"]
        print(
            f"  {compiler}: {model * 1e6:.0f} µs a frame, {rival / model:.2f} × the plain "
            f"decoder's speed, {seconds['rtl'] / model:.1f} × the RTL's"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--compiler", nargs="+", default=["cc -O3 -march=native", "cc -O3", "cc -O2"]
    )
    parser.add_argument("--rounds", type=int, default=11)
    arguments = parser.parse_args()
    for name in "M3", "M4":
        with tempfile.TemporaryDirectory() as scratch:
            report(name, arguments.compiler, arguments.rounds, Path(scratch))
