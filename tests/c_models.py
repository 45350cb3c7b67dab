"""C models built for tests: as a library to call, and as a self-check under the sanitizers."""

import ctypes
import itertools
import subprocess
from pathlib import Path

import numpy as np

from cosetshape.cmodel.writer import LIBRARY, model_sources

WARNINGS = ["-Wall", "-Wextra", "-pedantic", "-Werror"]
SANITIZED = ["-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
PROGRAMS = Path(__file__).parent / "model" / "cmodel" / "programs"


def run(*command, cwd=None, env=None):
    return subprocess.run(list(map(str, command)), cwd=cwd, env=env, capture_output=True, text=True)


def must_run(*command, cwd=None, env=None):
    result = run(*command, cwd=cwd, env=env)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


class Builder:
    """Compiles the library once for each set of flags, and then only each scheme's tables."""

    def __init__(self, folder):
        self._folder, self._numbers, self._objects = folder, itertools.count(), {}

    def build(self, modes, flags, *more, snrs_db=None):
        folder = self._folder / str(next(self._numbers))
        snrs_db = snrs_db or [each.design_snr_db for each in modes]
        for name, text in model_sources(modes, snrs_db).items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(text)
        compiler = ["cc", "-std=c99", "-fPIC", "-I.", *WARNINGS, *flags]
        if (key := tuple(flags)) not in self._objects:
            must_run(*compiler, "-O1", "-c", *(x.name for x in LIBRARY.glob("*.c")), cwd=folder)
            self._objects[key] = list(folder.glob("*.o"))
        must_run(
            *compiler, "cosetshape_tables.c", *more, *self._objects[key], "-obuilt", cwd=folder
        )
        return folder / "built"

    def library(self, *modes, snrs_db=None):
        return Model(self.build(modes, [], "-shared", snrs_db=snrs_db), modes)

    def self_check(self, *modes, snrs_db=None):
        return self.build(modes, SANITIZED, "check/self_check.c", snrs_db=snrs_db)


class Model:
    """An opened model. Arrays go to C as pointers, and `checked` calls must return 0."""

    def __init__(self, path, modes):
        self._library, self.modes = ctypes.CDLL(str(path)), modes
        self._library.cs_open.restype = ctypes.c_void_p
        self._handle = ctypes.c_void_p(self._library.cs_open())

    def call(self, name, *arguments):
        pointers = (x.ctypes if isinstance(x, np.ndarray) else x for x in arguments)
        return getattr(self._library, f"cs_{name}")(self._handle, *pointers)

    def checked(self, name, *arguments):
        assert self.call(name, *arguments) == 0

    def tap(self, name):
        words, count = np.empty(1 << 20, np.int32), np.empty(1, np.int32)
        self.checked("tap", name.encode(), len(words), words, count)
        return words[: count[0]].tolist()

    def transmit(self, message, mode=0):
        symbols = np.empty(self.modes[mode].symbols, np.int16)
        self.checked("transmit", mode, np.array(message, np.uint8), symbols)
        return symbols

    def select(self, blocks, mode=0):
        blocks = np.array(blocks, np.uint8)
        out, (index, energy) = np.empty_like(blocks), np.empty((2, len(blocks)), np.int32)
        self.checked("select", mode, len(blocks), blocks, out, index, energy)
        return out.tolist(), index.tolist(), energy.tolist()

    def demap(self, samples, side=None, mode=0):
        samples, llr = np.array(samples, np.int16), np.empty(self.modes[mode].n, np.int16)
        if side is None:
            self.checked("demap", mode, samples, llr)
        else:
            self.checked("demap_weighted", mode, samples, np.array(side, np.int32), llr)
        return llr

    def decode(self, llr, mode=0):
        posterior, iterations = np.empty(len(llr), np.int16), np.empty(1, np.int32)
        self.checked("decode", mode, np.array(llr, np.int16), posterior, iterations)
        assert iterations[0] == max(self.tap("iterations"))
        return posterior

    def layers(self, llr, mode=0):
        """Yields each layer's codeword, iteration and number, while its taps can be read."""
        place = np.empty((3, 1), np.int32)
        self.checked("decode_start", mode, np.array(llr, np.int16))
        while self.call("decode_layer", *place) == 0:
            yield tuple(place.ravel().tolist())

    def deshape(self, posterior, mode=0):
        message = np.empty(self.modes[mode].k, np.uint8)
        self.checked("deshape", mode, np.array(posterior, np.int16), message)
        return message
