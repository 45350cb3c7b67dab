"""Each shaper's part of the C model's plan."""

from collections.abc import Callable
from typing import Any

import numpy as np

from cosetshape.cmodel.c_source import Name, Struct
from cosetshape.shaping.coset.shaper import CosetShaper
from cosetshape.shaping.ess.shaper import SphereShaper
from cosetshape.shaping.none import Unshaped
from cosetshape.shaping.shaper import Shaper
from cosetshape.shaping.trellis.shaper import TrellisShaper
from cosetshape.shaping.whole_word import WholeWordShaper

_UNUSED: Struct = {
    "kind": Name("&cs_unshaped"),
    "plain_positions": (),
    "block_positions": np.empty((0, 0)),
    "block_symbols": 0,
    "amplitude_planes": 0,
    "energies": (),
    "coset": {"whole_word": False, "rows": (), "pivots": ()},
    "trellis": {"generators": (), "checks": (), "representatives": (), "metric_bits": 0},
    "sphere": {
        "index_bits": 0,
        "budget": 0,
        "count_bits": 0,
        "mantissa_bits": 0,
        "band": 0,
        "largest_budgets": (),
        "labels": (),
    },
}


def _unshaped(shaper: Unshaped) -> Struct:
    return {"plain_positions": shaper.code.information_positions}


def _coset(shaper: CosetShaper) -> Struct:
    code = shaper.shaping_code
    return {
        "kind": Name("&cs_coset"),
        "plain_positions": shaper.message_positions,
        "block_positions": shaper.block_positions,
        "block_symbols": shaper.search.symbols,
        "coset": {"whole_word": shaper.search.whole, "rows": code.generator, "pivots": code.pivots},
    }


def _trellis(shaper: TrellisShaper) -> Struct:
    code = shaper.trellis.code
    return {
        "kind": Name("&cs_trellis"),
        "plain_positions": shaper.rest_positions,
        "block_positions": shaper.section_positions,
        "block_symbols": shaper.trellis.symbols,
        "trellis": {
            "generators": code.generators,
            "checks": code.checks,
            "representatives": code.representatives,
            "metric_bits": shaper.trellis.metric_bits,
        },
    }


def _sphere(shaper: SphereShaper) -> Struct:
    sphere = shaper.matcher
    return {
        "kind": Name("&cs_sphere"),
        "plain_positions": shaper.rest_positions,
        "block_positions": shaper.positions_by_symbol,
        "block_symbols": sphere.length,
        "sphere": {
            "index_bits": sphere.bits,
            "budget": sphere.levels - 1,
            "count_bits": max(sphere.count_bits),
            "mantissa_bits": sphere.mantissa_bits or 0,
            "band": sphere.kept_levels,
            "largest_budgets": sphere.largest_budgets,
            "labels": shaper.labels,
        },
    }


SHAPER_PLANS: dict[type[Shaper], Callable[[Any], Struct]] = {
    Unshaped: _unshaped,
    CosetShaper: _coset,
    WholeWordShaper: _coset,
    TrellisShaper: _trellis,
    SphereShaper: _sphere,
}


def shaper_plan(shaper: Shaper) -> Struct:
    """A `cs_shaper_plan`. Its `block_positions` has a row for each block."""
    plan = {**_UNUSED, **SHAPER_PLANS[type(shaper)](shaper)}
    if shaper.blocks:
        pam = shaper.bit_map.pam
        plan |= {"amplitude_planes": pam.amplitude_planes, "energies": pam.energies}
    return plan
