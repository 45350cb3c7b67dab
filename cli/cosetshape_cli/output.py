"""Results go to standard output; notes and progress go to standard error."""

import codecs
import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from rich.progress import Progress

MISMATCH, BAD_INPUT, INTERRUPTED, BROKEN_PIPE = 1, 2, 130, 141
_QUIET_SECONDS = 20


_PLAIN_SPELLINGS = str.maketrans({"±": "+-", "−": "-", "×": "x", "…": "..."})


def _spell_plainly(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    text = error.object[error.start : error.end].translate(_PLAIN_SPELLINGS)
    return text.encode("ascii", "backslashreplace").decode(), error.end


def register_ascii_fallback() -> str:
    """Register a codec error handler that spells unencodable characters in ASCII. Return its name."""
    codecs.register_error("cosetshape", _spell_plainly)
    return "cosetshape"


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def print_json(content: Mapping[str, Any]) -> None:
    print(json.dumps(content, indent=2, default=str, allow_nan=False))


def print_facts(facts: Mapping[str, object]) -> None:
    width = max(map(len, facts))
    for label, value in facts.items():
        print(f"{label:{width}}  {value}")


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print right-aligned columns. No cell is wrapped or shortened, whatever the terminal's width."""
    lines = [header, *rows]
    widths = [max(len(line[column]) for line in lines) for column in range(len(header))]
    for line in lines:
        print("  ".join(cell.rjust(width) for cell, width in zip(line, widths, strict=True)))


def progress_bar() -> "Progress":
    """A progress bar that shows only on a terminal, and disappears when the work is done."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    console = Console(stderr=True)
    return Progress(
        BarColumn(bar_width=20),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not console.is_terminal,
    )


@contextmanager
def announcing() -> Iterator[Callable[[str], None]]:
    """Show a long search's stage: in a progress bar, or without a terminal in a line now and then."""
    with progress_bar() as bar:
        task, due = bar.add_task("starting", total=None), time.monotonic() + _QUIET_SECONDS

        def announce(stage: str) -> None:
            nonlocal due
            bar.update(task, description=stage)
            if stage.startswith("resuming") or (bar.disable and time.monotonic() > due):
                note(stage)
                due = time.monotonic() + _QUIET_SECONDS

        yield announce
