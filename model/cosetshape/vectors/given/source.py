"""From a user's array or file, of whichever kind, to the words of a tap."""

import math
import os
from collections.abc import Mapping
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from cosetshape.io import binary_arrays
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.errors import InputError
from cosetshape.support.files import NotTextError, read_byte_blocks, text_blocks
from cosetshape.vectors.given.frames import (
    Given,
    Reading,
    are_whole,
    given_array,
    require_complex,
    require_start,
)
from cosetshape.vectors.given.layouts import layouts_of
from cosetshape.vectors.given.text import RADICES, read_text_array


def _require_reading(read_as: str | None, allowed: list[str], what: str) -> None:
    if read_as not in (None, *allowed):
        raise InputError(f"--read-as {read_as!r}; allowed for {what}: {', '.join(allowed)}")


def _noting(given: Given, *notes: str) -> Given:
    return replace(given, notes=(*notes, *given.notes))


def _from_array(scheme: Scheme, name: str, array: ArrayLike, what: str, reading: Reading) -> Given:
    """Read an array. Integers are raw words and floats are real values, unless `read_as` says."""
    read_as = reading.read_as
    _require_reading(read_as, ["bits"] if name == "message" else ["int", "real"], "an array")
    given = given_array(scheme, name, array, what, reading, read_as == "int" if read_as else None)
    values = np.asarray(array)
    if name != "message" and not read_as and values.dtype.kind in "fc" and are_whole(values):
        doubt = "its floats are all whole, and are quantized; for raw words, give --read-as int"
        return _noting(given, doubt)
    return given


def _from_file(scheme: Scheme, name: str, path: Path, reading: Reading) -> Given:
    tap, read_as = require_start(scheme, name), reading.read_as
    if bare := binary_arrays.bare_words(path, read_as):
        words, is_complex = binary_arrays.read_bare(*bare, name)
        if is_complex:
            require_complex(scheme, name, str(path))
        reading = replace(reading, read_as=None if read_as == bare[1] else read_as)
        return _noting(_from_array(scheme, name, words, str(path), reading), f"read as {bare[1]}")
    lengths = [each.length for each in layouts_of(scheme, name, reading.layout)]
    blocks = read_byte_blocks(path)
    blocks = chain([head := next(blocks, b"")], blocks)
    if binary_arrays.is_container(head, path):
        array = binary_arrays.read_container(blocks, path, name, lengths)
        return _from_array(scheme, name, array, str(path), reading)
    spellings = [*RADICES, "bits" if tap.bit_vector else "real"]
    _require_reading(read_as, spellings, f"{name} text, besides a binary type such as f32")
    try:
        texts = text_blocks(blocks, path)
        values, raw, notes = read_text_array(scheme, name, tap, texts, path, reading, lengths)
    except InputError as error:
        if isinstance(error, NotTextError) or binary_arrays.looks_binary(head):
            raise InputError(
                f"{path}: not a text file; if it holds bare words, name their type with "
                f"--read-as: {binary_arrays.TYPE_NAMES}"
            ) from None
        raise
    return _noting(given_array(scheme, name, values, str(path), reading, raw), *notes)


def given_source(
    scheme: Scheme,
    sources: Mapping[str, ArrayLike | os.PathLike[str] | None],
    reading: Reading,
    frames: int | None,
) -> Given | None:
    """Read the one array or file in `sources`, which is keyed by tap. `frames` must match, if set."""
    own = {name: source for name, source in sources.items() if source is not None}
    if len(own) > 1:
        raise InputError(f"{' and '.join(own)} are given; allowed: one of them")
    if not own:
        for flag in reading.options:
            raise InputError(f"--{flag} is given; allowed: only with messages, samples or LLRs")
        return None
    name, source = own.popitem()
    for flag in reading.side.options if name != "samples" else ():
        raise InputError(f"--{flag} is given; allowed: only with samples")
    if (scale := reading.scale) is not None and (
        name == "message" or not 0 < abs(scale) < math.inf
    ):
        raise InputError(f"--scale {scale:g}; allowed: a number other than 0, for samples or LLRs")
    reading = replace(reading, read_as=reading.read_as and reading.read_as.strip().lower())
    if isinstance(source, str | os.PathLike):
        given = replace(_from_file(scheme, name, Path(source), reading), file=Path(source))
    else:
        given = _from_array(scheme, name, source, name, reading)
    if frames not in (None, len(given.words)):
        raise InputError(
            f"frames = {frames}, and {given.file or name} holds {len(given.words)}; leave it out"
        )
    return given
