"""cosetshape cosim --soak"""

import shlex
import time
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from cosetshape_cli.output import note

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

    from cosetshape_cosim.soak.replay import Replay
    from cosetshape_cosim.soak.runner import SoakReport

PLAIN_PROGRESS_SECONDS = 10.0
_LONG_REPLAY = 200_000


class SoakProgress:
    """Shows a soak's progress: a bar on a terminal, and elsewhere a line every few seconds."""

    def __init__(self, bar: "Progress", task: "TaskID", frames: int) -> None:
        self._bar, self._task, self._frames = bar, task, frames
        self._start = self._printed = time.monotonic()

    def stage(self, words: str) -> None:
        self._bar.update(self._task, description=words)
        self._start = self._printed = time.monotonic()
        if self._bar.disable:
            note(words)

    def progress(self, frames: int, cycles: int) -> None:
        now, words = time.monotonic(), f"{frames} of {self._frames} frames, {cycles} cycles"
        if frames:
            left = round((now - self._start) * (self._frames / frames - 1))
            words += f", {left // 3600}:{left // 60 % 60:02}:{left % 60:02} left"
        self._bar.update(self._task, description=words, completed=frames, total=self._frames)
        if self._bar.disable and now - self._printed >= PLAIN_PROGRESS_SECONDS:
            self._printed = now
            note(words)


def _without(arguments: Sequence[str], *options: str) -> list[str]:
    """Remove `--json`, and each of `options` with its value (the next word, or after `=`)."""
    kept, words = [], iter(arguments)
    for word in words:
        if word in options:
            next(words)
        elif word.partition("=")[0] not in options and word != "--json":
            kept.append(word)
    return kept


def replay_command(arguments: Sequence[str], saved: "Replay | None") -> str:
    """The command that replays a soak's failure with waves.

    If `saved` is None, the standard bench failed, and the command writes that vector set again.
    """
    if saved is None:
        return shlex.join(["cosetshape", *_without(arguments, "--soak"), "--waves"])
    kept = _without(arguments, "--soak", "--snr", "--seed")
    added = ["--vectors", str(saved.folder), "--seed", str(saved.seed), "--waves"]
    return shlex.join(["cosetshape", *kept, *added])


def saved_lines(report: "SoakReport") -> list[str]:
    saved, frame = report.saved, report.failed_frame
    if saved is None or frame is None:
        return []
    frames = saved.frames
    held = f"frame {frame}"
    if len(frames) > 1:
        held = f"frames {frames[0]} to {frames[-1]}, of which {frame} is frame {frame - frames[0]} there"
    shown = {
        "not checked": "the replay was not tried",
        "no failure": "the replay does not show it, and only this same soak does: "
        "it needs these very stalls, or more frames before it than a replay can hold",
    }.get(saved.shows, f"the replay shows {saved.shows}, at cycle {saved.cycles}")
    if saved.shows != "no failure" and (saved.cycles or 0) > _LONG_REPLAY:
        shown += "; its waves may take gigabytes"
    return [f"saved {held}: {saved.folder}", shown]


def soak_fields(report: "SoakReport") -> dict[str, Any]:
    """The `--json` fields that are not plain attributes of the report."""
    if report.saved is None:
        return {}
    frames = report.saved.frames
    return {"saved": vars(report.saved) | {"frames": [frames[0], frames[-1]]}}
