"""A run takes over no folder of the user's, and deletes only what a run wrote."""

import json
import pickle
from pathlib import Path

import pytest

import cosetshape as cs
from cosetshape_cosim import cosimulate
from cosetshape_cosim.run.folder import claim_run_folder, clear_earlier_run
from cosetshape_cosim.run.job import Outcome
from cosetshape_cosim.run.simulators.registry import SIMULATORS
from cosetshape_hdl import Deshaper

USERS_FILES = ["results.xml", "simulator.log", "dump.vcd", "job.pickle", "dump/posterior.txt"]


def write(path, data=b"mine"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    return path


def test_a_folder_named_like_the_top_is_used_only_when_forced(cli, icarus):
    assert cli("rtl M1 --core deshaper --name top --out top").status == 0
    replaced, kept = write(Path("top/results.xml")), write(Path("top/simulation/wave.do"))
    line = f"cosim M1 --core deshaper --sim {icarus} --frames 1 --dut top/top.v --out ."
    refused = cli(line)
    assert (refused.status, "--force" in refused.err, replaced.read_bytes()) == (2, True, b"mine")
    assert not Path("top/vectors").exists()
    assert cli(f"{line} --force").status == 0
    assert cli(line).status == 0
    assert kept.read_bytes() == b"mine"


def test_cosimulate_keeps_a_users_results(tmp_path, icarus):
    scheme, mine = cs.load_scheme("M1"), write(tmp_path / "results.xml")
    vectors = cs.write_vectors(scheme, tmp_path / "set", frames=1)
    with pytest.raises(cs.InputError, match=r"results\.xml exists"):
        cosimulate(Deshaper(scheme), vectors, tmp_path, simulator=icarus)
    assert mine.read_bytes() == b"mine"


@pytest.mark.parametrize("name", [*USERS_FILES, "simulation/wave.do"])
def test_a_users_file_with_the_name_of_ours_is_refused(tmp_path, name):
    mine = write(tmp_path / name)
    with pytest.raises(cs.InputError, match="not the folder of an earlier run"):
        claim_run_folder(tmp_path)
    with pytest.raises(cs.InputError, match="did not write"):
        clear_earlier_run(tmp_path, SIMULATORS["questa"])
    assert mine.read_bytes() == b"mine"


def test_a_simulation_folder_is_deleted_only_if_the_last_run_built_there(tmp_path):
    write(tmp_path / "job.pickle", pickle.dumps(Outcome()))
    library = write(tmp_path / "simulation/library")
    with pytest.raises(cs.InputError, match="simulation exists"):
        clear_earlier_run(tmp_path, SIMULATORS["questa"])
    write(tmp_path / "runner.json", json.dumps({"build_dir": str(library.parent)}).encode())
    clear_earlier_run(tmp_path, SIMULATORS["questa"])
    assert [each.name for each in tmp_path.iterdir()] == ["job.pickle"]


def test_a_run_that_ended_before_its_job_leaves_a_folder_of_ours(cli):
    assert cli("rtl M1 --core deshaper --out run").status == 0
    assert cli("vectors M1 --frames 1 --out run/vectors").status == 0
    assert claim_run_folder(Path("run")) == Path("run")
    write(Path("run/notes.txt"))
    with pytest.raises(cs.InputError):
        claim_run_folder(Path("run"))
    write(Path("run/soak.log"))
    assert claim_run_folder(Path("run")) == Path("run")
