"""Every kind of every stage, found in the registries, and small codes to try them on."""

import inspect
from pathlib import Path

import numpy as np

from cosetshape.codes.families.registry import CODE_FAMILIES
from cosetshape.scheme.stages import STAGES

SMALL_QC = "7 3 4\n0 1 2 -1 1 0 -1\n3 -1 0 2 0 0 0\n1 2 -1 3 1 -1 0\n"


IMPAIRMENTS = {
    "frontend.noise_error_db": 1,
    "frontend.gain_error_db": -0.1,
    "frontend.phase_noise_deg": 0.5,
    "frontend.evm_db": -40,
    "frontend.estimate_error_db": -40,
}


def user_channel(symbols, sigma, rng):
    """Noise that rises along the frame."""
    sigmas = sigma * np.linspace(0.5, 1.5, len(symbols))
    # Unlike numpy's normal distribution, its raw bits never change between releases.
    signs = rng.bit_generator.random_raw(symbols.view(float).shape) % 2 * 2.0 - 1
    noise = signs.view(symbols.dtype)
    return symbols + sigmas * noise, sigmas


def _high_rate_qc():
    """[240, 200]: whole symbols of every QAM, and few enough parity bits to leave room for shaping."""
    parity = [[1, 0, -1, -1], [-1, 0, 0, -1], [0, -1, 0, 0], [1, -1, -1, 0]]
    rows = [
        [-1 if (row + column) % 4 == 0 else (row + 1) * column % 10 for column in range(20)] + tail
        for row, tail in enumerate(parity)
    ]
    return "24 4 10\n" + "".join(" ".join(map(str, row)) + "\n" for row in rows)


def _gf8_alist():
    """80 symbols, or 240 bits, under 10 checks."""
    columns = [[column % 10, (column + 1 + column // 10) % 10] for column in range(70)]
    columns += [[row, row + 1] for row in range(9)] + [[9]]
    rows = [[at for at, checks in enumerate(columns) if row in checks] for row in range(10)]
    lines = [[80, 10, 8], [2, max(map(len, rows))], map(len, columns), map(len, rows)]
    for row, members in enumerate(rows):
        lines.append([each for at in members for each in (at + 1, 1 + (row + at) % 7)])
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def write_small_codes(folder=Path()):
    (folder / "small.qc").write_text(SMALL_QC)
    (folder / "high-rate.qc").write_text(_high_rate_qc())
    (folder / "gf8.alist").write_text(_gf8_alist())
    np.save(folder / "table.npy", np.arange(3 * 256).reshape(3, 256) * 7 % 63 - 31)
    np.save(folder / "gains.npy", 0.5 + np.arange(3 * 7).reshape(3, 7) * 1j / 16)
    (folder / "order.txt").write_text("".join(f"{7 * at % 240}\n" for at in range(240)))


def _descendants(kind):
    return {kind}.union(*map(_descendants, kind.__subclasses__()))


def registered_kinds():
    """The classes in the registries, and those beside them that a setting's form picks."""
    listed = {kind for stage in STAGES.values() for kind in stage.kinds.values()}
    bases = {
        base
        for kind in listed
        for base in kind.__mro__
        if inspect.isabstract(base) and base.__module__.startswith("cosetshape.")
    }
    beside = {
        kind
        for base in bases
        for kind in _descendants(base)
        if kind.__module__.startswith("cosetshape.")
        and not (inspect.isabstract(kind) or kind.__subclasses__())
    }
    return listed | beside


def kinds_of(scheme):
    return {stage.kind_of(scheme.settings) for stage in STAGES.values() if stage.kinds}


def code_names():
    return {family: list(kind.names) for family, kind in CODE_FAMILIES.items() if kind.names}
