"""Every setting, and the bits of every preset, code, profile, kind and decoder option."""

import hashlib
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Literal, get_args, get_origin

import numpy as np

import cosetshape as cs
from cosetshape.decoding.rules.registry import CHECK_RULES
from cosetshape.scheme.keys import key_owners
from cosetshape.scheme.mode_sets import MODE_SETS
from cosetshape.scheme.presets import PRESETS, bare_codes
from cosetshape.scheme.profiles import PROFILES
from cosetshape.scheme.shorthands import SHORTHANDS
from cosetshape.support.settings import format_value, parse_value
from cosetshape.vectors.faults.aiming import Aim
from cosetshape.vectors.writer import write_set
from kinds import IMPAIRMENTS, code_names, user_channel

_DVB = "dvbs2-16200-3/4 modulation.bit_map=dvbs2 decoder.iterations=4"
_NR = "nr code.message_bits=500 code.sent_bits=720 modulation.qam=64"
_TABLES = (
    "decoder.rule=table-min-sum decoder.thresholds=[[2,5,9],[3,7,14]]"
    " decoder.values=[[0,2,5,9],[1,3,7,14]]"
)
LINKS = [
    "M1 code.file=high-rate.qc modulation.bit_map=order.txt",
    "M1 code.file=gf8.alist code.polynomial=11 code.entries=elements decoder.rule=offset-min-sum",
    "M1 code.message_bits=300 code.sent_bits=600",
    "M1 code.sent_bits=900 modulation.qam=1024",
    "M1 channel.model=rayleigh",
    "M1 demapper.method=max-log modulation.qam=4096",
    "M1 channel.model=multipath demapper.method=linear",
    "M1 channel.model=gains channel.file=gains.npy",
    "M1 channel.model=user_channel decoder.arithmetic=float",
    "ess-648 demapper.method=linear channel.model=rayleigh "
    + " ".join(f"{key}={value}" for key, value in IMPAIRMENTS.items()),
    *(f"wifi-modes:{number}" for number in (0, 11, 17, 34)),
    "ess-648 shaping.band=32",
    "M1 demapper.table=table.npy",
    "M1 decoder.algorithm=flooding",
    "M1 decoder.algorithm=retrying",
    "M1 decoder.layer_order=[3,0,6,1,7,4,2,5]",
    f"M1 {_TABLES} decoder.saturation=plain",
    "wifi-ppdu-1/2 modulation.qam=16",
    "wifi-ppdu-3/4 modulation.qam=256",
    _NR,
    f"{_NR} code.rv=[0,2]",
    f"{_NR} shaping.code=QC1",
    f"{_NR} shaping.method=trellis",
    "nr code.message_bits=4000 code.sent_bits=4800 modulation.qam=256",
    *(f"{_DVB} modulation.constellation={name}" for name in ("qpsk", "8psk", "16apsk", "32apsk")),
]
"""For the kinds that no preset has: a scheme's name, and settings over it."""


def load(line):
    name, *pairs = line.split()
    values = {key: parse_value(value) for key, value in (pair.split("=", 1) for pair in pairs)}
    if values.get("channel.model") == "user_channel":
        values["channel.model"] = user_channel
    return cs.load_scheme(name, values)


def _digest(*arrays):
    words = np.concatenate([np.ravel(each).astype("<i8") for each in arrays])
    return hashlib.sha256(words.tobytes()).hexdigest()[:16]


def _choices(key):
    owner, name = key_owners()[key], key.split(".")[1]
    annotation = owner.model_fields[name].annotation
    if annotation is bool:
        return False, True
    literals = [each for each in (annotation, *get_args(annotation)) if get_origin(each) is Literal]
    return *owner.choices.get(name, ()), *(value for each in literals for value in get_args(each))


def settings():
    facts = {
        f"{name} takes {choice}": True
        for name, shorthand in SHORTHANDS.items()
        for choice in shorthand.choices
    }
    for key, owner in key_owners().items():
        field = owner.model_fields[key.split(".")[1]]
        facts[f"{key} default"] = None if field.is_required() else format_value(field.default)
        facts |= {f"{key} takes {format_value(choice)}": True for choice in _choices(key)}
        for limit in field.metadata:
            for bound, words in ("ge", "at least"), ("le", "at most"):
                if hasattr(limit, bound):
                    facts[f"{key} {words}"] = getattr(limit, bound)
    return facts


