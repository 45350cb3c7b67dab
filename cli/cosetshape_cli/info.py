"""cosetshape info"""

from typing import TYPE_CHECKING, Any

from cosetshape_cli.options import Json, Overrides, SchemeName, open_scheme
from cosetshape_cli.output import print_facts, print_json

if TYPE_CHECKING:
    from cosetshape import Scheme
    from cosetshape.codes.code import Code


def _ranges(positions: list[int], most: int = 12) -> str:
    from cosetshape.ranges import format_ranges

    runs = format_ranges(positions).split(",")
    return ", ".join(runs[:most]) + (" ... (all are in --json)" if len(runs) > most else "")


def _structure(code: "Code") -> dict[str, Any]:
    """A nonbinary code is counted in its own symbols, not in those of its binary image."""
    if code.nonbinary is None:
        checks = code.checks
        return {
            "field": 2,
            "checks": checks.count,
            "edges": len(checks.columns),
            "lifting": checks.lifting,
        }
    labels, lifting = code.nonbinary.matrix.labels, code.nonbinary.matrix.lifting
    sizes = {"checks": len(labels) * lifting, "edges": int((labels > 0).sum()) * lifting}
    return {"field": code.nonbinary.order, **sizes, "lifting": lifting}


def _content(scheme: "Scheme") -> dict[str, Any]:
    code, shaping = scheme.code, scheme.given_shaping
    return {
        "scheme": scheme.name,
        "n": scheme.n,
        "k": scheme.k,
        "symbols": scheme.symbols,
        "bits_per_symbol": scheme.bits_per_symbol,
        "mean_energy": scheme.mean_energy,
        "energy_gain_db": scheme.energy_gain_db,
        "design_snr_db": scheme.design_snr_db,
        "code": {
            "name": code.name,
            "n": code.n,
            "k": code.k,
            **_structure(code),
            "punctured": code.punctured.tolist(),
            "information_positions": code.information_positions.tolist(),
        },
        "shaping": shaping
        and {
            "name": shaping.name,
            "n": shaping.n,
            "rank": shaping.k,
            "distance": shaping.distance,
            "pivots": shaping.pivots,
            "blocks": scheme.blocks,
        },
        "stand_ins": scheme.stand_ins,
        "notes": scheme.notes,
        "settings": scheme.settings.by_section(),
    }


def _facts(scheme: "Scheme") -> dict[str, object]:
    code, shaping, qam = scheme.code, scheme.given_shaping, scheme.settings.modulation.qam
    sizes = _structure(code)
    kind = f"over GF({sizes['field']})" if code.nonbinary else f"of rank {code.n - code.k}"
    circulants = f", circulants of size {sizes['lifting']}" * (sizes["lifting"] > 1)
    modulation = "BPSK" if qam == 2 else f"{qam}-QAM"
    facts: dict[str, object] = {
        "scheme": scheme.name,
        "code": f"{code.name} [{code.n}, {code.k}]",
        "checks": f"{sizes['checks']} {kind}, {sizes['edges']} edges{circulants}",
        **({"punctured": _ranges(code.punctured.tolist())} if len(code.punctured) else {}),
        "information positions": _ranges(code.information_positions.tolist()),
        "modulation": f"{modulation}, {scheme.symbols} PAM symbols a frame",
        "shaping": "none",
    }
    if shaping:
        size = f"[{shaping.n}, {shaping.k}, {shaping.distance}]"
        scope = "whole words" if scheme.shapes_whole_words else f"{scheme.blocks} blocks a frame"
        facts["shaping"] = f"{shaping.name} {size}, {scope}"
        facts["pivots"] = _ranges(list(shaping.pivots))
    facts |= {f"{name} is a stand-in": text for name, text in scheme.stand_ins.items()}
    return facts | {
        "message": f"{scheme.k} bits a frame, {scheme.bits_per_symbol:.4g} a {modulation} symbol",
        "mean energy": f"{scheme.mean_energy:.3f} (unshaped {scheme.pam.uniform_energy:g})",
        "energy gain": f"{scheme.energy_gain_db:.3f} dB",
        "design SNR": f"{scheme.design_snr_db:g} dB",
    }


def info(scheme: SchemeName, overrides: Overrides = None, json: Json = False) -> None:
    """Show a scheme's sizes, its measured energy gain and every setting."""
    from cosetshape.settings import format_value

    loaded = open_scheme(scheme, overrides)
    if json:
        print_json(_content(loaded))
        return
    print_facts(_facts(loaded))
    print()
    print_facts({key: format_value(value) for key, value in loaded.settings.by_key().items()})
