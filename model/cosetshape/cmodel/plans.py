"""A scheme as the structs of `cosetshape_plan.h`, whose comments explain the fields."""

import numpy as np

from cosetshape.cmodel.c_source import Name, Struct
from cosetshape.cmodel.shapers import SHAPER_PLANS, shaper_plan
from cosetshape.decoding.plan import DecoderPlan
from cosetshape.decoding.rules.bp import correction_table
from cosetshape.decoding.schedules.flooding import Flooding
from cosetshape.decoding.schedules.layered import Layered
from cosetshape.decoding.schedules.message_passing import MessagePassing
from cosetshape.demapping.settings import DemapperSettings
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import largest_magnitude
from cosetshape.support.errors import InputError
from cosetshape.support.taps import Tap

PURPOSE = "the C model"
_EDGE_FIELDS = (
    *("posterior", "finite", "check_input", "message", "wraps", "sticky", "absorbs", "wide_q"),
    *("abs_wraps", "stores_effective", "adds_unclipped", "opposite_sign"),
)
_FLOODING_FIELDS = "sums_stepwise", "q_scale", "self_corrects", "remembers_first_q"


def require_c_model(scheme: Scheme) -> MessagePassing:
    """Refuse a scheme that the library does not cover. Returns its decoder."""
    scheme.require_fixed_point(PURPOSE)
    decoder = scheme.decoder
    if type(decoder) not in (Layered, Flooding):
        raise InputError(
            f"the scheme has a {decoder.alphabet} code and decoder.algorithm = {decoder.algorithm!r}; "
            f"allowed for {PURPOSE}: the layered or the flooding decoder of a binary code"
        )
    if type(scheme.shaper) not in SHAPER_PLANS:
        raise InputError(
            f"shaping.method = {scheme.settings.text('shaping.method')}; "
            f"allowed for {PURPOSE}: coset, trellis, ess"
        )
    assert isinstance(decoder, MessagePassing)
    return decoder


def _encoder(scheme: Scheme) -> Struct:
    program = scheme.code.encoder
    return {
        "bits": max(program.rows, scheme.code.checks.length),
        "targets": program.targets,
        "starts": program.starts,
        "sources": program.sources,
    }


def _modem(scheme: Scheme) -> Struct:
    bit_map, matching = scheme.bit_map, scheme.code.rate_matching
    return {
        "planes": scheme.constellation.planes,
        "labels": bit_map.symbols,
        "points": scheme.constellation.points,
        "sent_positions": matching.sent,
        "sent_slots": bit_map.slots,
        "transmission_ends": np.cumsum(list(map(len, matching.transmissions))),
        "known_positions": matching.known,
        "tap_slots": bit_map.tap_order(),
    }


def _demapper(scheme: Scheme, snr_db: float) -> Struct:
    demapper, taps = scheme.demapper(scheme.sigma(snr_db)), scheme.demapping.taps()
    settings, steady = demapper.settings, 0
    if scheme.channel.fades:
        steady = -1
    elif "weights" in taps:
        steady = int(demapper.known({}, ())["weights"])
    return {
        "table": demapper.table if scheme.demapping.has_table else (),
        "steady_side": steady,
        "zero_llr": demapper.sign * largest_magnitude(settings.llr_bits),
        "limits_sums": bool(scheme.code.rate_matching.repeated),
    }


def _rule(plan: DecoderPlan) -> Struct:
    rule, largest = plan.rule, plan.check_input.largest
    tables = [table.padded(rule.levels, largest) for table in rule.tables]
    return {
        "corrections": correction_table(plan.frac, largest) if rule.box_plus else (),
        "scale": rule.scale,
        "layer_factors": rule.layer_factors or (),
        "offset": rule.offset,
        "levels": rule.levels,
        "thresholds": [table.thresholds for table in tables],
        "values": [table.values for table in tables],
    }


def decoder_plan(decoder: MessagePassing) -> Struct:
    plan, stop = decoder.plan, decoder.plan.stop
    layers = [
        [layer[run] for run in runs if layer[run].size]
        for layer, runs in zip(decoder.checks.layers, decoder.checks.runs, strict=True)
    ]
    runs = [run for layer in layers for run in layer]
    layered = "CS_PARALLEL_LAYERS" if plan.parallel_layers else "CS_LAYERED"
    return {
        "layer_starts": np.cumsum([0, *map(len, layers)]),
        "run_starts": np.cumsum([0, *(run.size for run in runs)]),
        "run_checks": list(map(len, runs)),
        "columns": np.concatenate([run.T.ravel() for run in runs]),
        "negates_llr": plan.negates_llr,
        "schedule": Name("CS_FLOODING" if plan.flooding else layered),
        "edge": {name: getattr(plan, name) for name in _EDGE_FIELDS},
        "rule": _rule(plan),
        "flooding": {name: getattr(plan, name) for name in _FLOODING_FIELDS},
        "stop": {
            "iterations": plan.iterations,
            "early_stop": stop.early_stop,
            "check_first": stop.check_first,
            "zero_fails": stop.zero_fails,
            "test": Name(f"CS_TEST_{stop.stop_test.upper()}"),
        },
    }


def mode_plan(scheme: Scheme, snr_db: float) -> Struct:
    """A `cs_plan`, with the demapper of this SNR."""
    decoder, formats = require_c_model(scheme), scheme.settings.of(DemapperSettings)
    shaper, demapper = shaper_plan(scheme.shaper), _demapper(scheme, snr_db)
    (side,) = scheme.demapping.taps().values() or [Tap(0, 0)]
    blocks, block_bits = shaper["block_positions"].shape
    return {
        "sizes": {
            "name": scheme.mode or scheme.name,
            "k": scheme.k,
            "n": scheme.n,
            "codewords": scheme.code.codewords,
            "symbols": scheme.symbols,
            "blocks": blocks,
            "block_bits": block_bits,
            "layers": len(decoder.checks.layers),
            "table_words": np.size(demapper["table"]),
            "sample_bits": formats.sample_bits,
            "side_bits": side.width,
            "llr_bits": formats.llr_bits,
            "posterior_bits": scheme.arithmetic.settings.posterior_bits,
            "symbol_frac": scheme.constellation.frac,
            "sample_frac": formats.sample_frac,
            "side_frac": side.frac,
            "llr_frac": formats.llr_frac,
        },
        "shaper": shaper,
        "encoder": _encoder(scheme),
        "modem": _modem(scheme),
        "demapper": demapper,
        "decoder": decoder_plan(decoder),
    }