def _settings_of(scheme):
    return {f"setting {key}": value for key, value in scheme.identity.items()} | {
        "settings that differ from their defaults": sorted(scheme.identity)
    }


def _floating_point(scheme):
    """What is sent is exact. The receiver's last bits differ between processors."""
    frames = cs.simulate(scheme, scheme.design_snr_db + 10, 1)
    return _settings_of(scheme) | {
        "sigma": float(f"{scheme.sigma(10):.6g}"),
        "sent": _digest(frames.sent.message, frames.sent.codeword, frames.sent.symbols),
        "decoded": _digest(frames.decoded),
    }


def taps(line):
    scheme = load(line)
    if not scheme.arithmetic.fixed:
        return _floating_point(scheme)
    small = scheme.n < 2000 or line.startswith(_NR)
    # Without the frames that are aimed at faults: they follow these, and `aimed_frames` pins some.
    aim = Aim({}) if small else None
    manifest = write_set(
        scheme, Path("set"), None, 4 if small else 1, 0, aim, line == "M1"
    ).manifest
    facts = {key: manifest[key] for key in ("snr_db", "sigma", "cases", "information_positions")}
    for section, values in manifest["settings"].items():
        facts |= {f"{section}.{key}": value for key, value in values.items()}
    for name, tap in manifest["taps"].items():
        facts |= {f"{name}.{key}": value for key, value in tap.items()}
    return facts | _settings_of(scheme)


def aimed_frames():
    scheme = load("M3 decoder.rule=offset-min-sum decoder.iterations=6")
    manifest = cs.write_vectors(scheme, "set", frames=1, snr_db=9, directed=True).manifest
    digests = {name: tap["sha256"] for name, tap in manifest["taps"].items()}
    return digests | {key: manifest[key] for key in ("cases", "probe_cases")}


def mode_sets():
    facts = {}
    for name in MODE_SETS:
        modes = cs.load_modes(name)
        manifest = cs.write_vectors(modes, name, frames=len(modes)).manifest
        facts[f"{name} modes"] = [each.mode for each in modes]
        facts |= {f"{name} {tap}": entry["sha256"] for tap, entry in manifest["taps"].items()}
    return facts


def codes(family):
    facts = {}
    for name in code_names()[family]:
        scheme = cs.load_scheme(name)
        sent = cs.transmit(scheme, cs.random_messages(scheme, 1))
        facts |= {f"{name} {fact}": value for fact, value in _settings_of(scheme).items()} | {
            f"{name} size": [scheme.n, scheme.k, scheme.symbols],
            f"{name} sent": _digest(sent.codeword, sent.symbols),
        }
    return facts


def decoder_options():
    """Each choice alone, under each rule that takes it, in formats narrow enough to saturate."""
    base = "M1 code.file=small.qc modulation.qam=4 decoder.iterations=5 decoder.scale=13"
    base += " demapper.llr_bits=5 decoder.message_bits=4 decoder.posterior_bits=5"
    llr = np.arange(12 * 28).reshape(12, 28) ** 2 % 31 - 15
    llr[6:] = cs.simulate(load(base), 2, 6).llr
    facts = {}
    options = [
        f"{key}={format_value(choice)}"
        for key in key_owners()
        if key.startswith("decoder.") and key not in ("decoder.rule", "decoder.arithmetic")
        for choice in _choices(key)
    ]
    for rule in CHECK_RULES:
        for context in "range=symmetric", "range=twos-complement", "algorithm=flooding":
            for option in options:
                changes = f"decoder.rule={rule} decoder.{context} {option}"
                with suppress(cs.InputError):
                    out = cs.decode(load(f"{base} {changes}"), llr, engine="reference")
                    name = changes.replace("decoder.", "")
                    facts[name] = _digest(out.posterior, out.iterations, out.converged)
    return facts


_BARE_FAMILIES = [family for family, names in code_names().items() if names[0] in bare_codes()]
SCHEMES = [*PRESETS, *(f"wifi-648-1/2 profile={name}" for name in PROFILES), *LINKS]
SECTIONS = {
    "settings": settings,
    "decoder options": decoder_options,
    "aimed frames": aimed_frames,
    "mode sets": mode_sets,
    **{f"{family} codes": partial(codes, family) for family in _BARE_FAMILIES},
    **{f"{line} taps": partial(taps, line) for line in SCHEMES},
}
