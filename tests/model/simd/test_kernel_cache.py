"""Compiling and loading kernels, when the cache is damaged or an interrupt arrives."""

import ctypes
import signal
import sys

import numba
import pytest
from numba.core.codegen import JITCodeLibrary

from cosetshape.simd.caching import cached_in
from cosetshape.support.interrupts import keeping_interrupts


def twice(value):
    return 2 * value


def fresh_kernel(folder):
    """As a new process would have it."""
    return cached_in(folder, numba.njit(twice))


DAMAGES = {
    "empty": lambda data: b"",
    "cut": lambda data: data[: len(data) // 2],
    "holed": lambda data: data[:100] + bytes(50) + data[150:],
}


@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize("name", ["*.nbi", "*.nbc", "checksum"])
def test_a_damaged_kernel_is_compiled_again_and_then_cached(tmp_path, name, damage):
    fresh_kernel(tmp_path)(1)
    (file,) = tmp_path.rglob(name)
    file.write_bytes(DAMAGES[damage](file.read_bytes()))
    for hits in 0, 1:
        kernel = fresh_kernel(tmp_path)
        assert kernel(21) == 42
        assert kernel.stats.cache_hits.total() == hits


@pytest.fixture
def interrupt():
    """A real signal, whose handler runs before this returns."""
    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
    yield lambda: signal.raise_signal(signal.SIGTERM)
    signal.signal(signal.SIGTERM, earlier)


def test_an_interrupt_in_a_callback_from_llvm_ends_the_compilation(tmp_path, interrupt):
    hook, sent = JITCodeLibrary._object_compiled_hook.__func__, []

    def interrupted_hook(cls, module, code):
        if "twice" in module.name and not sent:
            sent.append(True)
            interrupt()
        hook(cls, module, code)

    engine = fresh_kernel(tmp_path).targetctx.codegen()._engine
    engine.set_object_cache(
        interrupted_hook.__get__(JITCodeLibrary), JITCodeLibrary._object_getbuffer_hook
    )
    try:
        with pytest.raises(KeyboardInterrupt):
            fresh_kernel(tmp_path)(1)
    finally:
        engine.set_object_cache(
            JITCodeLibrary._object_compiled_hook, JITCodeLibrary._object_getbuffer_hook
        )
    assert sent
    assert fresh_kernel(tmp_path)(21) == 42


def in_finalizer(action):
    type("Doomed", (), {"__del__": lambda self: action()})()


def in_callback(action):
    ctypes.CFUNCTYPE(None)(action)()


@pytest.mark.parametrize("dropping", [in_finalizer, in_callback])
@pytest.mark.parametrize("calls", [0, 1])
def test_a_dropped_interrupt_is_raised_once_before_the_next_call(interrupt, dropping, calls):
    done = []

    def work():
        with keeping_interrupts(), keeping_interrupts():
            dropping(interrupt)
            for _ in range(calls):
                done.append(twice(1))

    with pytest.raises(KeyboardInterrupt):
        work()
    assert (done, twice(1), sys.getprofile()) == ([], 2, None)


def test_other_dropped_errors_are_still_reported(monkeypatch):
    reported = []
    monkeypatch.setattr(sys, "unraisablehook", lambda dropped: reported.append(dropped.exc_type))
    with keeping_interrupts():
        in_finalizer(lambda: 1 / 0)
    assert reported == [ZeroDivisionError]
