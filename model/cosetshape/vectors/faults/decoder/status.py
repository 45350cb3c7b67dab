"""Faults in a decoder's status outputs, `converged` and `iterations`, with the decoding itself right."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Flags, Integers
from cosetshape.vectors.faults.decoder.results import Results, differ
from cosetshape.vectors.faults.fault_list import Fault, Group, View, count_of
from cosetshape.vectors.taps import TapValues

Report = Callable[[Integers, Flags], Any]
"""From the true iteration counts and converged flags to the faulty value of one of the two."""


def _stuck(bit: int, value: int, count: Integers, passed: Flags) -> Integers:
    return count & ~(1 << bit) | value << bit


def _flags(limit: int) -> dict[Fault, Report]:
    return {
        Fault("converged is always high"): lambda count, passed: passed | True,
        Fault("converged is always low"): lambda count, passed: passed & False,
        Fault("converged is low for a frame that passes in the last iteration"): (
            lambda count, passed: passed & (count < limit)
        ),
        Fault("converged is low for a frame that passes in the last iteration but one"): (
            lambda count, passed: passed & (count != limit - 1)
        ),
        Fault("converged is low for a frame that passes in the first iteration"): (
            lambda count, passed: passed & (count != 1)
        ),
    }


def _counts(limit: int) -> dict[Fault, Report]:
    faults: dict[Fault, Report] = {
        Fault("the count of iterations is one too high"): lambda count, passed: count + 1,
        Fault("the count of iterations is one too low"): lambda count, passed: count - 1,
        Fault("the count of iterations is wrong for a frame that fails"): (
            lambda count, passed: count + ~passed
        ),
        Fault("the count of iterations is wrong for a frame that passes in the last iteration"): (
            lambda count, passed: count + (passed & (count == limit))
        ),
    }
    for value in 0, 1:
        text = f"bit {{}} of the count of iterations is stuck at {value}"
        faults |= {
            Fault(text, bit): partial(_stuck, bit, value) for bit in range(limit.bit_length())
        }
    return faults


class StatusFaults(Group):
    def __init__(self, scheme: Scheme) -> None:
        limit, self._scheme = scheme.arithmetic.settings.iterations, scheme
        by_field = {"converged": _flags(limit), "iterations": _counts(limit)}
        self.faults = [fault for faults in by_field.values() for fault in faults]
        self._reports = [(name, each) for name in by_field for each in by_field[name].values()]

    def by_item(self, items: TapValues, view: View) -> Flags:
        """(items, faults): whether each item exposes each fault."""
        right = Results.of(self._scheme, items)
        status = View(view.taps & {"iterations", "converged"}, None, view.only_converged)
        count, passed = right.iterations.astype(np.int64), right.converged.astype(bool)
        shown = [
            differ(self._scheme, right, right._replace(**{name: report(count, passed)}), status)
            for name, report in self._reports
        ]
        return np.asarray(np.reshape(shown, (len(shown), count_of(items), -1)).any(axis=2).T)

    def caught(self, items: TapValues, which: Integers, view: View) -> Flags:
        return np.asarray(self.by_item(items, view)[:, which].any(axis=0))
