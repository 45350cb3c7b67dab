"""Putting together the parts that settings name, if they fit each other."""

from functools import lru_cache
from pathlib import Path

import numpy as np

from cosetshape.arrays import Array
from cosetshape.codes.code import Code
from cosetshape.codes.formats.detect import read_matrix
from cosetshape.codes.matrix import ParityChecks
from cosetshape.codes.wifi import WIFI_NAMES, wifi_checks
from cosetshape.errors import InputError
from cosetshape.modem.pam import Pam
from cosetshape.ranges import parse_ranges
from cosetshape.scheme import Scheme
from cosetshape.settings import CodeSettings, Generators, Settings, names_shaping_file, validate
from cosetshape.shaping.code import ShapingCode
from cosetshape.shaping.layout import block_positions, lay_out
from cosetshape.shaping.walsh import CosetSearch

_QAMS = (2, 4, 16, 64, 256, 1024)
_COVERING_ROUNDS = 4


def _shaping_code(setting: str | Generators) -> ShapingCode | None:
    if isinstance(setting, Generators):
        return ShapingCode.from_generators("custom", setting.generators, setting.circulant)
    if names_shaping_file(setting):
        matrix = read_matrix(Path(setting)).checks
        return ShapingCode.from_rows(
            "custom", (sum(1 << j for j in row) for row in matrix.rows()), matrix.length
        )
    return None if setting == "none" else ShapingCode.named(setting)


def _matrix(settings: CodeSettings) -> tuple[str, ParityChecks, tuple[int, ...]]:
    """The code's name, its checks and its punctured columns."""
    if settings.file is None:
        name, checks, punctured = str(settings.name), wifi_checks(str(settings.name)), set[int]()
    else:
        found = read_matrix(Path(settings.file), settings.lifting)
        name, checks, punctured = (
            Path(settings.file).name,
            found.checks,
            set(found.punctured.tolist()),
        )
    for columns in parse_ranges(settings.punctured) if settings.punctured else ():
        if columns.stop > checks.length:
            raise InputError(
                f"code.punctured = {settings.punctured!r}; allowed: 0 to {checks.length - 1}"
            )
        punctured.update(columns)
    if len(punctured) == checks.length:
        raise InputError(f"every column of {name} is punctured")
    return name, checks, tuple(sorted(punctured))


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


def _assemble(name: str, settings: Settings) -> Scheme:
    modulation = settings.modulation
    pam = Pam(modulation.planes, msb_first=modulation.plane_order == "msb-first")
    code_name, checks, punctured = _matrix(settings.code)
    sent = checks.length - len(punctured)
    if sent % pam.planes:
        raise _Clash(
            f"modulation.qam = {modulation.qam} has {pam.planes} bits a PAM symbol, which does not "
            f"divide the {sent} bits that {code_name} sends"
        )
    shaping = _shaping_code(settings.shaping.code)
    search = CosetSearch(shaping, pam) if shaping else None
    # A standard's code keeps the standard's information positions.
    code = _code(code_name, checks, punctured, search if settings.code.file else None)
    layout = lay_out(code, search)
    if search and not len(layout.blocks):
        raise _Clash(
            f"shaping.code fits no block in {code_name}: a block needs {search.symbols} symbols whose "
            f"{search.code.n} amplitude bits are all information bits, and the frame has "
            f"{sent // pam.planes} symbols and {code.k} information bits"
        )
    return Scheme(name, settings, code, pam, search, layout)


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


def build_scheme(name: str, settings: Settings) -> Scheme:
    """A clash is reported with the single changes that would resolve it."""
    try:
        return _assemble(name, settings)
    except _Clash as clash:
        family = str(settings.code.name).rpartition("-")[0]
        rates = tuple(other for other in WIFI_NAMES if family and other.startswith(family))
        fixes = _working(settings, "modulation.qam", _QAMS) + _working(settings, "code.name", rates)
        raise InputError(
            f"{clash}; allowed: {' or '.join(fixes) or 'a shorter shaping code, or none'}"
        ) from None
