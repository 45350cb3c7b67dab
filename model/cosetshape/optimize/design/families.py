"""The codes that a design may use, and the link that their standard sends at a rate."""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from cosetshape.codes.families.nr.graphs import GRAPHS, BaseGraph
from cosetshape.scheme.loading import load_scheme
from cosetshape.scheme.mode_sets import WIFI_MODES
from cosetshape.scheme.presets import bare_codes
from cosetshape.support.errors import InputError
from cosetshape.support.settings import Values

# 802.11 punctures up to 30% of the parity.
_LEAST_PARITY, _LEAST_INFORMATION = 0.7, 0.5
_NR_LENGTHS, _NR_LEAST_SENT, _NR_HIGHEST_RATE = range(200, 25_345), 0.9, Fraction(948, 1024)
# TS 38.214 changes to the next QAM above these code rates, in 1024ths (Tables 5.1.3.1-2 and -4).
_NR_QAM_RATES = {4: 602, 16: 658, 64: 873, 256: 948, 1024: 948}
_USUAL_LENGTH = {"wifi": 1944, "nr": 1944, "dvbs2": 16200}


class MotherCode(ABC):
    """A matrix that rate matching fits to a frame of at most `n` sent bits."""

    n: int
    k: int | None = None
    """Its dimension, if that is fixed."""

    @abstractmethod
    def settings(self, information: int, sent: int) -> Values | None:
        """The `code` keys for these sizes. None if they are out of its reach."""

    def unsent_information(self, information: int) -> int:
        return 0


@dataclass(frozen=True)
class FixedCode(MotherCode):
    """A code that is shortened and punctured, as 802.11 does."""

    name: str
    n: int
    k: int

    def settings(self, information: int, sent: int) -> Values | None:
        parity = (sent - information) / (self.n - self.k)
        if not (_LEAST_PARITY <= parity <= 1 and _LEAST_INFORMATION <= information / self.k <= 1):
            return None
        shortened = {"code.message_bits": information} if information < self.k else {}
        punctured = {"code.sent_bits": sent} if parity < 1 else {}
        return {"code.name": self.name, **shortened, **punctured}


def _nr_block(information: int, sent: int) -> Values:
    return {"code.name": "nr", "code.message_bits": information, "code.sent_bits": sent}


@dataclass(frozen=True)
class NrGraph(MotherCode):
    graph: BaseGraph
    n: int

    def settings(self, information: int, sent: int) -> Values | None:
        graph = self.graph
        lowest_rate = Fraction(graph.information_columns, graph.columns - 2)
        fits = sent >= _NR_LEAST_SENT * self.n and information <= graph.largest_block
        if not (fits and lowest_rate <= Fraction(information, sent) <= _NR_HIGHEST_RATE):
            return None
        return _nr_block(information, sent) | {"code.base_graph": graph.number}

    def unsent_information(self, information: int) -> int:
        return 2 * self.graph.lifting(min(information, self.graph.largest_block))


@dataclass(frozen=True)
class Family:
    """Codes of one length. `standard(rate)` gives the standard's settings, if it has that rate in QAM."""

    name: str
    codes: tuple[MotherCode, ...]
    unshaped_map: str
    shaped_map: str
    standard: Callable[[Fraction], Values | None] = lambda rate: None


def whole_symbols(rate: Fraction) -> int:
    """The QAM symbols that carry a whole number of bits, or 1 if those would be too many."""
    return rate.denominator if rate.denominator <= 12 else 1


def symbols_within(bits: int, qam: int, rate: Fraction) -> int:
    """The most QAM symbols that so many code bits fill, in the steps that make the rate exact."""
    step = whole_symbols(rate)
    return bits // (qam.bit_length() - 1) // step * step


def _fixed_codes(family: str) -> tuple[MotherCode, ...]:
    codes = (load_scheme(name).code for name in bare_codes() if name.startswith(f"{family}-"))
    return tuple(FixedCode(code.name, code.n, code.k) for code in codes)


def _wifi(length: int) -> Family:
    def standard(rate: Fraction) -> Values | None:
        for qam, code_rate in WIFI_MODES:
            if math.log2(qam) == rate / Fraction(code_rate):
                return {"code.name": f"wifi-{length}-{code_rate}", "modulation.qam": qam}
        return None

    return Family(f"wifi-{length}", _fixed_codes(f"wifi-{length}"), "wifi", "planes", standard)


def _nr(length: int) -> Family:
    def standard(rate: Fraction) -> Values | None:
        for qam, most in _NR_QAM_RATES.items():
            bits, symbols = qam.bit_length() - 1, symbols_within(length, qam, rate)
            information = math.ceil(rate * symbols)
            if rate / bits <= Fraction(most, 1024) and information <= GRAPHS[1].largest_block:
                return _nr_block(information, symbols * bits) | {"modulation.qam": qam}
        return None

    graphs = tuple(NrGraph(graph, length) for graph in GRAPHS.values() if length in _NR_LENGTHS)
    return Family(f"nr-{length}", graphs, "nr", "nr-shaped", standard)


def _dvbs2(length: int) -> Family:
    return Family(f"dvbs2-{length}", _fixed_codes(f"dvbs2-{length}"), "planes", "planes")


FAMILIES: dict[str, Callable[[int], Family]] = {"wifi": _wifi, "dvbs2": _dvbs2, "nr": _nr}


def family_named(text: str) -> Family:
    """From "wifi", "wifi-648" or "648". A length alone is that of the first family which has it."""
    if found := re.fullmatch(rf"({'|'.join(FAMILIES)})?-?(\d{{1,9}})?", text.strip().lower()):
        name, length = found.groups()
        for each in [name] if name else FAMILIES if length else ():
            if (family := FAMILIES[each](int(length or _USUAL_LENGTH[each]))).codes:
                return family
    raise InputError(
        f"--code = {text!r}; allowed: wifi-648, wifi-1296, wifi-1944, dvbs2-16200, dvbs2-64800, "
        f"nr-{_NR_LENGTHS[0]} to nr-{_NR_LENGTHS[-1]}, or only the family or the length"
    )
