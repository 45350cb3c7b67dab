"""The lists of faults: that they are simulated rightly, and that a grade is true."""

from contextlib import chdir
from pathlib import Path

import numpy as np
import pytest

import cosetshape as cs
from contract.bits import LINKS, load
from cosetshape.support.settings import parse_value
from cosetshape.vectors.faults.aiming import Aim, grade_set
from cosetshape.vectors.faults.catalog import COMPARABLE, FAULT_LISTS
from cosetshape.vectors.faults.decoder.entries import AtLlrs
from cosetshape.vectors.faults.decoder.faults import DecoderFaults
from cosetshape.vectors.faults.decoder.harsh import HarshFrames
from cosetshape.vectors.faults.fault_list import View, rows_of
from cosetshape.vectors.writer import write_set
from cosetshape_hdl.catalog import CORES
from helpers import small_qc_scheme
from kinds import write_small_codes

MIN_SUM = {"rule": "offset-min-sum", "offset": 1, "saturation": "plain", "iterations": 5}
VIEWS = ["posterior", "decoded", "iterations", "converged"]


def view(*taps):
    return View(frozenset(taps))


def outputs(scheme, llr):
    result = cs.decode(scheme, llr)
    decisions = scheme.arithmetic.decisions(result.posterior)
    return vars(result) | {"decoded": decisions[:, scheme.code.information_positions]}


def test_every_core_has_a_list():
    assert set(FAULT_LISTS) == set(COMPARABLE) == set(CORES)


@pytest.mark.default_cases("decoder0", "decoder1")
@pytest.mark.parametrize(
    "decoder",
    [
        MIN_SUM,
        {
            "rule": "normalized-min-sum",
            "algorithm": "flooding",
            "iterations": 4,
            "posterior_bits": 6,
        },
        {"iterations": 3, "llr_sign": "opposite", "range": "twos-complement", "check_first": True},
    ],
)
def test_a_wrong_setting_shows_just_where_that_scheme_differs(tmp_path, decoder):
    scheme = small_qc_scheme(tmp_path, decoder=decoder)
    faults, frames = DecoderFaults(AtLlrs(scheme)), HarshFrames(AtLlrs(scheme), 0).taps(range(12))
    right, tried = outputs(scheme, frames["llr"]), 0
    for at, fault in enumerate(faults.faults):
        key, _, value = str(fault).partition(" is ")
        if not key.startswith("decoder.") or (fault.number or 0) > 8:
            continue
        try:
            other = small_qc_scheme(tmp_path, decoder=decoder | {key[8:]: parse_value(value)})
        except cs.InputError:
            continue
        wrong = cs.decode(other, frames["llr"], engine="reference")
        decisions = other.arithmetic.decisions(wrong.posterior)
        theirs = vars(wrong) | {"decoded": decisions[:, scheme.code.information_positions]}
        wanted, tried = np.arange(len(faults.faults)) == at, tried + 1
        for tap in VIEWS:
            for rows in slice(0, 2), slice(2, 12):
                shows = not np.array_equal(right[tap][rows], theirs[tap][rows])
                assert faults.caught(rows_of(frames, rows), wanted, view(tap))[at] == shows, (
                    fault,
                    tap,
                )
    assert tried >= 30


def plainly_decoded(scheme, llr, fault):
    """Offset min-sum with the plain store rule, and a fault that is read from its name."""
    base, z, text = scheme.code.checks.base.copy(), scheme.code.checks.lifting, str(fault)
    if text.startswith("the shift"):
        base[int(text.split()[5][:-1]), fault.number] += 1

    def limited(name, value, most, lane):
        low, high = -most, most
        if f"limit of {name} is" in text and fault.number in (None, lane):
            step = 1 if "too high" in text else -1
            low, high = (low + step, high) if "lower" in text else (low, high + step)
        return min(max(value, low), high)

    rows = [
        (layer, row, [z * b + (row + s) % z for b, s in enumerate(shifts) if s >= 0])
        for layer, shifts in enumerate(base.tolist())
        for row in range(z)
    ]
    p = [limited("the LLRs as they are loaded", int(x), 31, at % z) for at, x in enumerate(llr)]
    stored = [[0] * len(columns) for *_, columns in rows]
    limit = 5 + ("iterations is one too high" in text) - ("iterations is one too low" in text)
    for iteration in range(1, limit + 1):  # noqa: B007
        stale = False
        for (layer, row, columns), old in zip(rows, stored, strict=True):
            q = [limited("q", p[c] - r, 127, row) for c, r in zip(columns, old, strict=True)]
            if f"reads row {row} " in text and layer == len(base) - 1:
                stale = sum(each < 0 for each in q) % 2
            a = [abs(limited("a check's input", each, 31, row)) for each in q]
            for j, c in enumerate(columns):
                size = max(min(a[:j] + a[j + 1 :]) - 1, 0)
                odd = sum(each < 0 for each in q[:j] + q[j + 1 :]) % 2
                old[j] = limited("the message r", -size if odd else size, 31, row)
                p[c] = limited("the posterior", q[j] + old[j], 127, row)
        skipped = [
            f"skips layer {layer}" in text or f"skips row {row} " in text for layer, row, _ in rows
        ]
        odd = [sum(p[c] < 0 for c in columns) % 2 for *_, columns in rows]
        if text.startswith("two failed"):
            parts = [layer if "layer" in text else row for layer, row, _ in rows]
            odd = [
                sum(x for x, at in zip(odd, parts, strict=True) if at == part) % 2 for part in parts
            ]
        if passed := not stale and not any(
            fails and not skip for fails, skip in zip(odd, skipped, strict=True)
        ):
            break
    decoded = np.array(p)[scheme.code.information_positions] < 0
    return {"posterior": p, "decoded": decoded, "iterations": iteration, "converged": passed}


