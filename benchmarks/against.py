"""The whole chain's speed in this checkout, divided by that in another, such as the last release."""

import argparse
import os
import subprocess
import sys
from pathlib import Path

from timing import Trial, medians

# Only the public API, so that any release can run it.
SERVER = """
import ast, sys, time
import cosetshape as cs
for line in sys.stdin:
    preset, overrides, snr_db, frames = ast.literal_eval(line)
    scheme = cs.load_scheme(preset, overrides)
    start = time.process_time()
    cs.measure_fer(scheme, snr_db, errors=frames, max_frames=frames, workers=1)
    print((time.process_time() - start) / frames, flush=True)
"""
CASES = {
    "M1": ("M1", {}, 16, 32768),
    "M3": ("M3", {}, 15, 32768),
    "M3, min-sum": ("M3", {"decoder.rule": "offset-min-sum"}, 15, 32768),
    "M3, floating point": ("M3", {"decoder.arithmetic": "float"}, 15, 8192),
    "S3": ("S3", {}, 12, 16384),
    "L3": ("L3", {}, 17.5, 16),
}


def start(checkout: Path) -> "subprocess.Popen[str]":
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve() / "model")}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen(
        [sys.executable, "-P", "-c", SERVER], env=environment, text=True, **pipes
    )


def trial_of(server: "subprocess.Popen[str]", case: tuple[object, ...]) -> Trial:
    def trial() -> float:
        print(case, file=server.stdin, flush=True)
        return float(server.stdout.readline())

    return trial


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the root of the other checkout")
    parser.add_argument("--rounds", type=int, default=11)
    options = parser.parse_args()
    if not (options.other / "model" / "cosetshape").is_dir():
        parser.error(f"{options.other} has no model/cosetshape")
    with start(Path(__file__).parents[1]) as ours, start(options.other) as theirs:
        for name, case in CASES.items():
            trials = {"ours": trial_of(ours, case), "theirs": trial_of(theirs, case)}
            seconds = medians(trials, options.rounds)
            ratio = seconds["theirs"] / seconds["ours"]
            print(f"{name:20} {1 / seconds['ours']:9,.0f} frames/s {ratio:5.2f} ×", flush=True)
