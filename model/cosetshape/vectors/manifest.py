"""manifest.json: what a vector set holds, and the checksum that guards it."""

import hashlib
import json
from pathlib import Path
from typing import Any

from cosetshape.support.errors import InputError
from cosetshape.support.files import read_text

FORMAT = 1
FILE_NAME = "manifest.json"
_GENERATOR = "cosetshape"
_CHECKSUM = "manifest_sha256"


def _checksum(manifest: dict[str, Any]) -> str:
    content = {key: value for key, value in manifest.items() if key != _CHECKSUM}
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def write_manifest(folder: Path, content: dict[str, Any]) -> None:
    manifest = {"format": FORMAT, "generator": _GENERATOR, **content}
    manifest[_CHECKSUM] = _checksum(manifest)
    (folder / FILE_NAME).write_bytes(json.dumps(manifest, indent=2).encode() + b"\n")


def _parse(folder: Path) -> dict[str, Any]:
    path = folder / FILE_NAME
    if not path.is_file():
        raise InputError(f"{folder} is not a vector set: it has no {FILE_NAME}")
    try:
        manifest = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError(f"{path}: not a manifest: it is nested too deeply") from None
    if not isinstance(manifest, dict) or manifest.get("generator") != _GENERATOR:
        raise InputError(f"{path} was not written by cosetshape")
    if manifest.get("format") != FORMAT:
        raise InputError(
            f"{path} has format {manifest.get('format')}, and this release reads format {FORMAT}; "
            "upgrade cosetshape"
        )
    return manifest


def read_manifest(folder: Path) -> dict[str, Any]:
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
