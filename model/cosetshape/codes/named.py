"""The built-in codes, by name."""

from functools import lru_cache

from cosetshape.codes.bch import BCH_DESIGNS, bch_checks
from cosetshape.codes.code import Code
from cosetshape.codes.growth import NONBINARY_DESIGNS, NONBINARY_STAND_IN, grown_matrix
from cosetshape.codes.matrix import ParityChecks
from cosetshape.codes.nonbinary import NonbinaryCode
from cosetshape.codes.standards import BROADCAST_NAMES, WIFI_NAMES, broadcast_checks, wifi_checks

CODE_NAMES = (*WIFI_NAMES, *BROADCAST_NAMES, *BCH_DESIGNS, *NONBINARY_DESIGNS)


def binary_checks(name: str) -> ParityChecks:
    if name in BCH_DESIGNS:
        return bch_checks(name)
    return wifi_checks(name) if name in WIFI_NAMES else broadcast_checks(name)


@lru_cache(maxsize=4)
def nonbinary_code(name: str, planes: int, by_symbol: bool) -> Code:
    symbols = NonbinaryCode(grown_matrix(name), planes, by_symbol)
    reserved = symbols.information_positions.tolist()
    return Code(name, symbols.binary_image(), reserved=reserved, nonbinary=symbols)


def stand_in(name: str | None) -> str | None:
    """What a built-in code is, if it only stands in for one that the paper does not give."""
    if name in BCH_DESIGNS:
        return BCH_DESIGNS[name].stand_in
    return NONBINARY_STAND_IN if name in NONBINARY_DESIGNS else None
