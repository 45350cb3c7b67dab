"""Putting together the parts that settings name, if they fit each other."""

from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cosetshape.arrays import Array
from cosetshape.codes.code import Code
from cosetshape.codes.formats.detect import read_matrix
from cosetshape.codes.growth import NONBINARY_DESIGNS
from cosetshape.codes.matrix import ParityChecks
from cosetshape.codes.named import binary_checks, nonbinary_code
from cosetshape.codes.standards import WIFI_NAMES
from cosetshape.decoding.osd import MAX_OSD_BITS
from cosetshape.errors import InputError
from cosetshape.modem.pam import Pam
from cosetshape.ranges import parse_ranges
from cosetshape.scheme import Scheme
from cosetshape.settings import (
    CodeSettings,
    DecoderSettings,
    Generators,
    Settings,
    names_shaping_file,
    validate,
)
from cosetshape.shaping.code import MAX_BLOCK_BITS, ShapingCode
from cosetshape.shaping.layout import block_positions, lay_out
from cosetshape.shaping.walsh import CosetSearch

_QAMS = (2, 4, 16, 64, 256, 1024)
_COVERING_ROUNDS = 4


class CodeMatrix(NamedTuple):
    """A code's checks and punctured columns, with notes on reading them."""

    name: str
    checks: ParityChecks
    punctured: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()


def _shaping_code(setting: str | Generators) -> tuple[ShapingCode | None, tuple[str, ...]]:
    """The code, and notes on reading it."""
    if isinstance(setting, Generators):
        return ShapingCode.from_generators("custom", setting.generators, setting.circulant), ()
    if names_shaping_file(setting):
        found = read_matrix(Path(setting), symbol="G")
        rows, length = found.checks.words(), found.checks.length
        return ShapingCode.from_rows("custom", rows, length), found.notes
    return None if setting == "none" else ShapingCode.named(setting), ()


def _own_matrix(path: Path, settings: CodeSettings) -> CodeMatrix:
    found = read_matrix(path, settings.lifting, bool(settings.transpose))
    notes = found.notes
    if found.checks.count > found.checks.length:
        advice = "is transposed, set code.transpose = true"
        if settings.transpose:
            advice = "was not transposed, leave code.transpose out"
        notes += (f"{path.name} has more rows than columns; if it {advice}",)
    return CodeMatrix(path.name, found.checks, tuple(found.punctured.tolist()), notes)


def _binary_matrix(settings: CodeSettings) -> CodeMatrix:
    if settings.file is None:
        matrix = CodeMatrix(str(settings.name), binary_checks(str(settings.name)))
    else:
        matrix = _own_matrix(Path(settings.file), settings)
    punctured, length = set(matrix.punctured), matrix.checks.length
    if settings.punctured:
        for columns in parse_ranges(settings.punctured):
            if columns.stop > length:
                raise InputError(
                    f"code.punctured = {settings.punctured!r}; allowed: 0 to {length - 1}"
                )
            punctured.update(columns)
    if len(punctured) == length:
        raise InputError(f"every column of {matrix.name} is punctured")
    return matrix._replace(punctured=tuple(sorted(punctured)))


def _nonbinary_code(settings: Settings) -> Code:
    name, modulation = str(settings.code.name), settings.modulation
    if settings.code.punctured:
        raise InputError(f"code.punctured is set; allowed with {name}: no puncturing")
    return nonbinary_code(name, modulation.planes, modulation.symbol_map == "by-symbol")


def code_matrix(settings: Settings) -> CodeMatrix:
    """The matrix alone, which need not fit the modulation, the shaping or the decoder."""
    if settings.code.name in NONBINARY_DESIGNS:
        code = _nonbinary_code(settings)
        return CodeMatrix(code.name, code.checks)
    return _binary_matrix(settings.code)


@lru_cache(maxsize=16)
def _code(
    name: str, checks: ParityChecks, punctured: tuple[int, ...], search: CosetSearch | None
) -> Code:
    """With a search, the information positions are chosen to cover as many blocks as can be."""
    plain = _code(name, checks, punctured, None) if search else Code(name, checks, punctured)
    if search is None:
        return plain
    untried, most = list(block_positions(search, plain.sent_positions)), plain.k // search.code.n
    code, covered = plain, list[Array]()
    # A check may lie wholly within the first blocks. Later blocks then get their chance.
    for _ in range(_COVERING_ROUNDS):
        if len(lay_out(code, search).blocks) == most or not untried:
            break
        room = most - len(covered)
        wanted, untried = [*covered, *untried[:room]], untried[room:]
        if not np.isin(wanted, code.information_positions).all():
            code = Code(name, checks, punctured, reserved=np.ravel(wanted).tolist())
        covered = [block for block in wanted if np.isin(block, code.information_positions).all()]
    return code


