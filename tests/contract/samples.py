"""A file of each kind that users store, as each release wrote it."""

import json
import shutil
from contextlib import chdir
from pathlib import Path

import numpy as np

from contract.command_line import SMALL, command
from kinds import SMALL_QC

ROOT = Path(__file__).parents[2]
RELEASES = ROOT / "tests" / "data" / "releases"
INDEX = "commands.json"

_NR = "nr --set code.message_bits=40 --set code.sent_bits=120 --set modulation.qam=4"
_FADING = (
    "--set channel.model=rayleigh --set channel.gain_bits=3 --set channel.gain_frac=2 "
    "--set demapper.sample_bits=5 --set demapper.sample_frac=1"
)
_THEIRS = "--set decoder.rule=normalized-min-sum --set decoder.scale=14 --set decoder.clip=output"
WRITTEN = {
    "nr": f"vectors {_NR} --set code.rv=[0,2] --frames 1",
    "fading": f"vectors {SMALL} {_FADING} --frames 2",
    "given-llr": f"vectors {SMALL} --llr llr.txt --emit c",
    "given-samples": f"vectors {SMALL} --samples samples.txt --snr 12",
    "given-messages": f"vectors {SMALL} --messages messages.txt --snr 12",
    "modes": "vectors wifi-modes --frames 2",
    "modes.csv": "fer wifi-modes:0 --snr=-2 --errors 5",
    "theirs": f"vectors {SMALL} {_THEIRS} --snr 6",
    "identified.toml": "identify theirs theirs/posterior.hex",
    "narrow.toml": f"wordlengths {SMALL} --fer 0.2 --max-loss 1.5 --errors 40",
    "fer.csv": f"fer {_NR} --snr=-1,0 --errors 5 --sweep channel.model=awgn,rayleigh",
    "floor.csv": f"floor {SMALL} --snr 16 --families 15 --workers 1",
}
"""The command that writes each, less its `--out`."""
CHECKED = {
    "simple_selector.toml": "cosim M3 --dut simple_selector.sv --frames 1 --sim icarus",
    "my_decoder.toml": "cosim mine.toml --core decoder --dut my_decoder.vhd --frames 1",
}
"""The run that each port map of the examples serves, less its `--port-map`."""
_MINE = """base = "wifi-648-1/2"

[decoder]
rule = "normalized-min-sum"
message_bits = 5
posterior_bits = 7
scale = 14
saturation = "plain"
iterations = 8
range = "twos-complement"
clip = "output"
rounding = "shifts"
"""


def _write_inputs():
    Path("small.qc").write_text(SMALL_QC)
    Path("mine.toml").write_text(_MINE)
    np.savetxt("llr.txt", (np.arange(56).reshape(2, 28) ** 2 % 19 - 5) / 2, "%.2f")
    np.savetxt("samples.txt", (np.arange(28).reshape(2, 14) ** 2 % 17 - 8) / 2.5, "%.2f")
    np.savetxt("messages.txt", np.arange(32).reshape(2, 16) ** 2 % 7 % 2, "%d")
    for port_map in CHECKED:
        for path in (ROOT / "examples").glob(f"{Path(port_map).stem}.*"):
            shutil.copy(path, path.name)


def store(release):
    folder = RELEASES / release
    folder.mkdir(parents=True)
    with chdir(folder):
        _write_inputs()
        for name, line in WRITTEN.items():
            command(f"{line} --out {name}")
        for lock in Path().glob(".*.lock"):
            lock.unlink()
        Path(INDEX).write_text(
            json.dumps({"written": WRITTEN, "checked": CHECKED}, indent=1) + "\n"
        )
