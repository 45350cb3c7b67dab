"""The stop rules that a decoder may have."""

from itertools import product

import numpy as np

from cosetshape.decoding.plan import STOP_TESTS, StopRule, default_settings
from cosetshape.identify.trials import kernel
from cosetshape.support.arrays import Flags, Integers
from cosetshape.support.settings import Values

USUAL_STOP = StopRule.of(default_settings())


def stop_rule_of(values: Values) -> StopRule:
    """The stop rule of settings given by dotted key. Missing keys have their defaults."""
    given = {key.removeprefix("decoder."): value for key, value in values.items()}
    return StopRule.of(default_settings() | given)


def stop_values(rule: StopRule) -> Values:
    return {f"decoder.{name}": value for name, value in rule._asdict().items()}


_EVERY = product((True, False), (False, True), (False, True), STOP_TESTS)
STOP_RULES = sorted(
    (rule for rule in map(StopRule._make, _EVERY) if rule.early_stop or not rule.check_first),
    key=lambda rule: sum(a != b for a, b in zip(rule, USUAL_STOP, strict=True)),
)
"""Every valid stop rule, those closest to the default first."""


def passes(records: Integers) -> Flags:
    """(candidates, stop rules, iterations + 1): whether a rule's test passes after an iteration."""
    tests = {"after": records[:, :, kernel.FAILED_AFTER] >= 0}
    for name, record in ("during", kernel.FAILED_DURING), ("read", kernel.FAILED_AS_READ):
        tests[name] = np.column_stack([tests["after"][:, 0], records[:, 1:, record] >= 0])
    nonzero = records[:, :, kernel.MIN_ABS_POSTERIOR] > 0
    return np.stack([tests[r.stop_test] & (nonzero | (not r.zero_fails)) for r in STOP_RULES], 1)


def first_stops(passed: Flags) -> Integers:
    """(candidates, stop rules): the iteration after which each stops, or the last + 1 if never."""
    stops = passed & np.array([[rule.early_stop] for rule in STOP_RULES])
    stops[:, :, 0] &= [rule.check_first for rule in STOP_RULES]
    return np.where(stops.any(axis=2), stops.argmax(axis=2), stops.shape[2])
