import re
from pathlib import Path

from c_models import WARNINGS, must_run
from helpers import ROOT


def test_the_pages_program_gets_its_frame_back(cli, need):
    need("cc")
    (program,) = re.findall(r"(?s)```c\n(.*?)```", (ROOT / "docs/c-model.md").read_text("utf-8"))
    Path("main.c").write_text(program)
    assert cli("cmodel M3 --out model").status == 0
    must_run("cc", "-std=c99", *WARNINGS, "-Imodel", "main.c", *Path("model").glob("*.c"))
    assert must_run("./a.out") == "right after 1 iteration\n"
