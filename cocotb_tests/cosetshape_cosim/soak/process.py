"""The C++ bench as a child process, which may crash or stop moving."""

import mmap
import os
import select
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from cosetshape import InputError
from cosetshape_cosim.drivers.items import Violation
from cosetshape_cosim.run import launch

_WORD_BYTES, _PIPE_BYTES, _POLL_MS = 8, 1 << 20, 200


class SimulatorFailed(Violation):
    """The simulation is over, and its log may say why."""


class Counters(NamedTuple):
    """The bench's counts since power-up. They can be read at any time, even after a crash."""

    cycle: int
    items_in: int
    items_out: int


class BenchProcess:
    def __init__(
        self, child: subprocess.Popen[bytes], commands: int, replies: int, shared: mmap.mmap
    ) -> None:
        self._child, self._commands, self._replies, self._shared = child, commands, replies, shared
        self._received = bytearray()
        self.on_wait: Callable[[], None] = lambda: None
        """Called several times a second."""

    @property
    def counters(self) -> Counters:
        return Counters(*memoryview(self._shared[:]).cast("Q"))

    def _await(self, pipe: int, event: int) -> None:
        poll = select.poll()
        poll.register(pipe, event)
        cycle, moved = self.counters.cycle, time.monotonic()
        self.on_wait()
        while not poll.poll(_POLL_MS):
            self.on_wait()
            if self.counters.cycle != cycle:
                cycle, moved = self.counters.cycle, time.monotonic()
            elif time.monotonic() - moved > launch.FROZEN_SECONDS:
                raise SimulatorFailed(launch.frozen())

    def _crash(self) -> SimulatorFailed:
        status = self._child.wait()
        how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        return SimulatorFailed(f"the simulator crashed ({how})")

    def send(self, words: bytes) -> None:
        left = memoryview((len(words) // _WORD_BYTES).to_bytes(_WORD_BYTES, "little") + words)
        while left:
            self._await(self._commands, select.POLLOUT)
            try:
                left = left[os.write(self._commands, left) :]
            except BrokenPipeError:
                raise self._crash() from None

    def _words(self, count: int) -> list[int]:
        size = count * _WORD_BYTES
        while len(self._received) < size:
            self._await(self._replies, select.POLLIN)
            if not (more := os.read(self._replies, _PIPE_BYTES)):
                raise self._crash()
            self._received += more
        words = memoryview(self._received[:size]).cast("Q").tolist()
        del self._received[:size]
        return words

    def receive(self) -> list[int]:
        return self._words(self._words(1)[0])


def _pipe(ours: ExitStack, theirs: ExitStack, we_write: bool) -> tuple[int, int]:
    """Open a pipe. Return our end and the child's, which `ours` and `theirs` will close."""
    import fcntl

    own, other = os.pipe()[:: -1 if we_write else 1]
    ours.callback(os.close, own)
    theirs.callback(os.close, other)
    os.set_blocking(own, False)
    # On a busy machine, every time the pipe fills costs a wait for the scheduler, so make it large.
    with suppress(AttributeError, OSError):
        fcntl.fcntl(own, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
    return own, other


@contextmanager
def bench_process(program: Path, log: Path, plusargs: Sequence[str]) -> Iterator[BenchProcess]:
    """Start the bench in the user's folder, where a design's $readmemh looks. It prints to `log`."""
    with ExitStack() as ours:
        with ExitStack() as theirs:
            try:
                log.parent.mkdir(parents=True, exist_ok=True)
                output = theirs.enter_context(log.open("wb"))
            except OSError as error:
                raise InputError(f"{log}: cannot be written: {error.strerror}") from None
            counters = theirs.enter_context(tempfile.TemporaryFile(buffering=0))
            counters.write(bytes(len(Counters._fields) * _WORD_BYTES))
            shared = ours.enter_context(mmap.mmap(counters.fileno(), 0))
            commands, their_commands = _pipe(ours, theirs, we_write=True)
            replies, their_replies = _pipe(ours, theirs, we_write=False)
            files = their_commands, their_replies, counters.fileno()
            # In a process group of its own, Ctrl-C does not reach it and look like a crash.
            child = subprocess.Popen(
                [str(program), *map(str, files), *plusargs],
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
                pass_fds=files,
                process_group=0,
            )
            ours.callback(child.wait)
            ours.callback(child.kill)
        yield BenchProcess(child, commands, replies, shared)
