"""manifest.json: what a vector set holds, and the checksum that guards it."""

import hashlib
import json
from pathlib import Path
from typing import Any, Final, NotRequired, TypedDict, cast

from cosetshape.support.errors import InputError
from cosetshape.support.files import read_text

FORMAT = 1
FILE_NAME = "manifest.json"
GENERATOR = "cosetshape"
_CHECKSUM: Final = "manifest_sha256"


class TapEntry(TypedDict):
    """A tap's file and format. `per_frame` is 0 for a tap written once a set, and None if it varies."""

    file: str
    width: int
    signed: bool
    frac: int
    per_frame: int | None
    words: int
    sha256: str


class CaseEntry(TypedDict):
    kind: str
    frames: int


class GivenEntry(TypedDict):
    """The tap that a user gave. `saturated` is None unless it was quantized from reals."""

    tap: str
    saturated: int | None


class ModeEntry(TypedDict):
    """One mode of a set. `words` has each tap's words in a frame of it, or in its table."""

    name: str
    settings: dict[str, dict[str, Any]]
    information_positions: str
    snr_db: float
    sigma: float
    words: dict[str, int]
    widths: dict[str, int]


class Manifest(TypedDict):
    """The content of manifest.json, format 1. It stays a dictionary, since users index it.

    A set that starts after the channel has no seed, and one that starts at the LLRs no SNR. A mode
    set has its SNRs, its information positions and all but the receiver's settings under `modes`.
    """

    format: int
    generator: str
    scheme: str
    settings: dict[str, dict[str, Any]]
    information_positions: str
    seed: int | None
    snr_db: float | None
    sigma: float | None
    frames: int
    cases: list[CaseEntry]
    taps: dict[str, TapEntry]
    files: dict[str, str]
    modes: NotRequired[list[ModeEntry]]
    aimed_mode: NotRequired[int]
    given: NotRequired[GivenEntry]
    frame_numbers: NotRequired[list[int]]
    probe_cases: NotRequired[dict[str, list[CaseEntry]]]
    model_revision: NotRequired[int]
    manifest_sha256: NotRequired[str]


def _checksum(manifest: Manifest) -> str:
    content = {key: value for key, value in manifest.items() if key != _CHECKSUM}
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def write_manifest(folder: Path, manifest: Manifest) -> None:
    manifest[_CHECKSUM] = _checksum(manifest)
    (folder / FILE_NAME).write_bytes(json.dumps(manifest, indent=2).encode() + b"\n")


def _parse(folder: Path) -> Manifest:
    path = folder / FILE_NAME
    if not path.is_file():
        raise InputError(f"{folder} is not a vector set: it has no {FILE_NAME}")
    try:
        manifest = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{path}: not a manifest: it is nested too deeply") from None
    if not isinstance(manifest, dict) or manifest.get("generator") != GENERATOR:
        raise InputError(f"{path} was not written by cosetshape")
    if manifest.get("format") != FORMAT:
        raise InputError(
            f"{path} has format {manifest.get('format')}, and this release reads format {FORMAT}; "
            "upgrade cosetshape"
        )
    return cast(Manifest, manifest)


def read_manifest(folder: Path) -> Manifest:
    manifest = _parse(folder)
    if manifest.get(_CHECKSUM) != _checksum(manifest):
        raise InputError(f"{folder / FILE_NAME} was edited: its checksum does not match")
    return manifest


def files_of_set(folder: Path) -> set[str]:
    """The files that belong to the vector set in a folder: none if it holds no set."""
    try:
        manifest = _parse(folder)
        taps = [tap["file"] for tap in manifest["taps"].values()]
        return {FILE_NAME, *taps, *manifest.get("files", ())}
    except (InputError, KeyError, TypeError, AttributeError):
        return set()