@pytest.mark.parametrize("tap", VIEWS)
def test_the_grade_is_that_of_a_plain_faulty_decoder(tmp_path, tap):
    scheme = small_qc_scheme(tmp_path, overrides={"modulation.qam": 4}, decoder=MIN_SUM)
    aim = Aim({"decoder": view(tap)})
    vectors = write_set(scheme, tmp_path / "set", None, 2, 0, aim)
    grade = aim.grade("decoder")
    llr = np.reshape(vectors.words("llr") + vectors.words("probe_llr"), (-1, scheme.n))
    right, claimed, seen = outputs(scheme, llr)[tap], set(), set()
    for fault in DecoderFaults(AtLlrs(scheme)).faults:
        if fault.text.startswith(("the lower", "the upper", "the s", "the limit", "two failed")):
            if fault not in grade.missed and fault not in grade.inert:
                claimed.add(fault)
            pairs = zip(llr, right, strict=True)
            if any(not np.array_equal(plainly_decoded(scheme, x, fault)[tap], y) for x, y in pairs):
                seen.add(fault)
    # A fault in one lane is tried only where the same in all lanes shows, so a grade may be too low.
    assert claimed <= seen
    assert len(claimed) > max(0.9 * len(seen), 20)
    assert grade_set(cs.read_vectors(vectors.folder), "decoder", view(tap)).caught >= grade.caught


@pytest.mark.default_cases("normalized")
@pytest.mark.parametrize("rule", ["bp", "offset-min-sum", "normalized-min-sum"])
def test_decisions_alone_show_each_layer_and_row_of_the_stop_test(tmp_path, rule):
    scheme = cs.load_scheme("wifi-648-2/3", {"decoder.rule": rule, "decoder.iterations": 8})
    aim = Aim({"decoder": view("decoded")})
    write_set(scheme, tmp_path / "set", None, 1, 0, aim)
    grade = aim.grade("decoder")
    missed = [each.text for each in [*grade.missed, *grade.inert]]
    assert [text for text in missed if "test skips" in text or "cancel" in text] == []


def test_aimed_frames_follow_the_others_which_keep_their_bits(tmp_path):
    scheme = cs.load_scheme("M3", {"decoder.iterations": 6})
    plain = write_set(scheme, tmp_path / "plain", None, 2, 0, Aim({}))
    aimed = cs.write_vectors(scheme, tmp_path / "aimed", frames=2, directed=True)
    assert {kind[:6] for kind in aimed.kinds[plain.frames :]} == {"aimed-"}
    for name in plain.manifest["taps"]:
        assert aimed.words(name)[: plain.tap(name)["words"]] == plain.words(name)
    again = cs.write_vectors(scheme, tmp_path / "again", frames=2, directed=True)
    assert again.manifest == aimed.manifest


def test_a_users_own_set_is_graded_and_told_what_it_lacks(cli):
    scheme = "wifi-648-5/6 --set decoder.iterations=6"
    cli(f"vectors {scheme} --snr 9 --frames 3 --out quiet")
    cli(f"vectors {scheme} --llr quiet/llr.hex --out own")
    grades = cli("grade own --compared decoded --json").json["grades"]
    remedies = {each["fault"]: each["remedy"] for each in grades["decoder"]["missed"]}
    assert list(grades) == ["decoder", "deshaper"]
    assert grades["decoder"]["caught"] + len(remedies) == grades["decoder"]["listed"]
    assert remedies["decoder.rule is offset-min-sum"] == "other frames"
    assert remedies["converged is always low"] == "comparing converged"
    assert (
        "the upper limit of the LLRs as they are loaded is one too high"
        in grades["decoder"]["inert"]
    )
    written = cli(f"vectors {scheme} --directed --compared decoded --out aimed --json").json[
        "grades"
    ]
    assert written["decoder"]["caught"] > 3 * grades["decoder"]["caught"]
    result = cli("grade aimed --core decoder --compared decoded")
    assert f"of {written['decoder']['listed']} listed faults" in result.out
    assert "exposed by comparing converged:\n    converged is always high" in result.out