def _require_whole_bits(settings: Settings, name: str, sent: int, notes: tuple[str, ...]) -> None:
    modulation = settings.modulation
    if sent % modulation.planes:
        # How the file was read may be the real cause.
        reading = "".join(f" ({note})" for note in notes)
        raise _Clash(
            f"modulation.qam = {modulation.qam} has {modulation.planes} bits a PAM symbol, which "
            f"does not divide the {sent} bits that {name} sends{reading}"
        )


def _error_correcting_code(
    settings: Settings, search: CosetSearch | None
) -> tuple[Code, tuple[str, ...]]:
    """The code, and notes on reading it."""
    if settings.code.name in NONBINARY_DESIGNS:
        return _nonbinary_code(settings), ()
    name, checks, punctured, notes = _binary_matrix(settings.code)
    _require_whole_bits(settings, name, checks.length - len(punctured), notes)
    # A built-in code keeps its own information positions.
    return _code(name, checks, punctured, search if settings.code.file else None), notes


def _whole_word_search(shaping: ShapingCode, code: Code, pam: Pam) -> CosetSearch:
    if len(code.punctured) or code.n > MAX_BLOCK_BITS:
        raise InputError(
            f"shaping.scope = 'word' does not go with {code.name}; allowed: a code of at most "
            f"{MAX_BLOCK_BITS} bits with no puncturing, or shaping.scope = 'blocks'"
        )
    if shaping.n != code.k:
        raise InputError(
            f"shaping.code has length {shaping.n}; allowed with shaping.scope = 'word': "
            f"{code.k}, the information bits of {code.name}"
        )
    return CosetSearch(shaping.encoded_by(code), pam, whole=True)


def _require_decodable(code: Code, decoder: DecoderSettings) -> None:
    if decoder.algorithm == "osd":
        if code.n > MAX_OSD_BITS:
            raise InputError(
                f"decoder.algorithm = 'osd' with {code.n} code bits; allowed: at most {MAX_OSD_BITS}"
            )
    elif code.nonbinary and (decoder.arithmetic, decoder.rule) == ("fixed", "bp"):
        raise InputError(
            f"decoder.rule = 'bp' in fixed point; allowed with {code.name}: offset-min-sum, "
            "normalized-min-sum, or decoder.arithmetic = 'float'"
        )


def _assemble(name: str, settings: Settings, notes: tuple[str, ...] = ()) -> Scheme:
    modulation = settings.modulation
    pam = Pam(modulation.planes, msb_first=modulation.plane_order == "msb-first")
    shaping, shaping_notes = _shaping_code(settings.shaping.code)
    whole = settings.shaping.scope == "word"
    search = CosetSearch(shaping, pam) if shaping and not whole else None
    code, code_notes = _error_correcting_code(settings, search)
    _require_decodable(code, settings.decoder)
    if shaping and whole:
        search = _whole_word_search(shaping, code, pam)
    layout = lay_out(code, search)
    if search and not len(layout.blocks):
        raise _Clash(
            f"shaping.code fits no block in {code.name}: a block needs {search.symbols} symbols whose "
            f"{search.code.n} amplitude bits are all information bits, and the frame has "
            f"{len(code.sent_positions) // pam.planes} symbols and {code.k} information bits"
        )
    return Scheme(name, settings, code, pam, search, layout, notes + code_notes + shaping_notes)


class _Clash(InputError):
    """The code does not go with the modulation or the shaping."""


def _working(settings: Settings, key: str, values: tuple[object, ...]) -> list[str]:
    working = []
    for value in values:
        try:
            _assemble("", validate(settings.by_key() | {key: value}))
        except InputError:
            continue
        working.append(str(value))
    return [f"{key} = {', '.join(working)}"] if working else []


def build_scheme(name: str, settings: Settings, notes: tuple[str, ...] = ()) -> Scheme:
    """A clash is reported with the single changes that would resolve it."""
    try:
        return _assemble(name, settings, notes)
    except _Clash as clash:
        family = str(settings.code.name).rpartition("-")[0]
        rates = tuple(other for other in WIFI_NAMES if family and other.startswith(family))
        fixes = _working(settings, "modulation.qam", _QAMS) + _working(settings, "code.name", rates)
        raise InputError(
            f"{clash}; allowed: {' or '.join(fixes) or 'a shorter shaping code, or none'}"
        ) from None
