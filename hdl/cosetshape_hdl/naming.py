"""The parts of a module's name. Released names are kept wherever they were unambiguous."""

import hashlib
from dataclasses import replace

from cosetshape import Scheme
from cosetshape.codes.families.nonbinary.code import GrownCode
from cosetshape.codes.families.nr.code import NrCode
from cosetshape.codes.families.wifi.ppdu import PpduCode
from cosetshape.shaping.trellis.shaper import TrellisShaper
from cosetshape.shaping.whole_word import WholeWordShaper
from cosetshape.support.settings import FORMAT_1_KEYS


def short_digest(content: object, digits: int = 8) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:digits]


def code_name(scheme: Scheme) -> str:
    code, checks = scheme.code, scheme.code.checks
    if isinstance(code, NrCode):
        return f"nr{code.block.graph.number}z{checks.lifting}"
    if isinstance(code, PpduCode):
        return f"ppdu{checks.length}r{code.name.rpartition('-')[2].replace('/', '')}"
    if scheme.settings.code.name and not len(code.punctured):
        name = code.name.replace("-", "", 1).replace("-", "r").replace("/", "")
        return (
            f"{name}_byplane"
            if isinstance(code, GrownCode) and not code.symbols.by_symbol
            else name
        )
    content: list[object] = [checks.digest, code.punctured.tolist()]
    # One matrix can be given with smaller circulants than it has.
    if checks.lifting != replace(checks, base=None, lifting=1).with_circulants().lifting:
        content.append(checks.lifting)
    # A file's information positions move to cover the shaped bits; a punctured standard's stay.
    if len(code.punctured) and code.reserves_positions:
        content.append(code.information_positions.tolist())
    return f"h{short_digest(tuple(content))}"


def shaping_name(scheme: Scheme) -> list[str]:
    shaping = scheme.shaping
    if isinstance(scheme.shaper, TrellisShaper):
        code = scheme.shaper.trellis.code
        return [f"trellis{code.states}r{code.section_bits}"]
    if shaping is None:
        return []
    if isinstance(scheme.shaper, WholeWordShaper):
        return [f"word{shaping.digest[:8]}"]
    return [f"code{shaping.digest[:8]}" if shaping.name == "custom" else shaping.name.lower()]


def pam_name(scheme: Scheme) -> str:
    name = f"pam{1 << scheme.pam.planes}"
    return name + "_msb" * scheme.pam.msb_first + "_inverted" * scheme.pam.inverted


def modulation_name(scheme: Scheme) -> str:
    """For hardware in which BPSK is not the PAM of 4-QAM, as a table built for its noise is not."""
    name = pam_name(scheme)
    return (
        "bpsk" + "_inverted" * scheme.pam.inverted if scheme.settings.modulation.qam == 2 else name
    )


def later_settings(identity: dict[str, str]) -> list[str]:
    """The parts above spell format 1's settings. This covers any other that is not its default."""
    later = sorted(item for item in identity.items() if item[0] not in FORMAT_1_KEYS)
    return [f"s{short_digest(later, 6)}"] if later else []
