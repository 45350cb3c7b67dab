import csv
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

import cosetshape as cs
from cosetshape.measure.floor.estimate import FloorPoint
from cosetshape.measure.floor.limit import FloorLimit
from cosetshape.measure.floor.run import Run
from cosetshape.plots import canvas
from cosetshape.plots.inputs import read_results
from helpers import COMMAND, DATA, folder_bytes, restore_ctrl_c, small_qc_scheme

LINK = "M1 --set code.file=small.qc --set modulation.qam=16"
FLOOR = f"floor {LINK} --snr 19 --workers 1"


@pytest.fixture(autouse=True)
def scheme(tmp_path, monkeypatch):
    # Runs of an eighth of the usual size.
    monkeypatch.setattr("cosetshape.measure.floor.splitting._CHAINS", 64)
    return small_qc_scheme(tmp_path)


def rows(path):
    with Path(path).open() as file:
        return [row | {"seconds": None} for row in csv.DictReader(file)]


def test_neither_resuming_nor_workers_change_the_estimate_or_its_frames(cli):
    first = cli(f"{FLOOR} --families 15 --max-frames 1 --out steps.csv")
    assert rows("steps.csv")[0]["runs"] == "1", first
    cli(f"{FLOOR} --families 30 --out steps.csv")
    cli(f"{FLOOR} --families 15 --out steps.csv --save-failures again")
    result = cli(f"{FLOOR} --families 30 --out once.csv --workers 3 --save-failures once")
    assert result.status == 0
    assert rows("steps.csv") == rows("once.csv")
    assert folder_bytes(Path("again")) == folder_bytes(Path("once"))
    assert "lower estimate" in result.out
    assert "They assume" in result.out


def test_the_saved_frames_fail_in_the_patterns_that_name_them(cli, scheme):
    (point,) = cli(f"{FLOOR} --families 15 --save-failures worst --json").json["points"]
    assert sum(pattern["share"] for pattern in point["patterns"]) == pytest.approx(1)
    saved = cs.read_vectors("worst")
    names = [case["kind"] for case in saved.manifest["cases"]]
    assert names == [pattern["name"] for pattern in point["patterns"]]
    samples = np.reshape(saved.words("samples"), (len(names), -1))
    llr = cs.demap(scheme, samples, scheme.sigma(19))
    decisions = cs.decode(scheme, llr, engine="reference").posterior < 0
    frames = zip(point["patterns"], decisions, saved.words("codeword"), strict=True)
    for pattern, decided, sent in frames:
        wrong = [at for at in range(scheme.n) if decided[at] != sent >> at & 1]
        broken = sum(len(set(row) & set(wrong)) % 2 for row in scheme.code.checks.rows())
        assert pattern["positions"] == wrong
        name = f"({len(wrong)}, {broken}) set" if broken else f"weight-{len(wrong)} codeword"
        assert pattern["name"] == name
    assert all(np.not_equal(saved.words("message"), saved.words("decoded")))


@pytest.mark.parametrize(("snr", "reason"), [(23, "the weights rest on"), (60, "no failing frame")])
def test_a_refused_estimate_has_no_figure_anywhere(cli, snr, reason):
    result = cli(f"{FLOOR} --snr {snr} --max-frames 1 --out f.csv")
    assert (result.status, "refused" in result.out, reason in result.err) == (1, True, True)
    (row,) = rows("f.csv")
    assert (row["fer_lower_estimate"], row["fer_low"], row["fer_high"]) == ("", "", "")
    plotted = cli("plot f.csv")
    assert (plotted.status, reason in plotted.err) == (2, True)


