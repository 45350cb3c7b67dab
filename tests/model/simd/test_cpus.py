"""Every CPU gives the same bits, whatever the width of its vectors."""

import json
import os
import re
import subprocess
import sys

import pytest

import cpu_digests
import kernel_assembly
from cosetshape.simd.target import FEATURES

TARGETS = {
    "avx2": {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma"},
    "generic": {"NUMBA_CPU_NAME": "generic"},
}
EVERY_CASE = [*cpu_digests.LINKS, "identification"]


@pytest.mark.parametrize(
    ("target", "cases"),
    [
        ("avx2", ["bp"]),
        pytest.param("avx2", EVERY_CASE, marks=pytest.mark.evidence),
        pytest.param("generic", ["bp", "min-sum", "float"], marks=pytest.mark.evidence),
    ],
)
def test_another_cpu_gives_the_same_bits(target, cases):
    if target == "avx2" and "avx2" not in FEATURES:
        pytest.skip("this CPU has no AVX2")
    command = [sys.executable, cpu_digests.__file__, *cases]
    width, digests = json.loads(subprocess.check_output(command, env=os.environ | TARGETS[target]))
    assert width == 32
    assert digests == {case: cpu_digests.digest(case) for case in cases}
    assert len(set(digests.values())) == len(cases)


@pytest.mark.evidence
@pytest.mark.parametrize(
    ("name", "features", "saturating", "shuffle", "of_one_element"),
    [
        ("avx2", "+avx2,+fma", r"vp(add|sub)u?sb.*ymm", "vpshufb", r"vp(extr|insr)[bw]"),
        ("neon", "+ssse3", r"[su]q(add|sub).*16b", "tbl", r"\.[bh]( \})?\[[1-9]"),
    ],
)
def test_the_decoders_loops_stay_in_vectors(name, features, saturating, shuffle, of_one_element):
    if "avx2" not in FEATURES:
        pytest.skip("this CPU has no AVX2")
    command = [sys.executable, kernel_assembly.__file__, name]
    target = {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": features}
    for rule, text in json.loads(subprocess.check_output(command, env=os.environ | target)).items():
        blocks = [block for block in re.split(r"(?m)^\.LBB", text) if re.search(saturating, block)]
        assert len(blocks) >= 2
        assert not re.findall(of_one_element, "".join(blocks)), rule
        assert rule != "bp" or shuffle in "".join(blocks)
