"""Runs of checks that a rule may update as one pipeline."""

import numpy as np

from cosetshape.support.arrays import Integers

# The decoder prefetches between runs, so they must not be too long.
_LONGEST = 16


def plan_runs(starts: Integers, places: Integers, layers: Integers, layer_size: int) -> Integers:
    """The first check of each run, followed by the number of checks.

    A run's checks have the same degree, of 2 or more, and the same entry in `layers`, and none shares
    a posterior with the next. If `layer_size` is not 0, a run starts at each multiple of it.
    """
    degrees = np.diff(starts).astype(np.int64)
    numbers, stride = np.arange(len(degrees)), int(places.max(initial=0)) + 1
    owners = numbers.repeat(degrees)
    keys = owners * stride + places
    begins = (
        (degrees < 2) | (np.diff(degrees, prepend=-1) != 0) | (np.diff(layers, prepend=-1) != 0)
    )
    begins[owners[np.isin(keys - stride, keys, assume_unique=True)]] = True
    if layer_size:
        begins[::layer_size] = True
    begins |= (numbers - np.maximum.accumulate(numbers * begins)) % _LONGEST == 0
    return np.append(np.flatnonzero(begins), len(degrees))