def test_plot_goes_on_from_the_counts_and_says_which_is_which(cli, monkeypatch):
    drawn = []
    monkeypatch.setattr(canvas, "save_plot", lambda axes, path: drawn.append(axes))
    cli(f"fer {LINK} --snr 10,14 --errors 20 --seed 1 --workers 1 --out counts.csv")
    cli(f"{FLOOR} --families 15 --out floor.csv")
    counts, (estimate,) = read_results([Path("counts.csv"), Path("floor.csv")])
    for rate, source, low, high in (
        (counts[1].fer * 2, "counts", 10, 14),
        (estimate.fer * 2, "lower estimate", 14, 19),
    ):
        (curve,) = cli(f"plot counts.csv floor.csv --json --fer {rate}").json["curves"]
        assert curve["from"] == source
        assert low < curve["snr_db"]["value"] < high
    lines = [line.get_xydata().tolist() for line in drawn[0].lines]
    assert [[14, counts[1].fer], [19, estimate.fer]] in lines
    assert "lower estimate" in drawn[0].get_legend_handles_labels()[1]
    assert cli("plot floor.csv").status == 0
    assert "need counts" in cli("plot floor.csv --ber 1e-3").err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("floor M3", "--snr or --ebn0 is needed"),
        ("floor M3 --snr 18 --families 14", "families = 14"),
        ("floor M3 --snr 25 --set channel.model=rayleigh", "allowed: awgn"),
        ("floor polar-ccdm-192 --snr 12", "a reference in floating point"),
        ("floor M3 --snr 18 --set decoder.arithmetic=float --save-failures x", "fixed"),
        ("floor M3 --snr 18 --out counts.csv", "not a floor file"),
        ("fer M3 --snr 18 --out floor.csv", "not a FER file"),
        ("floor M3 --snr 18 --out changed.csv", "checksum"),
        ("plot newer.csv", "reads floor format 1"),
        ("wordlengths M3 --floor 1e-8", "go together"),
        ("wordlengths M3 --floor 2 --floor-snr 18", "--floor = 2"),
        ("wordlengths M3 --floor 1e-8 --floor-snr 25 --set channel.model=rayleigh", "awgn"),
    ],
)
def test_bad_input_is_named_and_nothing_is_lost(cli, line, cause):
    stored = (DATA / "format1/floor.csv").read_text()
    files = {
        "counts.csv": (DATA / "format1/fer.csv").read_text(),
        "floor.csv": stored,
        "changed.csv": stored.replace(",w ", ",w 1"),
        "newer.csv": stored.replace(",1,x", ",2,x"),
    }
    for name, text in files.items():
        Path(name).write_text(text)
    result = cli(line)
    assert (result.status, cause in result.err) == (2, True), result
    assert {name: Path(name).read_text() for name in files} == files


def test_a_stored_file_opens_even_from_a_spreadsheet(tmp_path):
    stored = DATA / "format1/floor.csv"
    with stored.open() as source, (tmp_path / "f.csv").open("w", encoding="utf-16") as copy:
        csv.writer(copy, delimiter=";").writerows(csv.reader(source))
    (point,) = read_results([tmp_path / "f.csv"])[1]
    assert [point] == read_results([stored])[1]
    assert point.fer == pytest.approx(float(rows(stored)[0]["fer_lower_estimate"]))
    assert point.patterns[0].name == "(7, 1) set"


@pytest.mark.evidence
def test_a_cluster_gives_the_same_estimate(cli):
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, processes=False, protocol="tcp://", **loopback
    ) as cluster:
        address = cluster.scheduler_address
        cli(f"floor {LINK} --snr 19 --families 15 --out cluster.csv --scheduler {address}")
    cli(f"{FLOOR} --families 15 --out local.csv")
    assert rows("cluster.csv") == rows("local.csv")


@pytest.mark.evidence
def test_ctrl_c_keeps_the_finished_runs(tmp_path):
    path = tmp_path / "f.csv"
    process = subprocess.Popen(
        [*COMMAND, *f"{FLOOR} --families 1000000 --max-frames 1e12 --out f.csv".split()],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=restore_ctrl_c,
    )
    while not path.exists() and process.poll() is None:
        time.sleep(0.02)
    process.send_signal(signal.SIGINT)
    assert process.communicate()[1].endswith("run it again to resume from f.csv\n")
    assert process.returncode == 130
    assert read_results([path])[1][0].runs >= 1


@pytest.mark.evidence
def test_the_saved_frames_replay_on_the_rtl(cli):
    cli(f"{FLOOR} --families 15 --save-failures worst")
    for core in "decoder", "receiver":
        assert cli(f"cosim {LINK} --core {core} --vectors worst").status == 0


@pytest.mark.evidence
def test_wordlengths_turns_down_designs_above_the_floor(cli, monkeypatch):
    few = {"_MESSAGE_BITS": (5, 6), "_GUARD_BITS": (1,), "_FAMILIES": [("bp", "effective")]}
    for name, values in few.items():
        monkeypatch.setattr(f"cosetshape.optimize.wordlengths.designs.{name}", values)
    search = f"wordlengths {LINK} --fer 0.1 --max-loss 1.5 --errors 100 --workers 1"
    none = cli(f"{search} --floor 1e-9 --floor-snr 14")
    assert (none.status, "No design is surely below FER 1e-09" in none.out) == (1, True)
    assert "floor, lower estimate" in none.out

    def planted(limit, scheme, seed, workers):
        """With 5 bits the estimate is within the limit, but not its interval."""
        rate = 9e-10 if scheme.settings.decoder.message_bits == 5 else 1e-10
        run = Run(1, np.full(50, rate / 50), (), {})
        return FloorPoint(cs.FerPoint.unmeasured(scheme, limit.snr_db, seed)).extended(run)

    monkeypatch.setattr(FloorLimit, "estimate", planted)
    study = cli(f"{search} --floor 1e-9 --floor-snr 20 --json").json
    assert {each["settings"]["decoder"]["message_bits"] for each in study["rejected"]} == {5}
    assert study["pick"]["settings"]["decoder"]["message_bits"] == 6
    assert study["pick"]["floor"]["fer_lower_estimate"] == pytest.approx(1e-10)
