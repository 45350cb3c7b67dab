"""The time of `compare` against that of `vectors` for the same set, and its peak memory."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from itertools import islice
from pathlib import Path

COMMAND = [sys.executable, "-m", "cosetshape_cli"]
LLRS_A_FRAME = 648

# Header, line, and options
FORMS = {
    "hex": ("", "{raw:02x}\n", []),
    "decimal": ("", "{word}\n", []),
    "negated": ("", "{negated}\n", []),
    "last-wrong": ("", "{word}\n", []),
    "savetxt": ("", "{word:.18e}\n", []),
    "list": ("[", "{word}, ", []),
    "addressed": ("", "{at:x}: {raw:02x}\n", []),
    "indexed": ("", "llr[{at}] = {word}\n", []),
    "table": ("sample,llr\n", "{at},{word}\n", ["--column", "llr"]),
}
FAILING = "negated", "last-wrong"


def run(*arguments: object) -> tuple[int, float, float, float]:
    """The status, seconds of wall and processor time, and peak megabytes of one command."""
    start = time.perf_counter()
    process = subprocess.Popen([*COMMAND, *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    wall, processor = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return os.waitstatus_to_exitcode(status), wall, processor, peak


def write_dump(tap: Path, dump: Path, form: str, words: int) -> None:
    """A line at a time: a child's peak memory starts from that of its parent."""
    header, line, _ = FORMS[form]
    templates = {}
    for raw in range(64):
        word = (raw ^ 32) - 32
        fields = {"raw": raw, "word": word, "negated": -word}
        templates[f"{raw:02x}\n"] = (
            line.replace("{at:x}", "%x").replace("{at}", "%d").format(**fields)
        )
    with tap.open() as source, dump.open("w") as file:
        file.write(header)
        if "{at" in line:
            file.writelines(templates[text] % at for at, text in enumerate(source))
        elif form == "last-wrong":
            file.writelines(map(templates.__getitem__, islice(source, words - 1)))
            file.write("-32\n")
        else:
            file.writelines(map(templates.__getitem__, source))
        file.write("]\n" if form == "list" else "")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=10_000, help="of M3; the limit is 77160")
    parser.add_argument("--forms", nargs="+", choices=FORMS, default=list(FORMS))
    options = parser.parse_args()
    words = options.frames * LLRS_A_FRAME
    with tempfile.TemporaryDirectory() as scratch:
        golden, dump = Path(scratch, "golden"), Path(scratch, "dump.txt")
        run("vectors", "M3", "--frames", 1, "--out", golden)  # compiles the kernels
        status, *base, peak = run("vectors", "M3", "--frames", options.frames, "--out", golden)
        assert status == 0
        print(f"vectors, {words:,} LLRs: {base[0]:.1f} s, processor {base[1]:.1f} s, {peak:.0f} MB")
        for form in options.forms:
            write_dump(golden / "llr.hex", dump, form, words)
            status, wall, processor, peak = run(
                "compare", golden, dump, "--tap", "llr", *FORMS[form][2]
            )
            assert status == (1 if form in FAILING else 0)
            print(
                f"compare, {form}: {wall:.1f} s, ratio {wall / base[0]:.2f}, "
                f"by processor time {processor / base[1]:.2f}, {peak:.0f} MB",
                flush=True,
            )
