"""Digests of what the fast forms give. As a program, it prints those of the cases that it is given."""

import hashlib
import json
import sys

import numpy as np

import cosetshape as cs
from cosetshape.decoding.ensemble.candidates import canonical, changed
from cosetshape.identify.decoders import Decoder
from cosetshape.identify.evidence.probes import Probe
from cosetshape.identify.trials.runner import Runner
from cosetshape.identify.trials.scores import Scores
from cosetshape.measure.tally import count_frames
from cosetshape.simd.target import VECTOR_BYTES

MIN_SUM, FLOAT = {"decoder.rule": "offset-min-sum"}, {"decoder.arithmetic": "float"}
LINKS = {
    "bp": ("M3", {}, 14),
    "min-sum": ("trellis-648", {"decoder.rule": "normalized-min-sum"}, 13.5),
    "float": ("M3", FLOAT | {"channel.model": "rayleigh"}, 18),
    "int16": ("ess-648", {"decoder.posterior_bits": 10, "demapper.llr_frac": 3}, 13.5),
    "variant": (
        "ccdm-648",
        MIN_SUM | {"decoder.overflow": "sticky", "decoder.saturation": "plain"},
        14,
    ),
    "flooding": ("M1", MIN_SUM | {"decoder.algorithm": "flooding"}, 15),
    "nonbinary": ("L3", {}, 18),
    "nonbinary float": ("L3", FLOAT | {"decoder.rule": "bp"}, 18),
    "osd": ("S4", {}, 10),
}


def link(preset, overrides, snr_db):
    scheme = cs.load_scheme(preset, overrides)
    frames = cs.simulate(scheme, snr_db, 100_000 // max(scheme.n, 648), seed=2**40 + 1)
    sent, decoding = frames.sent, frames.decoding
    stages = sent.codeword, sent.symbols, frames.samples, frames.llr, frames.decoded
    return *stages, decoding.posterior, decoding.iterations, count_frames(frames)


def identification():
    scheme = cs.load_scheme("M1", MIN_SUM)
    runner, llr = Runner(scheme), cs.simulate(scheme, 14, 1).llr[0]
    own = Decoder.of(scheme.settings.by_key(), runner.lists).candidate
    near = [changed(own, offset=offset, rule=rule) for offset in range(9) for rule in range(3)]
    probe = Probe(0, llr, 5, cs.decode(scheme, llr, engine="reference").posterior[None])
    return [Scores.of(runner, canonical(np.concatenate(near), runner.lists, False), probe).by_end]


def digest(case):
    arrays = identification() if case == "identification" else link(*LINKS[case])
    return hashlib.sha256(b"".join(array.tobytes() for array in arrays)).hexdigest()


if __name__ == "__main__":
    print(json.dumps([VECTOR_BYTES, {case: digest(case) for case in sys.argv[1:]}]))
