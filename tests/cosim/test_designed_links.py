"""The links that `design` proposes have cores, from 16- to 4096-QAM."""

from fractions import Fraction
from pathlib import Path

import pytest

import cosetshape as cs
from cosetshape.optimize.design.families import family_named
from cosetshape.optimize.design.request import Request

RATES = {16: "5/2", 64: "4", 256: "6", 1024: "15/2", 4096: "9"}


def save_proposal(qam, name):
    request = Request(family_named("wifi-648"), qam, {"shaping.length": 24, "shaping.states": 8})
    kind = request.kinds[name]
    proposals = request.proposals(kind, Fraction(RATES[qam]))
    proposal = next(each for each in reversed(proposals) if each.carrier.qam == qam)
    cs.save_scheme(request.proposed(name, kind.finished(proposal)), Path("link.toml"))


@pytest.mark.default_cases("selector-coset-1024")
@pytest.mark.parametrize("qam", RATES)
@pytest.mark.parametrize(
    ("core", "kind"),
    [
        ("selector", "coset"),
        ("transmitter", "coset"),
        ("deshaper", "trellis"),
        ("transmitter", "ess"),
    ],
)
def test_its_core_passes_the_bench(cli, core, kind, qam):
    save_proposal(qam, kind)
    result = cli(f"cosim link.toml --core {core} {'--lanes 8' * (kind == 'coset')} --json")
    assert (result.status, result.json and result.json["failures"]) == (0, []), result.err
