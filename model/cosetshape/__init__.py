"""A bit-exact model of a coset-shaped, LDPC-coded QAM link.

Only the names in `__all__`, and the attributes that their docstrings describe, are public.
"""

from cosetshape.chain.link import Frames, add_noise, random_gains, random_messages, simulate
from cosetshape.chain.receive import decode, demap, demapper_table, deshape, sample, trace
from cosetshape.chain.transmit import Transmission, select, transmit
from cosetshape.decoding.result import Decoding, LayerState
from cosetshape.measure.fer_file import read_fer
from cosetshape.measure.point import FerPoint
from cosetshape.measure.ranges import Histogram, Ranges, measure_ranges
from cosetshape.measure.sweep import measure_fer
from cosetshape.optimize.wordlengths.report import WordLengths
from cosetshape.optimize.wordlengths.search import find_word_lengths
from cosetshape.plots.figures import plot
from cosetshape.scheme.loading import load_modes, load_scheme
from cosetshape.scheme.scheme import Scheme
from cosetshape.scheme.scheme_file import save_scheme
from cosetshape.shaping.shaper import Selection
from cosetshape.support.errors import InputError, MissingToolError
from cosetshape.vectors.given.frames import quantize
from cosetshape.vectors.reader import VectorSet, read_vectors
from cosetshape.vectors.writer import write_vectors

__all__ = [
    "Decoding",
    "FerPoint",
    "Frames",
    "Histogram",
    "InputError",
    "LayerState",
    "MissingToolError",
    "Ranges",
    "Scheme",
    "Selection",
    "Transmission",
    "VectorSet",
    "WordLengths",
    "add_noise",
    "decode",
    "demap",
    "demapper_table",
    "deshape",
    "find_word_lengths",
    "load_modes",
    "load_scheme",
    "measure_fer",
    "measure_ranges",
    "plot",
    "quantize",
    "random_gains",
    "random_messages",
    "read_fer",
    "read_vectors",
    "sample",
    "save_scheme",
    "select",
    "simulate",
    "trace",
    "transmit",
    "write_vectors",
]
