"""Writing a C model's folder, whole or not at all."""

import hashlib
import json
import re
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path

from cosetshape.chain.link import simulate
from cosetshape.cmodel import generated
from cosetshape.cmodel.plans import mode_plan, require_c_model
from cosetshape.randomness.streams import BitSource
from cosetshape.scheme.mode_sets import in_mode
from cosetshape.scheme.scheme import Scheme
from cosetshape.scheme.scheme_file import scheme_bytes
from cosetshape.support.errors import InputError
from cosetshape.support.folders import replacing_folder
from cosetshape.support.names import require_prefix
from cosetshape.vectors.directed import directed_frames
from cosetshape.vectors.mode_writer import write_mode_set
from cosetshape.vectors.taps import TapValues, frame_values
from cosetshape.vectors.writer import write_cases

LIBRARY = Path(__file__).parent / "library"
FORMAT, RECORD, VECTORS = 1, "files.json", "check/vectors"
_RANDOM_FRAMES, _MOST_DIRECTED_BITS = 2, 10_000


def with_prefix(text: str, prefix: str | None) -> str:
    """The library's names and file names, begun with another prefix."""
    if prefix is None:
        return text
    spellings = {"cs_": f"{prefix}_", "cosetshape_": f"{prefix}_", "CS_": f"{prefix.upper()}_"}
    # A mode's name in the tables is the user's text.
    pattern = r'/\* name \*/ ".*"|(?<![A-Za-z0-9_])(?:cs|cosetshape|CS)_'
    return re.sub(pattern, lambda found: spellings.get(found[0], found[0]), text)


def model_sources(modes: Sequence[Scheme], snrs_db: Sequence[float]) -> dict[str, str]:
    """The text of the library and its tables, by path."""
    plans = list(map(mode_plan, modes, snrs_db))
    files = sorted(path for path in LIBRARY.rglob("*") if path.is_file())
    return {path.relative_to(LIBRARY).as_posix(): path.read_text("utf-8") for path in files} | {
        "cosetshape_tables.c": generated.tables_source(plans),
        "cosetshape_sizes.h": generated.sizes_header(modes, plans),
        "check/tap_formats.h": generated.tap_formats_header(modes),
        "dpi/cosetshape_sizes.svh": generated.sizes_for_systemverilog(modes, plans),
    }


def _check_frames(scheme: Scheme, snr_db: float) -> Iterator[tuple[str, TapValues]]:
    yield "random", frame_values(simulate(scheme, snr_db, _RANDOM_FRAMES))
    if scheme.widest_stage <= _MOST_DIRECTED_BITS:
        for kind, frames in directed_frames(scheme, scheme.sigma(snr_db), 0, BitSource(0)):
            yield kind, frame_values(frames)


def _digest(file: Path) -> str:
    return hashlib.sha256(file.read_bytes()).hexdigest()


def _unedited_files(folder: Path) -> set[str]:
    """The files of an earlier model that are still as they were written."""
    try:
        digests = json.loads((folder / RECORD).read_bytes())["sha256"]
        present = (name for name in digests if (folder / name).is_file())
        return {RECORD, *(name for name in present if _digest(folder / name) == digests[name])}
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def _require_modes(modes: Sequence[Scheme]) -> None:
    for scheme in modes:
        try:
            require_c_model(scheme)
        except InputError as error:
            raise (in_mode(scheme.mode, error) if len(modes) > 1 else error) from None


def write_c_model(
    modes: Sequence[Scheme], folder: Path, snrs_db: Sequence[float], prefix: str | None = None
) -> list[Path]:
    """Write the model of one scheme or of a set's modes, each with the demapper of its SNR.

    Returns the files, less the self-check's vectors.
    """
    renamed = partial(with_prefix, prefix=require_prefix(prefix))
    _require_modes(modes)
    with replacing_folder(folder, _unedited_files, bystanders=["build"]) as staging:
        sources = {renamed(name): renamed(x) for name, x in model_sources(modes, snrs_db).items()}
        described = modes if len(modes) > 1 else modes[0]
        sources["scheme.toml"] = scheme_bytes(described, folder / "scheme.toml").decode()
        for name, text in sources.items():
            (staging / name).parent.mkdir(exist_ok=True)
            (staging / name).write_bytes(text.encode())
        if len(modes) > 1:
            write_mode_set(modes, staging / VECTORS, snrs_db, None, 0)
        else:
            cases = _check_frames(modes[0], snrs_db[0])
            write_cases(modes[0], staging / VECTORS, snrs_db[0], 0, cases)
        files = sorted(path for path in staging.rglob("*") if path.is_file())
        digests = {path.relative_to(staging).as_posix(): _digest(path) for path in files}
        record = {"format": FORMAT, "generator": "cosetshape", "sha256": digests}
        (staging / RECORD).write_bytes(json.dumps(record, indent=2).encode() + b"\n")
    return [folder / name for name in sorted(sources)]
