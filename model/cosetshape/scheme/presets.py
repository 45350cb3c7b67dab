"""The schemes of Bocharova, Bollauf and Kudryashov, one for each shaper, and the bare codes."""

from typing import Any

from cosetshape.codes.families.registry import CODE_FAMILIES

_SHORT = {"decoder.algorithm": "osd"}
_SHORT_SHAPED = {**_SHORT, "shaping.scope": "word"}
_NONBINARY = {"modulation.qam": 256, "demapper.llr_bits": 7, "decoder.message_bits": 7}
_NONBINARY_SHAPED = {**_NONBINARY, "decoder.rule": "normalized-min-sum", "decoder.scale": 13}


def _link(code: str, bit_map: object = "planes", /, **shaping: object) -> dict[str, Any]:
    """A preset for comparing the shapers. All such presets have the same receiver."""
    return {
        "code.name": code,
        "modulation.bit_map": bit_map,
        **{f"shaping.{name}": value for name, value in shaping.items()},
        "formats": "recommended",
        "demapper.priors": "shaped",
        "decoder.rule": "normalized-min-sum",
        "decoder.scale": 14,
    }


PRESETS: dict[str, dict[str, Any]] = {
    "S1": {"code.name": "ebch-128-96", "modulation.qam": 16, **_SHORT},
    "S2": {"code.name": "sbch-192-96", **_SHORT},
    "S3": {
        "code.name": "ebch-128-99",
        "modulation.qam": 16,
        "shaping.code": "SIMPLEX99",
        **_SHORT_SHAPED,
    },
    "S4": {"code.name": "sbch-192-108", "shaping.code": "QC108", **_SHORT_SHAPED},
    "M1": {"code.name": "wifi-648-2/3"},
    "M2": {"code.name": "wifi-1944-2/3"},
    "M3": {"code.name": "wifi-648-3/4", "shaping.code": "QC1"},
    "M4": {"code.name": "wifi-1944-3/4", "shaping.code": "QC1"},
    "M5": {"code.name": "wifi-1944-3/4", "shaping.code": "QC2"},
    "L1": {
        "code.name": "atsc3-64800-10/15",
        "modulation.qam": 256,
        "modulation.plane_order": "msb-first",
    },
    "L2": {
        "code.name": "gf16-64800-2/3",
        "modulation.plane_order": "msb-first",
        "modulation.symbol_map": "by-plane",
        "decoder.rule": "offset-min-sum",
        **_NONBINARY,
    },
    "L3": {"code.name": "gf8-64800-3/4", "shaping.code": "QC3", **_NONBINARY_SHAPED},
    "L4": {"code.name": "gf8-64800-4/5", "shaping.code": "QC4", **_NONBINARY_SHAPED},
    "plain-648": _link("wifi-648-2/3", "wifi"),
    "plain-1944": _link("wifi-1944-2/3", "wifi"),
    "coset-648": _link("wifi-648-3/4", ("3-4,11-14,16-17", "2,5-10,15", "0-1,18-23"), code="QC1"),
    "coset-1944": _link("wifi-1944-3/4", ("3-7,9-10,16", "1-2,8,11-15", "0,17-23"), code="QC1"),
    "trellis-648": _link("wifi-648-5/6", method="trellis", states=64, rate="1/4"),
    "trellis-1944": _link("wifi-1944-5/6", method="trellis", states=64, rate="1/4"),
    "ess-648": _link("wifi-648-5/6", method="ess", length=216, bits=324, mantissa_bits=10),
    "ess-1944": _link("wifi-1944-5/6", method="ess", length=648, bits=972, mantissa_bits=12),
    "ccdm-648": _link("wifi-648-5/6", method="ccdm", length=216, bits=324),
    "ccdm-1944": _link("wifi-1944-5/6", method="ccdm", length=648, bits=972),
}
PRESETS |= {
    f"{name}-lowfloor": PRESETS[name]
    | {"code.name": f"{PRESETS[name]['code.name']}-lowfloor"}
    # Without the matrix's error floor, the narrower formats would show a floor of their own.
    | {"decoder.message_bits": 8, "decoder.posterior_bits": 10}
    for name in ("L2", "L4")
}

# The links that the paper compares itself with, as references in floating point.
_REFERENCE_RECEIVER = {"decoder.arithmetic": "float", "demapper.priors": "shaped"}
PRESETS["polar-ccdm-192"] = _REFERENCE_RECEIVER | {
    "code.name": "polar-192",
    "shaping.method": "ccdm",
    "shaping.length": 64,
    "shaping.bits": 74,
    "demapper.method": "max-log",
    "decoder.algorithm": "list",
}
PRESETS |= {
    name: _REFERENCE_RECEIVER
    | {"code.name": "two-level-64800-2/3", "modulation.constellation": name}
    for name in ("voronoi-e8", "voronoi-leech")
}

# For the families that the default decoder does not suit.
_DECODERS: dict[str, dict[str, Any]] = {
    "bch": _SHORT,
    "broadcast": {"decoder.block_rows": "serial"},
    "nonbinary": {"decoder.rule": "normalized-min-sum", "decoder.scale": 13},
}


def bare_codes() -> dict[str, dict[str, Any]]:
    """What each code's name stands for as a scheme: BPSK, unshaped, in the recommended formats."""
    return {
        name: {"code.name": name, "modulation.qam": 2, "formats": "recommended"}
        | _DECODERS.get(family, {})
        for family, kind in CODE_FAMILIES.items()
        if kind.stands_alone
        for name in kind.names
    }


def built_in(text: str) -> tuple[str, dict[str, Any]] | None:
    """The preset or bare code of this name in any letter case, and its values."""
    schemes = PRESETS | bare_codes()
    names = (name for name in schemes if name.casefold() == text.strip().casefold())
    return next(((name, schemes[name]) for name in names), None)
