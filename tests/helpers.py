import sys
from pathlib import Path

import numpy as np
from scipy.stats import fisher_exact

import cosetshape as cs
from cosetshape.arrays import bits_to_words, words_to_bits

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
COMMAND = [sys.executable, "-m", "cosetshape_cli"]

# A [24, 4] code: quick to simulate, and full of ties.
SMALL_CODE = {"generators": ["1", "3", "7", "13", "15", "5"], "circulant": 4}


def small_scheme(**sections):
    return cs.load_scheme("M3", {"shaping.code": SMALL_CODE, **sections})


def bits(hexadecimal, width):
    return words_to_bits([int(hexadecimal, 16)], width)[0]


def word(bit_vector):
    return bits_to_words(np.asarray(bit_vector))[0]


def same_rate(errors, frames, other_errors, other_frames):
    """Whether two runs agree within their statistics, at a significance of 1e-3."""
    table = [[errors, frames - errors], [other_errors, other_frames - other_errors]]
    return fisher_exact(table).pvalue > 1e-3


def folder_bytes(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}