def test_a_selector_that_shows_only_its_block_is_told_to_show_its_energy(cli):
    cli("vectors M3 --frames 1 --out set")
    grade = cli("grade set --core selector --compared selector_out --json").json["grades"][
        "selector"
    ]
    remedies = {each["fault"]: each["remedy"] for each in grade["missed"]}
    assert remedies["bit 8 of the energy is stuck at 0"] == "comparing selector_energy"
    assert remedies["candidate 0 never wins"] == "other frames"
    assert "candidate 59 never wins" not in remedies


@pytest.mark.parametrize(
    ("written", "options", "cause"),
    [
        ("M1", "--core selector", "has no selector"),
        ("M1", "--core decoder --compared posteriors", "did you mean posterior?"),
        ("M1", "--core link", "allowed: selector, shaper, transmitter"),
        ("M1 --set decoder.algorithm=retrying", "--core decoder", "allowed for a decoder's faults"),
        ("M1 --set channel.model=rayleigh", "--core receiver", "QAM without fading"),
        ("M1 --llr llr.txt", "--core transmitter", "since it starts at the given llr"),
    ],
)
def test_what_has_no_list_is_refused_by_name(cli, written, options, cause):
    Path("llr.txt").write_text("1.5\n" * 648)
    assert cli(f"vectors {written} --out set").status == 0
    result = cli(f"grade set {options}")
    assert (result.status, cause in result.err) == (2, True), result.err


def test_compared_taps_need_a_directed_set(cli):
    assert "allowed: a directed set" in cli("vectors M1 --compared decoded").err


@pytest.mark.default_cases("high-rate", "message_bits=300", "wifi-ppdu-1/2", "16apsk")
@pytest.mark.parametrize("line", [*LINKS, "S1", "S3", "L3", "ccdm-648", "dvbs2-64800-2/3"])
def test_any_kind_of_link_gets_aimed_frames_that_follow_from_each_other(tmp_path, line):
    with chdir(tmp_path):
        write_small_codes()
        scheme = load(f"{line} decoder.iterations=3")
    if not scheme.arithmetic.fixed:
        with pytest.raises(cs.InputError, match="fixed"):
            cs.write_vectors(scheme, tmp_path / "set", directed=True)
        return
    vectors = cs.write_vectors(scheme, tmp_path / "set", frames=1, directed=True)
    taps = {
        name: np.reshape(vectors.words(name), (vectors.frames, -1))
        for name in ("samples", "posterior")
    }
    side = {
        name: np.reshape(vectors.words(name), (vectors.frames, -1))
        for name in ("gains", "weights")
        if name in vectors.manifest["taps"]
    }
    soft = cs.demap(scheme, taps["samples"], vectors.manifest["sigma"], **side)
    assert np.array_equal(cs.decode(scheme, soft).posterior, taps["posterior"])
    if "probe_llr" in vectors.manifest["taps"]:
        llr = np.reshape(vectors.words("probe_llr"), (-1, scheme.n))
        assert cs.decode(scheme, llr).posterior.ravel().tolist() == vectors.words("probe_posterior")
        assert not llr[:, scheme.code.rate_matching.unsent].any()


@pytest.mark.evidence
def test_a_long_codes_list_is_sampled_and_says_so(cli):
    result = cli("vectors dvbs2-16200-2/3 --set decoder.block_rows=serial --directed --out set")
    assert "the list is a sample of" in next(
        x for x in result.out.splitlines() if x.startswith("decoder")
    )


def test_harsh_frames_depend_only_on_their_number_and_fail_every_check_alone(tmp_path):
    scheme = small_qc_scheme(tmp_path, decoder=MIN_SUM)
    harsh = HarshFrames(AtLlrs(scheme), 3)
    llr = harsh.taps(range(72))["llr"]
    assert np.array_equal(llr[31:40], HarshFrames(AtLlrs(scheme), 3).taps(range(31, 40))["llr"])
    failed = [
        np.flatnonzero([sum(x[row] < 0) % 2 for row in scheme.code.checks.rows()]) for x in llr
    ]
    assert {each[0] for each in failed if len(each) == 1} == set(range(12))
    assert len({abs(x).mean() // 4 for x in llr}) > 5
