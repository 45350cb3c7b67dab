"""Frames as beats."""

from cosetshape import VectorSet
from cosetshape_cosim.drivers.ports import Beat
from cosetshape_hdl.core import BYTE, beats


def byte_beats(word: int, bits: int, padding: int = 0) -> list[Beat]:
    """A bit vector, lowest byte first. Input padding is set so that a core must ignore it."""
    size = beats(bits)
    padded = (word | padding << bits) & (1 << size * BYTE) - 1
    return [{"data": byte} for byte in padded.to_bytes(size, "little")]


def framed(output: list[Beat]) -> list[Beat]:
    return [{**beat, "last": int(number == len(output))} for number, beat in enumerate(output, 1)]


def frame_label(vectors: VectorSet, frame: int) -> str:
    return f"frame {frame} ({vectors.kinds[frame]})"
