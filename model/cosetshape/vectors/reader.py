"""Reading a vector set back, with every checksum verified."""

import hashlib
import os
from dataclasses import dataclass, field, replace
from functools import cached_property, singledispatch
from pathlib import Path

import numpy as np

from cosetshape.scheme.building import build_scheme
from cosetshape.scheme.corrections import why_outdated
from cosetshape.scheme.keys import validate
from cosetshape.scheme.overrides import relative_to
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Integers, WideIntegers, words_to_bits
from cosetshape.support.errors import InputError, suggestion
from cosetshape.support.files import read_bytes, read_text_blocks
from cosetshape.support.settings import Values, dotted, format_value
from cosetshape.support.taps import Tap
from cosetshape.vectors.manifest import Manifest, TapEntry, read_manifest
from cosetshape.vectors.taps import all_taps, mode_set_taps, probe_taps, standard_taps

_WIDEST_NUMBER = 32
_NIBBLES = np.zeros(256, np.uint8)
_NIBBLES[list(b"0123456789abcdef")] = range(16)


@dataclass(frozen=True, eq=False)
class VectorSet:
    """A folder of golden vectors.

    Attributes:
        folder: The folder that holds the set.
        manifest: Its manifest.json, as a dictionary.

    Example:
        >>> vectors = cs.write_vectors(cs.load_scheme("M3"), "golden", frames=2)
        >>> vectors.kinds, vectors.manifest["taps"]["llr"]["width"]
        (['random', 'random'], 6)
    """

    folder: Path
    manifest: Manifest = field(repr=False)

    @cached_property
    def scheme(self) -> Scheme:
        """The scheme that wrote it, from the manifest and the set's own copies of its files."""
        if "modes" in self.manifest:
            raise InputError(
                f"{self.folder} holds a mode set; allowed here: the vectors of one scheme, "
                "such as SET:MODE"
            )
        return self._built(self.manifest["scheme"], self.manifest["settings"])

    @cached_property
    def modes(self) -> list[Scheme]:
        """The schemes of a mode set, which the tap `mode` numbers. Empty for one scheme."""
        owner = self.manifest["scheme"]
        return [
            replace(self._built(f"{owner}:{each['name']}", each["settings"]), mode=each["name"])
            for each in self.manifest.get("modes", ())
        ]

    def _built(self, name: str, settings: Values) -> Scheme:
        return build_scheme(name, validate(relative_to(self.folder, dotted(settings))))

    @property
    def formats(self) -> dict[str, Tap]:
        if not self.modes:
            return all_taps(self.scheme)
        return mode_set_taps(self.modes) | probe_taps(
            self.modes[self.manifest.get("aimed_mode", 0)]
        )

    @property
    def frames(self) -> int:
        """The number of frames, random and directed together."""
        return self.manifest["frames"]

    @cached_property
    def kinds(self) -> list[str]:
        """For each frame, "random", "given" or the directed case it belongs to."""
        return [case["kind"] for case in self.manifest["cases"] for _ in range(case["frames"])]

    @property
    def outdated(self) -> str | None:
        """Why its words are wrong, if they were written before a correction of its scheme's bits."""
        stored = dotted(self.manifest["settings"]).items()
        identity = {key: format_value(value) for key, value in stored}
        return why_outdated(identity, self.manifest.get("model_revision", 0))

    def tap(self, name: str) -> TapEntry:
        """A tap's entry in the manifest."""
        taps = self.manifest["taps"]
        if name not in taps:
            why = suggestion(name, taps)
            if "given" in self.manifest and name in standard_taps((self.modes or [self.scheme])[0]):
                why = f", since it starts at the given {self.manifest['given']['tap']}"
            raise InputError(f"{self.folder} has no tap {name!r}{why}; allowed: {', '.join(taps)}")
        return taps[name]

    def words(self, name: str) -> list[int]:
        """A tap's words, frame after frame.

        Args:
            name: The tap, such as "llr" or "selector_out".

        Returns:
            Raw integers. Those of a signed tap carry their sign, and a vector of bits has its first
            bit lowest.

        Example:
            >>> len(cs.write_vectors(cs.load_scheme("M3"), "golden", frames=2).words("llr"))
            1296
        """
        return tap_array(self, name).tolist()


