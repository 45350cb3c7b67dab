# amaranth: UnusedElaboratable=no
"""Unbounded proofs of a small selector by induction, with SymbiYosys and Yices."""

import re

import pytest

import cosetshape as cs
from cosetshape_hdl import Selector
from mutants import mutated_environment
from symbiyosys import registers, run_proof

pytestmark = pytest.mark.usefixtures("yowasp_yosys")
CODE = {"generators": ["3", "6"], "circulant": 4}
PROOFS = {
    "stream rules": "-DSTREAM_RULES",
    "conservation": "-DCONSERVATION",
    "optimality": "-DCONSERVATION -DOPTIMALITY",
}


def parameters(core):
    code, score, depth = core.scheme.shaping, core._best.score, core.capacity - 2

    return {
        "N": code.n,
        "K": code.k,
        "ROWS": sum(row << number * code.n for number, row in enumerate(code.rows)),
        "ENERGY_BITS": core.scheme.shaper.search.energy_bits,
        "LATENCY": core.latency,
        "CAPACITY": core.capacity,
        "DEPTH": depth,
        "STEPS": core.cycles_per_item,
        "STAGES": score.stage + 1,
        "SCORE_BITS": score.shape.width,
        "SCORE(bits)": "$signed(bits)" if score.shape.signed else "bits",
        "BASE": core._scores.base,
        "BLOCK_SLOTS": registers("results.blocks[{}]", depth),
        "RESULT_SLOTS": registers("results.winners[{}]", depth),
    }


def run_sby(folder, lanes, arch, mode, defines, environment=None):
    scheme = cs.load_scheme("M3", {"shaping.code": CODE})
    core = Selector(scheme, lanes=lanes, arch=arch)
    depth = core.latency + (3 if mode == "prove" else 12)
    task = {"name": "selector", "mode": mode, "depth": depth, "defines": defines, "solver": "yices"}
    options = f"--lanes {lanes} --arch {arch}"
    return run_proof(folder, scheme, options, parameters(core), environment, **task)


@pytest.mark.default_cases("2-walsh-stream rules")
@pytest.mark.parametrize("proof", PROOFS)
@pytest.mark.parametrize(("lanes", "arch"), [(2, "walsh"), (4, "walsh"), (2, "direct")])
def test_proof_holds(tmp_path, proof, lanes, arch):
    log = run_sby(tmp_path, lanes, arch, "prove", f"{PROOFS[proof]} -DINVARIANTS")
    assert "successful proof by k-induction" in log, log[-2000:]


@pytest.mark.default_cases("stream rules")
@pytest.mark.parametrize(
    ("proof", "mutant", "properties"),
    [
        ("stream rules", "ignored ready", "offer_stands"),
        ("conservation", "result dropped in a stall", "in_order|nothing_swallowed"),
        ("optimality", "tie to the next step", "least_and_lowest"),
    ],
)
def test_proof_fails_on_a_broken_design(tmp_path, proof, mutant, properties):
    """Without the invariants, so that it is the property itself that finds the fault."""
    log = run_sby(tmp_path, 2, "walsh", "bmc", PROOFS[proof], mutated_environment(mutant, tmp_path))
    assert "DONE (FAIL" in log, log[-2000:]
    assert re.search(f"Assert failed in selector_properties: ({properties})", log), log[-2000:]
