# amaranth: UnusedElaboratable=no
"""Every core in the catalog: its ports and its module names."""

import re
from contextlib import suppress
from functools import partial
from pathlib import Path

import cosetshape as cs
import cosetshape_hdl as hdl
from contract.command_line import command
from cosetshape.scheme.presets import PRESETS
from cosetshape_hdl.catalog import CORES, MODE_SET_CORES, make_core

VARIANTS = {
    **{kind: ("M3", kind, {}) for kind in CORES},
    "shaper": ("ess-648 --set shaping.band=32", "shaper", {}),
    "trellis selector": ("trellis-648", "selector", {}),
    "direct selector": ("M3", "selector", {"lanes": 4, "arch": "direct"}),
    "PAM transmitter": ("M3", "transmitter", {"symbols": "pam"}),
    "wide decoder": ("M3", "decoder", {"words": 4, "posteriors": True}),
    "IQ receiver": ("M3", "receiver", {"iq": True}),
    **{f"{kind} of a mode set": ("wifi-modes", kind, {}) for kind in MODE_SET_CORES},
}


def core_of(variant):
    line, kind, options = VARIANTS[variant]
    preset, *settings = line.split(" --set ")
    load = cs.load_scheme if preset in PRESETS else cs.load_modes
    overrides = {key: int(value) for key, value in (each.split("=") for each in settings)}
    return make_core(kind, load(preset, overrides), **options)


def ports(variant):
    preset, kind, options = VARIANTS[variant]
    flags = " ".join(f"--{name} {value}".removesuffix(" True") for name, value in options.items())
    written = command(f"rtl {preset} --core {kind} {flags} --name pinned")[1]["files"][0]
    (module,) = re.findall(r"(?ms)^module pinned\(.*?^endmodule", Path(written).read_text())
    declared = re.findall(r"(?m)^ *(input|output) (\[\d+:\d+\] )?(\w+);", module)
    facts = {name: f"{direction} {bits}".strip() for direction, bits, name in declared}
    # A further input would be left floating in a user's design.
    facts["inputs"] = sorted(name for direction, _, name in declared if direction == "input")
    core = core_of(variant)
    for stream in sorted({"i", "o", "trace"} & core.signature.members.keys()):
        for name, field in getattr(core, stream).payload.shape():
            facts[f"{stream}.{name}"] = f"{field.width} bits from {field.offset}"
    return facts


def module_names():
    facts = {variant: core_of(variant).module_name for variant in VARIANTS}
    min_sum = cs.load_scheme("M3", {"decoder.rule": "offset-min-sum", "demapper.llr_frac": 1})
    facts["min-sum receiver"] = hdl.Receiver(min_sum).module_name
    for preset in PRESETS:
        scheme = cs.load_scheme(preset)
        # The long codes' cores take minutes to build.
        for kind in CORES if scheme.n < 2000 else ():
            with suppress(cs.InputError):
                facts[f"{preset} {kind}"] = make_core(kind, scheme).module_name
    return facts


SECTIONS = {
    "module names": module_names,
    **{f"{variant} ports": partial(ports, variant) for variant in VARIANTS},
}
