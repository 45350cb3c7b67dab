"""Building a scheme's stages from its settings, and reporting stages that are incompatible."""

from dataclasses import replace

import numpy as np

from cosetshape.bitmap.bit_map import BitMap
from cosetshape.bitmap.registry import BIT_MAPS, bit_map_kind
from cosetshape.channels.channel import Channel
from cosetshape.channels.front_end import FrontEnd
from cosetshape.channels.registry import channel_kind
from cosetshape.codes.code import Code
from cosetshape.codes.families.registry import CODE_FAMILIES, CodeChoice, code_kind
from cosetshape.decoding.rules.registry import build_rule
from cosetshape.decoding.schedules.registry import schedule_kind
from cosetshape.decoding.schedules.schedule import Schedule
from cosetshape.demapping.registry import demapper_kind
from cosetshape.demapping.stage import Neighbours
from cosetshape.modem.constellation import Constellation
from cosetshape.modem.pam import QAM_SIZES
from cosetshape.modem.registry import CONSTELLATIONS, constellation_kind, replaced_keys
from cosetshape.scheme.keys import validate
from cosetshape.scheme.reference_links import require_link
from cosetshape.scheme.scheme import Scheme
from cosetshape.scheme.sections import SchemeSettings
from cosetshape.shaping.registry import shaper_kind
from cosetshape.support.errors import Clash, InputError
from cosetshape.support.settings import Settings, format_value


def _decoder(settings: Settings, code: Code) -> Schedule:
    decoder = schedule_kind(settings)(settings, code.single, build_rule(settings))
    require_link(settings, decoder.reference_link)
    return decoder


def _constellation(settings: Settings, code: Code) -> Constellation:
    kind = constellation_kind(settings)
    if kind.alphabet not in ("", code.alphabet):
        families = (each for each in CODE_FAMILIES.values() if each.alphabet == kind.alphabet)
        raise InputError(
            f"modulation.constellation = {settings.text('modulation.constellation')}; allowed: only "
            f"with code.name = {' or '.join(name for each in families for name in each.names)}"
        )
    return kind.build(settings, code.nominal_rate)


def _channel(settings: SchemeSettings, bit_map: BitMap) -> Channel:
    symbols = bit_map.symbols * bit_map.constellation.reals
    return channel_kind(settings)(settings, symbols)


def _neighbours(bit_map: BitMap, channel: Channel, decoder: Schedule) -> Neighbours:
    fixed, sign = decoder.arithmetic.fixed, decoder.arithmetic.input_sign
    return Neighbours(bit_map.constellation, channel, decoder.code, fixed, sign)


def _assemble(name: str, settings: SchemeSettings, notes: tuple[str, ...] = ()) -> Scheme:
    family = code_kind(settings)
    require_link(settings, family.reference_link)
    code = family.build(settings)
    bit_map = bit_map_kind(settings)(settings, code, _constellation(settings, code))
    shaper = shaper_kind(settings)(settings, code, bit_map)
    channel, decoder = _channel(settings, bit_map), _decoder(settings, shaper.code)
    demapping = demapper_kind(settings)(settings, _neighbours(bit_map, channel, decoder))
    front_end = FrontEnd(settings, channel)
    return Scheme(name, settings, bit_map, shaper, channel, front_end, demapping, decoder, notes)


def with_receiver(scheme: Scheme, settings: SchemeSettings) -> Scheme:
    """The same transmitter and channel, under other settings of the rest. No file is read again."""
    decoder, kind = _decoder(settings, scheme.code), demapper_kind(settings)
    link = _neighbours(scheme.bit_map, scheme.channel, decoder)
    is_same = type(scheme.demapping) is kind
    return replace(
        scheme,
        settings=settings,
        front_end=FrontEnd(settings, scheme.channel),
        demapping=scheme.demapping.between(settings, link) if is_same else kind(settings, link),
        decoder=decoder,
    )


def with_iterations(scheme: Scheme, limit: int) -> Scheme:
    values = scheme.settings.by_key() | {"decoder.iterations": limit}
    settings = validate(values)
    return replace(scheme, settings=settings, decoder=_decoder(settings, scheme.code))


def _values_that_build(settings: Settings, key: str, values: tuple[object, ...]) -> list[str]:
    working = []
    for value in values:
        replaced = replaced_keys({key: value})
        kept = {name: old for name, old in settings.by_key().items() if name not in replaced}
        try:
            _assemble("", validate(kept | {key: value}))
        except InputError:
            continue
        working.append(format_value(value))
    return [f"{key} = {', '.join(working)}"] if working else []


def _nearest_sizes(settings: Settings) -> list[str]:
    """The least changes of the code's sizes that would fill whole symbols."""
    code = code_kind(settings).build(settings)
    bits = constellation_kind(settings).bits_per_symbol(settings)
    counts = np.array([len(sent) for sent in code.rate_matching.transmissions])
    if not (counts % bits).any():
        return []
    surplus, padding = counts % bits, code.rate_matching.padding
    missing = -counts % bits
    sizes = (np.squeeze(counts - padding + change).tolist() for change in (-surplus, missing))
    return (
        _values_that_build(settings, "code.sent_bits", tuple(sizes))
        + _values_that_build(settings, "code.message_bits", (code.k - int(surplus[0]),))
        + _values_that_build(settings, "code.padding", (padding + int(missing[0]),))
    )


def build_scheme(name: str, settings: SchemeSettings, notes: tuple[str, ...] = ()) -> Scheme:
    """Build a scheme. If two stages clash, the error lists single changes that would resolve it."""
    try:
        return _assemble(name, settings, notes)
    except Clash as clash:
        stem = str(settings.of(CodeChoice).name).rpartition("-")[0]
        rates = tuple(other for other in code_kind(settings).names if other.startswith(stem))
        fixes = _values_that_build(settings, "modulation.qam", QAM_SIZES) + _values_that_build(
            settings, "code.name", rates
        )
        # Suggest other constellations only if the scheme already uses one, or DVB-S2's bit map.
        if settings.modulation.constellation != "qam" or settings.modulation.bit_map == "dvbs2":
            fixes += _values_that_build(
                settings, "modulation.constellation", tuple(CONSTELLATIONS)[1:]
            )
        fixes += _values_that_build(settings, "modulation.bit_map", tuple(BIT_MAPS))
        fixes += _nearest_sizes(settings)
        raise InputError(
            f"{clash}; allowed: {' or '.join(fixes) or 'a shorter shaping code, or none'}"
        ) from None
