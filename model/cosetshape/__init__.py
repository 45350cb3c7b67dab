"""A bit-exact model of a coset-shaped, LDPC-coded QAM link.

Only the names in `__all__`, and the attributes that docs/python-api.md lists, are public.
"""

from cosetshape.decoding.result import Decoding, LayerState
from cosetshape.errors import InputError, MissingToolError
from cosetshape.experiments.fer_file import read_fer
from cosetshape.experiments.point import FerPoint
from cosetshape.experiments.sweep import measure_fer
from cosetshape.link import Frames, add_noise, random_messages, simulate
from cosetshape.loading import load_scheme, save_scheme
from cosetshape.receiver import decode, demap, demapper_table, deshape, sample, trace
from cosetshape.scheme import Scheme
from cosetshape.transmitter import Selection, Transmission, select, transmit
from cosetshape.vectors.reader import VectorSet, read_vectors
from cosetshape.vectors.writer import write_vectors

__all__ = [
    "Decoding",
    "FerPoint",
    "Frames",
    "InputError",
    "LayerState",
    "MissingToolError",
    "Scheme",
    "Selection",
    "Transmission",
    "VectorSet",
    "add_noise",
    "decode",
    "demap",
    "demapper_table",
    "deshape",
    "load_scheme",
    "measure_fer",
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
