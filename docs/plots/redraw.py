"""Draw the pictures in this folder again, each from the CSV of its name. Nothing is simulated."""

import argparse
import runpy
import subprocess
import sys
from pathlib import Path

from cosetshape.paper.plan import FIGURES, Figure
from cosetshape_cli.main import run

HERE = Path(__file__).resolve().parent
AREA_BENCHMARK = HERE.parents[1] / "benchmarks" / "area.py"


def as_in_the_paper(figure: Figure) -> tuple[str, str]:
    rate = f"{'--ber' if figure.bits else '--fer'} {figure.target}"
    return figure.title, f"--bounds {','.join(figure.bounds)} {rate}"


# The title, and the other options of `cosetshape plot`.
CURVES = {
    **{figure.name: as_in_the_paper(figure) for figure in FIGURES},
    "presets": ("M1 to M5: floating point and the default formats", "--fer 1e-4"),
    "floor": ("Error floors of M3", "--fer 1e-6"),
    "floors": ("Error floors down to 1e-10", "--fer 1e-9"),
    "posterior-bits": ("M3 with 6-bit messages", "--loss decoder.posterior_bits"),
    "bit-maps": ("Shaping against both baselines, in floating point", "--fer 1e-4"),
    "nr-shaping": ("5G NR at 4 bits a symbol, in noise", "--fer 1e-3"),
    "nr-fading": ("5G NR at 4 bits a symbol, in Rayleigh fading", "--fer 1e-3"),
    "fading": ("Rayleigh fading, a gain for each QAM symbol", "--fer 1e-2"),
    "ladder": ("WiFi codes of 1944 bits in noise, in fixed point", "--rates 1e-2,1e-4"),
    "ladder-multipath": ("The same codes in multipath", "--rates 1e-2,1e-4"),
    "ladder-evm": ("The same codes with a transmit EVM of −32 dB", "--rates 1e-2,1e-4"),
    "shapers-648": ("The shapers at 648 bits, in fixed point", "--fer 1e-4"),
    "shapers-1944": ("The shapers at 1944 bits, in fixed point", "--fer 1e-4"),
    "shapers-fading": ("The shapers in Rayleigh fading, in fixed point", "--fer 1e-2"),
}
ALSO_DRAWN = {figure.name: figure.extends for figure in FIGURES} | {"floors": ("floors/formats",)}
NAMES = *CURVES, "area", "shapers", "shaping"


def redraw(name: str, folder: Path) -> int:
    data, picture = str(HERE / f"{name}.csv"), str(folder / f"{name}.png")
    if name == "shaping":
        return run(["info", "M3", "--plot", picture])
    if name == "shapers":
        runpy.run_path(str(HERE / "hardware.py"))["draw"](Path(data), Path(picture))
        return 0
    if name == "area":
        return subprocess.call([sys.executable, AREA_BENCHMARK, "--csv", data, "--out", picture])
    title, options = CURVES[name]
    files = (str(HERE / f"{each}.csv") for each in (*ALSO_DRAWN.get(name, ()), name))
    return run(["plot", *files, "--out", picture, "--title", title, *options.split()])


def main(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=NAMES, help="One picture.")
    parser.add_argument("--out", type=Path, default=HERE, help="The folder for the pictures.")
    given = parser.parse_args(arguments)
    return max(redraw(name, given.out) for name in ([given.only] if given.only else NAMES))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
