"""Runs the examples of a Markdown page in the working folder, and checks the output that it shows.

A `console` block is a shell session and a `pycon` block a Python one. A `toml` block whose first
line is a comment is saved under that name. In a command's output, `...` stands for any text.
"""

import doctest
import re
import shlex
import subprocess
from pathlib import Path

from helpers import COMMAND


def _shell_session(text):
    """A command must succeed, unless `echo $?` follows it. Returns the commands."""
    steps = re.findall(r"(?m)^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", text)
    commands, status = [command for command, _ in steps], 0
    for (command, shown), following in zip(steps, [*commands[1:], None], strict=True):
        script = f'cosetshape() {{ {shlex.join(COMMAND)} "$@"; }}; (exit {status}); {command}'
        done = subprocess.run(["bash", "-c", script], capture_output=True, encoding="utf-8")
        status, report = done.returncode, f"$ {command}\n{done.stdout}{done.stderr}"
        assert status == 0 or following == "echo $?", report
        # A line of dots may stand for no line of standard output at all: notes go elsewhere.
        wanted = re.sub(r"(?m)^\.\.\.\n", "...", shown)
        assert doctest.OutputChecker().check_output(wanted, done.stdout, doctest.ELLIPSIS), report
    return commands


def _python_session(text, names):
    session = doctest.DocTestParser().get_doctest(text, names, "page", None, 0)
    report = []
    result = doctest.DocTestRunner().run(session, out=report.append, clear_globs=False)
    assert not result.failed, "".join(report)
    names.update(session.globs)
    return [example.source for example in session.examples]


def run_page(text):
    """Returns the shell commands and the Python statements that ran."""
    commands, statements, names = [], [], {}
    for language, block in re.findall(r"(?ms)^```(\w*)\n(.*?)^```$", text):
        if language == "console":
            commands += _shell_session(block)
        elif language == "pycon":
            statements += _python_session(block, names)
        elif language == "toml" and block.startswith("# "):
            Path(block.split()[1]).write_text(block)
    return commands, statements
