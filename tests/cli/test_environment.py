"""Odd folders, missing tools, signals and terminals."""

import os
import shlex
import signal
import subprocess
import sys
import time
import tomllib
from importlib import metadata, util
from pathlib import Path

import psutil
import pytest
from packaging.requirements import Requirement

from cosetshape.support.files import cache_folder
from cosetshape_cosim.run.simulators.verilator import find_verilator
from helpers import DATA, ROOT

SCRIPT = Path(sys.executable).parent / "cosetshape"
SMALL = "M3 --set shaping.code={generators=[1,3,7,13,15,5],circulant=4} --lanes 4"


def command(line, folder=None, **environment):
    return subprocess.run(
        [SCRIPT, *line.split()],
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )


def test_version(cli):
    assert cli("--version").out == f"cosetshape {metadata.version('cosetshape')}\n"


@pytest.mark.parametrize(
    ("simulator", "cold"),
    [
        ("verilator", False),
        ("icarus", True),
        pytest.param("verilator", True, marks=pytest.mark.evidence),
    ],
)
def test_cosim_with_waves_under_an_odd_home_and_work_folder(
    cli, icarus, simulator, cold, monkeypatch
):
    odd = Path("müller o'brien a(1)").resolve()
    (odd / "cache").mkdir(parents=True)
    if not cold:
        (runtimes := cache_folder() / "runtimes").mkdir(exist_ok=True)
        (odd / "cache" / "runtimes").symlink_to(runtimes)
    monkeypatch.chdir(odd)
    monkeypatch.setenv("COSETSHAPE_CACHE", str(odd / "cache"))
    cli(f"rtl {SMALL} --name mine --out .")
    Path("mine.vh").write_text("// empty\n")
    Path("mine.v").write_text('`include "mine.vh"\n' + Path("mine.v").read_text())
    result = cli(
        f"cosim {SMALL} --frames 1 --sim {simulator} --dut mine.v --waves --json --out", odd / "ü"
    )
    assert result.json["failures"] == []
    assert Path(result.json["waves"]).stat().st_size > 1000


def test_no_child_process_imports_from_the_working_folder(tmp_path, icarus):
    for module in "random", "json", "pydantic", "wasmtime", "cosetshape_cosim", "difflib", "pytest":
        (tmp_path / f"{module}.py").write_text("open('imported', 'w'); raise SystemExit(9)")
    result = command(f"cosim {SMALL} --frames 1 --sim icarus --netlist", tmp_path)
    assert (result.returncode, (tmp_path / "imported").exists()) == (0, False), result.stderr


@pytest.mark.default_cases("[9]")
@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL])
def test_the_simulator_ends_with_the_command(tmp_path, icarus, ending):
    line = f"cosim M3 --lanes 1 --sim icarus --vectors {ROOT / 'vectors' / 'M3'}"
    parent = psutil.Popen([SCRIPT, *line.split()], cwd=tmp_path)
    while not any(beat.read_text() for beat in tmp_path.glob("build/cosim/*/heartbeat")):
        assert parent.poll() is None
        time.sleep(0.05)
    children = parent.children(recursive=True)
    assert "vvp" in [child.name() for child in children]
    parent.send_signal(ending)
    assert parent.wait() == (130 if ending == signal.SIGTERM else -ending)
    _, left = psutil.wait_procs(children, timeout=5)
    assert [child for child in left if child.status() != psutil.STATUS_ZOMBIE] == []
    assert not list(tmp_path.glob("build/cosim/*/outcome.*"))


@pytest.mark.skipif(sys.platform != "linux", reason="ulimit -v")
def test_a_failure_of_yosys_is_one_line(tmp_path):
    line = f"ulimit -v 4000000; exec {shlex.quote(str(SCRIPT))} synth M3 --lanes 1"
    environment = os.environ | {"COSETSHAPE_CACHE": str(tmp_path)}
    result = subprocess.run(
        line, shell=True, cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert "yosys: it cannot reserve" in result.stderr
    assert "ulimit -v" in result.stderr


def test_plot_on_an_ascii_terminal(tmp_path):
    line = f"plot {DATA / 'faults' / 'other' / 'fer-accent.csv'} --out fer.png"
    result = command(line, tmp_path, PYTHONIOENCODING="ascii")
    assert result.returncode == 0
    assert "r\\xe9f" in result.stdout
    assert " +- " in result.stdout


@pytest.fixture
def without(monkeypatch):
    def hide(package):
        find = util.find_spec
        monkeypatch.setattr(
            util, "find_spec", lambda name, *more: None if name == package else find(name, *more)
        )

    return hide


def test_a_verilator_on_path_serves_when_there_is_no_wheel(cli, without, monkeypatch):
    program, root = (shlex.quote(str(path)) for path in find_verilator())
    Path("bin").mkdir()
    Path("bin/verilator").write_text(f'#!/bin/sh\nVERILATOR_ROOT={root} exec {program} "$@"\n')
    Path("bin/verilator").chmod(0o755)
    monkeypatch.setenv("PATH", f"{Path('bin').resolve()}{os.pathsep}{os.environ['PATH']}")
    without("verilator")
    assert find_verilator()[0].name == "verilator"
    assert cli(f"cosim {SMALL} --frames 1").status == 0


@pytest.mark.parametrize(
    ("version", "cause"), [(None, "Verilator is not installed"), ("5.006", "5.006, too old")]
)
def test_a_missing_or_old_verilator_is_named(cli, without, monkeypatch, version, cause):
    for tool in "make", "g++", *(["verilator"] if version else []):
        Path(tool).write_text(f"#!/bin/sh\necho Verilator {version} 2023-01-22\n")
        Path(tool).chmod(0o755)
    monkeypatch.setenv("PATH", str(Path.cwd()))
    without("verilator")
    result = cli("cosim M3")
    assert (result.status, cause in result.err, "--sim icarus" in result.err) == (2, True, True)


def test_a_missing_cocotb_or_libpython_is_named(cli, without, monkeypatch):
    monkeypatch.delenv("LIBPYTHON_LOC", raising=False)
    monkeypatch.setattr("find_libpython.find_libpython", lambda: None)
    assert "cocotb needs libpython3" in cli("cosim M3").err
    without("cocotb")
    assert "pip install cocotb" in cli("cosim M3").err


def test_vectors_benches_and_rtl_need_no_simulator_package(tmp_path):
    script = (
        "import sys; sys.modules.update(dict.fromkeys(['cocotb', 'cocotb_tools', 'verilator'])); "
        "from cosetshape_cli.main import run; "
        "sys.exit(sum(run(line.split()) for line in ['vectors M3 --emit all', 'rtl M3']))"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == 0


@pytest.mark.parametrize(
    ("system", "machine", "wanted"),
    [
        ("linux", "x86_64", {"cocotb", "verilator"}),
        ("linux", "aarch64", set()),
        ("darwin", "x86_64", {"cocotb"}),
        ("darwin", "arm64", {"cocotb", "verilator"}),
        ("win32", "AMD64", {"cocotb"}),
        ("win32", "x86", set()),
    ],
)
def test_packages_are_required_only_where_they_have_wheels(system, machine, wanted):
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    platform = {"sys_platform": system, "platform_machine": machine}
    required = [
        each
        for each in map(Requirement, listed)
        if not each.marker or each.marker.evaluate(platform)
    ]
    assert {each.name for each in required} & {"cocotb", "verilator"} == wanted
    numba = [each.specifier for each in required if each.name == "numba"]
    assert all("0.62.1" in versions for versions in numba)
    assert all("0.63.0" in versions for versions in numba) == (
        (system, machine) != ("darwin", "x86_64")
    )
