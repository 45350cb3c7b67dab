import json
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from cosetshape_cli.main import run

DATA = Path(__file__).parent / "data"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def known():
    return json.loads((DATA / "known_answers.json").read_text())


@pytest.fixture(scope="session")
def third_party():
    folder = os.environ.get("COSETSHAPE_THIRD_PARTY")
    if not folder:
        pytest.skip("COSETSHAPE_THIRD_PARTY is not set")
    return Path(folder)


@pytest.fixture(scope="session")
def need():
    """Skips a test whose tool is missing, unless COSETSHAPE_REQUIRE_TOOLS makes that a failure."""

    def check(tool):
        if shutil.which(tool) is None:
            give_up = pytest.fail if os.environ.get("COSETSHAPE_REQUIRE_TOOLS") else pytest.skip
            give_up(f"{tool} is not installed")

    return check


@pytest.fixture
def icarus(need):
    need("iverilog")
    return "icarus"


@dataclass
class Result:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command line in an empty folder. Further arguments are passed unsplit."""
    monkeypatch.chdir(tmp_path)

    def command(line, *more):
        status = run([*line.split(), *map(str, more)])
        return Result(status, *capsys.readouterr())

    return command
