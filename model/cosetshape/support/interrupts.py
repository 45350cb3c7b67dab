"""Keeping Ctrl-C from being lost in finalizers and C callbacks."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from traceback import walk_stack
from types import FrameType

# Raised in these, an interrupt would be dropped again, or would leave a lock held.
_UNSAFE_CALLERS = {"__del__", "__enter__", "__exit__", "_keep_interrupt"}


def _interrupt_next_call(frame: FrameType, event: str, _: object) -> None:
    """A profile hook that raises at the next safe call. Python removes a hook once it raises."""
    callers = (each.f_code.co_name for each, _ in walk_stack(frame))
    if event == "call" and _UNSAFE_CALLERS.isdisjoint(callers):
        raise KeyboardInterrupt


@contextmanager
def keeping_interrupts() -> Iterator[None]:
    """Re-raise a KeyboardInterrupt that Python has swallowed.

    Python ignores exceptions in finalizers and in callbacks from C, and numba's compiler uses many
    of both. Sending the signal again would not work: its handler would run at once, inside the
    hook.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    report = sys.unraisablehook

    def _keep_interrupt(dropped: "sys.UnraisableHookArgs") -> None:
        if issubclass(dropped.exc_type, KeyboardInterrupt):
            sys.setprofile(_interrupt_next_call)
        else:
            report(dropped)

    sys.unraisablehook = _keep_interrupt
    try:
        yield
    finally:
        sys.unraisablehook = report
        if sys.getprofile() is _interrupt_next_call:
            sys.setprofile(None)
            raise KeyboardInterrupt
