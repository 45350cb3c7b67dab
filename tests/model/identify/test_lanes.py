from typing import get_args

import numpy as np
import pytest

import cosetshape as cs
from cosetshape.decoding.ensemble.candidates import CHOICES, FIELDS, canonical, changed
from cosetshape.decoding.plan import StopRule
from cosetshape.decoding.rules.magnitude import Table
from cosetshape.decoding.rules.registry import CHECK_RULES
from cosetshape.decoding.schedules.registry import SCHEDULES
from cosetshape.identify.decoders import Decoder, with_block_stride
from cosetshape.identify.evidence.probes import Probe
from cosetshape.identify.trials.runner import Runner
from cosetshape.identify.trials.scores import Scores
from cosetshape.scheme.keys import key_owners
from decoder_cases import with_rarer_arithmetic
from helpers import small_qc_scheme
from hidden_decoders import hidden_settings
from plain_decoder import plain_decode

# Degrees 5, 4 and 1.
BASE = [[0, 1, 2, -1, 1, 0, -1], [3, -1, 0, 2, -1, -1, 0], [-1, -1, -1, 3, -1, -1, -1]]


def test_every_setting_of_a_binary_fixed_point_decoder_is_searched():
    owners = {key[8:]: group for key, group in key_owners().items() if key.startswith("decoder.")}
    binary = {name for name, group in owners.items() if "nonbinary" not in group.__module__}
    floating = [kind for kind in SCHEDULES.values() if not kind.has_fixed_point]
    fixed = {
        group for kind in SCHEDULES.values() if kind not in floating for group in kind.own_settings
    }
    only_floating = {group for kind in floating for group in kind.own_settings} - fixed
    binary -= {name for name, group in owners.items() if group in only_floating}
    of_other_kinds = "order", "retries"
    searched = {*FIELDS, *StopRule._fields, *Table._fields}
    assert binary - searched == {"arithmetic", "iterations", *of_other_kinds}
    assert CHOICES["rule"] == tuple(CHECK_RULES)
    for name in CHOICES.keys() - {"rule", "algorithm"}:
        assert CHOICES[name] == get_args(owners[name].model_fields[name].annotation)


@pytest.mark.parametrize("seed", range(1))
def test_each_lane_is_the_plain_decoder_and_so_are_its_settings_written_out(tmp_path, seed):
    rng, scheme = np.random.default_rng(seed), small_qc_scheme(tmp_path, BASE)
    runner, rows = Runner(scheme), scheme.code.checks.rows()
    hidden = [hidden_settings(rng, every_key=True) for _ in range(150)]
    for each in hidden:
        each["iterations"] = int(rng.integers(1, 7))
        if rng.random() < 0.3:
            each["message_bits"], each["posterior_bits"] = rng.integers(3, 17, 2).tolist()
        each |= with_rarer_arithmetic(each, lambda *values: values[rng.integers(len(values))])
        if each["rule"] == "normalized-min-sum" and each["row_stride"] == 1 and rng.random() < 0.3:
            each["layer_scales"] = rng.integers(1, each.get("scale_divisor", 16) + 1, 3).tolist()
        if each["row_stride"] == 1 and rng.random() < 0.3:
            each["layer_order"] = rng.permutation(3).tolist()
    decoders = [Decoder.of({f"decoder.{k}": v for k, v in h.items()}, runner.lists) for h in hidden]
    candidates = canonical(np.concatenate([d.candidate for d in decoders]), runner.lists, False)
    for lane, (settings, decoder) in enumerate(zip(hidden, decoders, strict=True)):
        llr = np.clip(rng.normal(rng.choice([0, 6, 25]), 12, scheme.n), -32, 31).astype(int)
        posterior, iterations, converged = plain_decode(rows, settings, 2, llr.tolist(), [4] * 3)
        probe = Probe(0, llr, 7, np.array([posterior]), iterations=iterations, converged=converged)
        first = max(lane - 20, 0)
        scores = Scores.of(runner, candidates[first : lane + 20], probe)
        by_rule = scores.by_limit(np.array([decoder.limit]))[lane - first]
        assert by_rule[decoder.rule_number] == 0, settings
        written = Decoder(candidates[[lane]], decoder.stop, decoder.limit).scheme(
            scheme, runner.lists
        )
        assert cs.decode(written, llr, engine="reference").posterior.tolist() == posterior, settings


def test_lanes_follow_parallel_block_rows():
    settings = {"code.name": "dvbs2-16200-2/3", "modulation.qam": 2, "decoder.iterations": 2}
    settings |= {"decoder.rule": "offset-min-sum", "decoder.posterior_bits": 6}
    scheme = cs.load_scheme("M1", settings | {"decoder.block_rows": "parallel"})
    llr, runner = np.random.default_rng(0).integers(-12, 32, scheme.n), Runner(scheme)
    posterior = cs.decode(scheme, llr, engine="reference").posterior
    own = Decoder.of(with_block_stride(scheme.settings.by_key(), scheme), runner.lists).candidate
    both = canonical(np.concatenate([own, changed(own, block_rows=0)]), runner.lists, False)
    parallel, serial = Scores.of(runner, both, Probe(0, llr, 2, posterior[None])).by_end[:, 2]
    assert parallel == 0 < serial
