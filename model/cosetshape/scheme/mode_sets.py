"""Mode sets: links with their own code, modulation and shaping, which share one receiver."""

import tomllib
from importlib.resources import files
from typing import NamedTuple

from cosetshape.scheme.keys import is_per_mode, validate
from cosetshape.scheme.overrides import overridden, settings_over
from cosetshape.scheme.sections import SchemeSettings
from cosetshape.support.errors import InputError
from cosetshape.support.settings import Values, dotted

_WIFI_RATES = {
    2: ("1/2",),
    4: ("1/2", "3/4"),
    16: ("1/2", "3/4"),
    64: ("2/3", "3/4", "5/6"),
    256: ("3/4", "5/6"),
    1024: ("3/4", "5/6"),
}
WIFI_MODES = [(qam, rate) for qam, rates in _WIFI_RATES.items() for rate in rates]
"""802.11's pairs of QAM and code rate."""
WIFI_RECEIVER: Values = {
    "formats": "recommended",
    "demapper.method": "linear",
    "demapper.priors": "shaped",
    "decoder.rule": "normalized-min-sum",
    "decoder.scale": 14,
}


class Mode(NamedTuple):
    """`base` replaces the set's base, unless it is None. `own` lies over the set's keys."""

    name: str
    base: Values | None
    own: Values


class Description(NamedTuple):
    """What a preset or a file says: `given` keys over a `base`, and a set's `modes`."""

    base: Values
    given: Values
    modes: tuple[Mode, ...] = ()


def _wifi_mode(length: int, qam: int, rate: str) -> Mode:
    modulation = {2: "bpsk", 4: "qpsk"}.get(qam, f"{qam}qam")
    own = {"code.name": f"wifi-{length}-{rate}", "modulation.qam": qam}
    return Mode(f"{length}-{modulation}-{rate}", None, own)


def _stored_modes(name: str) -> tuple[Mode, ...]:
    tables = tomllib.loads(files(__package__).joinpath(f"{name}.toml").read_text("utf-8"))["mode"]
    return tuple(Mode(table.pop("name"), None, dotted(table)) for table in tables)


MODE_SETS = {
    "wifi-modes": Description(
        {"modulation.bit_map": "wifi", **WIFI_RECEIVER},
        {},
        tuple(_wifi_mode(length, *mode) for length in (648, 1296, 1944) for mode in WIFI_MODES),
    ),
    "wifi-shaped": Description(WIFI_RECEIVER, {}, _stored_modes("wifi-shaped")),
}


def _receiver(settings: SchemeSettings) -> Values:
    return {key: value for key, value in settings.by_key().items() if not is_per_mode(key)}


def in_mode(name: str, error: InputError) -> InputError:
    return InputError(f"mode {name}: {error}")


def mode_settings(
    described: Description, changes: Values, only: str | None = None
) -> tuple[dict[str, SchemeSettings], tuple[str, ...]]:
    """Each mode's settings by name, and notes.

    Where the modes' bases differ in their receivers, all get the first mode's, with samples as wide
    as any mode needs. With `only`, the other modes keep their shaping, which no receiver depends on.
    """
    alone, together = {}, {}
    unshaped = {key: value for key, value in changes.items() if not key.startswith("shaping.")}
    for mode in described.modes:
        own_changes = changes if only in (None, mode.name) else unshaped
        given = overridden(overridden(described.given, mode.own), own_changes)
        try:
            alone[mode.name] = settings_over(
                described.base if mode.base is None else mode.base, given
            )
        except InputError as error:
            raise in_mode(mode.name, error) from None
    receivers = list(map(_receiver, alone.values()))
    widest = {"demapper.sample_bits": max(each["demapper.sample_bits"] for each in receivers)}
    shared = receivers[0] | widest
    for name, settings in alone.items():
        own = {key: value for key, value in settings.by_key().items() if is_per_mode(key)}
        try:
            together[name] = validate(own | shared)
        except InputError as error:
            raise in_mode(name, error) from None
    differing = {
        key: None for each in receivers for key in each if (each | widest)[key] != shared.get(key)
    }
    note = f"the modes share one receiver, so all have the first mode's {', '.join(differing)}"
    return together, (note,) * bool(differing)
