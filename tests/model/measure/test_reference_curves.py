"""Error rates against other simulators. Slow points run only with `make evidence`."""

import csv
import re

import pytest

import cosetshape as cs
from helpers import DATA, same_rate

QUICK_FRAMES, QUICK_POINT_FRAMES = 130_000, 37_000


def reference_points():
    with (DATA / "reference_fer.csv").open() as file:
        for row in csv.DictReader(file):
            slow = [pytest.mark.evidence] * (int(row["frames"]) > QUICK_POINT_FRAMES)
            yield pytest.param(row, id="-".join(list(row.values())[:4]), marks=slow)


@pytest.mark.parametrize("row", list(reference_points()))
def test_reference_point(row):
    scheme = cs.load_scheme(row["scheme"], {"decoder": {k: row[k] for k in ("arithmetic", "rule")}})
    frames = int(row["frames"])
    point = cs.measure_fer(scheme, float(row["snr_db"]), errors=frames, max_frames=frames)
    assert point.frames == frames
    assert same_rate(point.frame_errors, frames, int(row["frame_errors"]), frames)


@pytest.mark.default_cases("NMS_i10")
@pytest.mark.parametrize("slow", [False, pytest.param(True, marks=pytest.mark.evidence)])
@pytest.mark.parametrize(
    ("name", "decoder"),
    [
        ("NMS_i10", {"rule": "normalized-min-sum", "scale": 16, "iterations": 10}),
        ("SPA_i20", {"rule": "bp", "iterations": 20}),
    ],
)
def test_published_bpsk_curve(third_party, name, decoder, slow):
    text = (third_party / f"LDPC_N648_K540_hlayered_{name}_Wi-Fi.txt").read_text()
    overrides = {"code.name": "wifi-648-5/6", "modulation.qam": 2}
    scheme = cs.load_scheme("M1", {**overrides, "decoder": {"arithmetic": "float", **decoder}})
    rows = [
        re.split(r"\s*\|+\s*", line.strip())
        for line in text.splitlines()
        if re.match(r" +\d", line)
    ]
    rows = [row for row in rows if (int(row[2]) > QUICK_FRAMES) == slow]
    assert len(rows) >= 2
    for _, ebn0, frames, _, errors, *_ in rows:
        point = cs.measure_fer(scheme, scheme.snr_db(float(ebn0)), errors=300, max_frames=10**7)
        assert same_rate(point.frame_errors, point.frames, int(errors), int(frames)), ebn0
