"""Wraps every command, to protect files from being overwritten and Ctrl-C from being lost."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

from typer import Option

OUTPUT_OPTIONS = {"out", "plot", "report", "save_failures"}
"""Every other path on a command line is an input."""

_Force = Annotated[
    bool,
    Option(
        "--force", help="Overwrite even an input file, or a file that this command did not write."
    ),
]


def _inputs(arguments: Mapping[str, Any]) -> Iterator[Path]:
    for name in arguments.keys() - OUTPUT_OPTIONS:
        values = arguments[name] if isinstance(arguments[name], list) else [arguments[name]]
        yield from (value for value in values if isinstance(value, Path))


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """Wrap a command, and add the `--force` option if it writes any output."""

    @wraps(command)
    def run(force: bool = False, **arguments: Any) -> None:
        from cosetshape.support.guard import guarding
        from cosetshape.support.interrupts import keeping_interrupts

        with keeping_interrupts(), guarding(force, _inputs(arguments)):
            command(**arguments)

    parameters = list(inspect.signature(command).parameters.values())
    if any(each.name in OUTPUT_OPTIONS for each in parameters):
        by_name = inspect.Parameter.KEYWORD_ONLY
        parameters.append(inspect.Parameter("force", by_name, default=False, annotation=_Force))
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return run
