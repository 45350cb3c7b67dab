"""What users stored with a release opens whole, and its command still gives the same."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import cosetshape as cs
from contract.command_line import command
from contract.samples import INDEX, RELEASES
from cosetshape.plots.inputs import read_results


def listed(kind):
    return [
        pytest.param(index.parent, name, line, id=f"{index.parent.name} {name}")
        for index in sorted(RELEASES.glob(f"*/{INDEX}"))
        for name, line in json.loads(index.read_text())[kind].items()
    ]


@pytest.fixture
def copied(release, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(release, tmp_path / "copy"))


def content(path):
    if path.is_dir():
        vectors = cs.read_vectors(path)
        taps = {name: vectors.words(name) for name in vectors.manifest["taps"]}
        return [each.identity for each in vectors.modes or [vectors.scheme]], vectors.kinds, taps
    if path.suffix == ".toml":
        return cs.load_scheme(path).identity
    points = [point for kind in read_results([path]) for point in kind]
    assert len(points) == len(path.read_text().splitlines()) - 1
    return [replace(point, seconds=0) for point in points]


@pytest.mark.usefixtures("copied")
@pytest.mark.parametrize(("release", "name", "line"), listed("written"))
def test_a_sample_opens_and_its_command_gives_the_same(release, name, line):
    stored = content(Path(name))
    command(f"{line} --out new-{name}")
    assert content(Path(f"new-{name}")) == stored
    # A script that is run again replaces or resumes what the release wrote.
    command(f"{line} --out {name}")
    assert content(Path(name)) == stored


@pytest.mark.usefixtures("copied")
@pytest.mark.parametrize(("release", "name", "line"), listed("checked"))
def test_a_port_map_still_passes_its_design(need, icarus, release, name, line):
    if ".vhd" in line:
        need("ghdl")
    assert command(f"{line} --port-map {name}")[0] == 0
