"""A seeded walk over links, until every pair of kinds of two stages has met or is refused.

The kinds come from the registries. A new one needs a line here only if its name alone does not
choose it.
"""

import hashlib
import itertools
import random
from pathlib import Path
from unittest import mock

import numpy as np

import cosetshape as cs
from cosetshape.scheme.building import build_scheme
from cosetshape.scheme.functions import with_functions, without_functions
from cosetshape.scheme.shorthands import expand
from cosetshape.scheme.stages import STAGES
from helpers import SMALL_CODE
from kinds import IMPAIRMENTS, user_channel, write_small_codes


def _bare(values):
    """The code and constellation, for a recipe that depends on their sizes."""
    kept = {key: value for key, value in values.items() if key.startswith(("code.", "decoder."))}
    kept |= {key: values[key] for key in values if key.endswith((".qam", ".constellation"))}
    return _load(kept | {"modulation.bit_map": "planes"})


def _block_columns(values):
    scheme = _bare(values)
    columns = np.unique(scheme.code.sent_positions // scheme.code.checks.lifting)[:240]
    planes = np.array_split(columns, scheme.constellation.planes)
    return {"modulation.bit_map": [plane[::-1].tolist() for plane in planes]}


def _column_order(values):
    planes = _block_columns(values)["modulation.bit_map"]
    return {"modulation.bit_map": [[column for plane in planes for column in plane]]}


def _permutation(values):
    scheme = _bare(values)
    planes = scheme.code.sent_positions.reshape(scheme.constellation.planes, -1)
    path = Path(f"order-{planes.size}-{len(planes)}-{planes.sum()}.txt")
    np.savetxt(path, planes[:, ::-1].ravel(), "%d")
    return {"modulation.bit_map": f"./{path}"}


def _whole_word(values):
    length = _bare(values).code.k
    path = Path(f"word-{length}.txt")
    np.savetxt(path, (np.arange(length) % 7 + 1) >> np.arange(3)[:, None] & 1, "%d")
    return {"shaping.code": f"./{path}", "shaping.scope": "word"}


def _own_table(values):
    """Ours, made for a noise level at which every LLR has the right sign."""
    kept = ("code.", "channel.", "modulation.")
    fixed = {key: value for key, value in values.items() if key.startswith(kept)}
    scheme = _load(fixed)
    table = cs.demapper_table(scheme, scheme.sigma(scheme.design_snr_db))
    path = Path(f"table-{hashlib.sha256(table).hexdigest()[:12]}.npy")
    np.save(path, table)
    return {"demapper.table": f"./{path}"}


def _resized(more_bits):
    def recipe(values):
        code = _bare(values).code
        sent = len(code.sent_positions) + more_bits
        return {"code.message_bits": code.k - 12, "code.sent_bits": sent}

    return recipe


_RECIPES = {
    "pam": {"qam": [{"modulation.qam": qam} for qam in (64, 16, 256, 1024, 4096, 4, 2)]},
    "code": {
        "wifi": [{"code.name": f"wifi-648-{rate}"} for rate in ("5/6", "3/4")],
        "wifi-ppdu": [
            {"code.name": "wifi-ppdu-5/6", "code.payload_bytes": size} for size in (60, 250)
        ],
        "nr": [
            {"code.name": "nr", "code.message_bits": 300, "code.sent_bits": 360},
            {"code.name": "nr", "code.message_bits": 100, "code.sent_bits": 240, "code.rv": [0, 2]},
        ],
        "broadcast": [{"code.name": f"dvbs2-16200-{rate}"} for rate in ("5/6", "8/9")],
        "bch": [{"code.name": name} for name in ("ebch-128-99", "sbch-192-108")],
        "nonbinary": [{"code.name": "gf8-64800-4/5"}],
        "file": [{"code.file": "high-rate.qc"}],
        "nonbinary file": [
            {"code.file": "gf8.alist", "code.polynomial": 11, "code.entries": "elements"}
        ],
        "two-level": [{"code.name": "two-level-64800-2/3"}],
    },
    "bit map": {"block columns": [_block_columns, _column_order], "permutation": [_permutation]},
    "shaper": {
        "none": [{}],
        "coset": [{"shaping.code": SMALL_CODE}],
        "whole word": [_whole_word],
        "trellis": [{"shaping.method": "trellis", "shaping.states": 4}],
        "ess": [{"shaping.method": "ess", "shaping.length": 12}],
        "ccdm": [{"shaping.method": "ccdm", "shaping.length": size} for size in (64, 12)],
    },
    "channel": {
        "gains": [{"channel.model": "gains", "channel.file": "./gains.npy"}],
        "function": [{"channel.model": user_channel}],
    },
    "demapper": {"formula": [{}], "own table": [_own_table], "voronoi": [{}]},
    "schedule": {
        "nonbinary layered": [{"decoder.algorithm": "layered"}],
        "multistage": [{"decoder.algorithm": "layered"}],
        "osd": [{"decoder.algorithm": "osd", "decoder.order": 1}],
    },
}
# Choices that cut across the stages as kinds do.
_TRAITS = {
    "plane order": {"lsb-first": [{}], "msb-first": [{"modulation.plane_order": "msb-first"}]},
    "rate matching": {"as is": [{}], "punctured": [_resized(-24)], "repeated": [_resized(120)]},
    "LLR formula": {
        "exact": [{}],
        "max-log": [{"demapper.method": "max-log"}],
        "shaped priors": [{"demapper.priors": "shaped"}],
    },
    "impairments": {"none": [{}], "all": [IMPAIRMENTS]},
    "arithmetic": {"fixed": [{}], "float": [{"decoder.arithmetic": "float"}]},
}
_PLAIN = {"shaper": "none"}
# These kinds go only together, so no single step from the plain link reaches them.
_RIVALS = [
    {"code": "polar", "schedule": "list", "arithmetic": "float", "shaper": "ccdm"},
    {
        "code": "two-level",
        "pam": "voronoi-e8",
        "demapper": "voronoi",
        "schedule": "multistage",
        "arithmetic": "float",
    },
]
SLOW = {"broadcast", "nonbinary", "two-level"}
"""The families that have only long codes. A link has one only where its pair asks for it."""


def _by_name(stage, name):
    """A family of codes is chosen by one of its names, and any other kind by its own."""
    return [{stage.key: next(iter(getattr(stage.kinds[name], "names", [name])))}]


def axes():
    """For each stage and kind, the ways to set it: settings, or a function of the others'."""
    kinds = {
        name: {
            kind: _RECIPES.get(name, {}).get(kind) or _by_name(stage, kind) for kind in stage.kinds
        }
        | _RECIPES.get(name, {})
        for name, stage in STAGES.items()
        if stage.kinds
    }
    return kinds | _TRAITS


def _load(values):
    # A refusal would otherwise build a dozen other schemes, to say which ones work.
    with mock.patch("cosetshape.scheme.building._values_that_build", return_value=[]):
        return with_functions(build_scheme("walk", expand({}, without_functions(values))), values)


class Walk:
    """A link is a kind and one of its ways for each axis. Files go to the working folder.

    `require` refuses the schemes that a walk does not cover.
    """

    def __init__(self, seed, require=None):
        write_small_codes()
        self.axes, self._random, self._built = axes(), random.Random(seed), {}
        self._homes, self._require = {}, require
        self.met, self.refused = set(), {}

    def _build(self, link):
        """The scheme, or the error that refuses it."""
        key = tuple(link.values())
        if key not in self._built:
            ways = [self.axes[axis][kind][way] for axis, (kind, way) in link.items()]
            values = {"decoder.iterations": 8}
            try:
                for way in ways:
                    values |= {} if callable(way) else way
                for way in sorted(ways, key=lambda way: way is not _own_table)[::-1]:
                    values |= way(values) if callable(way) else {}
                self._built[key] = self._as_named(link, _load(values))
                if self._require:
                    self._require(self._built[key])
            except cs.InputError as error:
                self._built[key] = error
        return self._built[key]

    def _as_named(self, link, scheme):
        """One setting can stand for two kinds, as `layered` does. The code then decides."""
        for axis, stage in STAGES.items():
            kind = stage.kinds.get(link[axis][0]) if stage.kinds else None
            if kind and stage.kind_of(scheme.settings) is not kind:
                raise cs.InputError(f"{stage.key} names another kind than {link[axis][0]}")
        return scheme

    def _works(self, link):
        return isinstance(self._build(link), cs.Scheme)

    def _choices(self, axis, kind=None):
        kinds = [kind] if kind else self.axes[axis]
        return [(each, way) for each in kinds for way in range(len(self.axes[axis][each]))]

    def _near(self, link, fixed, steps):
        """Links with the `fixed` kinds that differ from this one on up to so many other axes."""
        free = [axis for axis in self.axes if axis not in fixed]
        for count in range(steps + 1):
            for changed in itertools.combinations(free, count):
                names = [*fixed, *changed]
                choices = [self._choices(axis, fixed.get(axis)) for axis in names]
                for picked in itertools.product(*choices):
                    yield link | dict(zip(names, picked, strict=True))

    def _home(self, axis, kind):
        """A link that has this kind and is otherwise as plain as can be."""
        if (axis, kind) not in self._homes:
            plain = {
                name: (_PLAIN.get(name) or next(iter(kinds)), 0)
                for name, kinds in self.axes.items()
            }
            starts = [
                plain,
                *(plain | {name: (each, 0) for name, each in rival.items()} for rival in _RIVALS),
            ]
            links = (link for start in starts for link in self._near(start, {axis: kind}, 1))
            home = next(filter(self._works, links), None)
            assert home or self._require, f"no link has the {axis} {kind}: give it a recipe"
            self._homes[axis, kind] = home or plain
        return self._homes[axis, kind]

    def _link_with(self, pair):
        homes = [self._home(*each) for each in pair]
        links = [link for home in homes for link in self._near(home, dict(pair), 1)]
        found = next(filter(self._works, links), None)
        if not found:
            self.refused[pair] = {str(self._build(link)) for link in links}
        return found

    def _varied(self, link, pair, wanted):
        """Each other axis takes the kind that brings the most new pairs, of those that work."""
        free = [axis for axis in self.axes if axis not in dict(pair)]
        for axis in self._random.sample(free, len(free)):
            choices = self._choices(axis)
            self._random.shuffle(choices)
            links = [link | {axis: choice} for choice in choices]
            links.sort(key=lambda each: -len(pairs_in(each) & wanted))
            affordable = (each for each in links if each == link or each[axis][0] not in SLOW)
            link = next(filter(self._works, affordable))
        return link

    def pairs(self, first, second):
        return {
            tuple(sorted([(first, one), (second, other)]))
            for one in self.axes[first]
            for other in self.axes[second]
        }

    def covering(self, pairs):
        """Yield the kinds of a link and its scheme, until each pair has met or is refused."""
        for pair in sorted(pairs):
            if pair not in self.met and (link := self._link_with(pair)):
                link = self._varied(link, pair, pairs - self.met)
                self.met |= pairs_in(link)
                yield {axis: kind for axis, (kind, _) in link.items()}, self._build(link)


def pairs_in(link):
    return set(itertools.combinations(sorted((axis, kind) for axis, (kind, _) in link.items()), 2))