def _tap_path(vectors: VectorSet, name: str) -> Path:
    return vectors.folder / Path(vectors.tap(name)["file"]).name


def _verify(vectors: VectorSet, name: str) -> None:
    tap, path = vectors.tap(name), _tap_path(vectors, name)
    # Line ends are normalised first, since git changes them on some systems.
    digest, blanks = hashlib.sha256(), ""
    for block in read_text_blocks(path):
        if text := block.rstrip():
            digest.update((blanks + text).encode())
            blanks = ""
        blanks += block[len(text) :]
    digest.update(b"\n" if tap["words"] else b"")
    if digest.hexdigest() != tap["sha256"]:
        found = sum(len(block.split()) for block in read_text_blocks(path))
        if found != tap["words"]:
            raise InputError(f"{path} has {found} words, and the manifest says {tap['words']}")
        raise InputError(f"{path} was edited: its checksum does not match the manifest")


def _unsigned_words(text: str, width: int) -> WideIntegers:
    if width > _WIDEST_NUMBER:
        return np.array([int(line, 16) for line in text.split()], object)
    digits = -(-width // 4)
    lines = np.frombuffer(f"{text}\n".encode(), np.uint8).reshape(-1, digits + 1)
    words = np.zeros(len(lines), np.int64)
    for digit in range(digits):
        words = words << 4 | _NIBBLES[lines[:, digit]]
    return words


@singledispatch
def tap_array(vectors: VectorSet, name: str) -> WideIntegers:
    """A tap's words in the smallest type that holds them; wide ones as Python's integers."""
    _verify(vectors, name)
    tap = vectors.tap(name)
    width = tap["width"]
    sign = 1 << (width - 1) if tap["signed"] else 0
    dtype = object if width > _WIDEST_NUMBER else np.min_scalar_type(-sign or (1 << width) - 1)
    words, filled = np.empty(tap["words"], dtype), 0
    for text in filter(None, map(str.strip, read_text_blocks(_tap_path(vectors, name)))):
        block = _unsigned_words(text, width)
        words[filled : filled + len(block)] = (block ^ sign) - sign
        filled += len(block)
    return words


@singledispatch
def tap_rows(vectors: VectorSet, name: str) -> Integers:
    """A tap's words with a row for each frame. The bits of a bit vector lie along the last axis."""
    words, tap = tap_array(vectors, name), standard_taps(vectors.scheme)[name]
    shape = (vectors.frames, vectors.tap(name)["per_frame"] or 1)
    if not tap.bit_vector:
        return words.reshape(shape)
    return words_to_bits(words.tolist(), tap.width).reshape(*shape[: 1 + bool(tap.axes)], tap.width)


def read_vectors(folder: str | os.PathLike[str]) -> VectorSet:
    """Open a vector set. One that was edited or cut short is refused.

    Args:
        folder: The folder that holds manifest.json.

    Example:
        >>> written = cs.write_vectors(cs.load_scheme("M3"), "golden")
        >>> cs.read_vectors("golden").frames
        8
    """
    vectors = VectorSet(Path(folder), read_manifest(Path(folder)))
    for name in vectors.manifest["taps"]:
        _verify(vectors, name)
    for name, digest in vectors.manifest.get("files", {}).items():
        path = vectors.folder / Path(name).name
        data = read_bytes(path)
        if digest not in (
            hashlib.sha256(each).hexdigest() for each in (data, data.replace(b"\r\n", b"\n"))
        ):
            raise InputError(f"{path} was edited: its checksum does not match the manifest")
    return vectors
