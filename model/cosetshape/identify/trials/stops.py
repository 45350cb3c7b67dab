"""The ways in which a decoder may stop."""

from itertools import product
from typing import NamedTuple

import numpy as np

from cosetshape.identify.trials import kernel
from cosetshape.support.arrays import Flags, Integers
from cosetshape.support.settings import Values


class StopRule(NamedTuple):
    early_stop: bool = True
    check_first: bool = False
    zero_fails: bool = False
    stop_test: str = "after"

    @classmethod
    def of(cls, values: Values) -> "StopRule":
        given = {name: values.get(f"decoder.{name}") for name in cls._fields}
        rule = cls()._replace(**{name: value for name, value in given.items() if value is not None})
        return rule._replace(check_first=rule.check_first and rule.early_stop)

    def values(self) -> Values:
        return {f"decoder.{name}": value for name, value in self._asdict().items()}


_EVERY = product((True, False), (False, True), (False, True), ("after", "during"))
STOP_RULES = sorted(
    (rule for rule in map(StopRule._make, _EVERY) if rule.early_stop or not rule.check_first),
    key=lambda rule: sum(a != b for a, b in zip(rule, StopRule(), strict=True)),
)
"""The simplest first."""


def passes(records: Integers) -> Flags:
    """(candidates, stop rules, iterations + 1): whether a rule's test passes after an iteration."""
    tests = {"after": records[:, :, kernel.BROKEN_AFTER] >= 0}
    tests["during"] = records[:, :, kernel.BROKEN_DURING] >= 0
    tests["during"][:, 0] = tests["after"][:, 0]
    nonzero = records[:, :, kernel.LEAST_POSTERIOR] > 0
    return np.stack([tests[r.stop_test] & (nonzero | (not r.zero_fails)) for r in STOP_RULES], 1)


def first_stops(passed: Flags) -> Integers:
    """(candidates, stop rules). One more than the last iteration where the rule does not stop."""
    stops = passed & np.array([[rule.early_stop] for rule in STOP_RULES])
    stops[:, :, 0] &= [rule.check_first for rule in STOP_RULES]
    return np.where(stops.any(axis=2), stops.argmax(axis=2), stops.shape[2])
