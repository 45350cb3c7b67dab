"""Decoders of rarer arithmetic, and settings that `identify` must learn since they are too many to try."""

from pathlib import Path

import numpy as np
import pytest

import cosetshape as cs
from cosetshape.decoding.ensemble.candidates import Lists, candidate_of, canonical, values_of
from cosetshape.identify.learning.magnitude_tables import formulas_near
from helpers import DATA
from plain_decoder import plain_decode

SCHEME = cs.load_scheme("wifi-648-1/2", {"decoder.iterations": 8})
THEIRS = {
    **{"rule": "normalized-min-sum", "scale": 13, "message_bits": 6, "posterior_bits": 8},
    **{"saturation": "plain", "iterations": 8, "early_stop": True},
}
SHUFFLED = [9, 2, 7, 4, 5, 11, 0, 3, 6, 10, 8, 1]
SLOW = pytest.mark.evidence


@pytest.fixture(scope="module")
def golden(tmp_path_factory):
    return cs.write_vectors(SCHEME, tmp_path_factory.mktemp("set"), snr_db=-1, frames=6)


def found_in(cli, golden, words, options=""):
    Path("dump").write_text("\n".join(map(str, np.ravel(words).tolist())))
    return cli(f"identify {golden.folder} dump --json {options}").json


def posteriors(golden, **changes):
    rows, frames = SCHEME.code.checks.rows(), np.reshape(golden.words("llr"), (6, -1)).tolist()
    return [plain_decode(rows, THEIRS | changes, 2, llr, [27] * 12)[0] for llr in frames]


def layer_posteriors(golden, **changes):
    scheme = cs.load_scheme("wifi-648-1/2", {"decoder": THEIRS | changes})
    frames = np.reshape(golden.words("llr"), (6, -1))
    return [state.posterior for llr in frames for state in cs.trace(scheme, llr)]


def assert_exact_with(found, **settings):
    assert found["exact"]
    assert {name: found["settings"].get(f"decoder.{name}") for name in settings} == settings


@pytest.mark.default_cases("rounding-and-stop")
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("layer-order", {"scale": 13, "layer_order": [0, 2, 4, 6, 8, 10, 11, 9, 7, 5, 3, 1]}),
        ("clip-stored", {"scale": 12, "message_bits": 4, "saturation": "clip-stored"}),
        ("rounding-and-stop", {"scale": 14, "rounding_constant": 4, "stop_test": "read"}),
        ("stepwise-flooding", {"scale": 12, "posterior_bits": 5, "flooding_sum": "stepwise"}),
    ],
)
def test_the_dumps_of_a_separate_model_come_out_exact(cli, golden, name, settings):
    dump = DATA / "faults" / "decoders" / f"{name}.txt"
    assert_exact_with(cli(f"identify {golden.folder} {dump} --json").json, **settings)


def test_a_table_is_learned_from_final_posteriors(cli, golden):
    table = {"rule": "table-min-sum", "thresholds": [6, 8], "values": [0, 6, 8]}
    assert_exact_with(found_in(cli, golden, posteriors(golden, **table)), **table)


@SLOW
def test_any_order_is_learned_from_final_posteriors(cli, golden):
    found = found_in(cli, golden, posteriors(golden, layer_order=SHUFFLED))
    assert_exact_with(found, layer_order=SHUFFLED, scale=13)


def test_an_order_is_read_from_the_posteriors_of_the_layers(cli, golden):
    words = layer_posteriors(golden, rule="bp", layer_order=SHUFFLED)
    found = found_in(cli, golden, words, "--tap layer_posterior")
    assert_exact_with(found, layer_order=SHUFFLED, rule="bp")


@SLOW
def test_a_table_for_each_iteration_is_learned_from_the_layers(cli, golden):
    tables = {"rule": "table-min-sum", "thresholds": [[2, 5, 9], [3, 6, 11], [3, 8, 14]]}
    tables["values"] = [[0, 2, 5, 8], [1, 3, 6, 10], [1, 4, 8, 13]]
    found = found_in(cli, golden, layer_posteriors(golden, **tables), "--tap layer_posterior")
    assert_exact_with(found, **tables)


def test_a_table_leads_to_the_formula_that_gives_it():
    curve, lists = (np.arange(32) * 27 + 6) // 32, Lists()
    thresholds = np.flatnonzero(np.diff(curve)) + 1
    table = {
        "decoder.thresholds": thresholds.tolist(),
        "decoder.values": [0, *curve[thresholds].tolist()],
    }
    centre = candidate_of({"decoder.rule": "table-min-sum", **table}, lists)
    values = values_of(canonical(formulas_near(lists, centre)[:1], lists, False), lists)
    names = "rule", "scale", "scale_divisor", "rounding_constant"
    assert [values[f"decoder.{name}"] for name in names] == ["normalized-min-sum", 27, 32, 6]


def test_the_simplest_rule_is_named_for_a_set_that_has_it_as_a_table(cli, tmp_path):
    table = {"rule": "table-min-sum", "thresholds": [*range(4, 32)], "values": [*range(29)]}
    scheme = cs.load_scheme("wifi-648-1/2", {"decoder": table | {"iterations": 3}})
    llr = np.reshape(cs.write_vectors(SCHEME, "set", snr_db=-1, frames=2).words("llr"), (2, -1))
    found = found_in(cli, cs.read_vectors("set"), cs.decode(scheme, llr).posterior)
    assert_exact_with(found, rule="offset-min-sum", offset=3)


def test_known_lists_bind_the_search(cli, golden):
    table = {"rule": "table-min-sum", "thresholds": [2, 5, 9], "values": [1, 3, 4, 7]}
    known = {
        "thresholds": "[2,5,9]",
        "values": "[1,3,4,7]",
        "layer_order": str(SHUFFLED).replace(" ", ""),
    }
    options = " ".join(f"--set decoder.{name}={value}" for name, value in known.items())
    found = found_in(cli, golden, posteriors(golden, **table, layer_order=SHUFFLED), options)
    assert_exact_with(found, **table, layer_order=SHUFFLED)


def test_when_nothing_is_near_it_says_so_and_offers_no_settings(cli, golden):
    others = np.roll(posteriors(golden), 27, axis=1)
    found = found_in(cli, golden, others, "--effort 0.05")
    assert (found["exact"], found["near"]) == (False, False)
    assert found["settings"]["decoder.row_stride"] == 1
    result = cli(f"identify {golden.folder} dump --effort 0.05 --out guess.toml")
    assert (result.status, "nothing is near" in result.out) == (1, True)
    assert "decoder." not in result.out
    assert "nothing near" in Path("guess.toml").read_text().splitlines()[0]
